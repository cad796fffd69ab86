//! The rule language, from text to checked statements.
//!
//! [`statements`] checks what can be judged from one statement, and a [`Survey`] what takes the
//! whole file.

pub(crate) mod ast;
mod expression;
mod lexer;
mod parser;
mod safety;
mod survey;
#[cfg(test)]
mod tests;

pub(crate) use parser::{goal, statements};
pub(crate) use survey::{Predicate, Survey, predicate, spell};
