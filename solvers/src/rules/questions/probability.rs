//! The probabilities of a program's goals.

use suppose::{Assumption, Budget, Compiled, Env, Importance, Probabilities, ProbabilityError};

use super::goals::Goal;
use crate::rules::program::{Program, ProgramError};

impl Program {
    /// The exact probability of a ground `goal`, given consistency and the `evidence`, with the
    /// assumptions of `given` made for certain.
    ///
    /// ```
    /// use suppose::{Budget, Env};
    /// use suppose_solvers::{Program, Source};
    ///
    /// let text = "assume 0.5 :: rain. assume 0.5 :: hose. wet :- rain. wet :- hose.";
    /// let mut program = Program::load(Source::new("lawn", text))?;
    /// let wet = program.goal(&Source::new("goal", "wet"))?;
    /// assert_eq!(program.probability(&wet, &[], &Env::new(), &Budget::new())?, 0.75);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the answer depends on an assumption that has no probability and is not given, or if the
    /// condition has probability 0.
    ///
    /// # Panics
    /// If the goal or the evidence has variables.
    pub fn probability(
        &mut self,
        goal: &Goal,
        evidence: &[Goal],
        given: &Env,
        budget: &Budget,
    ) -> Result<f64, ProgramError> {
        let compiled = self.compile(goal, evidence, given, budget)?;
        compiled.probability(&self.probabilities()).map_err(|error| self.explain_failure(error))
    }

    /// How much each assumption that has a probability and is not given matters to the
    /// [`probability`](Self::probability) of a goal, the most critical first.
    pub fn importance(
        &mut self,
        goal: &Goal,
        evidence: &[Goal],
        given: &Env,
        budget: &Budget,
    ) -> Result<Vec<(String, Importance)>, ProgramError> {
        let found = self.compile(goal, evidence, given, budget)?.importance(&self.probabilities());
        let mut all = found.map_err(|error| self.explain_failure(error))?;
        all.retain(|&(a, _)| self.compiled.declarations.is_declared(a) && !given.contains(a));
        // Assumptions that differ only by rounding keep their order, and undefined ones come last.
        let rank = |found: &Importance| (found.criticality as f32 + 0.0).max(f32::NEG_INFINITY);
        all.sort_by(|a, b| rank(&b.1).total_cmp(&rank(&a.1)));
        Ok(all.into_iter().map(|(assumption, found)| (self.name_of(assumption), found)).collect())
    }

    /// The probabilities of the assumptions made so far, as for
    /// [`Sets::likeliest`](suppose::Sets::likeliest).
    pub fn probabilities(&self) -> Probabilities {
        let mut probabilities = self.compiled.declarations.probabilities();
        // The terms of other goals are not present.
        self.compiled.presence_assumptions.iter().for_each(|other| probabilities.set(other, 0.0));
        probabilities
    }

    /// Turns an error about [`probabilities`](Self::probabilities) into one in the program's names,
    /// which points at the statement at fault.
    pub(crate) fn explain_failure(&self, error: ProbabilityError) -> ProgramError {
        let (assumption, fault, hint) = match error {
            ProbabilityError::Stopped(error) => return error.into(),
            ProbabilityError::Missing(assumption) => (
                assumption,
                "matters here, but has no probability",
                "write one, as in `assume 0.5 :: a.` or `choose 0.2 :: a ; 0.8 :: b.`, or use --given",
            ),
            ProbabilityError::InTwoChoices(member) => {
                (member, "is a member of two choices", "give each choice atoms of its own")
            }
            other => return self.sources.error(None, &other.to_string()).into(),
        };
        let (line, name) =
            (self.compiled.declarations.line_of_assumption(assumption), self.name_of(assumption));
        self.sources.error(line, &format!("`{name}` {fault}")).with_hint(hint).into()
    }

    fn name_of(&self, assumption: Assumption) -> String {
        let network = self.solver().network();
        network.describe(network.assumed(assumption))
    }

    fn compile(
        &mut self,
        goal: &Goal,
        evidence: &[Goal],
        given: &Env,
        budget: &Budget,
    ) -> Result<Compiled, ProgramError> {
        let node = |goal: &Goal| goal.node.expect("only a ground goal has a probability");
        let goals = Vec::from_iter(evidence.iter().chain([goal]));
        let query = self.query_for(&goals, given, budget)?.evidence(evidence.iter().map(node));
        let compiled = query.compile(node(goal)).map_err(|error| self.explain_failure(error))?;
        self.check_integers_are_declared(budget)?;
        Ok(compiled)
    }
}
