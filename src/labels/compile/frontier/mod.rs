//! Compiles a narrow module from the top down, by the frontier method (Kawahara, Inoue, Iwashita
//! and Minato, "Frontier-Based Search for Enumerating All Constrained Subgraphs with Compressed
//! Representation").
//!
//! The module is written as justifications ([`horn`], [`simplify`]), in an order in which few nodes
//! are mentioned on both sides of any point ([`ordering`]). That number is its *width*. The
//! variables are then decided one by one, and decisions that leave the same state share a branch
//! ([`layers`]). A state is a Horn theory ([`top_down`]), or where the label is the paths of a
//! graph, the ends of their pieces ([`paths`]). Cycles cost this method nothing.

mod horn;
mod layers;
mod ordering;
mod paths;
mod problem;
mod simplify;
mod state;
mod top_down;

pub(super) use horn::justifications_of;
pub(super) use paths::Paths;
pub(super) use top_down::TopDown;
