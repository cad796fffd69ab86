//! Rule files, compiled to the engine's rules and families.
//!
//! `inputs` reads the files with `syntax`, `checks` checks them, and `analysis` decides how atoms are to
//! be matched, and in which `strata` statements must wait for `tables`.
//! `compile` then turns each statement into rules: `plan` orders its body, `joins` matches the
//! body, and `action` draws the conclusion. The assumptions and choices of `assume` and `choose`
//! are made later, by `deferred`, and a statement with variables waits in `demand` until a question
//! needs it. `program` holds the result, and `goals`, `proof`, `bounds`,
//! `conflicts`, `refutation`, `why_not`, `probability`
//! and `givens` each add one kind of question to it.

mod action;
mod analysis;
mod arithmetic;
mod atoms;
mod auxiliary;
mod best;
mod bounds;
mod candidates;
mod cells;
mod checks;
mod compile;
mod conflicts;
mod constraints;
mod declarations;
mod deferred;
mod demand;
mod dependencies;
mod equal_terms;
mod equality_analysis;
mod equality_reach;
mod facts;
mod givens;
mod goals;
mod indicators;
mod inputs;
mod joins;
mod loader;
mod matches;
mod nearest;
mod objective;
mod pitfalls;
mod plan;
mod probability;
mod program;
mod proof;
mod reader;
mod refutation;
mod selection;
mod sideways;
mod sources;
mod strata;
pub(crate) mod syntax;
mod tables;
#[cfg(test)]
mod tests;
mod transitivity;
mod why_not;

pub use best::Obstacles;
pub use goals::{Goal, LabelOptions};
pub use loader::Loader;
pub use nearest::{Instance, Lack, LackKind};
pub use program::{Program, ProgramError};
pub use proof::{NamedProof, NamedStep};
pub use reader::Reader;
#[cfg(feature = "cli")]
pub(crate) use syntax::Reading;
pub use why_not::{Missing, Prospect, Refutation, WhyNot};
