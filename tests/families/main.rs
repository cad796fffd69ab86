//! The consumer families, against oracles that look at one environment at a time.

mod congruence;
mod demon_examples;
mod demon_properties;
mod equality_examples;
mod equality_properties;
mod reference;
mod world;
