//! Whether the families bear on a search, and on which nodes together.
//!
//! The families are *asleep* if no assumption that the search may make leads to a node that they
//! watch, other than what is given. They then have nothing more to hear, and it can do without them.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use crate::focus::{Focus, InstalledFamily};
use crate::ids::Node;
use crate::network::Mark;
use crate::sets::Env;

/// Follows the network, to tell when some family wakes.
#[derive(Clone, Default)]
pub(super) struct FamilyUse {
    /// The level of the focus that holds what is given.
    base: usize,
    /// The nodes that are not given, and lead to a watched node that is not given either.
    upstream: FxHashSet<Node>,
    read: Mark,
    are_awake: bool,
}

impl FamilyUse {
    /// For a search above level `base` of the focus, which may also assume the `candidates`.
    pub fn new(base: usize, candidates: &Env, focus: &Focus) -> Self {
        let network = focus.network();
        let mut upstream = FxHashSet::default();
        let mut open = Vec::from_iter(focus.families.iter().flat_map(|f| f.nodes(network)));
        while let Some(node) = open.pop() {
            if is_given(node, base, focus) || !upstream.insert(node) {
                continue;
            }
            let assumption = network.asserted_by(node);
            if assumption
                .is_some_and(|a| candidates.contains(a) || !network.choices_of(a).is_empty())
            {
                return FamilyUse { are_awake: true, ..FamilyUse::default() };
            }
            open.extend(network.justifications_of(node).flat_map(|id| network.antecedents(id)));
        }
        FamilyUse { base, upstream, read: network.mark(), are_awake: false }
    }

    #[inline]
    pub fn are_awake(&self) -> bool {
        self.are_awake
    }

    /// Reads what is new in the network, and returns whether some family is awake.
    #[inline]
    pub fn update(&mut self, focus: &Focus) -> bool {
        if self.are_awake || focus.families.is_empty() {
            return self.are_awake;
        }
        let network = focus.network();
        let justified = network.justifications_from(self.read.justifications);
        let members = network.choices[self.read.choices..].iter().flat_map(|c| c.members.iter());
        let chosen = members.flat_map(|&member| [network.atom(member), network.assumed(member)]);
        self.are_awake = justified.map(|id| network.consequent(id)).chain(chosen).any(|node| {
            self.upstream.contains(&node)
                || (is_watched(node, focus) && !is_given(node, self.base, focus))
        });
        self.read = network.mark();
        self.are_awake
    }

    /// In a focus that holds just what is given: the sets of other nodes among which some family
    /// reasons. `None` if one cannot tell. What one concludes may wake another, so all are asked.
    pub fn related_nodes(&self, focus: &Focus) -> Option<Vec<Vec<Node>>> {
        let mut related = Vec::new();
        for family in focus.families.iter().filter(|_| self.are_awake) {
            related.extend(related_by(family, focus)?);
        }
        Some(related)
    }
}

/// Whether `node` holds in the first `base` levels of the focus.
pub(super) fn is_given(node: Node, base: usize, focus: &Focus) -> bool {
    focus.trail().position(node).is_some_and(|at| at < focus.trail().entries_at(base))
}

pub(super) fn is_watched(node: Node, focus: &Focus) -> bool {
    focus.families.iter().any(|family| family.watches(node, focus.network()))
}

/// The nodes of `family` that are not given, grouped by chains of shared subjects.
fn related_by(family: &InstalledFamily, focus: &Focus) -> Option<Vec<Vec<Node>>> {
    let is_open = |&node: &Node| !focus.trail().holds(node);
    let mut nodes = Vec::from_iter(family.nodes(focus.network()));
    if !nodes.iter().any(is_open) {
        return Some(Vec::new());
    }
    nodes.sort_unstable();
    let (mut sets, mut first_about) = (UnionFind::new(nodes.len()), IndexMap::new());
    for (at, &node) in nodes.iter().enumerate() {
        for subject in family.family.subjects(focus.network(), node)? {
            sets.union(at, *first_about.entry(subject).or_insert(at));
        }
    }
    let mut groups = IndexMap::<usize, Vec<Node>>::new();
    for (at, &node) in nodes.iter().enumerate().filter(|(_, node)| is_open(node)) {
        groups.entry(sets.find_mut(at)).or_default().push(node);
    }
    Some(groups.into_values().collect())
}
