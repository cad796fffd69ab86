//! Disequalities, and variables that all differ.
//!
//! A disequality is no inequality, so the propagator never sees it. Justifications tie its node to
//! those of inequalities instead.

use std::fmt;

use rustc_hash::FxHashMap;

use super::constraint::{Constraint, Relation, Value};
use crate::terms::Term;
use crate::{Class, Cx, FamilyCx, Node};

/// Justifies what follows from the disequality with this `node`, and what it follows from. Where
/// `settling` holds it is also a disjunction, so that a search for integers tries both sides.
pub(super) fn define(
    cx: &mut Cx<'_>,
    constraints: Class<Constraint>,
    (disequality, node): (&Constraint, Node),
    settling: Node,
) {
    let sides = [[Relation::AtMost, Relation::Less], [Relation::AtLeast, Relation::Greater]];
    let cases = sides.map(|side| {
        let [weak, strict] = side.map(|relation| cx.node(constraints, disequality.with(relation)));
        cx.given(&[node, weak]).justify(strict);
        cx.given(&[strict]).justify(node);
        [strict]
    });
    cx.given(&[node, settling]).either(cases);
}

/// Variables that all differ, each after adding its offset.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Different(pub Box<[(Term, i64)]>);

impl fmt::Debug for Different {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let members = self.0.iter().map(|(variable, offset)| match offset {
            0 => variable.to_string(),
            _ => format!("{variable}{offset:+}"),
        });
        write!(f, "#different {{ {} }}", Vec::from_iter(members).join(" ; "))
    }
}

/// Makes the values that are chosen for different variables exclude each other. The disequalities
/// imply that, but bounds cannot take a value from the middle of an interval.
pub(super) struct ValueExclusions {
    groups: Class<Different>,
    /// Hidden. The node of a group, a value's node and its offset says that this or an earlier one holds.
    rungs: Class<(Node, Node, i64)>,
    /// The groups and the values of each variable that have been read.
    variables: FxHashMap<Term, Uses>,
    /// For each group and value, the top of the ladder of the nodes that take it.
    taken: FxHashMap<(Node, i128), Node>,
    /// Nodes are introduced in order, and those below this index have been read.
    unread: usize,
}

#[derive(Default)]
struct Uses {
    /// Each with the variable's offset there.
    groups: Vec<(Node, i64)>,
    values: Vec<(Node, i64)>,
}

impl ValueExclusions {
    pub fn new(groups: Class<Different>, rungs: Class<(Node, Node, i64)>) -> Self {
        let (variables, taken) = Default::default();
        ValueExclusions { groups, rungs, variables, taken, unread: 0 }
    }

    /// Reads a node, which matters if it is a group or one of the `values`.
    pub fn introduce(&mut self, cx: &mut FamilyCx<'_>, values: Class<Value>, node: Node) {
        if node.index() < self.unread {
            return;
        }
        self.unread = node.index() + 1;
        let mut pairs = Vec::new();
        if let Some(Value(variable, value)) = cx.network().value(values, node) {
            let uses = self.variables.entry(variable.clone()).or_default();
            uses.values.push((node, *value));
            pairs.extend(uses.groups.iter().map(|&group| (group, (node, *value))));
        } else if let Some(Different(members)) = cx.network().value(self.groups, node) {
            for (variable, offset) in members {
                let uses = self.variables.entry(variable.clone()).or_default();
                uses.groups.push((node, *offset));
                pairs.extend(uses.values.iter().map(|&value| ((node, *offset), value)));
            }
        }
        for ((group, offset), (chosen, value)) in pairs {
            let key = (group, i128::from(value) + i128::from(offset));
            let rung = self.taken.get(&key).map_or(chosen, |&earlier| {
                let rung = cx.node(self.rungs, (group, chosen, offset));
                cx.given(&[group, earlier, chosen]).justify(Node::FALSE);
                cx.given(&[earlier]).justify(rung);
                cx.given(&[chosen]).justify(rung);
                rung
            });
            self.taken.insert(key, rung);
        }
    }
}
