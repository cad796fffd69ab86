//! Least generalization, after Cheng, *Contribution to Incremental Constraint Algorithms*,
//! parts II and III.
//!
//! As in the thesis, each new variable remembers the subterms that it stands for, and a binding
//! revisits only those that it changes. We depart from it in two ways. It generalizes pairs of
//! terms up a tree; we generalize all terms at once, so no change has to be passed up to a root. It
//! applies a restricting form to each pair; we filter all terms by the form first and unify it with
//! the result last, because the pairwise method gives a different answer.

mod columns;
mod disagreements;
mod incremental;
mod occurrences;
mod restriction;

pub use columns::generalize;
pub use incremental::{BindError, Generalization};
