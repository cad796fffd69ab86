//! Which labels are wanted, and what depends on each. Only those labels are computed: the goal's,
//! the contradiction's, those that rules and families wait on, and all that these rest on.
//!
//! The nogoods matter only among the assumptions that the other labels can have. An assumption that
//! only the contradiction rests on is therefore not made.

use rustc_hash::FxHashSet;

use super::pending::ConsumerId;
use super::scope::Scope;
use super::subjects::Subjects;
use super::table::LabelTable;
use crate::agenda::{Knowledge, Labeller};
use crate::focus::InstalledFamily;
use crate::ids::{ClassId, GroupId, JustificationId, NO_INDEX, Node, link};
use crate::network::{Mark, Network};
use crate::sets::{Assumption, Env};
use crate::tuning::Tuning;

/// Something that combines the labels of several nodes.
#[derive(Clone, Copy)]
pub(super) enum Dependent {
    Justification(JustificationId),
    Consumer(ConsumerId),
}

/// How much of a node's label is wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    Nothing,
    /// Its environments among the assumptions that are made for other nodes.
    Part,
    Whole,
}

#[derive(Default)]
pub(super) struct Demand {
    wanted: Vec<Need>,
    /// Whether all nogoods are wanted, and so the whole of each label that is wanted at all.
    wants_all: bool,
    /// Whether the labels that rules wait on are left out, since all rules have run.
    pub ignores_rules: bool,
    subjects: Subjects,
    /// The families whose labellers need the whole label of each node that they watch.
    needy_families: FxHashSet<usize>,
    /// The classes that rules wait on, whose nodes are all wanted.
    wanted_classes: Vec<bool>,
    /// For each node, the head of its list in `uses`.
    first_use: Vec<u32>,
    uses: Vec<(Dependent, u32)>,
    read: Mark,
    rules_read: usize,
    /// Nodes that are newly wanted, and whose justifications are yet to be followed.
    open: Vec<(Node, Need)>,
    /// New dependents, whose antecedents' present labels are yet to be multiplied.
    pub fresh: Vec<Dependent>,
    /// Nodes that joined an exclusion group when they already had a label.
    pub joined: Vec<Node>,
    /// The exclusion groups whose members are [`Rivals`](super::rivals).
    large_groups: FxHashSet<GroupId>,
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
        if node == Node::FALSE && !std::mem::replace(&mut self.wants_all, true) {
            let partial = (0..).map(Node).zip(&self.wanted).filter(|pair| *pair.1 == Need::Part);
            self.open.extend(partial.map(|(node, _)| (node, Need::Whole)));
            self.open.iter_mut().for_each(|(_, need)| *need = Need::Whole);
        }
        self.need(node, Need::Whole);
    }

    /// Wants the label of `node` among the assumptions that are made for other nodes.
    pub fn want_part(&mut self, node: Node) {
        self.need(node, Need::Part);
    }

    fn need(&mut self, node: Node, need: Need) {
        let need = if self.wants_all { Need::Whole } else { need };
        if self.wanted.get(node.index()).is_none_or(|&known| known < need) {
            self.open.push((node, need));
        }
    }

    fn want_whole(&mut self, nodes: Vec<Node>) {
        nodes.into_iter().for_each(|node| self.need(node, Need::Whole));
    }

    pub fn is_large(&self, group: GroupId) -> bool {
        self.large_groups.contains(&group)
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
        labellers: &[Option<Box<dyn Labeller>>],
        scope: &Scope,
        table: &mut LabelTable,
    ) {
        let network = &knowledge.network;
        let known = self.wanted.len();
        self.wanted.resize(network.node_count(), Need::Nothing);
        self.first_use.resize(network.node_count(), NO_INDEX);
        table.grow(network.node_count());
        for (index, (family, labeller)) in families.iter().zip(labellers).enumerate() {
            if !self.needy_families.contains(&index)
                && labeller.is_some()
                && needs_all(family, network)
            {
                self.needy_families.insert(index);
                self.want_whole(family.nodes(network).collect());
            }
        }
        for node in (known..network.node_count()).map(|index| Node(index as u32)) {
            let class = network.class_of(node).and_then(|c| self.wanted_classes.get(c.index()));
            if class == Some(&true) {
                self.want(node);
            }
            let watchers = families.iter().zip(labellers).filter(|f| f.0.watches(node, network));
            for (installed, _) in watchers.filter(|(_, labeller)| labeller.is_some()) {
                self.want_part(node);
                let needed = match installed.family.subjects(network, node) {
                    Some(subjects) => self.subjects.add(node, subjects),
                    None => vec![node],
                };
                self.want_whole(needed);
            }
        }
        let rules = if self.ignores_rules { &[] } else { &knowledge.rules[self.rules_read..] };
        for rule in rules.iter().filter(|rule| !rule.is_dormant) {
            self.want(rule.guard);
            rule.slots.iter().for_each(|slot| self.want_class(slot.class, network));
        }
        for id in network.justifications_from(self.read.justifications) {
            let need = self.wanted[network.consequent(id).index()];
            if need != Need::Nothing {
                self.register(id, need, network, table);
            }
        }
        for assumption in
            (self.read.assumptions as u32..network.assumptions.len() as u32).map(Assumption)
        {
            let need = self.wanted[network.atom(assumption).index()];
            Self::seed(assumption, need, network, scope, table);
        }
        for exclusion in &network.exclusions[self.read.exclusions..] {
            let members = network.group(exclusion.group);
            let first = members[0];
            if members.len() > Tuning::current().labels.listed_group
                && self.large_groups.insert(exclusion.group)
            {
                self.joined.extend(members.iter().filter(|&&n| !table.label(n).is_empty()));
            }
            if first != exclusion.node {
                self.want_part(first);
                self.want_part(exclusion.node);
                self.joined.extend(Some(exclusion.node).filter(|&n| !table.label(n).is_empty()));
            }
        }
        (self.read, self.rules_read) = (network.mark(), knowledge.rules.len());
        while let Some((node, need)) = self.open.pop() {
            let known = self.wanted[node.index()];
            if known >= need {
                continue;
            }
            self.wanted[node.index()] = need;
            if network.is_fact(node) {
                table.offer(node, Env::new());
                continue;
            }
            if let Some(assumption) = network.asserted_by(node) {
                Self::seed(assumption, need, network, scope, table);
            }
            for id in network.justifications_of(node) {
                if known == Need::Nothing {
                    self.register(id, need, network, table);
                } else {
                    self.need_antecedents(id, need, network);
                }
            }
            if need == Need::Whole {
                let linked = self.subjects.open_from(node);
                self.want_whole(linked);
            }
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
    fn seed(
        assumption: Assumption,
        need: Need,
        network: &Network,
        scope: &Scope,
        table: &mut LabelTable,
    ) {
        if need != Need::Nothing && scope.given.contains(assumption) {
            table.offer(network.atom(assumption), Env::new());
        } else if need == Need::Whole && scope.allows(assumption, network) {
            table.offer(network.atom(assumption), Env::from([assumption]));
        }
    }

    fn need_antecedents(&mut self, id: JustificationId, need: Need, network: &Network) {
        network.antecedents(id).iter().for_each(|&antecedent| self.need(antecedent, need));
    }

    /// Makes a justification depend on its antecedents, and wants their labels.
    fn register(&mut self, id: JustificationId, need: Need, network: &Network, table: &LabelTable) {
        let antecedents = network.antecedents(id);
        self.need_antecedents(id, need, network);
        for &antecedent in antecedents {
            self.add_dependent(antecedent, Dependent::Justification(id));
        }
        if antecedents.iter().all(|&antecedent| !table.label(antecedent).is_empty()) {
            self.fresh.push(Dependent::Justification(id));
        }
    }
}

/// Whether a family is in use and names no [subjects](crate::Family::subjects).
pub(super) fn needs_all(installed: &InstalledFamily, network: &Network) -> bool {
    let first = installed.nodes(network).next();
    first.is_some_and(|node| installed.family.subjects(network, node).is_none())
}
