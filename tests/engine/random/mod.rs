//! Random programs against brute force.

mod checker;
mod guarantees;
mod larger;
mod oracle;
mod program;
