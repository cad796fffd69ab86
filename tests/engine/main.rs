//! Tests of the engine through its public API.

mod api;
mod defects;
mod growth;
mod invariants;
mod large;
mod papers;
mod polybox;
mod probability;
mod random;
mod relevance;
mod stops;
mod streams;
mod sums;
