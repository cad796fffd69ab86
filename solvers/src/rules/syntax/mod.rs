//! The rule language, from text to checked statements.
//!
//! [`statements`] checks each statement by itself. [`ProgramChecks`] makes the checks that need the
//! whole file.

pub(crate) mod ast;
mod checks;
mod expression;
mod lexer;
mod parser;
mod safety;
#[cfg(test)]
mod tests;

pub(crate) use checks::{Predicate, ProgramChecks, indicator, predicate};
pub(crate) use parser::{goal, statements};
