//! An index of the compounds that use a class, by operator and argument position. It is built
//! lazily, for the classes in which a join finds many candidates.

use rustc_hash::FxHashMap;

use super::store::TermStore;
use crate::families::congruence::TermId;

/// The compounds with this operator, as it is spelt, and a part of this class at this position.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct UseKey {
    pub operator: TermId,
    pub position: usize,
    pub class: TermId,
}

/// Valid until the store is popped, because until then the uses of a class only grow.
#[derive(Default)]
pub(super) struct UseIndex {
    lists: FxHashMap<UseKey, Vec<TermId>>,
    /// How many of each class's uses are in the lists.
    indexed: FxHashMap<TermId, usize>,
}

impl UseIndex {
    pub fn get(&mut self, wanted: UseKey, store: &TermStore) -> &[TermId] {
        let (class, uses) = (wanted.class, store.classes.uses(wanted.class));
        for &compound in &uses[self.indexed.insert(class, uses.len()).unwrap_or(0)..] {
            let parts = store.classes.parts(compound);
            for position in (1..parts.len()).filter(|&at| store.classes.root(parts[at]) == class) {
                let key = UseKey { operator: parts[0], position, class };
                self.lists.entry(key).or_default().push(compound);
            }
        }
        self.lists.get(&wanted).map_or(&[], Vec::as_slice)
    }
}
