//! Rule files, compiled to the engine's consumers and families.

mod action;
mod analysis;
mod arithmetic;
mod atoms;
mod bounds;
mod clashes;
mod compile;
mod equatable;
mod givens;
mod goals;
mod joins;
mod ledger;
mod offers;
mod plan;
mod program;
mod proof;
mod reader;
mod sources;
pub(crate) mod syntax;

pub use goals::Goal;
pub use program::{Program, ProgramError};
pub use proof::{NamedProof, NamedStep};
pub use reader::Reader;
