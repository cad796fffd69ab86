//! Clause sets in the DIMACS formats: cnf, group-oriented gcnf, and weighted wcnf, old and new.

mod clauses;
mod names;
mod parser;

pub use clauses::{ClauseFormat, Clauses};
