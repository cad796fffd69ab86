//! A pattern compiled to a conjunctive query: *slots* to be filled with terms, and the equalities
//! that must hold among those terms, their parts and the pattern's constants.

use std::cmp::Reverse;

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxBuildHasher;

use super::pattern::{Condition, Pattern};
use crate::families::ids::typed_id;
use crate::terms::{Term, View};

typed_id! {
    /// A [`Slot`] of one pattern.
    SlotId
}

typed_id! {
    /// A set of locations of one pattern that must hold equal terms.
    GroupId
}

/// Where a match finds a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Location {
    /// The term in a slot.
    Whole(SlotId),
    /// A part of the term in a slot.
    Part(SlotId, usize),
    /// A ground subterm of the pattern.
    Constant(usize),
    Variable(usize),
}

/// Which terms may fill a slot.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum SlotKind {
    Present,
    Fact,
    Number,
    /// The term at this location, or a side of a stated equation that is equal to it. Any other
    /// equal compound is a variant of one of these, and would give the same matches.
    Nested(Location),
}

/// A place for one term of a match.
pub(super) struct Slot {
    pub kind: SlotKind,
    pub group: GroupId,
    /// The group of each part; none if the term may have any shape.
    pub parts: Vec<GroupId>,
    /// What the pattern has for each part.
    pub part_patterns: Vec<Location>,
    /// The slots that are nested in this one.
    pub nested: Vec<SlotId>,
}

pub(super) struct Variable {
    group: GroupId,
    /// Where its value may come from. Never another variable.
    pub locations: Vec<Location>,
}

#[derive(Default)]
pub(super) struct CompiledPattern {
    pub slots: Vec<Slot>,
    /// Each with its group.
    pub constants: IndexMap<Term, GroupId, FxBuildHasher>,
    pub variables: IndexMap<Term, Variable, FxBuildHasher>,
    /// The equalities that a match depends on.
    pub equalities: Vec<(Location, Location)>,
    /// Groups are united as equalities are added.
    groups: UnionFind<usize>,
}

impl CompiledPattern {
    pub fn new(pattern: &Pattern) -> Self {
        let mut compiled = CompiledPattern::default();
        let mut numbers = Vec::new();
        for condition in &pattern.0 {
            match condition {
                Condition::Present(term) if is_open_compound(term) => drop(compiled.add(term)),
                Condition::Present(term) => drop(compiled.add_whole(SlotKind::Present, term)),
                Condition::Fact(term) => drop(compiled.add_whole(SlotKind::Fact, term)),
                Condition::Equal(left, right) => {
                    let (left, right) = (compiled.add(left), compiled.add(right));
                    compiled.equate(left, right);
                }
                Condition::Number(term) => {
                    numbers.push((term, compiled.add_whole(SlotKind::Number, term)))
                }
            }
        }
        for (variable, slot) in numbers {
            compiled.variables[variable].locations = vec![Location::Whole(slot)];
        }
        compiled.locate_remaining_variables();
        compiled.resolve_groups();
        compiled
    }

    /// Adds a slot for a term of any shape, which is equal to one that matches `term`.
    fn add_whole(&mut self, kind: SlotKind, term: &Term) -> SlotId {
        let slot = self.add_slot(kind);
        self.descend(vec![(Location::Whole(slot), term)]);
        slot
    }

    /// Adds a pattern that is nested in no other.
    fn add(&mut self, term: &Term) -> Location {
        let mut open = Vec::new();
        let location = self.add_top(SlotKind::Present, term, &mut open);
        self.descend(open);
        location
    }

    /// Adds each pattern at its location, from left to right.
    fn descend(&mut self, mut open: Vec<(Location, &Term)>) {
        while let Some((location, term)) = open.pop() {
            let inner = self.add_top(SlotKind::Nested(location), term, &mut open);
            self.equate(location, inner);
            if let Location::Variable(index) = inner {
                self.variables[index].locations.push(location);
            }
            if let (Location::Whole(outer) | Location::Part(outer, _), Location::Whole(slot)) =
                (location, inner)
            {
                self.slots[outer].nested.push(slot);
            }
            if let Location::Part(outer, _) = location {
                self.slots[outer].part_patterns.push(inner);
            }
        }
    }

    /// Adds the top level of a pattern, and leaves its parts in `open`.
    fn add_top<'t>(
        &mut self,
        kind: SlotKind,
        term: &'t Term,
        open: &mut Vec<(Location, &'t Term)>,
    ) -> Location {
        if is_open_compound(term) {
            let slot = self.add_slot(kind);
            self.slots[slot].parts = term.parts().iter().map(|_| self.add_group()).collect();
            let parts = term.parts().iter().enumerate().rev();
            open.extend(parts.map(|(position, part)| (Location::Part(slot, position), part)));
            return Location::Whole(slot);
        }
        let group = self.add_group();
        if term.is_variable() {
            let entry = self.variables.entry(term.clone());
            let index = entry.index();
            entry.or_insert(Variable { group, locations: Vec::new() });
            Location::Variable(index)
        } else {
            let entry = self.constants.entry(term.clone());
            let index = entry.index();
            entry.or_insert(group);
            Location::Constant(index)
        }
    }

    fn add_slot(&mut self, kind: SlotKind) -> SlotId {
        let (group, parts, part_patterns, nested) =
            (self.add_group(), Vec::new(), Vec::new(), Vec::new());
        self.slots.push(Slot { kind, group, parts, part_patterns, nested });
        SlotId::new(self.slots.len() - 1)
    }

    fn add_group(&mut self) -> GroupId {
        GroupId::new(self.groups.new_set())
    }

    /// A bound on the ids of the groups.
    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    fn group(&self, location: Location) -> GroupId {
        let group = match location {
            Location::Whole(slot) => self.slots[slot].group,
            Location::Part(slot, position) => self.slots[slot].parts[position],
            Location::Constant(index) => self.constants[index],
            Location::Variable(index) => self.variables[index].group,
        };
        GroupId::new(self.groups.find(group.index()))
    }

    fn equate(&mut self, a: Location, b: Location) {
        self.equalities.push((a, b));
        let (a, b) = (self.group(a), self.group(b));
        self.groups.union(a.index(), b.index());
    }

    /// Finds a location for each variable that occurs only as a side of an equality.
    fn locate_remaining_variables(&mut self) {
        for index in 0..self.variables.len() {
            if !self.variables[index].locations.is_empty() {
                continue;
            }
            let variable = Location::Variable(index);
            let locations = self.equalities.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
            let known = locations
                .filter(|&(location, _)| !matches!(location, Location::Variable(_)))
                .filter(|&(location, _)| self.group(location) == self.group(variable))
                .min_by_key(|&(_, equated_with)| Reverse(equated_with == variable));
            let location = known.map(|(location, _)| location).unwrap_or_else(|| {
                let location = Location::Whole(self.add_slot(SlotKind::Present));
                self.equate(variable, location);
                location
            });
            self.variables[index].locations.push(location);
        }
    }

    /// Replaces each group by the representative of those that it was united with.
    fn resolve_groups(&mut self) {
        let of_slots = self.slots.iter_mut().flat_map(|s| s.parts.iter_mut().chain([&mut s.group]));
        of_slots
            .chain(self.constants.values_mut())
            .for_each(|group| *group = GroupId::new(self.groups.find(group.index())));
    }
}

/// Whether a pattern is matched part by part. A ground one is compared as a whole.
fn is_open_compound(term: &Term) -> bool {
    !term.is_ground() && matches!(term.view(), View::Compound(..))
}
