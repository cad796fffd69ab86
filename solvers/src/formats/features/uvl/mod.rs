//! Feature models in the Universal Variability Language: its Boolean level, with group
//! cardinalities.
//!
//! We accept a little more than the published grammar, as real models need: strings in double
//! quotes, dots in quoted names, names in any script, and keywords in any case.

mod constraint;
mod lexer;
mod parser;

pub(super) use parser::read;
