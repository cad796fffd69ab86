//! Rule files, compiled to the engine's consumers and families.

mod action;
mod analysis;
mod argument;
mod arithmetic;
mod atoms;
mod bounds;
mod clashes;
mod compile;
mod givens;
mod goals;
mod joins;
mod ledger;
mod offers;
mod plan;
mod program;
mod reader;
mod sources;
pub(crate) mod syntax;

pub use argument::{Argument, Inference};
pub use bounds::Bounds;
pub use goals::Goal;
pub use program::{Program, ProgramError};
pub use reader::Reader;
