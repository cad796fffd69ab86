//! The guarantees, on random programs, against brute force.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use suppose::{Budget, Error, Node, Order, Query, SetStream, Strategy};

use super::cases::for_programs;
use super::checker;
use super::program::{
    ATOMS, Dice, Effect, FALSE, Form, Loaded, Program, atoms, env_mask, mask, sorted,
};

const STRATEGIES: [Strategy; 3] = [Strategy::Atms, Strategy::Ddb, Strategy::Hybrid];

/// Puts questions to a solver, and compares the answers with the oracle's.
struct Examiner {
    loaded: Loaded,
    dice: Dice,
    /// Whether questions are stopped at random points and asked again.
    interrupts: bool,
    stops: usize,
}

impl Examiner {
    /// A budget for the next attempt, with a failure perhaps planted too.
    fn budget(
        dice: &mut Dice,
        interrupts: bool,
        loaded: &std::sync::Mutex<super::program::Log>,
    ) -> Budget {
        match dice.below(4) {
            _ if !interrupts => Budget::new(),
            0 => Budget::new().cancel_on(Arc::new(AtomicBool::new(true))),
            1 => {
                loaded.lock().unwrap().fail_after = Some(dice.below(4));
                Budget::new()
            }
            _ => Budget::new().rule_runs(dice.below(3) as u64),
        }
    }

    fn expect_stop(error: Error, interrupts: bool) {
        let is_planted = match &error {
            Error::Rule(failure) => failure.cause().to_string().ends_with("on purpose"),
            _ => true,
        };
        assert!(interrupts && is_planted, "{error}");
    }

    /// Asks until there is an answer. `stopped` sees the solver after each error.
    fn ask<T>(
        &mut self,
        given: u32,
        question: impl Fn(Query<'_>) -> Result<T, Error>,
        stopped: impl Fn(&Loaded),
    ) -> T {
        let given = self.loaded.assumptions(given);
        loop {
            let budget = Self::budget(&mut self.dice, self.interrupts, &self.loaded.log);
            match question(self.loaded.solver.query().given(given.clone()).budget(budget)) {
                Ok(answer) => return answer,
                Err(error) => Self::expect_stop(error, self.interrupts),
            }
            self.stops += 1;
            stopped(&self.loaded);
        }
    }

    fn given(&mut self) -> u32 {
        let odds = [2, 4, 100][self.dice.below(3)];
        let control = if self.dice.one_in(5) { 0 } else { self.loaded.program.control() };
        self.dice.subset(self.loaded.assumable() & !control, odds)
    }

    fn label(&mut self) {
        let (atom, exhaustive) = (self.dice.below(ATOMS + 3).min(FALSE), self.dice.one_in(3));
        let (node, given) = (self.loaded.node(atom), self.given());
        let focus =
            Some(self.dice.subset(self.loaded.assumable(), 2)).filter(|_| self.dice.one_in(3));
        // An assumption is a member once a choice that lists it is recorded.
        let expected = |loaded: &Loaded| {
            let allowed = focus.map_or(!0, |focus| focus | !loaded.members());
            loaded.program.label(atom, given, allowed, exhaustive)
        };
        let members = focus.map(|focus| self.loaded.assumptions(focus));
        let question = |mut query: Query<'_>| {
            if let Some(members) = &members {
                query = query.focus(members.clone());
            }
            if exhaustive { query.exhaustive() } else { query }.label(node)
        };
        let label = self.ask(given, question, |loaded| {
            let partial = loaded.solver.proved_so_far();
            assert!(!partial.is_complete());
            let expected = if partial.is_empty() { Vec::new() } else { expected(loaded) };
            assert!(loaded.masks(&partial).iter().all(|env| expected.contains(env)));
        });
        let (asked, expected) = ((atom, given, focus, exhaustive), expected(&self.loaded));
        assert_eq!(self.loaded.masks(&label), expected, "{asked:?} in {:?}", self.loaded.program);
        assert!(label.is_complete());
    }

    fn why(&mut self) {
        let (atom, exhaustive) = (self.dice.below(ATOMS + 1), self.dice.one_in(3));
        let (node, given) = (self.loaded.node(atom), self.dice.subset(self.loaded.assumable(), 3));
        fn set(query: Query<'_>, exhaustive: bool) -> Query<'_> {
            if exhaustive { query.exhaustive() } else { query }
        }
        let holds = self.ask(given, |query| set(query, exhaustive).holds(node), |_| {});
        let proof = self.ask(given, |query| set(query, exhaustive).why(node), |_| {});
        let Loaded { program, solver, .. } = &self.loaded;
        let expected = program.holds(atom, given, exhaustive);
        assert_eq!(
            (holds, proof.is_some()),
            (expected, expected),
            "{atom}, {given} in {program:?}"
        );
        proof.inspect(|proof| checker::check(proof, atom, given, program, solver.network()));
    }

    fn solutions(&mut self) {
        let (given, strategy) = (self.given(), STRATEGIES[self.dice.below(3)]);
        let order = if self.dice.one_in(2) { Order::Declared } else { Order::Dynamic };
        let assumptions = self.loaded.assumptions(given);
        let nodes: Vec<_> = (0..ATOMS).map(|atom| self.loaded.node(atom)).collect();
        let Loaded { program, solver, log, classes } = &mut self.loaded;
        let (mut expected, mut found) = (program.solutions(given), Vec::new());
        let mut solutions =
            solver.query().given(assumptions).strategy(strategy).order(order).solutions();
        let mut copies = Vec::new();
        // Some are read, and the rest counted or left.
        let read = if self.dice.one_in(3) { self.dice.below(3) } else { usize::MAX };
        let count = loop {
            solutions.resume(Self::budget(&mut self.dice, self.interrupts, log));
            let step = match found.len() < read {
                true => solutions.next().map(|solution| {
                    let Some(solution) = solution else { return Some(found.len() as u64) };
                    let chosen = env_mask(&solution.chosen(), solution.network());
                    let held = mask((0..ATOMS).filter(|&atom| solution.holds(nodes[atom])));
                    assert_eq!(held, program.closure(given | chosen, 0), "{program:?}");
                    found.push(chosen);
                    copies.push((solution.to_solution(), chosen, held));
                    None
                }),
                false if read == 1 => return,
                false => solutions.count().map(Some),
            };
            match step {
                Ok(Some(count)) => break count,
                Ok(None) => {
                    let (atom, env) = (self.dice.below(ATOMS), given | found[found.len() - 1]);
                    match solutions.holds(nodes[atom]) {
                        Ok(holds) => {
                            assert_eq!(holds, program.holds(atom, env, false), "{program:?}")
                        }
                        Err(error) => Self::expect_stop(error, self.interrupts),
                    }
                }
                Err(error) => Self::expect_stop(error, self.interrupts),
            }
        };
        for (copy, chosen, held) in copies {
            assert_eq!(env_mask(copy.chosen(), solutions.solver().network()), chosen);
            assert_eq!(mask((0..ATOMS).filter(|&atom| copy.holds(nodes[atom]))), held);
            assert_eq!(mask(classes.iter().flat_map(|&class| copy.values(class)).copied()), held);
        }
        let asked = (given, strategy, order);
        assert_eq!(count, expected.len() as u64, "{asked:?} in {program:?}");
        if order == Order::Declared && program.has_fixed_order() {
            assert_eq!(found, expected[..found.len()], "{asked:?} in {program:?}");
        } else {
            expected.retain(|solution| found.contains(solution));
            assert_eq!(sorted(found), sorted(expected), "{asked:?} in {program:?}");
        }
    }

    fn minimal_sets(&mut self) {
        let given = self.dice.subset(self.loaded.assumable(), 8);
        let candidates = self.loaded.assumable() & !self.dice.subset(!0, 3);
        let candidates = mask(atoms(candidates).take(7));
        let max_size = if self.dice.one_in(3) { self.dice.below(4) } else { usize::MAX };
        let [given_list, list] = [given, candidates].map(|set| self.loaded.assumptions(set));
        let Loaded { program, solver, log, .. } = &mut self.loaded;
        let kind = self.dice.below(4);
        let mut expected = match kind {
            0 => program.conflicts(given, candidates),
            _ => program.repairs(given, candidates),
        };
        expected.retain(|set| set.count_ones() as usize <= max_size);
        let least = expected.iter().map(|set| set.count_ones()).min();
        let query = solver.query().given(given_list).max_size(max_size);
        let mut stream: SetStream<'_> = match kind {
            0 => query.conflicts(list),
            1 => query.repairs(list),
            2 => {
                expected.retain(|set| Some(set.count_ones()) == least);
                query.minimum_repairs(list)
            }
            _ => {
                expected = sorted(expected.iter().map(|repair| candidates & !repair));
                query.maximal_consistent(list)
            }
        };
        let mut found = Vec::new();
        loop {
            stream.resume(Self::budget(&mut self.dice, self.interrupts, log));
            match stream.next() {
                Some(Ok(env)) => found.push(env_mask(&env, stream.solver().network())),
                Some(Err(error)) => Self::expect_stop(error, self.interrupts),
                None => break,
            }
        }
        let asked = (kind, given, candidates, max_size);
        assert_eq!(sorted(found), expected, "{asked:?} in {program:?}");
    }

    fn possible(&mut self) {
        let (given, candidates) = (self.given(), self.dice.subset(self.loaded.assumable(), 2));
        let list = self.loaded.assumptions(candidates);
        let possible = self.ask(given, |query| query.possible(list.clone()), |_| {});
        let Loaded { program, solver, .. } = &self.loaded;
        let is_consistent = |env: u32| !program.solutions(env).is_empty();
        let expected = mask(atoms(candidates).filter(|atom| is_consistent(given | 1 << atom)));
        let possible = possible.map(|env| env_mask(&env, solver.network()));
        assert_eq!(possible, is_consistent(given).then_some(expected), "{given} in {program:?}");
    }

    fn one_conflict(&mut self) {
        let given = self.dice.subset(self.loaded.assumable(), 8);
        let candidates = mask(atoms(self.dice.subset(self.loaded.assumable(), 2)).take(7));
        let list = self.loaded.assumptions(candidates);
        let found = self.ask(given, |query| query.conflict(list.clone()), |_| {});
        let Loaded { program, solver, .. } = &self.loaded;
        let expected = program.conflicts(given, candidates);
        let found = found.map(|env| env_mask(&env, solver.network()));
        let is_right = found.map_or(expected.is_empty(), |found| expected.contains(&found));
        assert!(is_right, "{found:?} of {candidates} given {given} in {program:?}");
    }

    fn any_question(&mut self) {
        match self.dice.below(8) {
            0 | 1 => self.label(),
            2 => self.why(),
            _ if self.loaded.program.may_choose_under_a_case() => self.why(),
            3 | 4 => self.solutions(),
            5 => self.possible(),
            6 => self.one_conflict(),
            _ => self.minimal_sets(),
        }
    }

    /// Adds a random program in random order, with questions in between.
    fn run(mut program: Program, dice: Dice, interrupts: bool) -> Self {
        let loaded = Loaded::empty(program.exclusive);
        let mut examiner = Examiner { loaded, dice, interrupts, stops: 0 };
        let is_shuffled = examiner.dice.one_in(2);
        while !program.statements.is_empty() {
            let next = if is_shuffled { examiner.dice.below(program.statements.len()) } else { 0 };
            examiner.loaded.add(program.statements.remove(next));
            if is_shuffled && examiner.dice.one_in(4) {
                examiner.any_question();
            }
        }
        (0..6).for_each(|_| examiner.any_question());
        let runs = examiner.loaded.log.lock().unwrap().runs.clone();
        assert_eq!(runs.iter().collect::<HashSet<_>>().len(), runs.len(), "a rule ran twice");
        assert_eq!(examiner.loaded.solver.stats().rule_runs, runs.len() as u64);
        examiner
    }
}

#[test]
fn answers_are_exact_whatever_was_added_or_asked_before_and_no_rule_runs_twice() {
    let mut runs = 0;
    for_programs(1500, Program::random, |program, dice| {
        runs += Examiner::run(program, dice, false).loaded.solver.stats().rule_runs;
    });
    assert!(runs > 20_000);
}

#[test]
fn nothing_is_lost_to_budgets_cancellation_failures_or_panics() {
    let mut stops = 0;
    for_programs(1500, Program::random, |program, dice| {
        stops += Examiner::run(program, dice, true).stops
    });
    assert!(stops > 2000);
}

#[test]
fn rules_that_declare_what_they_conclude_change_no_answer() {
    let declared = |dice: &mut Dice| {
        let mut program = Program::random(dice);
        program.statements.retain(|one| one.effect != Effect::Derive(FALSE) || dice.one_in(3));
        for statement in program.statements.iter_mut().filter(|one| !one.body.is_empty()) {
            if matches!(statement.effect, Effect::Derive(..FALSE) | Effect::Assume(_)) {
                statement.form = Form::Declared;
            }
        }
        program
    };
    for_programs(600, declared, |program, mut dice| {
        let interrupts = dice.one_in(2);
        Examiner::run(program, dice, interrupts);
    });
}

#[test]
fn the_invariants_hold_after_any_questions_and_stops() {
    for_programs(200, Program::random, |program, dice| {
        let mut loaded = Examiner::run(program, dice, true).loaded;
        loaded.log.lock().unwrap().fail_after = None;
        let nodes: Vec<Node> = (0..=FALSE).map(|atom| loaded.node(atom)).collect();
        crate::invariants::check(&mut loaded.solver, &nodes);
    });
}

#[test]
fn the_same_program_runs_the_same_rules_in_the_same_order() {
    for_programs(100, Program::random, |program, dice| {
        let [first, second] =
            [0; 2].map(|_| Examiner::run(program.clone(), dice.clone(), false).loaded);
        assert_eq!(first.log.lock().unwrap().runs, second.log.lock().unwrap().runs);
        assert_eq!(first.solver.stats(), second.solver.stats());
    });
}

#[test]
fn a_skipped_failure_gives_the_answers_of_the_program_without_that_conclusion() {
    let mut skips = 0;
    for_programs(400, Program::random, |program, mut dice| {
        let is_rule = |form| matches!(form, Form::OnNodes | Form::OnClasses | Form::Keyed);
        let rules = Vec::from_iter(
            (0..program.statements.len()).filter(|&at| is_rule(program.statements[at].form)),
        );
        if rules.is_empty() || program.may_choose_under_a_case() {
            return;
        }
        let (mut loaded, broken) = (Loaded::new(&program), rules[dice.below(rules.len())]);
        loaded.log.lock().unwrap().broken = Some(broken);
        loaded.program.statements[broken].effect = Effect::Nothing;
        let (atom, candidates) = (dice.below(ATOMS + 1), mask(atoms(loaded.assumable()).take(6)));
        let (node, list, before) = (loaded.node(atom), loaded.assumptions(candidates), skips);
        let mut skip = |error| {
            let Error::Rule(failure) = error else { panic!("{error}") };
            skips += 1;
            failure
        };
        let Loaded { program, solver, .. } = &mut loaded;
        let (found, expected, is_complete) = match dice.below(3) {
            0 => {
                let (mut stream, mut found) = (solver.query().solutions(), Vec::new());
                while let Some(next) = stream.next().transpose() {
                    match next {
                        Ok(solution) => {
                            found.push(env_mask(&solution.chosen(), solution.network()))
                        }
                        Err(error) => assert!(stream.skip(&skip(error))),
                    }
                }
                (found, program.solutions(0), solver.is_complete())
            }
            1 => {
                let (mut stream, mut found) = (solver.query().conflicts(list), Vec::new());
                while let Some(next) = stream.next() {
                    match next {
                        Ok(conflict) => found.push(env_mask(&conflict, stream.solver().network())),
                        Err(error) => assert!(stream.skip_failure(&skip(error))),
                    }
                }
                let is_complete =
                    stream.compact().map_or(stream.solver().is_complete(), |all| all.is_complete());
                (found, program.conflicts(0, candidates), is_complete)
            }
            _ => loop {
                match solver.query().label(node) {
                    Ok(label) => {
                        let found =
                            label.iter().map(|env| env_mask(&env, solver.network())).collect();
                        break (found, program.label(atom, 0, !0, false), label.is_complete());
                    }
                    Err(error) => assert!(solver.skip(&skip(error))),
                }
            },
        };
        assert_eq!((sorted(found), is_complete), (sorted(expected), skips == before));
    });
    assert!(skips > 100);
}

/// A budget of one run at a time shows where the focus stands before each.
#[test]
fn a_search_runs_no_rule_while_what_is_recorded_refutes_its_choices() {
    let mut checks = 0;
    for_programs(400, Program::random, |program, mut dice| {
        if program.may_choose_under_a_case() {
            return;
        }
        let Loaded { mut solver, log, .. } = Loaded::new(&program);
        let strategy = [Strategy::Ddb, Strategy::Hybrid][dice.below(2)];
        let mut solutions = solver.query().strategy(strategy).solutions();
        solutions.resume(Budget::new().rule_runs(0));
        while solutions.count().is_err() {
            let mut recorded = program.clone();
            let runs = log.lock().unwrap().runs.clone();
            for (index, statement) in recorded.statements.iter_mut().enumerate() {
                let is_nested = statement.form == Form::Nested;
                let run = (index, is_nested, statement.body[usize::from(is_nested)..].to_vec());
                if !matches!(statement.form, Form::Direct | Form::Family) && !runs.contains(&run) {
                    statement.effect = Effect::Nothing;
                }
            }
            let current = env_mask(&solutions.current(), solutions.solver().network());
            assert!(recorded.closure(current, 0) >> FALSE == 0, "{current:b} is dead");
            checks += 1;
            solutions.resume(Budget::new().rule_runs(1));
        }
    });
    assert!(checks > 2000);
}

#[test]
fn no_rule_runs_on_a_tuple_that_earlier_rules_refute() {
    for_programs(400, Program::random, |program, dice| {
        let Loaded { program, log, .. } = Examiner::run(program, dice, false).loaded;
        let runs = log.lock().unwrap().runs.clone();
        // Statements are added as time goes on, so only rules that ran count as recorded.
        let mut recorded = Program { exclusive: program.exclusive, statements: Vec::new() };
        for (index, is_inner, tuple) in runs {
            let statement = &program.statements[index];
            let outer = statement.body.iter().take(usize::from(is_inner));
            let held: Vec<usize> = outer.chain(&tuple).copied().collect();
            assert!(
                recorded.closure(0, mask(held.clone())) >> FALSE == 0,
                "{held:?} in {program:?}"
            );
            if held == statement.body && (is_inner || statement.form != Form::Nested) {
                recorded.statements.push(statement.clone());
            }
        }
    });
}

/// The runs of a search for up to `wanted` solutions, each as its statement and its atoms.
fn runs_of(program: &Program, strategy: Strategy, wanted: usize) -> Vec<(usize, u32)> {
    let mut loaded = Loaded::new(program);
    let found = loaded.solver.query().strategy(strategy).solutions().map(|_| ()).take(wanted);
    assert_eq!(found.flatten().count(), program.solutions(0).len().min(wanted));
    let runs = &loaded.log.lock().unwrap().runs;
    runs.iter().map(|(index, _, atoms)| (*index, mask(atoms.clone()))).collect()
}

#[test]
fn smaller_environments_come_first_and_the_hybrid_runs_no_rule_that_the_atms_does_not() {
    for_programs(600, Program::constraints, |mut program, mut dice| {
        let is_on_members = |body: &[usize], control: u32| mask(body.to_vec()) & !control == 0;
        let control = program.control();
        program.statements.retain(|s| is_on_members(&s.body, control));
        for statement in program.statements.iter_mut().filter(|s| !s.body.is_empty()) {
            statement.form = Form::OnNodes;
            statement.effect = if dice.one_in(2) { Effect::Derive(FALSE) } else { Effect::Nothing };
        }
        let atms = runs_of(&program, Strategy::Atms, usize::MAX);
        assert!(atms.is_sorted_by_key(|(_, env)| env.count_ones()), "{program:?}");
        let hybrid = runs_of(&program, Strategy::Hybrid, [1, usize::MAX][dice.below(2)]);
        assert!(hybrid.iter().all(|run| atms.contains(run)), "{program:?}");
        for (_, env) in atms {
            let is_dead = |atom: usize| program.holds(FALSE, env & !(1 << atom), false);
            assert!(!atoms(env).any(is_dead), "{env:b} is not minimal in {program:?}");
        }
    });
}
