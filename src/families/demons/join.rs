//! Fills a plan's slots with terms, starting from any one of them.
//!
//! Feldman and Rich match nested patterns by a cascade of demons that create variants, which need
//! not end. We look inside the classes instead, and create no term.

use smallvec::SmallVec;

use super::plan::{Plan, Source, Spot};
use super::store::{SIDES, Store};
use crate::Error;
use crate::families::equality::closure::Id;

/// A slot that is being tried with each of its candidates.
struct Attempt {
    slot: usize,
    candidates: SmallVec<[Id; 2]>,
    /// How many groups had a class before it.
    fixed: usize,
}

/// Where the candidates for a slot are read from.
#[derive(Clone, Copy)]
enum Supply {
    SelfAndSides(Id),
    Members(Id),
    Uses(Id),
    Everything,
}

pub(super) struct Join<'a> {
    plan: &'a Plan,
    store: &'a Store,
    terms: SmallVec<[Option<Id>; 4]>,
    /// The class of each group, and the groups that have one, oldest first.
    classes: SmallVec<[Option<Id>; 16]>,
    fixed: SmallVec<[usize; 16]>,
}

impl<'a> Join<'a> {
    /// Calls `visit` at each step, with the terms of all slots if they match. A `seed` gives one
    /// slot its term. `constants` are those of the plan.
    pub fn run(
        plan: &'a Plan,
        constants: &[Id],
        store: &'a Store,
        seed: Option<(usize, Id)>,
        mut visit: impl FnMut(Option<&[Id]>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let terms = smallvec::smallvec![None; plan.slots.len()];
        let classes = smallvec::smallvec![None; plan.groups.len()];
        let mut join = Join { plan, store, terms, classes, fixed: SmallVec::new() };
        if !plan.constants.values().zip(constants).all(|(&group, &id)| join.fix(group, id))
            || seed.is_some_and(|(slot, term)| !join.fill(slot, term))
        {
            return Ok(());
        }
        let mut attempts: SmallVec<[Attempt; 4]> = SmallVec::new();
        loop {
            match join.narrowest() {
                Some(attempt) => attempts.push(attempt),
                None => visit(Some(&join.terms.iter().flatten().copied().collect::<Vec<_>>()))?,
            }
            loop {
                let Some(attempt) = attempts.last_mut() else { return Ok(()) };
                visit(None)?;
                join.terms[attempt.slot] = None;
                join.fixed.drain(attempt.fixed..).for_each(|group| join.classes[group] = None);
                match attempt.candidates.pop() {
                    Some(term) if join.fill(attempt.slot, term) => break,
                    Some(_) => {}
                    None => drop(attempts.pop()),
                }
            }
        }
    }

    /// Puts `term` in a group, if it is equal to what is there.
    fn fix(&mut self, group: usize, term: Id) -> bool {
        let root = self.store.classes.root(term);
        if self.classes[group].is_none() {
            self.fixed.push(group);
        }
        *self.classes[group].get_or_insert(root) == root
    }

    fn fill(&mut self, index: usize, term: Id) -> bool {
        let (slot, parts) = (&self.plan.slots[index], self.store.classes.parts(term));
        self.terms[index] = Some(term);
        (slot.parts.is_empty() || slot.parts.len() == parts.len())
            && self.store.admits(slot.source, term)
            && self.fix(slot.group, term)
            && slot.parts.iter().zip(parts).all(|(&group, &part)| self.fix(group, part))
            && slot.nested.iter().chain([&index]).all(|&inner| self.is_anchored(inner))
    }

    /// The term at the spot where a slot is nested, once that is known.
    fn anchor(&self, slot: usize) -> Option<Id> {
        match self.plan.slots[slot].source {
            Source::Nested(Spot::Whole(outer)) => self.terms[outer],
            Source::Nested(Spot::Part(outer, position)) => {
                self.terms[outer].map(|term| self.store.classes.parts(term)[position])
            }
            _ => None,
        }
    }

    fn is_anchored(&self, slot: usize) -> bool {
        let both = self.terms[slot].zip(self.anchor(slot));
        both.is_none_or(|(term, anchor)| term == anchor || self.store.roles(term).side.is_some())
    }

    /// The empty slot with the fewest candidates.
    fn narrowest(&self) -> Option<Attempt> {
        let classes = &self.store.classes;
        let supplies = |index: usize| {
            let slot = &self.plan.slots[index];
            let uses = slot.parts.iter().filter_map(|&group| self.classes[group]).map(Supply::Uses);
            let members = self.classes[slot.group].map(Supply::Members);
            let nested = self.anchor(index).map(Supply::SelfAndSides);
            let all = nested.into_iter().chain(members).chain(uses).chain([Supply::Everything]);
            all.map(move |supply| (index, supply))
        };
        let empty = (0..self.terms.len()).filter(|&slot| self.terms[slot].is_none());
        let (slot, supply) = empty.flat_map(supplies).min_by_key(|&(_, supply)| match supply {
            Supply::SelfAndSides(id) => 1 + classes.notes(id, SIDES).len(),
            Supply::Members(id) => classes.size(id),
            Supply::Uses(id) => classes.uses(id).len(),
            Supply::Everything => usize::MAX,
        })?;
        let mut candidates: SmallVec<[Id; 2]> = match supply {
            Supply::SelfAndSides(id) => self.store.self_and_sides(id).collect(),
            Supply::Members(id) => classes.members(id).collect(),
            Supply::Uses(id) => classes.uses(id).into(),
            Supply::Everything => (0..classes.len()).collect(),
        };
        candidates.dedup();
        candidates.reverse();
        Some(Attempt { slot, candidates, fixed: self.fixed.len() })
    }
}
