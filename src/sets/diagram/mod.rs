//! Zero-suppressed decision diagrams (Minato, "Zero-Suppressed BDDs for Set Manipulation in
//! Combinatorial Problems").
//!
//! A [`Manager`] holds the diagrams of one computation, and is dropped after it. The result is
//! exported as a [`Diagram`], which holds only its own nodes. No function here recurses, so a deep
//! diagram cannot overflow the stack.

mod apply;
mod cache;
mod frozen;
mod import;
mod limit;
mod listing;
mod manager;
mod node;
mod op;

pub(crate) use cache::slot;
pub(crate) use frozen::Diagram;
pub(crate) use limit::{Allowance, Limit, Unfinished};
pub(crate) use listing::Listing;
pub(crate) use manager::Manager;
pub(crate) use node::{EMPTY, UNIT, ZddId};
pub(crate) use op::Op;
