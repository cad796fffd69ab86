//! Which labels are wanted, and who uses them. Label arithmetic is done for these only.

use super::scope::Scope;
use super::store::Store;
use crate::agenda::Knowledge;
use crate::focus::Tenant;
use crate::network::{JustificationId, NONE, Network, Node, link};
use crate::sets::{Assumption, Env};

/// Something that combines the labels of several nodes.
#[derive(Clone, Copy)]
pub(super) enum User {
    Justification(JustificationId),
    /// An index into the pending tasks.
    Task(u32),
}

/// How far the network's logs have been read.
#[derive(Default)]
struct Read {
    rules: usize,
    justifications: JustificationId,
    assumptions: usize,
    exclusions: usize,
}

#[derive(Default)]
pub(super) struct Demand {
    wanted: Vec<bool>,
    /// The classes that rules wait on, whose nodes are all wanted.
    wanted_classes: Vec<bool>,
    /// For each node, the head of its list in `uses`.
    first_use: Vec<u32>,
    uses: Vec<(User, u32)>,
    read: Read,
    open: Vec<Node>,
    /// Users that have yet to see the labels as they stand.
    pub fresh: Vec<User>,
    /// Nodes that joined an exclusion group when they already had a label.
    pub joined: Vec<Node>,
}

impl Demand {
    #[inline]
    pub fn is_behind(&self, knowledge: &Knowledge) -> bool {
        let network = &knowledge.network;
        // Every rule and choice comes with a node.
        self.wanted.len() < network.node_count()
            || self.read.justifications < network.justification_count()
            || self.read.assumptions < network.assumptions.len()
            || !self.open.is_empty()
    }

    pub fn want(&mut self, node: Node) {
        if self.wanted.get(node.index()) != Some(&true) {
            self.open.push(node);
        }
    }

    pub fn add_use(&mut self, node: Node, user: User) {
        let next = std::mem::replace(&mut self.first_use[node.index()], self.uses.len() as u32);
        self.uses.push((user, next));
    }

    pub fn users(&self, node: Node) -> impl Iterator<Item = User> {
        let first = link(self.first_use[node.index()]);
        std::iter::successors(first, |&at| link(self.uses[at as usize].1))
            .map(|at| self.uses[at as usize].0)
    }

    /// Reads what is new in the network, and follows what is wanted back to its assumptions.
    pub fn catch_up(
        &mut self,
        knowledge: &Knowledge,
        tenants: &[Tenant],
        scope: &Scope,
        store: &mut Store,
    ) {
        let network = &knowledge.network;
        let known = self.wanted.len();
        self.wanted.resize(network.node_count(), false);
        self.first_use.resize(network.node_count(), NONE);
        store.grow(network.node_count());
        for node in (known..network.node_count()).map(|index| Node(index as u32)) {
            let class = network.class_of(node).and_then(|c| self.wanted_classes.get(c as usize));
            if class == Some(&true) || tenants.iter().any(|tenant| tenant.watches(node, network)) {
                self.want(node);
            }
        }
        for rule in &knowledge.rules[self.read.rules..] {
            self.want(rule.guard);
            rule.slots.iter().for_each(|slot| self.want_class(slot.class, network));
        }
        for id in self.read.justifications..network.justification_count() {
            if self.wanted[network.consequent(id).index()] {
                self.register(id, network, store);
            }
        }
        for assumption in
            (self.read.assumptions as u32..network.assumptions.len() as u32).map(Assumption)
        {
            if self.wanted[network.atom(assumption).index()] {
                Self::seed(assumption, network, scope, store);
            }
        }
        for exclusion in &network.exclusions[self.read.exclusions..] {
            let first = network.groups[exclusion.group as usize][0];
            if first != exclusion.node {
                self.want(first);
                self.want(exclusion.node);
                self.joined.extend(Some(exclusion.node).filter(|&n| !store.label(n).is_empty()));
            }
        }
        self.read = Read {
            rules: knowledge.rules.len(),
            justifications: network.justification_count(),
            assumptions: network.assumptions.len(),
            exclusions: network.exclusions.len(),
        };
        while let Some(node) = self.open.pop() {
            if std::mem::replace(&mut self.wanted[node.index()], true) {
                continue;
            }
            if network.is_fact(node) {
                store.offer(node, Env::new());
                continue;
            }
            if let Some(assumption) = network.asserted_by(node) {
                Self::seed(assumption, network, scope, store);
            }
            network.justifications_of(node).for_each(|id| self.register(id, network, store));
        }
    }

    fn want_class(&mut self, class: u32, network: &Network) {
        if self.wanted_classes.len() <= class as usize {
            self.wanted_classes.resize(class as usize + 1, false);
        }
        if !std::mem::replace(&mut self.wanted_classes[class as usize], true) {
            network.class_nodes(class).iter().for_each(|&node| self.want(node));
        }
    }

    fn seed(assumption: Assumption, network: &Network, scope: &Scope, store: &mut Store) {
        if scope.given.contains(assumption) {
            store.offer(network.atom(assumption), Env::new());
        } else if scope.allows(assumption, network) {
            store.offer(network.atom(assumption), Env::from([assumption]));
        }
    }

    fn register(&mut self, id: JustificationId, network: &Network, store: &Store) {
        let antecedents = network.antecedents(id);
        for &antecedent in antecedents {
            self.want(antecedent);
            self.add_use(antecedent, User::Justification(id));
        }
        if antecedents.iter().all(|&antecedent| !store.label(antecedent).is_empty()) {
            self.fresh.push(User::Justification(id));
        }
    }
}
