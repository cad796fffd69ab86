//! Forgets learned clauses, which slow a search once there are many. The network implies them
//! all, so nothing is lost but time.

use rustc_hash::FxHashSet;

use super::{ClauseId, GROUP, HEADER, Lit, Reason, Sat};
use crate::stress::STRESS;

#[derive(Clone)]
pub(super) struct Memory {
    /// Those that may be forgotten.
    pub learned: Vec<ClauseId>,
    limit: usize,
}

impl Memory {
    pub fn new() -> Self {
        Memory { learned: Vec::new(), limit: if STRESS { 2 } else { 1500 } }
    }
}

impl Sat {
    const LIMIT_STEP: usize = if STRESS { 1 } else { 100 };
    /// Clauses that join this few levels are kept for good.
    const CLOSE_GLUE: u32 = if STRESS { 0 } else { 2 };

    pub(super) fn note_use(&mut self, id: ClauseId) {
        self.arena[id as usize + 2] = Lit(self.conflicts as u32);
    }

    /// Once there are too many learned clauses, drops the less useful half.
    pub(super) fn forget_if_due(&mut self) {
        if self.memory.learned.len() < self.memory.limit {
            return;
        }
        self.memory.limit += Self::LIMIT_STEP;
        let in_use: FxHashSet<ClauseId> = self.reasons().map(|id| *id).collect();
        let header = |id: ClauseId, field: usize| self.arena[id as usize + field].0;
        let mut doomed = std::mem::take(&mut self.memory.learned);
        doomed.retain(|&id| header(id, 1) > Self::CLOSE_GLUE);
        // A clause is worth keeping if it was used lately or is short.
        doomed.sort_by_cached_key(|&id| {
            let idle = u64::from((self.conflicts as u32).wrapping_sub(header(id, 2)));
            (idle + 500).saturating_mul(u64::from(header(id, 0)).saturating_pow(3))
        });
        self.memory.learned = doomed.drain(..doomed.len() / 2).collect();
        self.memory.learned.extend(doomed.extract_if(.., |id| in_use.contains(id)));
        doomed.sort_unstable();
        self.remove(&doomed);
    }

    /// The clauses that are the reason for a literal, or will be again.
    fn reasons(&mut self) -> impl Iterator<Item = &mut ClauseId> {
        let is_set = self.values.chunks(2).map(|values| values[0] != 0);
        let set = self.vars.iter_mut().zip(is_set).filter(|(_, is_set)| *is_set);
        let late = self.late.iter_mut().map(|late| &mut late.reason);
        set.map(|(var, _)| &mut var.reason).chain(late).filter_map(|reason| match reason {
            Reason::Clause(id) => Some(id),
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
        self.memory.learned.retain_mut(follow);
        self.reasons().for_each(|id| _ = follow(id));
    }
}
