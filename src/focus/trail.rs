//! What the recorded justifications derive from a stack of assumptions.
//!
//! A justification watches one antecedent that does not hold, so undoing a level costs nothing
//! per justification. One that arrives when its antecedents already hold at a lower level is
//! *late*: it fires at the current level, and again after each pop that spares its antecedents.

use rustc_hash::FxHashSet;

use crate::ids::{ChoiceId, GroupId, JustificationId, NO_INDEX, Node, link};
use crate::network::{Network, Role};
use crate::sets::{Assumption, Env};

/// Why a node holds.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Assumed(Assumption),
    Derived(JustificationId),
    /// Whoever put it there knows why, as a proof that has shown it in every case does.
    Lemma,
}

/// One assumption or lemma, and the lengths of the lists before it was made.
#[derive(Clone, Copy)]
struct Level {
    assumption: Option<Assumption>,
    /// Whether a lower level made the same assumption.
    repeated: bool,
    entries: usize,
    active: usize,
    late: usize,
}

/// Which antecedent a justification watches, and the next justification that watches the same node.
#[derive(Clone, Copy)]
struct Watch {
    next: JustificationId,
    antecedent: u32,
}

#[derive(Clone, Copy)]
struct NodeState {
    position: u32,
    first_watch: JustificationId,
}

/// A network, and a place for what a trail finds out about it.
pub(crate) trait Recorder {
    fn network(&self) -> &Network;
    /// `node` holds without any assumption.
    fn record_fact(&mut self, node: Node);
    /// Two members of an exclusion group hold.
    fn record_clash(&mut self, first: Node, second: Node);
}

impl Recorder for Network {
    #[inline]
    fn network(&self) -> &Network {
        self
    }

    #[inline]
    fn record_fact(&mut self, node: Node) {
        self.set_fact(node);
    }

    fn record_clash(&mut self, first: Node, second: Node) {
        let origin = self.named("at most one", 0);
        self.justify(Node::FALSE, &[first, second], origin);
    }
}

/// For a trail that must leave the network as it is.
pub(super) struct Observer<'a> {
    pub network: &'a Network,
    pub clash: Option<[Node; 2]>,
}

impl Recorder for Observer<'_> {
    fn network(&self) -> &Network {
        self.network
    }

    fn record_fact(&mut self, _: Node) {}

    fn record_clash(&mut self, first: Node, second: Node) {
        self.clash = Some([first, second]);
    }
}

/// The nodes that hold, in the order in which they were derived.
#[derive(Default)]
pub(crate) struct Trail {
    /// What holds, each node after those that it was derived from.
    entries: Vec<(Node, Cause)>,
    propagated: usize,
    levels: Vec<Level>,
    nodes: Vec<NodeState>,
    watches: Vec<Watch>,
    /// Late justifications, each with the position of its latest antecedent.
    late: Vec<(JustificationId, u32)>,
    assumed: Vec<bool>,
    /// The choices that are active, in the order in which they became so.
    active: Vec<ChoiceId>,
    /// For each exclusion group, the first member to hold, if it still does.
    holders: Vec<Node>,
    exclusions_read: usize,
}

impl Trail {
    pub fn level(&self) -> usize {
        self.levels.len()
    }

    pub fn entries(&self) -> &[(Node, Cause)] {
        &self.entries
    }

    /// The number of entries that are facts.
    pub fn fact_count(&self) -> usize {
        self.levels.first().map_or(self.entries.len(), |level| level.entries)
    }

    pub fn active(&self) -> &[ChoiceId] {
        &self.active
    }

    pub fn assumptions(&self) -> impl Iterator<Item = Assumption> {
        self.levels.iter().filter_map(|level| level.assumption)
    }

    #[inline]
    pub fn position(&self, node: Node) -> Option<usize> {
        link(self.nodes.get(node.index())?.position).map(|position| position as usize)
    }

    #[inline]
    pub fn holds(&self, node: Node) -> bool {
        self.position(node).is_some()
    }

    pub fn is_dead(&self) -> bool {
        self.holds(Node::FALSE)
    }

    pub fn is_assumed(&self, assumption: Assumption) -> bool {
        self.assumed.get(assumption.index()) == Some(&true)
    }

    /// Whether a disjunction is in force, and none of its cases holds. With `exhaustive`, a choice
    /// counts as one.
    pub fn is_open(&self, id: ChoiceId, exhaustive: bool, network: &Network) -> bool {
        let (choice, holds) = (network.choice(id), |&node: &Node| self.holds(node));
        holds(&choice.activation)
            && match &choice.cases {
                Some(cases) => !cases.iter().any(|case| case.iter().all(holds)),
                None => exhaustive && !choice.members.iter().any(|&a| holds(&network.assumed(a))),
            }
    }

    /// The member of a `Var`'s group that holds.
    pub fn holder(&self, group: GroupId) -> Option<Node> {
        self.holders.get(group.index()).copied().filter(|&n| n != Node::FALSE && self.holds(n))
    }

    /// The number of entries that popping to `level` leaves.
    pub fn entries_at(&self, level: usize) -> usize {
        self.levels.get(level).map_or(self.entries.len(), |level| level.entries)
    }

    /// Opens a level with one more assumption. The trail must have been closed.
    pub fn push(&mut self, assumption: Assumption, network: &Network) {
        debug_assert!(self.propagated == self.entries.len());
        if self.assumed.len() <= assumption.index() {
            self.assumed.resize(network.assumptions.len(), false);
        }
        let repeated = std::mem::replace(&mut self.assumed[assumption.index()], true);
        self.open_level(Some(assumption), repeated);
        self.add(network.atom(assumption), Cause::Assumed(assumption));
    }

    /// Opens a level in which `node` holds. The trail must have been closed.
    pub(super) fn push_lemma(&mut self, node: Node) {
        self.open_level(None, false);
        self.add(node, Cause::Lemma);
    }

    #[inline]
    fn open_level(&mut self, assumption: Option<Assumption>, repeated: bool) {
        let (entries, active, late) = (self.entries.len(), self.active.len(), self.late.len());
        self.levels.push(Level { assumption, repeated, entries, active, late });
    }

    /// Leaves the first `level` assumptions.
    pub fn pop_to(&mut self, level: usize, network: &Network) {
        let Some(&first) = self.levels.get(level) else { return };
        for undone in self.levels.drain(level..).rev() {
            if let Some(assumption) = undone.assumption {
                self.assumed[assumption.index()] = undone.repeated;
            }
        }
        for (node, _) in self.entries.drain(first.entries..) {
            self.nodes[node.index()].position = NO_INDEX;
        }
        self.propagated = first.entries;
        self.active.truncate(first.active);
        for (id, latest) in self.late.split_off(first.late) {
            if latest == NO_INDEX || (latest as usize) < first.entries {
                self.fire_late(id, latest, network);
            }
        }
    }

    /// Stops watching all justifications but the first `count`. The others must have been read at the
    /// top level, which is to be popped next.
    pub fn forget(&mut self, count: usize, network: &Network) {
        let first_late = self.levels.last().map_or(0, |top| top.late);
        self.late.extract_if(first_late.., |late| late.0.index() >= count).for_each(drop);
        for id in (count..self.watches.len()).rev().map(JustificationId::new) {
            let Watch { next, antecedent } = self.watches[id.index()];
            let Some(watched) = network.antecedents(id).get(antecedent as usize) else { continue };
            let first = &mut self.nodes[watched.index()].first_watch;
            if *first == id {
                *first = next;
                continue;
            }
            let mut list =
                std::iter::successors(first.link(), |at| self.watches[at.index()].next.link());
            if let Some(before) = list.find(|at| self.watches[at.index()].next == id) {
                self.watches[before.index()].next = next;
            }
        }
        self.watches.truncate(count);
    }

    /// Makes `node` hold for no reason, on a trail that is never asked for its support.
    pub(super) fn suppose(&mut self, node: Node) {
        self.add(node, Cause::Derived(JustificationId::END));
    }

    /// Reads what is new in the network, and derives all that follows.
    #[inline]
    pub fn close(&mut self, recorder: &mut impl Recorder) {
        loop {
            let network = recorder.network();
            if self.nodes.len() < network.node_count() {
                let unknown = NodeState { position: NO_INDEX, first_watch: JustificationId::END };
                self.nodes.resize(network.node_count(), unknown);
                self.holders.resize(network.groups.len(), Node::FALSE);
            }
            if let Some(&(node, _)) = self.entries.get(self.propagated) {
                self.propagated += 1;
                self.propagate(node, recorder);
            } else if self.exclusions_read < network.exclusions.len() {
                self.read_exclusion(recorder);
            } else if self.watches.len() < network.justification_count() {
                self.attach(network);
            } else {
                return;
            }
        }
    }

    /// The assumptions from which `nodes`, which hold, were derived.
    pub fn support(&self, nodes: impl IntoIterator<Item = Node>, network: &Network) -> Env {
        let (mut open, mut seen) = (Vec::from_iter(nodes), FxHashSet::default());
        let mut assumptions = Vec::new();
        while let Some(node) = open.pop() {
            let position = self.position(node).filter(|&position| position >= self.fact_count());
            match position.filter(|_| seen.insert(node)).map(|position| self.entries[position].1) {
                Some(Cause::Assumed(assumption)) => assumptions.push(assumption),
                Some(Cause::Derived(id)) => open.extend(network.antecedents(id)),
                Some(Cause::Lemma) | None => {}
            }
        }
        assumptions.into_iter().collect()
    }

    #[inline]
    fn add(&mut self, node: Node, cause: Cause) {
        let state = &mut self.nodes[node.index()];
        if state.position == NO_INDEX {
            state.position = self.entries.len() as u32;
            self.entries.push((node, cause));
        }
    }

    fn propagate(&mut self, node: Node, recorder: &mut impl Recorder) {
        if self.levels.is_empty() {
            recorder.record_fact(node);
        }
        let network = recorder.network();
        if let Role::Activation(choice) = network.role(node) {
            self.active.push(choice);
        }
        let mut next =
            std::mem::replace(&mut self.nodes[node.index()].first_watch, JustificationId::END);
        while let Some(id) = next.link() {
            let Watch { antecedent: from, next: after } = self.watches[id.index()];
            next = after;
            let antecedents = network.antecedents(id);
            // The scan resumes at the last watch, so a long justification is scanned once in all
            // (Gent, "Optimal Implementation of Watched Literals and More General Techniques").
            let mut others = (from as usize + 1..antecedents.len()).chain(0..from as usize);
            let missing = others.find(|&at| !self.holds(antecedents[at]));
            self.watch(id, missing.unwrap_or(from as usize), antecedents);
            if missing.is_none() {
                self.add(network.consequent(id), Cause::Derived(id));
            }
        }
        let mut rival = None;
        for group in network.groups_of(node) {
            self.holders.resize(network.groups.len(), Node::FALSE);
            match self.holder(group).filter(|&holder| self.is_before(holder, node)) {
                Some(holder) => rival = Some(holder),
                None => self.holders[group.index()] = node,
            }
        }
        if let Some(rival) = rival.filter(|_| !self.is_dead()) {
            recorder.record_clash(rival, node);
        }
    }

    fn is_before(&self, first: Node, second: Node) -> bool {
        self.position(first) < self.position(second)
    }

    /// Reads the next new member of an exclusion group. It may hold already, and so clash at once.
    fn read_exclusion(&mut self, recorder: &mut impl Recorder) {
        let network = recorder.network();
        let exclusion = network.exclusions[self.exclusions_read];
        self.exclusions_read += 1;
        let (group, node) = (exclusion.group, exclusion.node);
        if !self.holds(node) {
            return;
        }
        self.holders.resize(network.groups.len(), Node::FALSE);
        let holder = self.holder(group).filter(|&holder| holder != node);
        if let Some(holder) = holder {
            recorder.record_clash(holder, node);
        }
        self.holders[group.index()] = holder.filter(|&h| self.is_before(h, node)).unwrap_or(node);
    }

    /// Starts to watch the next justification of the network.
    #[inline(always)]
    fn attach(&mut self, network: &Network) {
        let id = JustificationId::new(self.watches.len());
        self.watches.push(Watch { next: JustificationId::END, antecedent: 0 });
        let antecedents = network.antecedents(id);
        // A node that does not hold has the largest position of all.
        let positions = antecedents.iter().map(|node| self.nodes[node.index()].position);
        match positions.enumerate().max_by_key(|&(_, position)| position) {
            None => self.fire_late(id, NO_INDEX, network),
            Some((at, latest)) => {
                if latest as usize >= self.fact_count() {
                    self.watch(id, at, antecedents);
                }
                if latest != NO_INDEX {
                    self.fire_late(id, latest, network);
                }
            }
        }
    }

    /// Fires a justification whose latest antecedent, if it has any, is at `latest`. If that is
    /// below the current level, it is remembered, to fire again after a pop.
    fn fire_late(&mut self, id: JustificationId, latest: u32, network: &Network) {
        self.add(network.consequent(id), Cause::Derived(id));
        if self
            .levels
            .last()
            .is_some_and(|top| latest == NO_INDEX || (latest as usize) < top.entries)
        {
            self.late.push((id, latest));
        }
    }

    #[inline]
    fn watch(&mut self, id: JustificationId, at: usize, antecedents: &[Node]) {
        let first = &mut self.nodes[antecedents[at].index()].first_watch;
        self.watches[id.index()] =
            Watch { next: std::mem::replace(first, id), antecedent: at as u32 };
    }
}
