//! Proofs that what is given has no solution, and questions that are put to a copy of a program
//! because they would change its later answers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashMap;
use suppose::{Budget, Env, Error, Node, Order, Reason};

use super::proof::NamedStep;
use crate::Source;
use crate::rules::compile::action::Origin;
use crate::rules::compile::deferred::Stage;
use crate::rules::program::{Program, ProgramError};
use crate::rules::syntax::ast::{self, Statement};
use crate::rules::syntax::{self, Constants};
use crate::tuning::Tuning;

/// The rule of the step that states a supposed goal.
const SUPPOSITION: &str = "supposition";

impl Program {
    /// A proof that `given` has no solution, or `None` if it has one. Unlike [`why`](Self::why), it
    /// may split the choices into cases, and search for integers. Where the cases are too many, one last
    /// step `by search` follows from what is given and from the constraints that the search needs.
    ///
    /// ```
    /// use suppose::{Budget, Env, Reason};
    /// use suppose_solvers::{Program, Source};
    ///
    /// let mut program = Program::load(Source::new("fix", "choose a ; b. :- a. :- b."))?;
    /// let steps = program.refute(&Env::new(), &Budget::new())?.expect("it has no solution");
    /// assert_eq!(steps.last().unwrap().reason, Reason::Cases);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn refute(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<NamedStep>>, ProgramError> {
        let contradiction = self.goal(&Source::new("<goal>", "false"))?;
        if let Some(proof) = self.why(&contradiction, Some(given), budget)? {
            return Ok(Some(proof.steps));
        }
        let Some(_) = self.compiled.families.intervals else {
            return self.refute_by_choices(given, budget);
        };
        self.in_copy(given, budget, |copy, given| {
            copy.reason_beyond_bounds();
            copy.refute_by_choices(given, budget)
        })
    }

    fn refute_by_choices(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<NamedStep>>, ProgramError> {
        // A search finds a solution far sooner than the prover, and records the rules that it needs.
        if self.any_solution(given, budget)?.is_some() {
            return Ok(None);
        }
        let proof =
            with_effort(budget, |budget| self.query(given, budget)?.exhaustive().why(Node::FALSE))?;
        Ok(Some(match proof.flatten() {
            Some(proof) => self.name_proof(&proof, given.clone()).steps,
            None => self.cite_search(given, budget)?,
        }))
    }

    /// What stands for a proof that is too long: its premises, and one step from those.
    fn cite_search(&self, given: &Env, budget: &Budget) -> Result<Vec<NamedStep>, ProgramError> {
        let step = |fact: String, reason, rule: &str, line: Option<u32>| {
            let place = line.map(|line| self.sources.locate(line));
            let (file, line) = place.map(|(source, line)| (source.name().to_owned(), line)).unzip();
            let (rule, (from, cases)) = (rule.to_owned(), Default::default());
            NamedStep { fact, reason, rule, file, line, from, cases }
        };
        let (network, declarations) = (self.solver().network(), &self.compiled.declarations);
        let mut steps = Vec::from_iter(declarations.in_order(given).into_iter().map(|one| {
            let line = declarations.line_of_assumption(one);
            step(network.describe(network.assumed(one)), Reason::Assumed, "", line)
        }));
        let supposed = self.supposition.iter().map(|goal| goal.text().to_owned());
        steps.extend(supposed.map(|fact| step(fact, Reason::Premise, SUPPOSITION, None)));
        for Statement { span, line, .. } in self.needed_constraints(given, budget)? {
            let text = Origin { source: self.sources.locate(line).0.clone(), span, line }.text();
            steps.push(step(text.clone(), Reason::Premise, &text, Some(line)));
        }
        let from = Vec::from_iter(0..steps.len());
        steps.push(NamedStep { from, ..step("false".to_owned(), Reason::Derived, "search", None) });
        Ok(steps)
    }

    /// The statements that only constrain and may be needed to rule out all solutions. Each of the
    /// first few is dropped if a short search finds no solution without it either.
    fn needed_constraints(
        &self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Vec<Statement>, ProgramError> {
        let mut kept = self.statements();
        let positions = (0..kept.len()).filter(|&at| kept[at].only_constrains());
        let tried = Vec::from_iter(positions.take(Tuning::current().most_constraints_tried));
        for at in tried.into_iter().rev() {
            let (mut copy, mut rest) = (self.copy(), kept.clone());
            rest.remove(at);
            copy.compile_all(rest.clone(), copy.analysis.layout);
            let found = self.in_other(copy, given, budget, |copy, given| {
                copy.reason_beyond_bounds();
                Ok(with_effort(budget, |budget| copy.any_solution(given, budget))?)
            });
            match found {
                Ok(Some(None)) => kept = rest,
                // A rule may fail where the constraint no longer keeps it from running.
                Ok(_) | Err(ProgramError::Input(_)) => {}
                Err(stopped) => return Err(stopped),
            }
        }
        kept.retain(Statement::only_constrains);
        Ok(kept)
    }

    /// Makes a ground atom or a bound a premise, here and in the copies that questions are put to.
    pub(in crate::rules) fn suppose(
        &mut self,
        goal: Source,
        budget: &Budget,
    ) -> Result<(), ProgramError> {
        self.compiled.complete_strata(budget, &self.analysis)?;
        let node = match syntax::goal(&goal, &Constants::default())?.value {
            ast::Goal::Atom(atom) => {
                let cx = &mut self.compiled.solver.root();
                let class = self.compiled.classes.atom(cx, &atom).class;
                cx.node(class, atom)
            }
            _ => self.goal(&goal)?.node.expect("it has no variables"),
        };
        self.compiled.solver.root().given(&[]).named(SUPPOSITION).justify(node);
        self.supposition = Some(goal);
        Ok(())
    }

    pub(in crate::rules) fn any_solution(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<String>>, Error> {
        let reader = self.reader();
        let solutions = self.query(given, budget)?.order(Order::Dynamic).solutions();
        solutions.map(|found| reader.names(&found.chosen(), found.network())).next().transpose()
    }

    /// Asks a [`copy`](Self::copy), in its own version of `given`.
    pub(in crate::rules) fn in_copy<T>(
        &self,
        given: &Env,
        budget: &Budget,
        ask: impl FnOnce(&mut Program, &Env) -> Result<T, ProgramError>,
    ) -> Result<T, ProgramError> {
        self.in_other(self.copy(), given, budget, ask)
    }

    fn in_other<T>(
        &self,
        mut copy: Program,
        given: &Env,
        budget: &Budget,
        ask: impl FnOnce(&mut Program, &Env) -> Result<T, ProgramError>,
    ) -> Result<T, ProgramError> {
        let names = self.reader().names(given, self.solver().network());
        let outcome = copy.assumptions_named(&names, budget).and_then(|given| {
            self.supposition.iter().try_for_each(|goal| copy.suppose(goal.clone(), budget))?;
            ask(&mut copy, &given)
        });
        match outcome {
            Err(ProgramError::Stopped(Error::Rule(failure))) => {
                Err(copy.reader().blame(&failure, copy.solver().network()).into())
            }
            other => other,
        }
    }

    /// The assumptions with these names, as answers print them.
    pub fn assumptions_named(
        &mut self,
        names: &[String],
        budget: &Budget,
    ) -> Result<Env, ProgramError> {
        self.declare_up_to(Stage::Assumptions, &Env::new(), budget)?;
        let known = FxHashMap::from_iter(self.declared().map(|(one, name)| (name, one)));
        let find = |name: &String| match known.get(name) {
            Some(&assumption) => Ok(assumption),
            None => self.assumption(&Source::new("<given>", name), budget),
        };
        names.iter().map(find).collect()
    }
}

/// Runs `work` within `budget`, or gives `None` if it takes more than the effort of one proof.
/// Effort is counted in checks of the budget, so the outcome is repeatable.
fn with_effort<T>(
    budget: &Budget,
    work: impl FnOnce(&Budget) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    let (looks, outer, most) = (AtomicU64::new(0), budget.clone(), Tuning::current().proof_effort);
    // The new condition replaces any that the budget had, which is therefore asked now and then.
    let limited = budget.clone().cancel_if(move || {
        let looks = looks.fetch_add(1, Relaxed);
        looks >= most || (looks.is_multiple_of(64) && outer.check().is_err())
    });
    match work(&limited) {
        Err(Error::Cancelled) => budget.check().map(|()| None),
        other => other.map(Some),
    }
}
