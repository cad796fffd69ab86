//! The facade: a solver, the questions that can be put to it, and the streams that answer them.

mod calls;
mod context;
mod owned;
mod query;
mod set_stream;
mod settings;
mod solution;
mod solutions;
mod state;

pub use context::Context;
pub use owned::{OwnedSetStream, OwnedSolutions};
pub use query::Query;
pub use set_stream::SetStream;
pub use settings::{Order, Strategy};
pub use solution::Solution;
pub use solutions::Solutions;
pub use state::Solver;
