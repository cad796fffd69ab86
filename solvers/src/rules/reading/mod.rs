//! Reads the files of a program: its sources, what they include, and its CSV tables.

pub(super) mod cells;
pub(super) mod facts;
pub(super) mod inputs;
pub(super) mod sources;
