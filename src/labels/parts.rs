//! The independent parts of a network. Neither a conclusion nor a contradiction needs assumptions
//! of two parts, even by cases.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::agenda::Labeller;
use crate::focus::Focus;
use crate::ids::{ChoiceId, Node};
use crate::network::{Mark, Network};
use crate::sets::{Assumption, Env};

type ByPart<T> = FxHashMap<usize, Vec<T>>;

pub(super) struct Parts {
    /// The network as it was.
    pub mark: Mark,
    /// How many of its choices are disjunctions.
    pub disjunctions: usize,
    /// For each node, the one that stands for its part.
    part_of: Vec<usize>,
    assumptions: ByPart<Assumption>,
    choices: ByPart<ChoiceId>,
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
        for (family, _) in families().filter(|(_, labeller)| labeller.is_some()) {
            let mut first_of = FxHashMap::default();
            for node in family.nodes(network) {
                for subject in family.family.subjects(network, node).unwrap_or_else(|| vec![0]) {
                    parts.union(first_of.entry(subject).or_insert(node).index(), node.index());
                }
            }
        }
        let part_of = parts.into_labeling();
        let opaque = opaque.iter().map(|node| part_of[node.index()]).collect();
        let (mut assumptions, mut choices) = (ByPart::default(), ByPart::default());
        for assumption in network.all_assumptions() {
            assumptions
                .entry(part_of[network.atom(assumption).index()])
                .or_default()
                .push(assumption);
        }
        for (index, choice) in network.choices.iter().enumerate() {
            let mut atoms = choice.members.iter().map(|&member| network.atom(member));
            let node = atoms.find(|&atom| !network.is_fact(atom)).unwrap_or(choice.activation);
            choices.entry(part_of[node.index()]).or_default().push(ChoiceId::new(index));
        }
        let disjunctions = network.choices.iter().filter(|choice| choice.cases.is_some()).count();
        Parts { mark: network.mark(), disjunctions, part_of, assumptions, choices, opaque }
    }

    /// The assumptions in the part of `node`.
    pub fn assumptions_with(&self, node: Node) -> Env {
        self.assumptions.get(&self.part_of[node.index()]).into_iter().flatten().copied().collect()
    }

    /// The disjunctions that can matter to `goal`, short of refuting everything. With `exhaustive`,
    /// choices count as such.
    pub fn bearing_on(&self, goal: Node, exhaustive: bool, network: &Network) -> Vec<ChoiceId> {
        let mut ids = match goal {
            Node::FALSE => Vec::from_iter((0..network.choices.len()).map(ChoiceId::new)),
            _ => self.choices.get(&self.part_of[goal.index()]).cloned().unwrap_or_default(),
        };
        ids.retain(|&id| exhaustive || network.choice(id).cases.is_some());
        ids
    }

    /// Whether a set test or a family without a labeller may know more about `node` than is recorded.
    pub fn is_opaque(&self, node: Node) -> bool {
        self.opaque.contains(&self.part_of[node.index()])
    }
}
