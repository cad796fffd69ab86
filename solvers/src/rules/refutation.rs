//! Proofs that what is given has no solution, and questions that are put to a copy of a program
//! because they would change its later answers.

use rustc_hash::FxHashMap;
use suppose::{Budget, Env, Error, Node, Order};

use super::deferred::Stage;
use super::program::{Program, ProgramError};
use super::proof::NamedStep;
use crate::Source;

impl Program {
    /// A proof that `given` has no solution, or `None` if it has one. Unlike [`why`](Self::why), it
    /// may split the choices into cases, and search for integers.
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
            return Ok(self.refute_by_choices(given, budget)?);
        };
        self.in_copy(given, budget, |copy, given| {
            copy.reason_beyond_bounds();
            Ok(copy.refute_by_choices(given, budget)?)
        })
    }

    fn refute_by_choices(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<NamedStep>>, Error> {
        // A search finds a solution far sooner than the prover, and records the rules that it needs.
        if self.any_solution(given, budget)?.is_some() {
            return Ok(None);
        }
        let proof = self.query(given, budget)?.exhaustive().why(Node::FALSE)?;
        Ok(proof.map(|proof| self.name_proof(&proof, given.clone()).steps))
    }

    pub(super) fn any_solution(
        &mut self,
        given: &Env,
        budget: &Budget,
    ) -> Result<Option<Vec<String>>, Error> {
        let reader = self.reader();
        let solutions = self.query(given, budget)?.order(Order::Dynamic).solutions();
        solutions.map(|found| reader.names(&found.chosen(), found.network())).next().transpose()
    }

    /// Asks a [`copy`](Self::copy), in its own version of `given`.
    pub(super) fn in_copy<T>(
        &self,
        given: &Env,
        budget: &Budget,
        ask: impl FnOnce(&mut Program, &Env) -> Result<T, ProgramError>,
    ) -> Result<T, ProgramError> {
        let (mut copy, names) = (self.copy(), self.reader().names(given, self.solver().network()));
        match copy.assumptions_named(&names, budget).and_then(|given| ask(&mut copy, &given)) {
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
