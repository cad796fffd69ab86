//! What can go wrong with integer variables.

use std::fmt;

use crate::terms::Term;
use crate::{Network, Node, RuleError};

/// The most values that a choice may have.
pub(super) const MAX_VALUES: i128 = 1_000_000;
/// The most variables that may be required to differ. Each pair of them takes five nodes.
pub(super) const MAX_DIFFERENT: usize = 300;
/// How many times one propagation may move bounds that it has moved before.
pub(super) const MAX_REPEATS: usize = 1_000_000;

/// An error of the interval family. One that stops a query is the
/// [`cause`](crate::RuleFailure::cause) of an [`Error::Rule`](crate::Error::Rule).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalError {
    /// The sum of a constraint does not fit in 128 bits, or a bound that it gives in 100.
    #[non_exhaustive]
    Overflow {
        /// The constraint's node.
        node: Node,
        /// The constraint, as text.
        constraint: String,
    },
    /// Bounds were still moving after a million repeated steps.
    #[non_exhaustive]
    SlowFixpoint {
        /// The node of the constraint that moved one last.
        node: Node,
        /// That constraint, as text.
        constraint: String,
    },
    /// A constraint names this variable, which has no declaration.
    Undeclared(Term),
    /// A choice of this variable would have more than a million values.
    TooManyValues(Term),
    /// More than 300 variables are to differ.
    TooManyDifferent,
}

impl IntervalError {
    pub(super) fn overflow(node: Node, network: &Network) -> RuleError {
        Box::new(Self::Overflow { node, constraint: network.describe(node) })
    }

    pub(super) fn slow_fixpoint(node: Node, network: &Network) -> RuleError {
        Box::new(Self::SlowFixpoint { node, constraint: network.describe(node) })
    }
}

impl fmt::Display for IntervalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow { constraint, .. } => write!(f, "overflow in `{constraint}`"),
            Self::SlowFixpoint { constraint, .. } => write!(
                f,
                "`{constraint}` still moves bounds after the limit of {MAX_REPEATS} steps; \
                 narrow the intervals of its variables"
            ),
            Self::Undeclared(variable) => {
                write!(f, "the variable `{variable}` has no interval; declare one with `in`")
            }
            Self::TooManyDifferent => write!(f, "at most {MAX_DIFFERENT} variables can all differ"),
            Self::TooManyValues(variable) => {
                write!(f, "the choice of `{variable}` is past the limit of {MAX_VALUES} values")
            }
        }
    }
}

impl std::error::Error for IntervalError {}
