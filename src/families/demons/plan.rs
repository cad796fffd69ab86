//! A pattern, flattened into slots for terms and the equalities that must hold among them.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::pattern::{Condition, Pattern};
use crate::terms::{Term, View};

/// Where a match finds a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spot {
    /// The term in a slot.
    Whole(usize),
    /// A part of the term in a slot.
    Part(usize, usize),
    /// A ground subterm of the pattern.
    Constant(usize),
    Variable(usize),
}

/// Which terms may fill a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Present,
    Fact,
    Number,
    /// The term at this spot, or a side of a stated equation that is equal to it. Any other
    /// compound that is equal to it is a variant of one of these, and would match no differently.
    Nested(Spot),
}

/// A place for one term. Spots in one group must hold equal terms.
pub(super) struct Slot {
    pub source: Source,
    pub group: usize,
    /// The group of each part; none if the term may have any shape.
    pub parts: Vec<usize>,
    /// What the pattern has for each part.
    pub below: Vec<Spot>,
    /// The slots that are nested in this one.
    pub nested: Vec<usize>,
}

pub(super) struct Variable {
    group: usize,
    /// Where its value may come from. Never another variable.
    pub spots: Vec<Spot>,
}

#[derive(Default)]
pub(super) struct Plan {
    pub slots: Vec<Slot>,
    /// Each with its group.
    pub constants: IndexMap<Term, usize, FxBuildHasher>,
    pub variables: IndexMap<Term, Variable, FxBuildHasher>,
    /// The equalities that a match depends on.
    pub links: Vec<(Spot, Spot)>,
    /// For each group, the one that it was joined to.
    pub groups: Vec<usize>,
}

impl Plan {
    pub fn new(pattern: &Pattern) -> Self {
        let mut plan = Plan::default();
        let mut numbers = Vec::new();
        for condition in &pattern.0 {
            match condition {
                Condition::Present(term) if has_shape(term) => drop(plan.add(term)),
                Condition::Present(term) => drop(plan.add_whole(Source::Present, term)),
                Condition::Fact(term) => drop(plan.add_whole(Source::Fact, term)),
                Condition::Equal(left, right) => {
                    let (left, right) = (plan.add(left), plan.add(right));
                    plan.link(left, right);
                }
                Condition::Number(term) => {
                    numbers.push((term, plan.add_whole(Source::Number, term)))
                }
            }
        }
        for (variable, slot) in numbers {
            plan.variables[variable].spots = vec![Spot::Whole(slot)];
        }
        plan.bind_the_rest();
        plan.name_groups();
        plan
    }

    /// Adds a slot for a term of any shape, which is equal to one that matches `term`.
    fn add_whole(&mut self, source: Source, term: &Term) -> usize {
        let slot = self.add_slot(source);
        self.descend(vec![(Spot::Whole(slot), term)]);
        slot
    }

    /// Adds a pattern that is nested in no other.
    fn add(&mut self, term: &Term) -> Spot {
        let mut open = Vec::new();
        let spot = self.add_top(Source::Present, term, &mut open);
        self.descend(open);
        spot
    }

    /// Adds each pattern at its spot, from left to right.
    fn descend(&mut self, mut open: Vec<(Spot, &Term)>) {
        while let Some((spot, term)) = open.pop() {
            let inner = self.add_top(Source::Nested(spot), term, &mut open);
            self.link(spot, inner);
            if let Spot::Variable(index) = inner {
                self.variables[index].spots.push(spot);
            }
            if let (Spot::Whole(outer) | Spot::Part(outer, _), Spot::Whole(slot)) = (spot, inner) {
                self.slots[outer].nested.push(slot);
            }
            if let Spot::Part(outer, _) = spot {
                self.slots[outer].below.push(inner);
            }
        }
    }

    /// Adds the top level of a pattern, and leaves its parts in `open`.
    fn add_top<'t>(
        &mut self,
        source: Source,
        term: &'t Term,
        open: &mut Vec<(Spot, &'t Term)>,
    ) -> Spot {
        if has_shape(term) {
            let slot = self.add_slot(source);
            self.slots[slot].parts = term.parts().iter().map(|_| self.add_group()).collect();
            let parts = term.parts().iter().enumerate().rev();
            open.extend(parts.map(|(position, part)| (Spot::Part(slot, position), part)));
            return Spot::Whole(slot);
        }
        let group = self.add_group();
        if term.is_variable() {
            let entry = self.variables.entry(term.clone());
            let index = entry.index();
            entry.or_insert(Variable { group, spots: Vec::new() });
            Spot::Variable(index)
        } else {
            let entry = self.constants.entry(term.clone());
            let index = entry.index();
            entry.or_insert(group);
            Spot::Constant(index)
        }
    }

    fn add_slot(&mut self, source: Source) -> usize {
        let (group, parts, below, nested) = (self.add_group(), Vec::new(), Vec::new(), Vec::new());
        self.slots.push(Slot { source, group, parts, below, nested });
        self.slots.len() - 1
    }

    fn add_group(&mut self) -> usize {
        self.groups.push(self.groups.len());
        self.groups.len() - 1
    }

    fn group(&self, spot: Spot) -> usize {
        let mut group = match spot {
            Spot::Whole(slot) => self.slots[slot].group,
            Spot::Part(slot, position) => self.slots[slot].parts[position],
            Spot::Constant(index) => self.constants[index],
            Spot::Variable(index) => self.variables[index].group,
        };
        while self.groups[group] != group {
            group = self.groups[group];
        }
        group
    }

    fn link(&mut self, a: Spot, b: Spot) {
        self.links.push((a, b));
        let (a, b) = (self.group(a), self.group(b));
        self.groups[a.max(b)] = a.min(b);
    }

    /// Finds a spot for each variable that occurs only as a side of an equality.
    fn bind_the_rest(&mut self) {
        for index in 0..self.variables.len() {
            if !self.variables[index].spots.is_empty() {
                continue;
            }
            let variable = Spot::Variable(index);
            let spots = self.links.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
            let known = spots
                .filter(|&(spot, _)| !matches!(spot, Spot::Variable(_)))
                .filter(|&(spot, _)| self.group(spot) == self.group(variable))
                .min_by_key(|&(_, linked_to)| Reverse(linked_to == variable));
            let spot = known.map(|(spot, _)| spot).unwrap_or_else(|| {
                let spot = Spot::Whole(self.add_slot(Source::Present));
                self.link(variable, spot);
                spot
            });
            self.variables[index].spots.push(spot);
        }
    }

    /// Gives groups that were joined one number.
    fn name_groups(&mut self) {
        for group in 0..self.groups.len() {
            self.groups[group] = self.groups[self.groups[group]];
        }
        let of_slots = self.slots.iter_mut().flat_map(|s| s.parts.iter_mut().chain([&mut s.group]));
        of_slots.chain(self.constants.values_mut()).for_each(|group| *group = self.groups[*group]);
    }
}

/// Whether a pattern is matched part by part. A ground one is compared as a whole.
fn has_shape(term: &Term) -> bool {
    !term.is_ground() && matches!(term.view(), View::Compound(..))
}
