//! When a search starts afresh: after runs of conflicts whose lengths follow the sequence of Luby,
//! Sinclair and Zuckerman, "Optimal Speedup of Las Vegas Algorithms".

use crate::tuning::Tuning;

#[derive(Clone, Default)]
pub(super) struct Restarts {
    count: u64,
    conflicts_since: u64,
}

impl Restarts {
    /// Counts a conflict, and returns whether a restart is due.
    pub fn count_conflict(&mut self) -> bool {
        self.conflicts_since += 1;
        let is_due =
            self.conflicts_since >= Tuning::current().sat.conflicts_per_restart * luby(self.count);
        if is_due {
            (self.count, self.conflicts_since) = (self.count + 1, 0);
        }
        is_due
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, ..., from `index` 0.
fn luby(index: u64) -> u64 {
    let mut place = index + 1;
    while !(place + 1).is_power_of_two() {
        place -= (1 << place.ilog2()) - 1;
    }
    place.div_ceil(2)
}
