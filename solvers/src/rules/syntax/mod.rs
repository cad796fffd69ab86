//! The rule language, from text to statements that are each checked by themselves.
//!
//! One `Parser` reads it all: terms in `parser`, and above those `conditions`, `statements` and
//! `directives`.

pub(crate) mod ast;
mod conditions;
mod directives;
mod expression;
mod lexer;
mod parser;
mod predicates;
mod safety;
mod statements;

pub(crate) use conditions::goal;
pub(crate) use directives::Reading;
pub(crate) use directives::{
    Item, Items, block_comments, definitions, item_at, reading, without_comment,
};
pub(crate) use expression::{OVERFLOW, constant_value, may_be_number, operate};
pub(crate) use parser::Constants;
pub(crate) use predicates::{Predicate, indicator, predicate};
