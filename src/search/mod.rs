//! Searches. They compute no labels: they propose environments, and the focus runs the rules there.
//!
//! | Module | Job |
//! |---|---|
//! | [`solutions`] | Lists the solutions |
//! | [`best`] | Lists them by rising cost |
//! | [`minimal`] | Lists minimal conflicts and repairs |
//! | [`backbone`] | Finds the assumptions that some solution allows |
//! | [`pending`] | Runs rules ahead, and sets aside the [`components`] that no candidate bears on |
//! | [`derivation`] | Tells `pending` whether the antecedents of a rule can hold together, and by which assumptions |
//! | [`oracle`] | Tells the searches whether a set of assumptions has a solution |
//! | [`cdcl`] | Finds one solution, by clause learning over the network |
//! | [`families`] | Tells whether families bear on a search, and on which nodes together |
//! | [`sat`] | Clauses, propagation and conflict analysis; knows nothing of the network |

mod backbone;
mod best;
mod cdcl;
mod components;
mod derivation;
mod families;
mod minimal;
mod oracle;
mod pending;
mod sat;
mod solutions;

pub(crate) use backbone::{ModelCache, possible};
pub use best::{Cost, Objective};
pub(crate) use best::{Ranking, obstacles};
pub(crate) use minimal::{Goal, Kind, MinimalSets, one_conflict};
pub(crate) use oracle::Oracle;
pub(crate) use solutions::{Enumeration, PartCounter, Step};
