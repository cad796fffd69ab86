//! The core of a clause-learning SAT solver (Marques-Silva and Sakallah, "GRASP: A Search Algorithm
//! for Propositional Satisfiability"; Eén and Sörensson, "An Extensible SAT-solver"). The caller
//! takes the decisions.

mod activity;
mod analyze;
mod lit;
mod propagate;
mod reduce;
mod rotation;
mod scratch;
mod totalizer;

pub(super) use lit::Lit;
pub(super) use propagate::{Conflict, Sat};
pub(super) use totalizer::Totalizer;
