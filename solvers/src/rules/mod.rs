//! Rule files, compiled to the engine's rules and families.
//!
//! `reading` gathers the files, and `syntax` parses them. `analysis` checks the program, and decides how
//! its atoms are to be matched, and in which strata. `compile` turns each statement into rules, which
//! use `evaluation` when they run. `program` holds the result, `questions` asks it, and `reader` puts the
//! answers in the program's own names.

mod analysis;
mod compile;
mod evaluation;
mod loader;
mod program;
mod questions;
mod reader;
mod reading;
pub(crate) mod syntax;
#[cfg(test)]
mod tests;

pub use loader::Loader;
pub use program::{Program, ProgramError};
pub use questions::best::Obstacles;
pub use questions::goals::{Goal, LabelOptions};
pub use questions::nearest::{Instance, Lack, LackKind};
pub use questions::proof::{NamedProof, NamedStep};
pub use questions::why_not::{Missing, Prospect, Refutation, WhyNot};
pub use reader::Reader;
#[cfg(feature = "cli")]
pub(crate) use syntax::Reading;
