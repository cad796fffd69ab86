//! A class's uses, sorted by operator and position once a join finds that there are many.

use rustc_hash::FxHashMap;

use super::store::Store;
use crate::families::congruence::Id;

/// The compounds with this operator, as it is spelt, and a part of this class at this position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Use {
    pub operator: Id,
    pub position: usize,
    pub class: Id,
}

/// A cache, which is right until the store is popped: till then the uses of a class only grow.
#[derive(Default)]
pub(super) struct SortedUses {
    lists: FxHashMap<Use, Vec<Id>>,
    /// How many of each class's uses are in the lists.
    sorted: FxHashMap<Id, usize>,
}

impl SortedUses {
    pub fn get(&mut self, wanted: Use, store: &Store) -> &[Id] {
        let (class, uses) = (wanted.class, store.classes.uses(wanted.class));
        for &compound in &uses[self.sorted.insert(class, uses.len()).unwrap_or(0)..] {
            let parts = store.classes.parts(compound);
            for position in (1..parts.len()).filter(|&at| store.classes.root(parts[at]) == class) {
                let key = Use { operator: parts[0], position, class };
                self.lists.entry(key).or_default().push(compound);
            }
        }
        self.lists.get(&wanted).map_or(&[], Vec::as_slice)
    }
}
