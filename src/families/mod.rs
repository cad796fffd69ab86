//! Consumer families. They use the public API alone, as a user's own family would.

mod all_different;
pub(crate) mod demons;
pub(crate) mod equality;
pub(crate) mod intervals;

pub use all_different::all_different;
