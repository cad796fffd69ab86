//! The interval family against brute force, and the examples of its thesis.

mod algorithms;
mod different;
mod limits;
mod mixed;
mod oracle;
mod properties;
mod searches;
mod settling;
mod thesis;
#[path = "../families/tunings.rs"]
mod tunings;
mod worked;
