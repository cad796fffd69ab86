//! The part of the network that a label depends on, as input for the diagram compiler.

use rustc_hash::FxHashMap;

use super::compile::{self, Horn};
use super::scope::Scope;
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::Node;
use crate::network::Network;
use crate::sets::Sets;

/// The label of the conjunction of `goals` by the recorded justifications, or `None` if it takes
/// more than `effort`.
pub(super) fn compile(
    goals: &[Node],
    scope: &Scope,
    effort: u64,
    network: &Network,
    meter: &mut Meter,
) -> Result<Option<Sets>, Error> {
    let mut cone = Cone::default();
    let mut goal = cone.number(Node::FALSE);
    if goals != [Node::FALSE] {
        let antecedents: Vec<u32> = goals.iter().map(|&node| cone.number(node)).collect();
        goal = cone.fresh();
        cone.horn.justify(goal, &antecedents);
    }
    for group in network.groups.iter().filter(|group| group.len() > 1) {
        cone.exclude(group);
    }
    while let Some(node) = cone.open.pop() {
        meter.tick(8)?;
        cone.expand(node, network, scope);
    }
    compile::label(&cone.horn, goal, effort, meter)
}

#[derive(Default)]
struct Cone {
    horn: Horn,
    numbers: FxHashMap<Node, u32>,
    count: u32,
    open: Vec<Node>,
}

impl Cone {
    fn fresh(&mut self) -> u32 {
        self.count += 1;
        self.count - 1
    }

    fn number(&mut self, node: Node) -> u32 {
        self.numbers.get(&node).copied().unwrap_or_else(|| {
            let number = self.fresh();
            self.numbers.insert(node, number);
            self.open.push(node);
            number
        })
    }

    /// At most one of `group`, as a ladder: each member clashes with "some member before it".
    fn exclude(&mut self, group: &[Node]) {
        let (contradiction, mut some_before) = (self.number(Node::FALSE), self.number(group[0]));
        for &member in &group[1..] {
            let (member, some) = (self.number(member), self.fresh());
            self.horn.justify(contradiction, &[some_before, member]);
            self.horn.justify(some, &[some_before]);
            self.horn.justify(some, &[member]);
            some_before = some;
        }
    }

    fn expand(&mut self, node: Node, network: &Network, scope: &Scope) {
        let (number, assumption) = (self.number(node), network.asserted_by(node));
        if network.is_fact(node) || assumption.is_some_and(|a| scope.given.contains(a)) {
            return self.horn.justify(number, &[]);
        }
        if let Some(assumption) = assumption.filter(|&a| scope.allows(a, network)) {
            self.horn.assume(number, assumption);
        }
        for id in network.justifications_of(node) {
            let antecedents = network.antecedents(id).iter().map(|&node| self.number(node));
            let antecedents: Vec<u32> = antecedents.collect();
            self.horn.justify(number, &antecedents);
        }
    }
}
