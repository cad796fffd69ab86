//! Fills the slots of a pattern with terms, by backtracking, most constrained slot first.
//!
//! Feldman and Rich match nested patterns by a cascade of demons that create variants, which need
//! not end. We look inside the classes instead, and create no term.

use smallvec::SmallVec;

use super::compiled::{CompiledPattern, GroupId, Location, SlotId, SlotKind};
use super::store::TermStore;
use super::uses::{UseIndex, UseKey};
use crate::Error;
use crate::families::congruence::TermId;
use crate::families::equality::is_literal;
use crate::tuning::Tuning;

/// A slot that is being tried with each of its candidates.
struct ChoicePoint {
    slot: SlotId,
    candidates: SmallVec<[TermId; 2]>,
    /// The length of the trail before the slot was filled.
    trail: usize,
}

/// Where the candidates for a slot are read from.
#[derive(Clone, Copy)]
enum AccessPath {
    Only(TermId),
    SelfAndSides(TermId),
    Members(TermId),
    Uses(TermId),
    Indexed(UseKey),
    Everything,
}

/// A partial match, and the alternatives that remain to be tried.
pub(super) struct JoinState {
    /// The term in each slot.
    terms: SmallVec<[Option<TermId>; 4]>,
    /// The class of each group, followed by the literal in each group.
    classes: SmallVec<[Option<TermId>; 16]>,
    /// The positions of `classes` that are set, in order, for backtracking.
    trail: SmallVec<[usize; 16]>,
    choices: SmallVec<[ChoicePoint; 4]>,
}

impl JoinState {
    fn new(compiled: &CompiledPattern) -> Self {
        JoinState {
            terms: smallvec::smallvec![None; compiled.slots.len()],
            classes: smallvec::smallvec![None; 2 * compiled.group_count()],
            trail: SmallVec::new(),
            choices: SmallVec::new(),
        }
    }

    /// Goes back to the latest choice point that has a candidate left, and takes that candidate.
    #[inline]
    fn backtrack(&mut self) -> Option<(SlotId, TermId)> {
        loop {
            let choice = self.choices.last_mut()?;
            self.terms[choice.slot.index()] = None;
            self.trail.drain(choice.trail..).for_each(|at| self.classes[at] = None);
            if let Some(term) = choice.candidates.pop() {
                return Some((choice.slot, term));
            }
            self.choices.pop();
        }
    }
}

/// A depth-first search for the matches of one pattern.
pub(super) struct Join<'a> {
    compiled: &'a CompiledPattern,
    store: &'a TermStore,
    state: JoinState,
}

impl<'a> Join<'a> {
    /// Calls `visit` at each step, with the terms of all slots if they match. A `seed` gives one
    /// slot its term. `constants` are those of the pattern.
    ///
    /// If `visit` fails, the search is saved in `stopped`, and the same call again continues it.
    pub fn run(
        compiled: &'a CompiledPattern,
        constants: &[TermId],
        store: &'a TermStore,
        uses: &mut UseIndex,
        seed: Option<(SlotId, TermId)>,
        stopped: &mut Option<Box<JoinState>>,
        mut visit: impl FnMut(Option<&[TermId]>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let is_new = stopped.is_none();
        let state = stopped.take().map_or_else(|| JoinState::new(compiled), |state| *state);
        let mut join = Join { compiled, store, state };
        let mut search = || {
            if is_new && join.start(constants, seed) {
                join.branch(uses, &mut visit)?;
            }
            while let Some((slot, term)) = join.state.backtrack() {
                if join.fill(slot, term) { join.branch(uses, &mut visit)? } else { visit(None)? }
            }
            Ok(())
        };
        search().inspect_err(|_| *stopped = Some(Box::new(join.state)))
    }

    /// Places the constants and the seed. Returns whether they are compatible.
    fn start(&mut self, constants: &[TermId], seed: Option<(SlotId, TermId)>) -> bool {
        let groups = self.compiled.constants.values();
        groups.zip(constants).all(|(&group, &constant)| self.constrain(group, constant))
            && seed.is_none_or(|(slot, term)| self.fill(slot, term))
    }

    /// Opens a choice point for an empty slot, or reports the match if there is none.
    fn branch(
        &mut self,
        uses: &mut UseIndex,
        visit: &mut impl FnMut(Option<&[TermId]>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some(choice) = self.most_constrained_slot(uses) else {
            return visit(Some(&self.state.terms.iter().flatten().copied().collect::<Vec<_>>()));
        };
        self.state.choices.push(choice);
        visit(None)
    }

    /// Adds `term` to a group, and returns whether it equals what is there. Two different literals
    /// never do. The labeller can have them in one class, if each equals a third term somewhere.
    fn constrain(&mut self, group: GroupId, term: TermId) -> bool {
        let classes = &self.store.classes;
        self.set(group.index(), classes.root(term))
            && (classes.size(term) == 1
                || !is_literal(classes.term(term))
                || self.set(self.compiled.group_count() + group.index(), term))
    }

    fn set(&mut self, at: usize, value: TermId) -> bool {
        if self.state.classes[at].is_none() {
            self.state.trail.push(at);
        }
        *self.state.classes[at].get_or_insert(value) == value
    }

    /// Puts `term` in a slot, and returns whether that is compatible with the slots filled so far.
    fn fill(&mut self, index: SlotId, term: TermId) -> bool {
        let (slot, parts) = (&self.compiled.slots[index], self.store.classes.parts(term));
        self.state.terms[index.index()] = Some(term);
        (slot.parts.is_empty() || slot.parts.len() == parts.len())
            && self.store.admits(slot.kind, term)
            && self.constrain(slot.group, term)
            && slot.parts.iter().zip(parts).all(|(&group, &part)| self.constrain(group, part))
            && slot.nested.iter().chain([&index]).all(|&inner| self.fits_enclosing_term(inner))
    }

    /// The term at the location where a slot is nested, once that is known.
    fn enclosing_term(&self, slot: SlotId) -> Option<TermId> {
        match self.compiled.slots[slot].kind {
            SlotKind::Nested(Location::Whole(outer)) => self.state.terms[outer.index()],
            SlotKind::Nested(Location::Part(outer, position)) => {
                self.state.terms[outer.index()].map(|term| self.store.classes.parts(term)[position])
            }
            _ => None,
        }
    }

    /// Whether a nested slot holds its enclosing term or a side of an equation, as far as is known.
    fn fits_enclosing_term(&self, slot: SlotId) -> bool {
        let both = self.state.terms[slot.index()].zip(self.enclosing_term(slot));
        both.is_none_or(|(term, enclosing_term)| {
            term == enclosing_term || self.store.roles(term).side.is_some()
        })
    }

    /// The ways to list the candidates for a slot. Each alone lists them all.
    fn access_paths(&self, index: SlotId) -> impl Iterator<Item = AccessPath> {
        let slot = &self.compiled.slots[index];
        let whole = slot.nested.first().filter(|_| slot.parts.is_empty());
        let inner = whole.and_then(|&inner| self.state.terms[inner.index()]);
        let only =
            inner.filter(|&term| self.store.roles(term).side.is_none()).map(AccessPath::Only);
        let nested = self.enclosing_term(index).map(AccessPath::SelfAndSides);
        let members = self.state.classes[slot.group.index()].map(AccessPath::Members);
        let uses = slot
            .parts
            .iter()
            .filter_map(|&group| self.state.classes[group.index()])
            .map(AccessPath::Uses);
        [only, nested, members].into_iter().flatten().chain(uses).chain([AccessPath::Everything])
    }

    /// Further ways, by the index of uses, if the slot's operator is known and equals no other
    /// term.
    fn indexed_access_paths(&self, index: SlotId) -> impl Iterator<Item = UseKey> {
        let parts = &self.compiled.slots[index].parts;
        let operator = parts.first().and_then(|&group| self.state.classes[group.index()]);
        let operator = operator.filter(|&operator| self.store.classes.size(operator) == 1);
        (1..parts.len()).filter_map(move |position| {
            Some(UseKey {
                operator: operator?,
                position,
                class: self.state.classes[parts[position].index()]?,
            })
        })
    }

    fn count(&self, access: AccessPath, uses: &mut UseIndex) -> usize {
        let classes = &self.store.classes;
        match access {
            AccessPath::Only(_) => 0,
            AccessPath::SelfAndSides(id) => 1 + self.store.sides(id).len(),
            AccessPath::Members(id) => classes.size(id),
            AccessPath::Uses(id) => classes.uses(id).len(),
            AccessPath::Indexed(wanted) => uses.get(wanted, self.store).len(),
            AccessPath::Everything => classes.len(),
        }
    }

    /// The empty slot with the fewest candidates.
    fn most_constrained_slot(&self, uses: &mut UseIndex) -> Option<ChoicePoint> {
        let classes = &self.store.classes;
        let empty = (0..self.state.terms.len())
            .map(SlotId::new)
            .filter(|&slot| self.state.terms[slot.index()].is_none());
        let plain = empty
            .clone()
            .flat_map(|slot| self.access_paths(slot).map(move |access| (slot, access)));
        let (mut slot, mut access) = plain.min_by_key(|&(_, access)| self.count(access, uses))?;
        let count = self.count(access, uses);
        if count > Tuning::current().demons.few_candidates {
            // Indexing a class with more than `count` squared uses would cost more than it could
            // save.
            let indexed = empty
                .flat_map(|slot| self.indexed_access_paths(slot).map(move |wanted| (slot, wanted)));
            let indexed =
                indexed.filter(|(_, wanted)| classes.uses(wanted.class).len() / count <= count);
            let all = indexed
                .map(|(slot, wanted)| (slot, AccessPath::Indexed(wanted)))
                .chain([(slot, access)]);
            (slot, access) = all.min_by_key(|&(_, access)| self.count(access, uses))?;
        }
        let mut candidates: SmallVec<[TermId; 2]> = match access {
            AccessPath::Only(id) => smallvec::smallvec![id],
            AccessPath::SelfAndSides(id) => self.store.self_and_sides(id).collect(),
            AccessPath::Members(id) => classes.members(id).collect(),
            AccessPath::Uses(id) => classes.uses(id).into(),
            AccessPath::Indexed(wanted) => uses.get(wanted, self.store).into(),
            AccessPath::Everything => classes.ids_after(0).collect(),
        };
        candidates.dedup();
        candidates.reverse();
        Some(ChoicePoint { slot, candidates, trail: self.state.trail.len() })
    }
}
