//! Labels and nogoods.

mod compile;
