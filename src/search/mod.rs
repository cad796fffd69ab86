//! Searches: for solutions, and for minimal conflicts and repairs.

mod conflicts;
mod counter;
mod dense;
mod encoding;
mod enumeration;
mod factors;
mod learning;
mod minimal;
mod mirror;
mod oracle;
mod path;
mod possible;
mod repairs;
mod sat;
mod singles;
mod split;
mod witnesses;

pub(crate) use enumeration::Enumeration;
pub(crate) use learning::Learner;
pub(crate) use minimal::{Kind, MinimalSets};
pub(crate) use oracle::conflict;
pub(crate) use possible::possible;
pub(crate) use witnesses::Witnesses;
