//! What is computed without the engine: arithmetic, tests, and conditions on fixed predicates.

pub(super) mod arithmetic;
pub(super) mod equal_terms;
pub(super) mod indicators;
pub(super) mod matches;
pub(super) mod tables;
