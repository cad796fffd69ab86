//! The independent parts of a network. Neither a conclusion nor a contradiction needs assumptions
//! of two parts, even by cases.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::agenda::Labeller;
use crate::focus::Focus;
use crate::ids::Node;
use crate::network::{Choice, Mark, Network};
use crate::sets::Env;

pub(super) struct Parts {
    /// The network as it was.
    pub mark: Mark,
    /// For each node, the one that stands for its part.
    part_of: Vec<usize>,
    /// The parts in which a set test or a family without a labeller has a node.
    opaque: FxHashSet<usize>,
}

impl Parts {
    /// Every rule must have run. `labellers` are by family.
    pub fn new(focus: &Focus, labellers: &[Option<Box<dyn Labeller>>]) -> Parts {
        let network = focus.network();
        let mut parts = UnionFind::new(network.node_count());
        // The contradiction and the facts connect nothing.
        let mut connect = |nodes: &mut dyn Iterator<Item = Node>| {
            let mut nodes = nodes.filter(|&node| node != Node::FALSE && !network.is_fact(node));
            let first = nodes.next()?;
            nodes.for_each(|node| _ = parts.union(first.index(), node.index()));
            Some(first)
        };
        for id in network.justifications_from(0) {
            connect(&mut network.antecedents(id).iter().copied().chain([network.consequent(id)]));
        }
        network.groups.iter().for_each(|group| _ = connect(&mut group.iter().copied()));
        for choice in &network.choices {
            let atoms = choice.members.iter().map(|&member| network.atom(member));
            connect(&mut atoms.chain([choice.activation]));
        }
        let mut opaque = Vec::new();
        for test in &focus.knowledge.set_tests {
            let members = test.nodes(&test.members(network, |_| true), network);
            opaque.extend(connect(&mut members.into_iter()));
        }
        let families = || focus.families.iter().zip(labellers);
        for (family, _) in families().filter(|(_, labeller)| labeller.is_none()) {
            opaque.extend(connect(&mut family.nodes(network)));
        }
        for (family, labeller) in families() {
            let Some(labeller) = labeller else { continue };
            let mut first_of = FxHashMap::default();
            for node in family.nodes(network) {
                for subject in labeller.subjects(node, network).unwrap_or_else(|| vec![0]) {
                    parts.union(first_of.entry(subject).or_insert(node).index(), node.index());
                }
            }
        }
        let part_of = parts.into_labeling();
        let opaque = opaque.iter().map(|node| part_of[node.index()]).collect();
        Parts { mark: network.mark(), part_of, opaque }
    }

    fn are_connected(&self, first: Node, second: Node) -> bool {
        self.part_of[first.index()] == self.part_of[second.index()]
    }

    /// The assumptions in the part of `node`.
    pub fn assumptions_with(&self, node: Node, network: &Network) -> Env {
        network.all_assumptions().filter(|&a| self.are_connected(network.atom(a), node)).collect()
    }

    /// Whether reasoning by cases over `choice` can matter to `goal`, short of refuting everything.
    pub fn bears_on(&self, choice: &Choice, goal: Node, network: &Network) -> bool {
        let mut nodes = choice.members.iter().map(|&a| network.atom(a)).chain([choice.activation]);
        goal == Node::FALSE || nodes.any(|node| self.are_connected(node, goal))
    }

    /// Whether a set test or a family without a labeller may know more about `node` than is recorded.
    pub fn is_opaque(&self, node: Node) -> bool {
        self.opaque.contains(&self.part_of[node.index()])
    }
}
