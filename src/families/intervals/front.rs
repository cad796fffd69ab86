//! The label of a quantity: its lower bounds, each with an environment in which it holds.

use crate::Env;

/// A quantity is at least `low` wherever `env` is assumed.
#[derive(Clone)]
pub(super) struct LabelledBound {
    pub low: i128,
    pub env: Env,
}

/// The entries that no other dominates, by ascending bound. An entry dominates another if its bound
/// is at least as high and its environment is a subset.
#[derive(Clone, Default)]
pub(super) struct ParetoFront(Vec<LabelledBound>);

impl ParetoFront {
    pub fn entries(&self) -> &[LabelledBound] {
        &self.0
    }

    /// The entries whose bound is `low` or more.
    pub fn at_least(&self, low: i128) -> &[LabelledBound] {
        &self.0[self.0.partition_point(|entry| entry.low < low)..]
    }

    /// The bound in `env`.
    pub fn low_in(&self, env: &Env) -> Option<i128> {
        self.0.iter().rev().find(|entry| entry.env.is_subset(env)).map(|entry| entry.low)
    }

    /// The bound in the empty environment, which every other entry exceeds.
    pub fn premise_bound(&self) -> Option<i128> {
        self.0.first().filter(|entry| entry.env.is_empty()).map(|entry| entry.low)
    }

    /// Returns false, and does nothing, if the entry says nothing new.
    pub fn insert(&mut self, new: &LabelledBound) -> bool {
        if self.at_least(new.low).iter().any(|entry| entry.env.is_subset(&new.env)) {
            return false;
        }
        self.0.retain(|entry| entry.low > new.low || !new.env.is_subset(&entry.env));
        self.0.insert(self.0.partition_point(|entry| entry.low <= new.low), new.clone());
        true
    }
}
