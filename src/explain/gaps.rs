//! Why a node does not hold: the recorded ways to it, and what each lacks.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::focus::Trail;
use crate::ids::Node;
use crate::network::{Network, Origin, Role};
use crate::sets::Assumption;

/// One way in which a node could hold, and what that way lacks. See
/// [`Query::why_not`](crate::Query::why_not).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gap {
    node: Node,
    rule: Arc<str>,
    line: u32,
    lacks: Vec<Node>,
    assumption: Option<Assumption>,
    rival: Option<Node>,
}

impl Gap {
    /// The node that does not hold.
    pub fn node(&self) -> Node {
        self.node
    }

    /// The name of what would conclude it, as [`Step::rule`](crate::Step::rule) has it.
    pub fn rule(&self) -> &str {
        &self.rule
    }

    /// The line given with [`Cx::at`](crate::Cx::at).
    pub fn line(&self) -> Option<u32> {
        (self.line > 0).then_some(self.line)
    }

    /// The antecedents that do not hold.
    pub fn lacks(&self) -> &[Node] {
        &self.lacks
    }

    /// The node's own assumption, if this way needs it and it is not given.
    pub fn assumption(&self) -> Option<Assumption> {
        self.assumption
    }

    /// A node that holds and excludes this one: another member of its choice, or another value of
    /// its variable.
    pub fn rival(&self) -> Option<Node> {
        self.rival
    }

    fn distance(&self) -> usize {
        self.lacks.len() + usize::from(self.assumption.is_some())
    }
}

/// The gaps of `goal`, and then breadth first those of all that they lack.
pub(super) fn gaps(goal: Node, trail: &Trail, network: &Network) -> Vec<Gap> {
    let (mut missing, mut gaps) = (IndexSet::<Node, FxBuildHasher>::from_iter([goal]), Vec::new());
    let mut next = 0;
    while let Some(&node) = missing.get_index(next) {
        let mut own = gaps_of(node, trail, network);
        own.sort_by_key(Gap::distance);
        missing.extend(own.iter().flat_map(|gap| gap.lacks.iter().copied()));
        gaps.extend(own);
        next += 1;
    }
    gaps
}

fn gaps_of(node: Node, trail: &Trail, network: &Network) -> Vec<Gap> {
    let rival = rival_of(node, trail, network);
    let gap = |origin: Origin, assumption| {
        let (rule, line) = (network.name(origin).into(), origin.line);
        Gap { node, rule, line, lacks: Vec::new(), assumption, rival }
    };
    let mut gaps = Vec::from_iter(network.justifications_of(node).map(|id| {
        let mut gap = gap(network.origin(id), None);
        for &antecedent in network.antecedents(id).iter().filter(|&&one| !trail.holds(one)) {
            match network.role(antecedent) {
                Role::Atom(assumption) => gap.assumption = Some(assumption),
                _ => add_lack(antecedent, &mut gap.lacks, trail, network),
            }
        }
        gap
    }));
    gaps.extend(
        network.asserted_by(node).map(|a| gap(network.assumptions[a.index()].origin, Some(a))),
    );
    gaps.reverse();
    gaps
}

/// Adds a node that does not hold. One of the engine's own with a single justification, such as a
/// rule's guard, stands for what that lacks.
fn add_lack(node: Node, lacks: &mut Vec<Node>, trail: &Trail, network: &Network) {
    let (mut seen, mut next) = (IndexSet::<Node, FxBuildHasher>::from_iter([node]), 0);
    while let Some(&node) = seen.get_index(next) {
        let mut ways = network.justifications_of(node);
        match (network.role(node), ways.next(), ways.next()) {
            (Role::Guard(_) | Role::Activation(_), Some(only), None) => {
                seen.extend(network.antecedents(only).iter().filter(|&&one| !trail.holds(one)));
            }
            _ if lacks.contains(&node) => {}
            _ => lacks.push(node),
        }
        next += 1;
    }
}

fn rival_of(node: Node, trail: &Trail, network: &Network) -> Option<Node> {
    let choices = network.assumption(node).map_or(&[][..], |own| network.choices_of(own));
    let active = choices.iter().map(|&id| network.choice(id));
    let members = active.filter(|one| trail.holds(one.activation)).flat_map(|one| &one.members);
    let values = network.groups_of(node).filter_map(|group| trail.holder(group));
    members.map(|&member| network.assumed(member)).chain(values).find(|&one| trail.holds(one))
}
