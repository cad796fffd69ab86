//! The independent parts of a problem: sets of choices that nothing ties to each other, once what is
//! given is filled in.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::focus::{Focus, Reach};
use crate::ids::{ChoiceId, JustificationId, Node};
use crate::search::families::{FamilyUse, is_watched};
use crate::sets::Env;

/// What one enumeration searches: an independent part, or the whole problem.
#[derive(Clone)]
pub(super) struct Part {
    /// Its choices and disjunctions, active or not, oldest first.
    pub choices: Vec<ChoiceId>,
    /// The justifications that bear on it. `None` for the whole problem.
    pub justifications: Option<Vec<JustificationId>>,
    /// Whether a family may hear of it.
    pub is_watched: bool,
    /// For the whole problem, in which rules may yet wake a family.
    pub families: Option<FamilyUse>,
}

impl Part {
    /// The whole problem. Here and in the rest of this file, the focus must hold just what is
    /// given.
    pub fn whole(focus: &Focus) -> Self {
        let choices = (0..focus.network().choices.len()).map(ChoiceId::new).collect();
        let families = FamilyUse::new(focus.level(), &Env::new(), focus);
        let is_watched = families.are_awake();
        Part { choices, justifications: None, is_watched, families: Some(families) }
    }

    /// Whether it has choices, all active and none empty or sharing a member, and no set test.
    pub fn suits_walk(&self, focus: &Focus) -> bool {
        let network = focus.network();
        let is_plain = |&id: &ChoiceId| {
            let members = &network.choice(id).members;
            is_active_choice(id, focus)
                && !members.is_empty()
                && members.iter().all(|&member| network.choices_of(member).len() == 1)
        };
        !self.choices.is_empty() && !focus.has_set_tests() && self.choices.iter().all(is_plain)
    }

    /// Whether justifications tie at least half of its choices to nodes that families watch.
    pub fn is_mostly_watched(&self, focus: &Focus) -> bool {
        if !self.is_watched || self.justifications.is_some() {
            return self.is_watched;
        }
        let parts = Ties::new(None, focus).parts(focus);
        let watched = parts.iter().filter(|part| part.is_watched).map(|part| part.choices.len());
        2 * watched.sum::<usize>() >= self.choices.len()
    }
}

/// Whether `id` is a control disjunction that is active in the focus.
pub(super) fn is_active_choice(id: ChoiceId, focus: &Focus) -> bool {
    let choice = focus.network().choice(id);
    choice.cases.is_none() && focus.trail().holds(choice.activation)
}

/// The nodes that are not given, in sets that bear on each other. There is one more element for each
/// choice, since all its nodes may be given.
pub(super) struct Ties {
    sets: UnionFind<usize>,
    nodes: usize,
    /// Each justification that may yet fire, with one of its nodes.
    justifications: Vec<(JustificationId, Node)>,
}

impl Ties {
    /// The ties of justifications, choices and exclusions. Only what is in `reach` can hold.
    pub fn new(reach: Option<&Reach>, focus: &Focus) -> Self {
        let network = focus.network();
        let nodes = network.node_count();
        let sets = UnionFind::new(nodes + network.choices.len());
        let mut ties = Ties { sets, nodes, justifications: Vec::new() };
        let can_hold = |node: &Node| reach.is_none_or(|reach| reach.0.holds(*node));
        for id in network.justifications_from(0) {
            let (consequent, antecedents) = (network.consequent(id), network.antecedents(id));
            if !focus.trail().holds(consequent) && antecedents.iter().all(can_hold) {
                let tied = ties.tie(antecedents.iter().copied().chain([consequent]), focus);
                ties.justifications.extend(tied.map(|node| (id, node)));
            }
        }
        for (at, choice) in network.choices.iter().enumerate() {
            let members =
                choice.members.iter().flat_map(|&a| [network.atom(a), network.assumed(a)]);
            if let Some(node) = ties.tie(members.chain([choice.activation]), focus) {
                ties.sets.union(nodes + at, node.index());
            }
        }
        for group in &network.groups {
            ties.tie(group.iter().copied().filter(can_hold), focus);
        }
        ties
    }

    /// Ties together those of `nodes` that are not given, and returns one of them.
    pub fn tie(&mut self, nodes: impl Iterator<Item = Node>, focus: &Focus) -> Option<Node> {
        let mut open = open(nodes, focus);
        let first = open.next()?;
        open.for_each(|node| _ = self.sets.union(first.index(), node.index()));
        Some(first)
    }

    /// Whether [`tie`](Self::tie) would change nothing.
    pub fn are_tied(&self, nodes: impl Iterator<Item = Node>, focus: &Focus) -> bool {
        let mut sets = open(nodes, focus).map(|node| self.sets.find(node.index()));
        sets.next().is_none_or(|first| sets.all(|set| set == first))
    }

    /// The parts that have a choice, by their oldest.
    pub fn parts(&mut self, focus: &Focus) -> Vec<Part> {
        let nodes = open((0..self.nodes as u32).map(Node), focus);
        let watched = nodes.filter(|&node| is_watched(node, focus));
        let watched = FxHashSet::from_iter(watched.map(|node| self.sets.find_mut(node.index())));
        let mut parts = IndexMap::new();
        for at in 0..focus.network().choices.len() {
            let set = self.sets.find_mut(self.nodes + at);
            let part = parts.entry(set).or_insert_with(|| Part {
                choices: Vec::new(),
                justifications: Some(Vec::new()),
                is_watched: watched.contains(&set),
                families: None,
            });
            part.choices.push(ChoiceId::new(at));
        }
        for &(id, node) in &self.justifications {
            let part = parts.get_mut(&self.sets.find_mut(node.index()));
            part.and_then(|part| part.justifications.as_mut()).into_iter().for_each(|j| j.push(id));
        }
        parts.into_values().collect()
    }
}

fn open(nodes: impl Iterator<Item = Node>, focus: &Focus) -> impl Iterator<Item = Node> {
    nodes.filter(|&node| node != Node::FALSE && !focus.trail().holds(node))
}
