//! Readers for the file formats of the solvers: text in, plain data out.

pub(crate) mod bench;
mod census;
mod compression;
pub(crate) mod dimacs;
mod encoding;
pub(crate) mod error;
pub(crate) mod features;
pub(crate) mod invisible;
pub(crate) mod items;
pub(crate) mod observations;
pub(crate) mod open_psa;
pub(crate) mod precedence;
pub(crate) mod source;
pub(crate) mod suggest;
pub(crate) mod table;
#[cfg(test)]
pub(crate) mod tests;
pub(crate) mod warnings;
mod xml;
