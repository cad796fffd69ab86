//! Adding to the network, and taking back what a failed rule added.

use std::sync::Arc;

use smallvec::SmallVec;

use super::class::Table;
use super::{
    AnyClass, AssumptionRecord, Choice, Class, Datum, Exclusion, Justification, Mark, Network,
    NodeRecord, Origin, Role,
};
use crate::ids::{ChoiceId, ClassId, GroupId, JustificationId, NO_INDEX, Node};
use crate::sets::Assumption;

impl Network {
    pub(crate) fn add_class<T: Datum>(&mut self, name: &str, exclusive: bool) -> AnyClass {
        let group = exclusive.then(|| self.add_group());
        self.classes.push(Table::new::<T>(name, group));
        AnyClass { solver: self.solver, index: ClassId::new(self.classes.len() - 1) }
    }

    pub(crate) fn hide(&mut self, class: AnyClass) {
        self.classes[class.index.index()].is_hidden = true;
    }

    pub(crate) fn add_node(&mut self, role: Role) -> Node {
        let node = Node(u32::try_from(self.nodes.len()).expect("fewer than 2^32 nodes"));
        let (last_justification, last_exclusion, assumption) =
            (JustificationId::END, NO_INDEX, NO_INDEX);
        self.nodes.push(NodeRecord { role, last_justification, last_exclusion, assumption });
        self.facts.push(false);
        node
    }

    pub(crate) fn intern<T: Datum>(&mut self, class: Class<T>, value: T) -> Node {
        let (class, next) = (self.class_index(class.0), Node(self.nodes.len() as u32));
        let table = &mut self.classes[class.index()];
        let (position, is_new) = table.values_mut::<T>().insert_full(value);
        if !is_new {
            return table.nodes[position];
        }
        table.nodes.push(next);
        let group = table.group;
        self.add_node(Role::Datum { class, position: position as u32 });
        if let Some(group) = group {
            self.exclude(group, next);
        }
        next
    }

    pub(crate) fn named(&mut self, name: &str, line: u32) -> Origin {
        let index = self.names.get_index_of(name);
        let name = index.unwrap_or_else(|| self.names.insert_full(name.into()).0) as u32;
        Origin { name, line }
    }

    pub(crate) fn set_fact(&mut self, node: Node) {
        self.facts[node.index()] = true;
    }

    pub(crate) fn are_facts(&self, nodes: &[Node]) -> bool {
        nodes.iter().all(|&node| self.is_fact(node))
    }

    /// Records a justification, unless `consequent` is a fact and so needs no other.
    pub(crate) fn justify(&mut self, consequent: Node, antecedents: &[Node], origin: Origin) {
        if self.is_fact(consequent) {
            return;
        }
        let id = JustificationId::new(self.justifications.len());
        self.antecedents.extend_from_slice(antecedents);
        let end = u32::try_from(self.antecedents.len()).expect("fewer than 2^32 antecedents");
        let last = &mut self.nodes[consequent.index()].last_justification;
        let previous = std::mem::replace(last, id);
        self.justifications.push(Justification { consequent, end, origin, previous });
    }

    /// Records that `antecedents` are a contradiction, and the reason that a call gave for that. It is
    /// never used while a rule runs, and so never truncated.
    pub(crate) fn reject(
        &mut self,
        antecedents: &[Node],
        origin: Origin,
        reason: Option<Arc<str>>,
    ) {
        if let Some(reason) = reason.filter(|_| !self.is_fact(Node::FALSE)) {
            self.rejections.insert(JustificationId::new(self.justifications.len()), reason);
        }
        self.justify(Node::FALSE, antecedents, origin);
    }

    /// Makes `node` hold where its one assumption and `conditions` do.
    pub(crate) fn assume(&mut self, node: Node, conditions: &[Node], origin: Origin) -> Assumption {
        let assumption = self.assumption(node).unwrap_or_else(|| {
            let assumption = Assumption(self.assumptions.len() as u32);
            let (atom, premises) = match self.are_facts(conditions) {
                true => (node, conditions.into()),
                false => (self.add_node(Role::Atom(assumption)), Box::default()),
            };
            let choices = SmallVec::new();
            self.assumptions.push(AssumptionRecord { node, atom, origin, premises, choices });
            self.nodes[node.index()].assumption = assumption.0;
            assumption
        });
        let atom = self.atom(assumption);
        if atom != node {
            self.justify(node, &[conditions, &[atom]].concat(), origin);
        }
        assumption
    }

    /// Adds a control disjunction. Excluding its members from each other is left to the caller.
    pub(crate) fn add_choice(&mut self, members: &[Assumption], guard: &[Node], origin: Origin) {
        let id = ChoiceId::new(self.choices.len());
        let activation = self.add_node(Role::Activation(id));
        self.justify(activation, guard, origin);
        for member in members {
            self.assumptions[member.index()].choices.push(id);
        }
        let (members, complements) = (members.into(), Box::default());
        self.choices.push(Choice { activation, members, cases: None, complements, origin });
    }

    /// Gives the members of the latest choice their complements. To keep the justifications linear, a
    /// ladder of helpers from each end says that some earlier member holds.
    pub(crate) fn add_complements(&mut self) -> Vec<Node> {
        let Choice { activation, ref members, origin, .. } = self.choices[self.choices.len() - 1];
        let members = Vec::from_iter(members.iter().map(|&member| self.assumed(member)));
        let complements = Vec::from_iter(members.iter().map(|_| self.add_node(Role::Helper)));
        let mut pairs = Vec::from_iter(members.into_iter().zip(complements.iter().copied()));
        for _ in 0..2 {
            let mut earlier = None;
            for step in pairs.windows(2) {
                let ((member, _), (_, next_complement)) = (step[0], step[1]);
                let rung = earlier.map_or(member, |earlier| {
                    let rung = self.add_node(Role::Helper);
                    self.justify(rung, &[earlier], origin);
                    self.justify(rung, &[member], origin);
                    rung
                });
                self.justify(next_complement, &[activation, rung], origin);
                earlier = Some(rung);
            }
            pairs.reverse();
        }
        self.choices.last_mut().expect("it was read above").complements = complements[..].into();
        complements
    }

    /// Adds an inclusive disjunction of conjunctions.
    pub(crate) fn add_cases(&mut self, cases: Box<[Box<[Node]>]>, guard: &[Node], origin: Origin) {
        let mut members = Vec::new();
        for case in &cases {
            let atom = self.add_node(Role::Atom(Assumption(self.assumptions.len() as u32)));
            members.push(self.assume(atom, &[], origin));
            let antecedents = [guard, &[atom]].concat();
            for &node in case {
                self.justify(node, &antecedents, origin);
            }
        }
        self.add_choice(&members, guard, origin);
        self.choices.last_mut().expect("just added").cases = Some(cases);
    }

    /// Makes any two of the distinct `nodes` a contradiction where `guard` holds.
    pub(crate) fn add_exclusion(&mut self, nodes: &[Node], guard: &[Node], origin: Origin) {
        match nodes {
            [] | [_] => {}
            [_, _] => self.justify(Node::FALSE, &[guard, nodes].concat(), origin),
            _ => {
                let (group, unconditional) = (self.add_group(), self.are_facts(guard));
                for &node in nodes {
                    let mut member = node;
                    if !unconditional {
                        member = self.add_node(Role::Helper);
                        self.justify(member, &[guard, &[node]].concat(), origin);
                    }
                    self.exclude(group, member);
                }
            }
        }
    }

    fn add_group(&mut self) -> GroupId {
        self.groups.push(SmallVec::new());
        GroupId::new(self.groups.len() - 1)
    }

    fn exclude(&mut self, group: GroupId, node: Node) {
        let last = &mut self.nodes[node.index()].last_exclusion;
        let previous = std::mem::replace(last, self.exclusions.len() as u32);
        self.exclusions.push(Exclusion { group, node, previous });
        self.groups[group.index()].push(node);
    }

    pub(crate) fn mark(&self) -> Mark {
        Mark {
            classes: self.classes.len(),
            nodes: self.nodes.len(),
            justifications: self.justifications.len(),
            assumptions: self.assumptions.len(),
            choices: self.choices.len(),
            groups: self.groups.len(),
            exclusions: self.exclusions.len(),
        }
    }

    /// Whether a justification, choice or exclusion was added after `mark`. New nodes and
    /// assumptions alone constrain nothing.
    #[inline]
    pub(crate) fn has_constraints_after(&self, mark: &Mark) -> bool {
        mark.justifications < self.justifications.len()
            || mark.choices < self.choices.len()
            || mark.exclusions < self.exclusions.len()
    }

    /// Drops all justifications but the first `count`. No cache may still rest on them.
    pub(crate) fn truncate_justifications(&mut self, count: usize) {
        for dropped in self.justifications.drain(count..).rev() {
            self.nodes[dropped.consequent.index()].last_justification = dropped.previous;
        }
        self.antecedents.truncate(self.justifications.last().map_or(0, |last| last.end as usize));
    }

    /// Drops all that was written after `mark`. No cache may have read it.
    #[cold]
    pub(crate) fn truncate(&mut self, mark: Mark) {
        for exclusion in self.exclusions.drain(mark.exclusions..).rev() {
            self.nodes[exclusion.node.index()].last_exclusion = exclusion.previous;
            self.groups[exclusion.group.index()].pop();
        }
        for member in self.choices.drain(mark.choices..).flat_map(|choice| choice.members) {
            self.assumptions[member.index()].choices.pop();
        }
        for assumption in self.assumptions.drain(mark.assumptions..) {
            self.nodes[assumption.node.index()].assumption = NO_INDEX;
        }
        self.truncate_justifications(mark.justifications);
        for node in self.nodes.drain(mark.nodes..) {
            if let Role::Datum { class, .. } = node.role {
                self.classes[class.index()].pop();
            }
        }
        self.facts.truncate(mark.nodes);
        self.groups.truncate(mark.groups);
        self.classes.truncate(mark.classes);
    }
}
