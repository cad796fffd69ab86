//! Fills a plan's slots with terms, starting from any one of them.
//!
//! Feldman and Rich match nested patterns by a cascade of demons that create variants, which need
//! not end. We look inside the classes instead, and create no term.

use smallvec::SmallVec;

use super::plan::{Plan, Source, Spot};
use super::store::{SIDES, Store};
use super::uses::{SortedUses, Use};
use crate::Error;
use crate::families::congruence::Id;
use crate::families::equality::is_literal;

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
    Only(Id),
    SelfAndSides(Id),
    Members(Id),
    Uses(Id),
    Sorted(Use),
    Everything,
}

pub(super) struct Join<'a> {
    plan: &'a Plan,
    store: &'a Store,
    terms: SmallVec<[Option<Id>; 4]>,
    /// The class of each group and then the literal in each, and which of these are set, in order.
    classes: SmallVec<[Option<Id>; 16]>,
    fixed: SmallVec<[usize; 16]>,
}

impl<'a> Join<'a> {
    /// Up to this many candidates are tried without looking for fewer.
    const FEW: usize = 8;

    /// Calls `visit` at each step, with the terms of all slots if they match. A `seed` gives one
    /// slot its term. `constants` are those of the plan.
    pub fn run(
        plan: &'a Plan,
        constants: &[Id],
        store: &'a Store,
        uses: &mut SortedUses,
        seed: Option<(usize, Id)>,
        mut visit: impl FnMut(Option<&[Id]>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let terms = smallvec::smallvec![None; plan.slots.len()];
        let classes = smallvec::smallvec![None; 2 * plan.groups.len()];
        let mut join = Join { plan, store, terms, classes, fixed: SmallVec::new() };
        if !plan.constants.values().zip(constants).all(|(&group, &id)| join.fix(group, id))
            || seed.is_some_and(|(slot, term)| !join.fill(slot, term))
        {
            return Ok(());
        }
        let mut attempts: SmallVec<[Attempt; 4]> = SmallVec::new();
        loop {
            match join.narrowest(uses) {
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

    /// Puts `term` in a group, if it is equal to what is there. Two literals never are, even if
    /// they are in one class because each is equal to a third term somewhere.
    fn fix(&mut self, group: usize, term: Id) -> bool {
        let classes = &self.store.classes;
        self.set(group, classes.root(term))
            && (classes.size(term) == 1
                || !is_literal(classes.term(term))
                || self.set(self.plan.groups.len() + group, term))
    }

    fn set(&mut self, at: usize, value: Id) -> bool {
        if self.classes[at].is_none() {
            self.fixed.push(at);
        }
        *self.classes[at].get_or_insert(value) == value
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

    /// The places where all the candidates for a slot can be found.
    fn supplies(&self, index: usize) -> impl Iterator<Item = Supply> {
        let slot = &self.plan.slots[index];
        let whole = slot.nested.first().filter(|_| slot.parts.is_empty());
        let inner = whole.and_then(|&inner| self.terms[inner]);
        let only = inner.filter(|&term| self.store.roles(term).side.is_none()).map(Supply::Only);
        let nested = self.anchor(index).map(Supply::SelfAndSides);
        let members = self.classes[slot.group].map(Supply::Members);
        let uses = slot.parts.iter().filter_map(|&group| self.classes[group]).map(Supply::Uses);
        [only, nested, members].into_iter().flatten().chain(uses).chain([Supply::Everything])
    }

    /// More such places, if the slot's operator is known and is equal to no other.
    fn sorted_supplies(&self, index: usize) -> impl Iterator<Item = Use> {
        let parts = &self.plan.slots[index].parts;
        let operator = parts.first().and_then(|&group| self.classes[group]);
        let operator = operator.filter(|&operator| self.store.classes.size(operator) == 1);
        (1..parts.len()).filter_map(move |position| {
            Some(Use { operator: operator?, position, class: self.classes[parts[position]]? })
        })
    }

    fn count(&self, supply: Supply, uses: &mut SortedUses) -> usize {
        let classes = &self.store.classes;
        match supply {
            Supply::Only(_) => 0,
            Supply::SelfAndSides(id) => 1 + classes.notes(id, SIDES).len(),
            Supply::Members(id) => classes.size(id),
            Supply::Uses(id) => classes.uses(id).len(),
            Supply::Sorted(wanted) => uses.get(wanted, self.store).len(),
            Supply::Everything => classes.len(),
        }
    }

    /// The empty slot with the fewest candidates.
    fn narrowest(&self, uses: &mut SortedUses) -> Option<Attempt> {
        let classes = &self.store.classes;
        let empty = (0..self.terms.len()).filter(|&slot| self.terms[slot].is_none());
        let plain =
            empty.clone().flat_map(|slot| self.supplies(slot).map(move |supply| (slot, supply)));
        let (mut slot, mut supply) = plain.min_by_key(|&(_, supply)| self.count(supply, uses))?;
        let count = self.count(supply, uses);
        if count > Self::FEW {
            // Sorting a class with far more uses than that would cost more than it could save.
            let sorted =
                empty.flat_map(|slot| self.sorted_supplies(slot).map(move |wanted| (slot, wanted)));
            let sorted =
                sorted.filter(|(_, wanted)| classes.uses(wanted.class).len() / count <= count);
            let all =
                sorted.map(|(slot, wanted)| (slot, Supply::Sorted(wanted))).chain([(slot, supply)]);
            (slot, supply) = all.min_by_key(|&(_, supply)| self.count(supply, uses))?;
        }
        let mut candidates: SmallVec<[Id; 2]> = match supply {
            Supply::Only(id) => smallvec::smallvec![id],
            Supply::SelfAndSides(id) => self.store.self_and_sides(id).collect(),
            Supply::Members(id) => classes.members(id).collect(),
            Supply::Uses(id) => classes.uses(id).into(),
            Supply::Sorted(wanted) => uses.get(wanted, self.store).into(),
            Supply::Everything => (0..classes.len()).collect(),
        };
        candidates.dedup();
        candidates.reverse();
        Some(Attempt { slot, candidates, fixed: self.fixed.len() })
    }
}
