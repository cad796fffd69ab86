//! First-order terms: matching, unification and least generalization.
//!
//! As in Feldman and Rich, *The Interaction Between Truth Maintenance, Equality, and
//! Pattern-Directed Invocation*, the operator of a compound is a subterm like any other, so `F(a)`
//! has a variable for an operator.
//!
//! ```
//! use suppose::terms::Term;
//!
//! let pattern: Term = "F(X, X)".parse()?;
//! let bindings = pattern.matches(&"plus(1, 1)".parse()?).unwrap();
//! assert_eq!(bindings.apply(&"twice(F, X)".parse()?).to_string(), "twice(plus,1)");
//! # Ok::<(), suppose::terms::ParseError>(())
//! ```

mod bindings;
mod build;
mod generalization;
mod intern;
mod parse;
mod print;
mod term;
#[cfg(test)]
mod tests;
mod unify;

pub use bindings::Bindings;
pub use generalization::{BindError, Generalization, generalize};
pub use intern::Term;
pub use parse::ParseError;
pub use term::View;
