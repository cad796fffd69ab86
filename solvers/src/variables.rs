//! The numbered variables of an input, each put on the engine when it is first mentioned.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::{Cx, Node, Solver};

use crate::booleans::{Booleans, Signal};

#[derive(Debug)]
pub(crate) struct Variables {
    pub booleans: Booleans,
    /// By index from 0, in the order of first mention.
    pub signals: IndexMap<u32, Signal, FxBuildHasher>,
    clause: Vec<Signal>,
}

impl Variables {
    pub fn new(solver: &mut Solver) -> Self {
        let booleans = Booleans::new(solver, "variable");
        Variables { booleans, signals: IndexMap::default(), clause: Vec::new() }
    }

    pub fn signal(&mut self, cx: &mut Cx<'_>, index: u32) -> Signal {
        *self.signals.entry(index).or_insert_with(|| self.booleans.fresh(cx))
    }

    /// Requires a clause of DIMACS literals, where `condition` holds if there is one.
    pub fn require(&mut self, cx: &mut Cx<'_>, condition: Option<Node>, literals: &[i32]) {
        for &literal in literals {
            let signal = self.signal(cx, literal.unsigned_abs() - 1).is(literal > 0);
            self.clause.push(signal);
        }
        self.booleans.require(cx, condition, self.clause.drain(..));
    }
}

/// Checks the budget at every few thousandth step of loading an input.
pub(crate) fn check_now_and_then(
    step: usize,
    budget: &suppose::Budget,
) -> Result<(), suppose::Error> {
    if step % 4096 == 4095 { budget.check() } else { Ok(()) }
}
