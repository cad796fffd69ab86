//! Reasoning under assumptions.

#[cfg(test)]
extern crate self as suppose;

mod agenda;
mod budget;
mod error;
mod explain;
mod families;
mod focus;
mod labels;
mod network;
mod search;
mod sets;
mod solver;
mod stats;
mod stress;
pub mod terms;

pub use agenda::{Cx, Family, FamilyCx, Installed, Keyed, Label, LabelCx, Labeller, Trigger};
pub use budget::Budget;
pub use error::{Error, RuleError, RuleFailure, RuleResult};
pub use explain::{Case, Proof, Reason, Step};
pub use families::all_different;
pub use network::{AnyClass, Class, Datum, Network, Node, Var};
pub use sets::{Assumption, Assumptions, Count, Env, Envs, Sets, order};
pub use solver::{Context, Order, Query, SetStream, Solutions, Solver, Strategy};
pub use stats::{RuleStats, Stats};

/// Equality under assumptions, and demons whose patterns see through it.
pub mod equality {
    pub use crate::families::demons::{Demons, Match, Pattern};
    pub use crate::families::equality::{Equality, Equation};
}

/// Integer variables with intervals, and linear constraints on them.
pub mod intervals {
    pub use crate::families::intervals::{Constraint, IntervalError, Intervals, Relation};
}
