//! The two algorithms that the equality family replaces, for tests and benchmarks to compare with
//! (Koff, Flann and Dietterich, "An Efficient ATMS for Equivalence Relations").

mod axioms;
mod tokens;

pub use axioms::Axioms;
use suppose::Env;
pub use tokens::Tokens;

/// Labels for the equalities among terms that are numbered from 0.
pub trait Reference {
    fn new(terms: usize) -> Self;

    /// Adds support for the equality of two different terms.
    fn equate(&mut self, s: usize, t: usize, env: Env);

    /// The minimal environments of an equality, nogoods included.
    fn label(&self, u: usize, v: usize) -> Vec<Env>;

    /// How often it has tried to update a label.
    fn attempts(&self) -> u64;
}

/// Adds `env` to a minimal label. Returns false if it was subsumed.
pub fn insert(label: &mut Vec<Env>, env: &Env) -> bool {
    if label.iter().any(|old| old.is_subset(env)) {
        return false;
    }
    label.retain(|old| !env.is_subset(old));
    label.push(env.clone());
    true
}

/// The place of an unordered pair in a triangular table.
fn pair(u: usize, v: usize) -> usize {
    u.max(v) * (u.max(v) + 1) / 2 + u.min(v)
}
