//! When a search starts afresh: after runs of conflicts whose lengths follow the sequence of Luby,
//! Sinclair and Zuckerman, "Optimal Speedup of Las Vegas Algorithms".

use crate::tuning::Tuning;

#[derive(Clone, Default)]
pub(super) struct Restarts {
    count: u64,
    conflicts_since: u64,
}

impl Restarts {
    /// Counts a conflict, and returns whether a restart is due. One that would undo many `levels`
    /// waits until the conflicts since the last have cost as much as taking those decisions again.
    pub fn count_conflict(&mut self, levels: usize) -> bool {
        let tuning = &Tuning::current().sat;
        self.conflicts_since += 1;
        let is_due = self.conflicts_since >= tuning.conflicts_per_restart * luby(self.count)
            && self.conflicts_since >= (levels / tuning.levels_per_conflict) as u64;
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
