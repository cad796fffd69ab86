//! Maintains the demon invariant: every demon has run on the closest matching variant of every
//! term. A new term, demon or equality can break it (Feldman and Rich, section 2, "Maintaining the
//! Demon Invariant").
//!
//! As a family, the matcher sees the equalities of the current context. As a labeller it is never
//! popped, and so treats terms as equal if they are equal in any environment. It may then find
//! matches that hold nowhere. That is harmless, because each match is justified by the equalities
//! that it needs, and the engine computes its label from theirs.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::compiled::SlotKind;
use super::index::Index;
use super::join::{Join, JoinState};
use super::record::{Demon, DemonClasses, NodeSet, Recorder, Request, Tracked};
use super::store::{DemonId, TermStore};
use super::uses::UseIndex;
use crate::families::congruence::TermId;
use crate::families::resumable::{Interruptible, Resumable};
use crate::{Cx, Env, Error, Family, FamilyCx, Labeller, LabellerCx, Network, Node, RuleResult};

/// What the matcher needs of the engine, both as a family and as a labeller.
trait MatcherCx {
    fn write(&mut self) -> Cx<'_>;
    fn spend(&mut self, steps: usize) -> Result<(), Error>;
}

macro_rules! matcher_cx {
    ($cx:ident) => {
        impl MatcherCx for $cx<'_> {
            fn write(&mut self) -> Cx<'_> {
                self.given(&[])
            }
            fn spend(&mut self, steps: usize) -> Result<(), Error> {
                self.tick(steps)
            }
        }
    };
}
matcher_cx!(FamilyCx);
matcher_cx!(LabellerCx);

/// Why a term might be in a new match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Change {
    Present,
    Fact,
    Side,
    /// Its class has grown, or that of a part.
    Merged,
}

impl Change {
    fn concerns(self, kind: SlotKind) -> bool {
        match kind {
            _ if self == Change::Merged => true,
            SlotKind::Present | SlotKind::Number => self == Change::Present,
            SlotKind::Fact => self == Change::Fact,
            SlotKind::Nested(_) => self == Change::Side,
        }
    }
}

/// How far the matching of the changed demons and terms has come, in case the budget stops it.
#[derive(Default)]
struct Progress {
    demons: usize,
    terms: usize,
    /// How many slots the next term has been tried in.
    slots: usize,
    join: Option<Box<JoinState>>,
}

pub(super) struct Matcher {
    classes: DemonClasses,
    store: TermStore,
    uses: UseIndex,
    index: Index,
    demons: Vec<Demon>,
    /// The number of demons at each level.
    levels: Vec<usize>,
    /// Presence is worked out only for the terms that some demon has asked about.
    tracked: Tracked,
    /// The terms that hold in some role, and whose subterms may not have been made present.
    unmentioned: Vec<TermId>,
    changed_terms: IndexSet<(TermId, Change), FxBuildHasher>,
    changed_demons: IndexSet<DemonId, FxBuildHasher>,
    progress: Progress,
    /// Shared between the family and its labellers.
    record: Arc<Mutex<Recorder>>,
}

impl Matcher {
    pub fn new(classes: DemonClasses, record: Arc<Mutex<Recorder>>) -> Self {
        Matcher {
            classes,
            store: TermStore::default(),
            uses: UseIndex::default(),
            index: Index::default(),
            demons: Vec::new(),
            levels: Vec::new(),
            tracked: Tracked::Nothing,
            unmentioned: Vec::new(),
            changed_terms: IndexSet::default(),
            changed_demons: IndexSet::default(),
            progress: Progress::default(),
            record,
        }
    }

    /// Takes note that `node` holds.
    fn learn(&mut self, network: &Network, node: Node) {
        let DemonClasses { equality, present, facts, requests } = self.classes;
        if let Some(equation) = network.value(equality.equations(), node) {
            let sides = equation.sides().map(|side| self.store.classes.add(side));
            self.store.classes.equate(sides, node);
        } else if let Some(request) = network.value(requests, node) {
            self.add_demon(node, request.clone());
        }
        for (class, change) in
            [(present, Change::Present), (facts, Change::Fact), (equality.sides, Change::Side)]
        {
            let Some(term) = network.value(class, node) else { continue };
            let id = self.store.classes.add(term);
            let roles = self.store.roles_mut(id);
            match change {
                Change::Present => roles.present = Some(node),
                Change::Fact => roles.fact = Some(node),
                _ => roles.side = Some(node),
            }
            if change == Change::Side && !term.parts().is_empty() {
                self.store.note_side(id);
            }
            self.unmentioned.extend((self.tracked > Tracked::Nothing).then_some(id));
            self.changed_terms.extend((!self.demons.is_empty()).then_some((id, change)));
        }
    }

    fn add_demon(&mut self, node: Node, request: Request) {
        let (number, compiled) = (DemonId::new(self.demons.len()), &request.compiled);
        let constants: Vec<TermId> =
            compiled.constants.keys().map(|c| self.store.classes.add(c)).collect();
        constants.iter().for_each(|&constant| self.store.note_demon(constant, number));
        self.index.add(number, compiled, &constants, &mut self.store);
        for slot in compiled.slots.iter().filter(|slot| Change::Present.concerns(slot.kind)) {
            let needed =
                if slot.parts.is_empty() { Tracked::Everything } else { Tracked::Compounds };
            if needed > self.tracked {
                self.tracked = needed;
                self.unmentioned.extend(self.store.classes.ids_after(0));
            }
        }
        self.demons.push(Demon { node, request, constants });
        self.changed_demons.insert(number);
    }

    /// Records all the matches that follow from what was learnt.
    fn run(&mut self, cx: &mut impl MatcherCx) -> RuleResult {
        self.merge_classes(cx)?;
        self.record_presence(cx);
        self.match_changes(cx)?;
        self.forget_changes();
        Ok(())
    }

    /// Does the merges that are due. A match that a merge makes possible involves the smaller
    /// class: as a term, a part of a term, or a constant of the pattern. Only those are revisited.
    fn merge_classes(&mut self, cx: &mut impl MatcherCx) -> Result<(), Error> {
        while let Some(merge) = self.store.classes.next_merge() {
            let classes = &self.store.classes;
            let uses = classes.uses(merge.small);
            let steps = 8 * (classes.size(merge.small) + uses.len());
            if !self.demons.is_empty() {
                let terms = classes.members(merge.small).chain(uses.iter().copied());
                self.changed_terms.extend(terms.map(|term| (term, Change::Merged)));
                self.changed_demons.extend(self.store.demons(merge.small));
            }
            self.store.classes.merge(merge);
            cx.spend(steps)?;
        }
        Ok(())
    }

    /// Makes facts, sides of equations and the parts of present terms present. The budget must
    /// not stop this: after a pop, the engine does not tell the terms of lower levels again.
    fn record_presence(&mut self, cx: &mut impl MatcherCx) {
        let mut record = self.record.lock().unwrap_or_else(PoisonError::into_inner);
        for id in self.unmentioned.drain(..) {
            let (term, roles) = (self.store.classes.term(id), self.store.roles(id));
            let whole = std::slice::from_ref(term);
            for (node, terms) in
                [(roles.fact, whole), (roles.side, whole), (roles.present, term.parts())]
            {
                if let Some(node) = node {
                    record.mention(
                        &mut cx.write(),
                        self.classes.present,
                        node,
                        terms,
                        self.tracked,
                    );
                }
            }
        }
    }

    /// Matches each changed demon against all terms, and the other demons against changed terms.
    fn match_changes(&mut self, cx: &mut impl MatcherCx) -> Result<(), Error> {
        let Matcher { classes, store, uses, demons, changed_demons, progress, .. } = self;
        let mut record = self.record.lock().unwrap_or_else(PoisonError::into_inner);
        let mut join = |demon: &Demon, seed| {
            let compiled = &demon.request.compiled;
            Join::run(compiled, &demon.constants, store, uses, seed, &mut progress.join, |slots| {
                slots.inspect(|s| record.add(&mut cx.write(), classes.equality, demon, s, store));
                cx.spend(4 * compiled.slots.len())
            })
        };
        for &demon in &changed_demons[progress.demons..] {
            join(&demons[demon], None)?;
            progress.demons += 1;
        }
        if changed_demons.len() == demons.len() {
            return Ok(());
        }
        for &(term, change) in &self.changed_terms[progress.terms..] {
            for entry in self.index.candidates(term, store).skip(progress.slots) {
                let demon = &demons[entry.demon];
                let kind = demon.request.compiled.slots[entry.slot].kind;
                if change.concerns(kind) && !changed_demons.contains(&entry.demon) {
                    join(demon, Some((entry.slot, term)))?;
                }
                progress.slots += 1;
            }
            (progress.terms, progress.slots) = (progress.terms + 1, 0);
        }
        Ok(())
    }

    /// Takes new tables, because clearing one costs as much as its largest size so far.
    fn forget_changes(&mut self) {
        (self.changed_terms, self.changed_demons, self.progress) = Default::default();
    }
}

impl Family for Matcher {
    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        self.learn(cx.network(), node);
        Ok(())
    }

    fn propagate(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        self.run(cx)
    }

    fn push(&mut self) {
        self.store.push();
        self.levels.push(self.demons.len());
    }

    fn pop(&mut self) {
        self.store.pop();
        self.uses = UseIndex::default();
        self.demons.truncate(self.levels.pop().expect("each pop has its push"));
        self.index.truncate(self.demons.len());
        self.forget_changes();
        self.unmentioned.retain(|&id| id.index() < self.store.classes.len());
    }

    /// Until there is a demon it concludes nothing. From then on, any node may help to make a match.
    fn subjects(&self, network: &Network, _: Node) -> Option<Vec<u64>> {
        network.nodes(self.classes.requests).next().is_none().then(Vec::new)
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        let matcher = Matcher::new(self.classes, Arc::clone(&self.record));
        Some(Resumable::boxed(MatchLabeller { matcher, told: NodeSet::default() }))
    }
}

/// A matcher that is told all that holds anywhere.
struct MatchLabeller {
    matcher: Matcher,
    told: NodeSet,
}

impl Labeller for MatchLabeller {
    fn introduce(&mut self, _: &mut LabellerCx<'_>, _: Node) -> RuleResult {
        Ok(())
    }

    fn gain(&mut self, cx: &mut LabellerCx<'_>, node: Node, _: &Env) -> RuleResult {
        if !self.told.insert(node) {
            return Ok(());
        }
        self.matcher.learn(cx.network(), node);
        self.matcher.run(cx)
    }
}

impl Interruptible for MatchLabeller {
    fn finish_call(&mut self, cx: &mut LabellerCx<'_>) -> RuleResult {
        self.matcher.run(cx)
    }
}
