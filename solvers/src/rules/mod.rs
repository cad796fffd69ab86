//! Rule files, compiled to the engine's rules and families.
//!
//! `syntax` parses and checks the text, and `analysis` decides how atoms are to be matched.
//! `compile` then turns each statement into rules: `plan` orders its body, `joins` matches the
//! body, and `action` draws the conclusion. The assumptions and choices of `assume` and `choose`
//! are made later, by `deferred`. `program` holds the result, and `goals`, `proof`, `bounds`,
//! `conflicts`, `probability` and `givens` each add one kind of question to it.

mod action;
mod analysis;
mod arithmetic;
mod atoms;
mod bounds;
mod compile;
mod conflicts;
mod declarations;
mod deferred;
mod equality_analysis;
mod givens;
mod goals;
mod joins;
mod plan;
mod probability;
mod program;
mod proof;
mod reader;
mod sources;
pub(crate) mod syntax;

pub use goals::{Goal, LabelOptions};
pub use program::{Program, ProgramError};
pub use proof::{NamedProof, NamedStep};
pub use reader::Reader;
