//! Rule files, compiled to the engine's rules and families.
//!
//! `syntax` parses and checks the text, and `analysis` decides how atoms are to be matched.
//! `compile` then turns each statement into rules: `plan` orders its body, `joins` matches the
//! body, and `action` draws the conclusion. The assumptions and choices of `assume` and `choose`
//! are made later, by `deferred`, and a statement with variables waits in `demand` until a question
//! needs it. `program` holds the result, and `goals`, `proof`, `bounds`,
//! `conflicts`, `probability` and `givens` each add one kind of question to it.

mod action;
mod analysis;
mod arithmetic;
mod atoms;
mod auxiliary;
mod bounds;
mod compile;
mod conflicts;
mod declarations;
mod deferred;
mod demand;
mod equality_analysis;
mod equality_reach;
mod givens;
mod goals;
mod joins;
mod loader;
mod plan;
mod probability;
mod program;
mod proof;
mod reader;
mod sideways;
mod sources;
pub(crate) mod syntax;
mod transitivity;

pub use goals::{Goal, LabelOptions};
pub use loader::Loader;
pub use program::{Program, ProgramError};
pub use proof::{NamedProof, NamedStep};
pub use reader::Reader;
