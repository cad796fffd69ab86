//! A path index: finds the slots that a term could fill, without trying every demon.
//!
//! Each slot is indexed by one constant of its pattern, its *key*, and by the path from the slot
//! down to that constant. There are few distinct paths, so a look-up follows every path from the
//! term, and reads the entries noted at the classes that it reaches.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::compiled::{CompiledPattern, Location, SlotId, SlotKind};
use super::store::{DemonId, EntryId, TermStore};
use crate::families::congruence::TermId;
use crate::tuning::Tuning;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum PathStep {
    Part(usize),
    /// To the term itself, and to each side of an equation in its class.
    EqualTerms,
}

type Path = SmallVec<[PathStep; 4]>;

/// A slot of a demon.
#[derive(Clone, Copy)]
pub(super) struct IndexEntry {
    pub demon: DemonId,
    pub slot: SlotId,
    path: usize,
}

#[derive(Default)]
pub(super) struct Index {
    /// Each path, with the entries whose key is at its end.
    paths: IndexMap<Path, Vec<EntryId>, FxBuildHasher>,
    entries: Vec<IndexEntry>,
    /// The entries whose pattern has no constant to serve as a key.
    unkeyed: Vec<EntryId>,
}

impl Index {
    pub fn add(
        &mut self,
        demon: DemonId,
        compiled: &CompiledPattern,
        constants: &[TermId],
        store: &mut TermStore,
    ) {
        for slot in (0..compiled.slots.len()).map(SlotId::new) {
            // The constant that is the key of the fewest entries is the most selective.
            let uses_as_key = |key: &(Path, usize)| store.keys(constants[key.1]).len();
            let (path, key) =
                Self::keys(compiled, slot).into_iter().rev().min_by_key(uses_as_key).unzip();
            let (number, path) =
                (EntryId::new(self.entries.len()), self.paths.entry(path.unwrap_or_default()));
            let (path, keyed) = (path.index(), path.or_default());
            match key {
                Some(key) => {
                    store.note_key(constants[key], number);
                    keyed.push(number);
                }
                None => self.unkeyed.push(number),
            }
            self.entries.push(IndexEntry { demon, slot, path });
        }
    }

    /// The constants in and below a slot, each with its path.
    fn keys(compiled: &CompiledPattern, slot: SlotId) -> Vec<(Path, usize)> {
        let own =
            compiled.constants.values().position(|&group| group == compiled.slots[slot].group);
        let mut keys = Vec::from_iter(own.map(|constant| (Path::new(), constant)));
        let mut open = vec![(Path::new(), slot)];
        while let Some((path, slot)) = open.pop() {
            let longer = |steps: &[PathStep]| path.iter().chain(steps).copied().collect::<Path>();
            for (position, &location) in compiled.slots[slot].part_patterns.iter().enumerate() {
                if let Location::Constant(constant) = location {
                    keys.push((longer(&[PathStep::Part(position)]), constant));
                }
            }
            for &inner in compiled.slots[slot]
                .nested
                .iter()
                .filter(|_| path.len() < Tuning::current().demons.longest_path)
            {
                open.push(match compiled.slots[inner].kind {
                    SlotKind::Nested(Location::Part(_, at)) => {
                        (longer(&[PathStep::Part(at), PathStep::EqualTerms]), inner)
                    }
                    _ => (longer(&[PathStep::EqualTerms]), inner),
                });
            }
        }
        keys
    }

    /// Forgets the demons from number `demons` on. Their keys go when the store is popped.
    pub fn truncate(&mut self, demons: usize) {
        self.entries.truncate(self.entries.partition_point(|entry| entry.demon.index() < demons));
        for list in self.paths.values_mut().chain([&mut self.unkeyed]) {
            list.truncate(list.partition_point(|&entry| entry.index() < self.entries.len()));
        }
    }

    /// The terms at the end of `path`, unless there are too many on the way.
    fn follow(path: &Path, term: TermId, store: &TermStore) -> Option<SmallVec<[TermId; 4]>> {
        let widest = Tuning::current().demons.widest_path;
        path.iter().try_fold(smallvec::smallvec![term], |reached: SmallVec<[TermId; 4]>, &step| {
            let from = reached.into_iter();
            let next: SmallVec<_> = match step {
                PathStep::Part(at) => {
                    from.filter_map(|id| store.classes.parts(id).get(at)).copied().collect()
                }
                PathStep::EqualTerms => {
                    from.flat_map(|id| store.self_and_sides(id)).take(widest + 1).collect()
                }
            };
            (next.len() <= widest).then_some(next)
        })
    }

    /// The slots that `term` might fill, oldest first.
    pub fn candidates(&self, term: TermId, store: &TermStore) -> impl Iterator<Item = IndexEntry> {
        let mut found: SmallVec<[EntryId; 8]> = self.unkeyed[..].into();
        for (number, (path, keyed)) in self.paths.iter().enumerate() {
            let Some(reached) = Self::follow(path, term, store) else {
                found.extend_from_slice(keyed);
                continue;
            };
            let entries = reached.iter().flat_map(|&id| store.keys(id));
            found.extend(entries.filter(|&entry| self.entries[entry].path == number));
        }
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|entry| self.entries[entry])
    }
}
