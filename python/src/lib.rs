//! `suppose._engine`, the native half of the Python package. It is private to that package, which
//! checks arguments and owners, and gives the answers their Python types.
//!
//! Every question runs without the GIL, under a [`watch::Watch`] that turns Ctrl-C into a spent budget.

#![expect(missing_debug_implementations, reason = "only Python sees these types")]

mod answers;
mod calls;
mod clauses;
mod configuration;
mod diagnosis;
mod errors;
mod fault_trees;
mod input;
mod isolation;
mod items;
mod limits;
mod modelling;
mod objects;
mod program;
mod proofs;
mod questions;
mod sets;
mod shared;
mod streams;
mod watch;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `suppose` command, which ends the process.
#[pyfunction]
fn run_command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) {
    py.detach(|| suppose_solvers::command::run(&launcher, arguments))
}

#[pymodule]
mod _engine {
    #[pymodule_export]
    use super::{
        calls::Job, clauses::Clauses, configuration::Configurator, diagnosis::Diagnoses,
        fault_trees::fault_tree, isolation::isolate, limits::Limits, modelling::Solver,
        objects::Class, objects::Solution, program::Program, proofs::Proof, questions::Query,
        run_command, sets::SetIterator, sets::Sets, streams::Cursor, streams::Stream,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
