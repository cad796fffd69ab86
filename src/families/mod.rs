//! Consumer families. They use the public API alone, as a user's own family would, except that the
//! demons read their thresholds from `tuning`.
//!
//! `congruence`, `ids` and `resumable` are not families, but parts that several of them share.

mod all_different;
mod congruence;
pub(crate) mod demons;
pub(crate) mod equality;
mod ids;
pub(crate) mod intervals;
mod resumable;
mod sums;

pub use all_different::all_different;
pub use sums::{Sum, SumError};
