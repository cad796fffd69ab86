//! The terms that demons look at: their classes, and what holds of each.

use super::plan::Source;
use crate::Node;
use crate::families::congruence::{Closure, Id};

/// A class's list of the compounds in it that are a side of a stated equation.
pub(super) const SIDES: usize = 0;
/// A class's list of the demons that have a constant in it.
pub(super) const DEMONS: usize = 1;
/// A class's list of the index entries whose key is in it.
pub(super) const KEYS: usize = 2;

/// The nodes that hold of a term.
#[derive(Clone, Copy, Default)]
pub(super) struct Roles {
    pub present: Option<Node>,
    pub fact: Option<Node>,
    pub side: Option<Node>,
}

#[derive(Default)]
pub(super) struct Store {
    pub classes: Closure<usize, 3>,
    roles: Vec<Roles>,
    /// The roles that terms had before each change.
    changes: Vec<(Id, Roles)>,
    levels: Vec<usize>,
}

impl Store {
    pub fn roles(&self, term: Id) -> Roles {
        self.roles.get(term).copied().unwrap_or_default()
    }

    pub fn roles_mut(&mut self, term: Id) -> &mut Roles {
        self.changes.push((term, self.roles(term)));
        self.roles.resize(self.roles.len().max(term + 1), Roles::default());
        &mut self.roles[term]
    }

    /// Whether `term` may fill a slot, as far as that does not depend on other slots.
    pub fn admits(&self, source: Source, term: Id) -> bool {
        match source {
            Source::Present => self.roles(term).present.is_some(),
            Source::Fact => self.roles(term).fact.is_some(),
            Source::Number => {
                self.roles(term).present.is_some() && self.classes.term(term).as_number().is_some()
            }
            Source::Nested(_) => true,
        }
    }

    /// The terms that a nested pattern is tried on, where `term` stands.
    pub fn self_and_sides(&self, term: Id) -> impl Iterator<Item = Id> {
        let sides = self.classes.notes(term, SIDES).iter().copied();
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
