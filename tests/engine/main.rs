//! Tests of the engine through its public API.

mod api;
mod large;
mod papers;
mod random;
