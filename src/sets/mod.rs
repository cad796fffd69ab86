//! Environments and families of them.

mod env;

pub use env::{Assumption, Env};
