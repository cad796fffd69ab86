//! The consumer families, against oracles that look at one environment at a time.

mod congruence;
mod demon_examples;
mod demon_properties;
mod equality_examples;
mod equality_properties;
mod reference;
mod stops;
mod tunings;
mod world;

// The bundled families, compiled once more as a user's crate, to which all else is private.
use suppose::*;
#[allow(dead_code, unused_imports)]
#[path = "../../src/families/mod.rs"]
mod families;
#[allow(dead_code)]
#[path = "../../src/tuning.rs"]
mod tuning;
