//! The numbered variables of an input. Each becomes a choice of the engine when it is first
//! mentioned, so variables that are declared but unused cost nothing.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::{Budget, Cx, Error, Node, Solver};

use crate::booleans::{Booleans, Literal};
use crate::ids::VariableId;
use crate::tuning::Tuning;

#[derive(Debug)]
pub(crate) struct Variables {
    pub booleans: Booleans,
    /// The positive literal of each variable, in the order of first mention.
    pub literals: IndexMap<VariableId, Literal, FxBuildHasher>,
    /// Scratch space, reused for each clause.
    clause: Vec<Literal>,
}

impl Variables {
    pub fn new(solver: &mut Solver) -> Self {
        let booleans = Booleans::new(solver, "variable");
        Variables { booleans, literals: IndexMap::default(), clause: Vec::new() }
    }

    /// The variable's positive literal. Makes the variable if it is new.
    pub fn literal(&mut self, cx: &mut Cx<'_>, variable: VariableId) -> Literal {
        *self.literals.entry(variable).or_insert_with(|| self.booleans.fresh(cx))
    }

    /// Requires a clause of DIMACS literals, where `condition` holds if there is one.
    pub fn require(&mut self, cx: &mut Cx<'_>, condition: Option<Node>, dimacs: &[i32]) {
        for &number in dimacs {
            let literal = self.literal(cx, VariableId::of_dimacs(number)).is(number > 0);
            self.clause.push(literal);
        }
        self.booleans.require(cx, condition, self.clause.drain(..));
    }
}

/// Checks the budget once in every few thousand steps of loading an input.
pub(crate) fn check_budget_periodically(step: usize, budget: &Budget) -> Result<(), Error> {
    let is_due = (step + 1).is_multiple_of(Tuning::current().load_steps_per_budget_check);
    if is_due { budget.check() } else { Ok(()) }
}
