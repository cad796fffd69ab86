//! Tests of the engine through its public API.

mod checker;
mod guarantees;
mod oracle;
mod program;
