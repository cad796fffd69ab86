//! The terms that demons look at: their classes, and what holds of each.

use super::compiled::SlotKind;
use crate::Node;
use crate::families::congruence::{CongruenceClosure, TermId};
use crate::families::ids::typed_id;

typed_id! {
    /// A demon, by the order in which it came to hold.
    DemonId
}

typed_id! {
    /// An entry of the index of slots.
    EntryId
}

// The lists of notes that each class keeps.
const SIDES: usize = 0;
const DEMONS: usize = 1;
const KEYS: usize = 2;

/// The nodes that hold of a term.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub present: Option<Node>,
    pub fact: Option<Node>,
    pub side: Option<Node>,
}

#[derive(Default)]
pub(super) struct TermStore {
    pub classes: CongruenceClosure<usize, 3>,
    roles: Vec<Roles>,
    /// The roles that terms had before each change.
    changes: Vec<(TermId, Roles)>,
    levels: Vec<usize>,
}

impl TermStore {
    pub fn roles(&self, term: TermId) -> Roles {
        self.roles.get(term.index()).copied().unwrap_or_default()
    }

    pub fn roles_mut(&mut self, term: TermId) -> &mut Roles {
        self.changes.push((term, self.roles(term)));
        self.roles.resize(self.roles.len().max(term.index() + 1), Roles::default());
        &mut self.roles[term]
    }

    /// Whether `term` may fill a slot, as far as that does not depend on other slots.
    pub fn admits(&self, kind: SlotKind, term: TermId) -> bool {
        match kind {
            SlotKind::Present => self.roles(term).present.is_some(),
            SlotKind::Fact => self.roles(term).fact.is_some(),
            SlotKind::Number => {
                self.roles(term).present.is_some() && self.classes.term(term).as_number().is_some()
            }
            SlotKind::Nested(_) => true,
        }
    }

    /// The compounds in the class of `term` that are a side of a stated equation.
    pub fn sides(&self, term: TermId) -> impl ExactSizeIterator<Item = TermId> {
        self.classes.notes(term, SIDES).iter().map(|&index| TermId::new(index))
    }

    pub fn note_side(&mut self, term: TermId) {
        self.classes.note(term, SIDES, term.index());
    }

    /// The demons that have a constant in the class of `term`.
    pub fn demons(&self, term: TermId) -> impl ExactSizeIterator<Item = DemonId> {
        self.classes.notes(term, DEMONS).iter().map(|&index| DemonId::new(index))
    }

    pub fn note_demon(&mut self, term: TermId, id: DemonId) {
        self.classes.note(term, DEMONS, id.index());
    }

    /// The index entries whose key is in the class of `term`.
    pub fn keys(&self, term: TermId) -> impl ExactSizeIterator<Item = EntryId> {
        self.classes.notes(term, KEYS).iter().map(|&index| EntryId::new(index))
    }

    pub fn note_key(&mut self, term: TermId, id: EntryId) {
        self.classes.note(term, KEYS, id.index());
    }

    /// The terms that a nested pattern is tried on, where `term` stands.
    pub fn self_and_sides(&self, term: TermId) -> impl Iterator<Item = TermId> {
        let sides = self.sides(term);
        std::iter::once(term).chain(sides.filter(move |&side| side != term))
    }

    pub fn push(&mut self) {
        self.classes.push();
        self.levels.push(self.changes.len());
    }

    pub fn pop(&mut self) {
        self.classes.pop();
        let level = self.levels.pop().expect("each pop has its push");
        self.changes.drain(level..).rev().for_each(|(term, roles)| self.roles[term] = roles);
    }
}
