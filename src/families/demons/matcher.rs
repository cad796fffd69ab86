//! Keeps the demon invariant across its three events: a new term, demon or equality (Feldman and
//! Rich, section 2, "Maintaining the Demon Invariant").
//!
//! As a family, the matcher sees the classes of the focus. As a labeller it is never popped, and so
//! sees terms as equal if they are so anywhere. It may then find matches that hold nowhere, which
//! is harmless: each is justified by the equalities that it needs, and the engine does the rest.

use std::sync::{Arc, Mutex, PoisonError};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Demons;
use super::index::Index;
use super::join::Join;
use super::plan::Source;
use super::record::{Demon, Nodes, Record, Request, Tracked};
use super::store::{DEMONS, SIDES, Store};
use super::uses::SortedUses;
use crate::families::congruence::Id;
use crate::{Cx, Env, Error, Family, FamilyCx, Labeller, LabellerCx, Network, Node, RuleResult};

/// What the matcher needs of the engine, in either of its parts.
trait Engine {
    fn write(&mut self) -> Cx<'_>;
    fn spend(&mut self, steps: usize) -> Result<(), Error>;
}

macro_rules! engine {
    ($cx:ident) => {
        impl Engine for $cx<'_> {
            fn write(&mut self) -> Cx<'_> {
                self.given(&[])
            }
            fn spend(&mut self, steps: usize) -> Result<(), Error> {
                self.tick(steps)
            }
        }
    };
}
engine!(FamilyCx);
engine!(LabellerCx);

/// Why a term might be in a new match.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum News {
    Present,
    Fact,
    Side,
    /// Its class has grown, or that of a part.
    Merged,
}

impl News {
    fn concerns(self, source: Source) -> bool {
        match source {
            _ if self == News::Merged => true,
            Source::Present | Source::Number => self == News::Present,
            Source::Fact => self == News::Fact,
            Source::Nested(_) => self == News::Side,
        }
    }
}

pub(super) struct Matcher {
    classes: Demons,
    store: Store,
    uses: SortedUses,
    index: Index,
    demons: Vec<Demon>,
    /// The number of demons at each level.
    levels: Vec<usize>,
    /// Presence is worked out only for the terms that some demon has asked about.
    tracked: Tracked,
    /// The terms that hold in some role, and whose subterms may not have been made present.
    unmentioned: Vec<Id>,
    woken_terms: IndexSet<(Id, News), FxBuildHasher>,
    woken_demons: IndexSet<usize, FxBuildHasher>,
    /// Shared between the family and its labellers.
    record: Arc<Mutex<Record>>,
}

impl Matcher {
    pub fn new(classes: Demons, record: Arc<Mutex<Record>>) -> Self {
        Matcher {
            classes,
            store: Store::default(),
            uses: SortedUses::default(),
            index: Index::default(),
            demons: Vec::new(),
            levels: Vec::new(),
            tracked: Tracked::Nothing,
            unmentioned: Vec::new(),
            woken_terms: IndexSet::default(),
            woken_demons: IndexSet::default(),
            record,
        }
    }

    /// Takes note that `node` holds.
    fn learn(&mut self, network: &Network, node: Node) {
        let Demons { equality, present, facts, requests } = self.classes;
        if let Some(equation) = network.value(equality.equations(), node) {
            let sides = equation.sides().map(|side| self.store.classes.add(side));
            self.store.classes.equate(sides, node);
        } else if let Some(request) = network.value(requests, node) {
            self.add_demon(node, request.clone());
        }
        for (class, news) in
            [(present, News::Present), (facts, News::Fact), (equality.sides, News::Side)]
        {
            let Some(term) = network.value(class, node) else { continue };
            let id = self.store.classes.add(term);
            let roles = self.store.roles_mut(id);
            match news {
                News::Present => roles.present = Some(node),
                News::Fact => roles.fact = Some(node),
                _ => roles.side = Some(node),
            }
            if news == News::Side && !term.parts().is_empty() {
                self.store.classes.note(id, SIDES, id);
            }
            self.unmentioned.extend((self.tracked > Tracked::Nothing).then_some(id));
            self.woken_terms.extend((!self.demons.is_empty()).then_some((id, news)));
        }
    }

    fn add_demon(&mut self, node: Node, request: Request) {
        let (number, plan) = (self.demons.len(), &request.plan);
        let constants: Vec<Id> = plan.constants.keys().map(|c| self.store.classes.add(c)).collect();
        constants.iter().for_each(|&constant| self.store.classes.note(constant, DEMONS, number));
        self.index.add(number, plan, &constants, &mut self.store);
        for slot in plan.slots.iter().filter(|slot| News::Present.concerns(slot.source)) {
            let needed =
                if slot.parts.is_empty() { Tracked::Everything } else { Tracked::Compounds };
            if needed > self.tracked {
                self.tracked = needed;
                self.unmentioned.extend(0..self.store.classes.len());
            }
        }
        self.demons.push(Demon { node, request, constants });
        self.woken_demons.insert(number);
    }

    /// Does the merges that are due. A match that one of them allows has something in the smaller
    /// class: a term, a part of a term, or a constant of the pattern.
    fn merge(&mut self, cx: &mut impl Engine) -> Result<(), Error> {
        let classes = &mut self.store.classes;
        while let Some(merge) = classes.next_merge() {
            let uses = classes.uses(merge.small);
            cx.spend(8 * (classes.size(merge.small) + uses.len()))?;
            if !self.demons.is_empty() {
                let terms = classes.members(merge.small).chain(uses.iter().copied());
                self.woken_terms.extend(terms.map(|term| (term, News::Merged)));
                self.woken_demons.extend(classes.notes(merge.small, DEMONS));
            }
            classes.merge(merge);
        }
        Ok(())
    }

    /// Writes down all that follows from what was learnt.
    fn run(&mut self, cx: &mut impl Engine) -> RuleResult {
        self.merge(cx)?;
        let Matcher { classes, store, uses, demons, woken_demons, .. } = self;
        let mut record = self.record.lock().unwrap_or_else(PoisonError::into_inner);
        // Nothing interrupts this loop: after a pop, the terms of lower levels are not told again.
        for id in self.unmentioned.drain(..) {
            let (term, roles) = (store.classes.term(id), store.roles(id));
            let whole = std::slice::from_ref(term);
            for (node, terms) in
                [(roles.fact, whole), (roles.side, whole), (roles.present, term.parts())]
            {
                node.inspect(|&node| {
                    record.mention(&mut cx.write(), classes.present, node, terms, self.tracked)
                });
            }
        }
        let mut join = |demon: &Demon, seed| {
            let plan = &demon.request.plan;
            Join::run(plan, &demon.constants, store, uses, seed, |slots| {
                slots.inspect(|s| record.add(&mut cx.write(), classes.equality, demon, s, store));
                cx.spend(4 * plan.slots.len())
            })
        };
        woken_demons.iter().try_for_each(|&demon| join(&demons[demon], None))?;
        let some_sleep = woken_demons.len() < demons.len();
        for &(term, news) in self.woken_terms.iter().filter(|_| some_sleep) {
            for entry in self.index.candidates(term, store) {
                let demon = &demons[entry.demon];
                let source = demon.request.plan.slots[entry.slot].source;
                if news.concerns(source) && !woken_demons.contains(&entry.demon) {
                    join(demon, Some((entry.slot, term)))?;
                }
            }
        }
        // New tables, since clearing one costs as much as its largest size so far.
        (self.woken_terms, self.woken_demons) = Default::default();
        Ok(())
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
        self.uses = SortedUses::default();
        self.demons.truncate(self.levels.pop().expect("each pop has its push"));
        self.index.truncate(self.demons.len());
        (self.woken_terms, self.woken_demons) = Default::default();
        self.unmentioned.retain(|&id| id < self.store.classes.len());
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        let matcher = Matcher::new(self.classes, Arc::clone(&self.record));
        Some(Box::new(Everywhere { matcher, told: Nodes::default() }))
    }
}

/// A matcher that is told all that holds anywhere.
struct Everywhere {
    matcher: Matcher,
    told: Nodes,
}

impl Labeller for Everywhere {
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
