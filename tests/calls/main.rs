//! Calls, executors, stores and set tests.

mod best;
mod executors;
mod order;
mod pipelines;
mod set_tests;
mod store;
mod support;
