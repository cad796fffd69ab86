//! Finds the slots that a term could fill, without looking at the other demons.
//!
//! A slot is filed under one constant of its pattern, with the path that leads there. Demons share
//! few paths, so a term follows each of them and reads the entries of the classes that it reaches.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::plan::{Plan, Source, Spot};
use super::store::{KEYS, Store};
use crate::families::congruence::Id;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Part(usize),
    /// To the term itself, and to each side of an equation in its class.
    Widen,
}

type Path = SmallVec<[Step; 4]>;

/// A slot of a demon.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub demon: usize,
    pub slot: usize,
    path: usize,
}

#[derive(Default)]
pub(super) struct Index {
    /// Each with the entries that have a key at its end.
    paths: IndexMap<Path, Vec<usize>, FxBuildHasher>,
    entries: Vec<Entry>,
    /// The entries that have no constant to be filed under.
    unkeyed: Vec<usize>,
}

impl Index {
    /// Constants that lie deeper are not used as keys.
    const LONGEST_PATH: usize = 8;
    /// A path that reaches more terms than this is given up, and all its entries are tried.
    const WIDEST_PATH: usize = 16;

    pub fn add(&mut self, demon: usize, plan: &Plan, constants: &[Id], store: &mut Store) {
        for slot in 0..plan.slots.len() {
            // The least used constant tells this demon from the others best.
            let crowd = |key: &(Path, usize)| store.classes.notes(constants[key.1], KEYS).len();
            let (path, key) = Self::keys(plan, slot).into_iter().rev().min_by_key(crowd).unzip();
            let (number, path) = (self.entries.len(), self.paths.entry(path.unwrap_or_default()));
            let (path, filed) = (path.index(), path.or_default());
            match key {
                Some(key) => {
                    store.classes.note(constants[key], KEYS, number);
                    filed.push(number);
                }
                None => self.unkeyed.push(number),
            }
            self.entries.push(Entry { demon, slot, path });
        }
    }

    /// The constants in and below a slot, each with its path.
    fn keys(plan: &Plan, slot: usize) -> Vec<(Path, usize)> {
        let own = plan.constants.values().position(|&group| group == plan.slots[slot].group);
        let mut keys = Vec::from_iter(own.map(|constant| (Path::new(), constant)));
        let mut open = vec![(Path::new(), slot)];
        while let Some((path, slot)) = open.pop() {
            let longer = |steps: &[Step]| path.iter().chain(steps).copied().collect::<Path>();
            for (position, &spot) in plan.slots[slot].below.iter().enumerate() {
                if let Spot::Constant(constant) = spot {
                    keys.push((longer(&[Step::Part(position)]), constant));
                }
            }
            for &inner in plan.slots[slot].nested.iter().filter(|_| path.len() < Self::LONGEST_PATH)
            {
                open.push(match plan.slots[inner].source {
                    Source::Nested(Spot::Part(_, at)) => {
                        (longer(&[Step::Part(at), Step::Widen]), inner)
                    }
                    _ => (longer(&[Step::Widen]), inner),
                });
            }
        }
        keys
    }

    /// Forgets the demons from number `demons` on. Their keys go when the store is popped.
    pub fn truncate(&mut self, demons: usize) {
        self.entries.truncate(self.entries.partition_point(|entry| entry.demon < demons));
        for list in self.paths.values_mut().chain([&mut self.unkeyed]) {
            list.truncate(list.partition_point(|&entry| entry < self.entries.len()));
        }
    }

    /// The terms at the end of `path`, unless there are too many on the way.
    fn follow(path: &Path, term: Id, store: &Store) -> Option<SmallVec<[Id; 4]>> {
        path.iter().try_fold(smallvec::smallvec![term], |reached: SmallVec<[Id; 4]>, &step| {
            let from = reached.into_iter();
            let next: SmallVec<_> = match step {
                Step::Part(at) => {
                    from.filter_map(|id| store.classes.parts(id).get(at)).copied().collect()
                }
                Step::Widen => from
                    .flat_map(|id| store.self_and_sides(id))
                    .take(Self::WIDEST_PATH + 1)
                    .collect(),
            };
            (next.len() <= Self::WIDEST_PATH).then_some(next)
        })
    }

    /// The slots that `term` might fill, oldest first.
    pub fn candidates(&self, term: Id, store: &Store) -> impl Iterator<Item = Entry> {
        let mut found: SmallVec<[usize; 8]> = self.unkeyed[..].into();
        for (number, (path, filed)) in self.paths.iter().enumerate() {
            let Some(reached) = Self::follow(path, term, store) else {
                found.extend_from_slice(filed);
                continue;
            };
            let entries = reached.iter().flat_map(|&id| store.classes.notes(id, KEYS));
            found.extend(entries.copied().filter(|&entry| self.entries[entry].path == number));
        }
        found.sort_unstable();
        found.dedup();
        found.into_iter().map(|entry| self.entries[entry])
    }
}
