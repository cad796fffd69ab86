//! The label of a quantity: what it is at least, in which environments.

use crate::Env;

/// A quantity is at least `low` wherever `env` is assumed.
#[derive(Clone)]
pub(super) struct Entry {
    pub low: i128,
    pub env: Env,
}

/// Entries of which none has both a higher bound and a smaller environment than another, by
/// ascending bound.
#[derive(Clone, Default)]
pub(super) struct Front(Vec<Entry>);

impl Front {
    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    /// The entries whose bound is `low` or more.
    pub fn at_least(&self, low: i128) -> &[Entry] {
        &self.0[self.0.partition_point(|entry| entry.low < low)..]
    }

    /// The bound in `env`.
    pub fn low_in(&self, env: &Env) -> Option<i128> {
        self.0.iter().rev().find(|entry| entry.env.is_subset(env)).map(|entry| entry.low)
    }

    /// The bound in the empty environment, which every other entry exceeds.
    pub fn premise(&self) -> Option<i128> {
        self.0.first().filter(|entry| entry.env.is_empty()).map(|entry| entry.low)
    }

    /// Returns false, and does nothing, if the entry says nothing new.
    pub fn insert(&mut self, new: &Entry) -> bool {
        if self.at_least(new.low).iter().any(|entry| entry.env.is_subset(&new.env)) {
            return false;
        }
        self.0.retain(|entry| entry.low > new.low || !new.env.is_subset(&entry.env));
        self.0.insert(self.0.partition_point(|entry| entry.low <= new.low), new.clone());
        true
    }
}
