//! Environments and families of them.

mod algebra;
mod antichain;
mod closure;
mod count;
pub(crate) mod diagram;
mod env;
mod family;
mod hitting;
mod index;
pub mod posets;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use antichain::Antichain;
pub(crate) use closure::{Disjunction, close};
pub use count::Count;
pub use env::{Assumption, Assumptions, Env};
pub use family::{Envs, Sets};
