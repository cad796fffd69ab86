//! Consumer families. They use the public API alone, as a user's own family would.
//!
//! `congruence` is a data structure that three of them share. It knows terms and nodes only.

mod all_different;
mod congruence;
pub(crate) mod demons;
pub(crate) mod equality;
pub(crate) mod intervals;

pub use all_different::all_different;
