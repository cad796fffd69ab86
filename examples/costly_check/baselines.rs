//! What a programmer would write instead: backtrackers with a memo table. Each computes a step only
//! when a check needs its value, and none ever repeats one.

use std::collections::HashMap;

use super::problem::{Input, Problem, Spent};

#[derive(Clone, Copy, PartialEq)]
pub enum Baseline {
    /// After each choice, makes the checks that have all their inputs, cheapest first.
    Early,
    /// Checks whole candidates, cheapest check first.
    Cheapest,
    /// Likewise, but first looks in the memo table for a check that the candidate is known to fail.
    KnownFailuresFirst,
}

impl Baseline {
    pub const ALL: [Baseline; 3] =
        [Baseline::Early, Baseline::Cheapest, Baseline::KnownFailuresFirst];

    pub fn name(self) -> &'static str {
        match self {
            Baseline::Early => "check early",
            Baseline::Cheapest => "cheapest first",
            Baseline::KnownFailuresFirst => "known failures, then cheapest",
        }
    }

    pub fn solve(self, problem: &Problem, wanted: usize) -> Spent {
        let mut search =
            Search { problem, memo: HashMap::new(), chosen: Vec::new(), spent: Spent::default() };
        // A check is a step that can reject, or whose value no other step takes.
        let is_taken = |at: usize| {
            problem
                .steps
                .iter()
                .flat_map(|s| &s.inputs)
                .any(|i| matches!(i, Input::Step(s) if *s == at))
        };
        let checks =
            (0..problem.steps.len()).filter(|&at| problem.steps[at].rejects > 0.0 || !is_taken(at));
        let mut checks = Vec::from_iter(
            checks.map(|step| Check { step, choices: choices_needed(problem, step) }),
        );
        checks.sort_by_key(|check| (cost_with_inputs(problem, check.step), check.choices));
        search.extend(self, &checks, wanted);
        search.spent
    }
}

struct Check {
    step: usize,
    /// How many of the choices must be made before it can run.
    choices: usize,
}

fn choices_needed(problem: &Problem, step: usize) -> usize {
    let needs = problem.steps[step].inputs.iter().map(|&input| match input {
        Input::Choice(at) => at + 1,
        Input::Step(at) => choices_needed(problem, at),
    });
    needs.max().unwrap_or(0)
}

fn cost_with_inputs(problem: &Problem, step: usize) -> u64 {
    let inputs = problem.steps[step].inputs.iter().map(|&input| match input {
        Input::Choice(_) => 0,
        Input::Step(at) => cost_with_inputs(problem, at),
    });
    problem.steps[step].cost + inputs.sum::<u64>()
}

struct Search<'a> {
    problem: &'a Problem,
    memo: HashMap<(usize, Vec<u64>), Option<u64>>,
    chosen: Vec<u64>,
    spent: Spent,
}

impl Search<'_> {
    /// Searches below the choices made so far. Returns how many of them may stay.
    fn extend(&mut self, baseline: Baseline, checks: &[Check], wanted: usize) -> usize {
        let made = self.chosen.len();
        let mut complete = checks.iter().filter(|check| check.choices == made);
        let is_refuted = match baseline {
            Baseline::Early => complete.any(|check| self.value(check.step, true) == Some(None)),
            Baseline::Cheapest => false,
            Baseline::KnownFailuresFirst => {
                complete.any(|check| self.value(check.step, false) == Some(None))
            }
        };
        if is_refuted {
            return made;
        }
        let Some(&size) = self.problem.choices.get(made) else {
            return self.check_candidate(baseline, checks);
        };
        for value in 0..size {
            self.chosen.push(value);
            let kept = self.extend(baseline, checks, wanted);
            self.chosen.pop();
            if kept <= made || self.spent.found == wanted {
                return kept.min(made);
            }
        }
        made
    }

    /// Returns how many choices a failure depends on. Candidates that share those would only replay
    /// the memo table, so skipping them saves time and changes no call.
    fn check_candidate(&mut self, baseline: Baseline, checks: &[Check]) -> usize {
        let mut looked_at = 0;
        for check in checks {
            looked_at = looked_at.max(check.choices);
            if self.value(check.step, true) == Some(None) {
                return if baseline == Baseline::Cheapest { looked_at } else { check.choices };
            }
        }
        self.spent.found += 1;
        self.chosen.len()
    }

    /// The result of a step, which is `Some(None)` for a rejection. Unless it `may_run`, it is `None`
    /// where the memo table does not have it.
    fn value(&mut self, at: usize, may_run: bool) -> Option<Option<u64>> {
        let (step, mut arguments) = (&self.problem.steps[at], Vec::new());
        for &input in &step.inputs {
            match input {
                Input::Choice(choice) => arguments.push(self.chosen[choice]),
                Input::Step(earlier) => match self.value(earlier, may_run)? {
                    Some(value) => arguments.push(value),
                    None => return Some(None),
                },
            }
        }
        let key = (at, arguments);
        if may_run && !self.memo.contains_key(&key) {
            (self.spent.calls, self.spent.cost) =
                (self.spent.calls + 1, self.spent.cost + step.cost);
            self.memo.insert(key.clone(), step.run(&key.1));
        }
        self.memo.get(&key).copied()
    }
}
