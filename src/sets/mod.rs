//! Environments, and sets of environments as lists, antichains and decision diagrams.

mod algebra;
mod antichain;
mod closure;
mod collection;
mod costs;
mod count;
pub(crate) mod diagram;
mod env;
mod hitting;
mod index;
mod likeliest;
pub mod posets;
mod probabilities;
mod shortest;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use antichain::Antichain;
pub(crate) use closure::{Disjunction, close};
pub use collection::{Envs, Sets};
pub use costs::{Cheapest, Costs};
pub use count::Count;
pub use env::{Assumption, Assumptions, Env};
pub use likeliest::Likeliest;
pub use probabilities::{Probabilities, ProbabilityError};
