//! Reasoning under assumptions.

mod budget;
mod error;
mod labels;
mod sets;
pub mod terms;

pub use budget::Budget;
pub use error::{Error, RuleError, RuleFailure, RuleResult};
pub use sets::{Assumption, Assumptions, Count, Env, Envs, Sets, order};
