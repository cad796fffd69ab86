//! Which labels are wanted, and what depends on each. Only those labels are computed: the goal's,
//! the contradiction's, those that rules and families wait on, and all that these rest on.

use super::pending::ConsumerId;
use super::scope::Scope;
use super::table::LabelTable;
use crate::agenda::Knowledge;
use crate::focus::InstalledFamily;
use crate::ids::{ClassId, JustificationId, NO_INDEX, Node, link};
use crate::network::{Mark, Network};
use crate::sets::{Assumption, Env};

/// Something that combines the labels of several nodes.
#[derive(Clone, Copy)]
pub(super) enum Dependent {
    Justification(JustificationId),
    Consumer(ConsumerId),
}

#[derive(Default)]
pub(super) struct Demand {
    wanted: Vec<bool>,
    /// The classes that rules wait on, whose nodes are all wanted.
    wanted_classes: Vec<bool>,
    /// For each node, the head of its list in `uses`.
    first_use: Vec<u32>,
    uses: Vec<(Dependent, u32)>,
    read: Mark,
    rules_read: usize,
    /// Nodes that are newly wanted, and whose justifications are yet to be followed.
    open: Vec<Node>,
    /// New dependents, whose antecedents' present labels are yet to be multiplied.
    pub fresh: Vec<Dependent>,
    /// Nodes that joined an exclusion group when they already had a label.
    pub joined: Vec<Node>,
}

impl Demand {
    /// Whether `catch_up` has work to do.
    #[inline]
    pub fn is_behind(&self, knowledge: &Knowledge) -> bool {
        self.read != knowledge.network.mark() || !self.open.is_empty()
    }

    /// Whether the scope's verdict has changed on an assumption that was already put to it. That
    /// happens when a free assumption joins a choice, and makes the labels wrong.
    pub fn is_stale(&self, scope: &Scope, network: &Network) -> bool {
        let new_members = network.choices[self.read.choices..].iter().flat_map(|c| &c.members);
        new_members.filter(|a| a.index() < self.read.assumptions).any(|&member| {
            let was_free = network.choices_of(member)[0].index() >= self.read.choices;
            was_free && scope.allows(member, network) != scope.allows_free(member)
        })
    }

    pub fn want(&mut self, node: Node) {
        if self.wanted.get(node.index()) != Some(&true) {
            self.open.push(node);
        }
    }

    pub fn add_dependent(&mut self, node: Node, dependent: Dependent) {
        let next = std::mem::replace(&mut self.first_use[node.index()], self.uses.len() as u32);
        self.uses.push((dependent, next));
    }

    pub fn dependents(&self, node: Node) -> impl Iterator<Item = Dependent> {
        let first = link(self.first_use[node.index()]);
        std::iter::successors(first, |&at| link(self.uses[at as usize].1))
            .map(|at| self.uses[at as usize].0)
    }

    /// Reads what is new in the network, and follows what is wanted back to its assumptions.
    pub fn catch_up(
        &mut self,
        knowledge: &Knowledge,
        families: &[InstalledFamily],
        scope: &Scope,
        table: &mut LabelTable,
    ) {
        let network = &knowledge.network;
        let known = self.wanted.len();
        self.wanted.resize(network.node_count(), false);
        self.first_use.resize(network.node_count(), NO_INDEX);
        table.grow(network.node_count());
        for node in (known..network.node_count()).map(|index| Node(index as u32)) {
            let class = network.class_of(node).and_then(|c| self.wanted_classes.get(c.index()));
            if class == Some(&true)
                || families.iter().any(|installed| installed.watches(node, network))
            {
                self.want(node);
            }
        }
        for rule in knowledge.rules[self.rules_read..].iter().filter(|rule| !rule.is_dormant) {
            self.want(rule.guard);
            rule.slots.iter().for_each(|slot| self.want_class(slot.class, network));
        }
        for id in network.justifications_from(self.read.justifications) {
            if self.wanted[network.consequent(id).index()] {
                self.register(id, network, table);
            }
        }
        for assumption in
            (self.read.assumptions as u32..network.assumptions.len() as u32).map(Assumption)
        {
            if self.wanted[network.atom(assumption).index()] {
                Self::seed(assumption, network, scope, table);
            }
        }
        for exclusion in &network.exclusions[self.read.exclusions..] {
            let first = network.group(exclusion.group)[0];
            if first != exclusion.node {
                self.want(first);
                self.want(exclusion.node);
                self.joined.extend(Some(exclusion.node).filter(|&n| !table.label(n).is_empty()));
            }
        }
        (self.read, self.rules_read) = (network.mark(), knowledge.rules.len());
        while let Some(node) = self.open.pop() {
            if std::mem::replace(&mut self.wanted[node.index()], true) {
                continue;
            }
            if network.is_fact(node) {
                table.offer(node, Env::new());
                continue;
            }
            if let Some(assumption) = network.asserted_by(node) {
                Self::seed(assumption, network, scope, table);
            }
            network.justifications_of(node).for_each(|id| self.register(id, network, table));
        }
    }

    fn want_class(&mut self, class: ClassId, network: &Network) {
        if self.wanted_classes.len() <= class.index() {
            self.wanted_classes.resize(class.index() + 1, false);
        }
        if !std::mem::replace(&mut self.wanted_classes[class.index()], true) {
            network.class_nodes(class).iter().for_each(|&node| self.want(node));
        }
    }

    /// Starts the label of an assumption's own node.
    fn seed(assumption: Assumption, network: &Network, scope: &Scope, table: &mut LabelTable) {
        if scope.given.contains(assumption) {
            table.offer(network.atom(assumption), Env::new());
        } else if scope.allows(assumption, network) {
            table.offer(network.atom(assumption), Env::from([assumption]));
        }
    }

    /// Makes a justification depend on its antecedents, and wants their labels.
    fn register(&mut self, id: JustificationId, network: &Network, table: &LabelTable) {
        let antecedents = network.antecedents(id);
        for &antecedent in antecedents {
            self.want(antecedent);
            self.add_dependent(antecedent, Dependent::Justification(id));
        }
        if antecedents.iter().all(|&antecedent| !table.label(antecedent).is_empty()) {
            self.fresh.push(Dependent::Justification(id));
        }
    }
}
