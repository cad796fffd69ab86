//! Reduces the clause database: deletes learned clauses, which slow propagation once there are
//! many. The network implies them all, so no answer changes.

use rustc_hash::FxHashSet;

use super::lit::Lit;
use super::propagate::{Antecedent, ClauseId, GROUP, HEADER, Sat};
use crate::tuning::Tuning;

impl Sat {
    /// Records that the current conflict has used a clause.
    pub(super) fn note_use(&mut self, id: ClauseId) {
        self.arena[id as usize + 2] = Lit(self.conflicts as u32);
    }

    /// Once there are too many learned clauses, drops the less useful half.
    pub(super) fn reduce_if_due(&mut self) {
        let tuning = &Tuning::current().sat;
        if self.learned.len()
            < self.learned_limit.max(self.vars.len() / tuning.variables_per_learned)
        {
            return;
        }
        self.learned_limit += tuning.learned_limit_step;
        let in_use: FxHashSet<ClauseId> = self.reasons().map(|id| *id).collect();
        let header = |id: ClauseId, field: usize| self.arena[id as usize + field].0;
        let mut doomed = std::mem::take(&mut self.learned);
        doomed.retain(|&id| header(id, 1) > tuning.kept_glue);
        // A clause is worth keeping if it was used lately or is short.
        doomed.sort_by_cached_key(|&id| {
            let idle = u64::from((self.conflicts as u32).wrapping_sub(header(id, 2)));
            (idle + tuning.age_offset).saturating_mul(u64::from(header(id, 0)).saturating_pow(3))
        });
        self.learned = doomed.drain(..doomed.len() / 2).collect();
        self.learned.extend(doomed.extract_if(.., |id| in_use.contains(id)));
        doomed.sort_unstable();
        self.remove(&doomed);
    }

    /// The clauses that are the reason for a literal, or will be again.
    fn reasons(&mut self) -> impl Iterator<Item = &mut ClauseId> {
        let is_set = self.values.chunks(2).map(|values| values[0] != 0);
        let set = self.vars.iter_mut().zip(is_set).filter(|(_, is_set)| *is_set);
        let late = self.late.iter_mut().map(|late| &mut late.reason);
        set.map(|(var, _)| &mut var.reason).chain(late).filter_map(|reason| match reason {
            Antecedent::Clause(id) => Some(id),
            _ => None,
        })
    }

    /// Closes the gaps that the sorted `doomed` clauses leave in the arena.
    fn remove(&mut self, doomed: &[ClauseId]) {
        let mut freed_before = vec![0];
        for (at, &id) in doomed.iter().enumerate() {
            let (freed, end) =
                (freed_before[at], id as usize + HEADER + self.arena[id as usize].index());
            let next = doomed.get(at + 1).map_or(self.arena.len(), |&next| next as usize);
            self.arena.copy_within(end..next, id as usize - freed);
            freed_before.push(freed + end - id as usize);
        }
        self.arena.truncate(self.arena.len() - freed_before[doomed.len()]);
        let first = doomed.first().copied().unwrap_or(GROUP);
        // Updates an id, and returns whether its clause remains.
        let follow = |id: &mut ClauseId| {
            if *id < first || *id >= GROUP {
                return true;
            }
            let place = doomed.binary_search(id);
            *id -= place.err().map_or(0, |before| freed_before[before] as u32);
            place.is_err()
        };
        for watchers in &mut self.watchers {
            watchers.retain_mut(|watcher| follow(&mut watcher.target));
        }
        self.learned.retain_mut(follow);
        self.reasons().for_each(|id| _ = follow(id));
    }
}
