//! Random programs against brute force.

mod cases;
mod checker;
mod guarantees;
mod labellers;
mod larger;
mod oracle;
mod parts;
mod program;
