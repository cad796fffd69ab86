//! Random programs against brute force.

mod best;
mod by_cases;
mod cases;
mod checker;
mod gaps;
mod guarantees;
mod labellers;
mod larger;
mod oracle;
mod parts;
mod program;
