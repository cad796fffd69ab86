//! Ready solvers on the `suppose` engine.

mod booleans;
mod diagnosis;
mod formats;
mod puzzles;
mod rules;

pub use diagnosis::{Diagnoser, Diagnoses, Probe};
pub use formats::bench::Circuit;
pub use formats::dimacs::{ClauseFormat, Clauses};
pub use formats::error::InputError;
pub use formats::observations::Observations;
pub use formats::source::Source;
pub use formats::uvl::FeatureModel;
pub use puzzles::{parity, queens};
pub use rules::{Argument, Goal, Inference, Program, ProgramError, Reader};
