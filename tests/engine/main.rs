//! Tests of the engine through its public API.

mod large;
mod papers;
mod random;
