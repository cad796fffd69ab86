//! What a search for the best solutions knows so far.

use std::collections::BTreeMap;

use super::objective::Key;
use crate::sets::Env;
use crate::tuning::Tuning;

/// The floor when nothing is known, and when no solution is left to be found.
pub(super) const UNBOUNDED: Key = Key::MIN;
pub(super) const EXHAUSTED: Key = Key::MAX;

pub(super) struct Found {
    /// The choices of the solutions that are found but not handed out, by cost and then by age.
    waiting: BTreeMap<(Key, u64), Env>,
    count: u64,
    /// No solution that is yet to be found costs less.
    pub floor: Key,
}

impl Found {
    pub fn new() -> Self {
        Found { waiting: BTreeMap::new(), count: 0, floor: UNBOUNDED }
    }

    pub fn add(&mut self, cost: Key, chosen: Env) {
        self.count += 1;
        self.waiting.insert((cost, self.count), chosen);
    }

    pub fn raise(&mut self, floor: Key) {
        self.floor = self.floor.max(floor);
    }

    pub fn best(&self) -> Option<(Key, &Env)> {
        self.waiting.first_key_value().map(|(&(cost, _), chosen)| (cost, chosen))
    }

    /// The cost of the best, or else [`EXHAUSTED`].
    pub fn least_cost(&self) -> Key {
        self.best().map_or(EXHAUSTED, |best| best.0)
    }

    /// A cost below which all solutions are worth finding now. It reaches further the more of them were
    /// handed out, since a proof that there is none below some cost is of no use for a higher one.
    pub fn target(&self) -> Key {
        let handed_out = self.count as usize - self.waiting.len();
        self.waiting
            .keys()
            .nth(Tuning::current().best.solutions_ahead.min(3 * handed_out))
            .map_or(EXHAUSTED, |key| key.0)
    }

    pub fn remove_best(&mut self) {
        self.waiting.pop_first();
    }
}
