//! Least generalization, after Cheng, *Contribution to Incremental Constraint Algorithms*,
//! parts II and III.
//!
//! As there, each new variable remembers the subterms that it stands for, and a binding revisits
//! only those that it touches. We depart in two ways. All the terms are generalized at once, and
//! not in pairs up a tree, so nothing has to travel to a root. A form filters all the terms first
//! and is unified with the result last, because doing so pair by pair gives a different answer.

mod columns;
mod disagreements;
mod incremental;
mod occurrences;
mod restriction;

pub use columns::generalize;
pub use incremental::{BindError, Generalization};
