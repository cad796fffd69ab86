//! The form in which both reasoners see a node: inequalities with positive coefficients.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::constraint::{Constraint, Declaration, Relation, Value};
use crate::terms::Term;
use crate::{AnyClass, Class, Network, Node};

/// A variable (even) or its negation (odd). An upper bound is a lower bound of the opposite side,
/// so there are only lower bounds.
pub(super) type Side = usize;

pub(super) fn opposite(side: Side) -> Side {
    side ^ 1
}

/// The lower bound of `-side` that `coefficient * side <= limit` gives. It is kept far enough from
/// the ends of `i128` that bounds can be negated and added freely.
pub(super) fn opposite_low(coefficient: i128, limit: i128) -> Option<i128> {
    let high = limit.div_euclid(coefficient);
    (high.unsigned_abs() < 1 << 100).then(|| -high)
}

/// A repeatable order that has nothing to do with the order of declaration. A chain of n
/// constraints that are added in it moves bounds n log n times, rather than n² times.
pub(super) fn scattered(node: Node) -> u32 {
    (node.index() as u32).wrapping_mul(0x9E37_79B9)
}

/// The sum of the terms is at most `limit`. Coefficients are positive, and variables distinct.
pub(super) struct Inequality {
    pub terms: Box<[(i128, Side)]>,
    pub limit: i128,
    /// The node that this is a part of, or of whose negation.
    pub node: Node,
}

impl Inequality {
    /// Bounds entail an inequality exactly if they violate this one.
    pub fn negation(&self) -> Self {
        let terms = self.terms.iter().map(|&(coefficient, side)| (coefficient, opposite(side)));
        Inequality { terms: terms.collect(), limit: -self.limit - 1, node: self.node }
    }
}

/// Where a bound stands in a chain of bounds, each the one before plus a constant. A chain that
/// comes back to a side has found a cycle of differences that would raise it for ever. As in
/// Brent's method, it is enough to remember the side at the latest power of two.
#[derive(Clone, Copy)]
pub(super) struct Lineage {
    anchor: Side,
    length: usize,
}

impl Lineage {
    pub fn start(side: Side) -> Self {
        Lineage { anchor: side, length: 1 }
    }

    /// The lineage of the next bound, or `None` if that closes a cycle.
    pub fn extend(self, side: Side) -> Option<Self> {
        let length = self.length + 1;
        let anchor = if length.is_power_of_two() { side } else { self.anchor };
        (side != self.anchor).then_some(Lineage { anchor, length })
    }
}

/// The classes that the family watches.
#[derive(Clone, Copy, Debug)]
pub(super) struct Classes {
    pub constraints: Class<Constraint>,
    pub declarations: Class<Declaration>,
    pub values: Class<Value>,
}

impl Classes {
    pub fn all(self) -> [AnyClass; 3] {
        [self.constraints.into(), self.declarations.into(), self.values.into()]
    }
}

/// One node as inequalities: two for an equation, a declaration or a value.
pub(super) struct Statement {
    pub parts: Vec<Arc<Inequality>>,
    /// The negation of each part, if the node is to be concluded where they are all violated.
    pub negations: Vec<Arc<Inequality>>,
}

/// Numbers the variables and translates the nodes, each once. Backtracking leaves it alone.
pub(super) struct Translator {
    pub classes: Classes,
    variables: IndexSet<Term, FxBuildHasher>,
    statements: FxHashMap<Node, Arc<Statement>>,
}

impl Translator {
    pub fn new(classes: Classes) -> Self {
        Translator { classes, variables: IndexSet::default(), statements: FxHashMap::default() }
    }

    pub fn side_count(&self) -> usize {
        2 * self.variables.len()
    }

    pub fn side(&self, variable: &Term) -> Option<Side> {
        self.variables.get_index_of(variable).map(|index| 2 * index)
    }

    /// The constraint that `side` is at least `low`.
    pub fn bound(&self, side: Side, low: i128) -> Constraint {
        let (relation, constant) = match side % 2 {
            0 => (Relation::AtLeast, low),
            _ => (Relation::AtMost, -low),
        };
        Constraint { terms: [(1, self.variables[side / 2].clone())].into(), relation, constant }
    }

    pub fn statement(&mut self, node: Node, network: &Network) -> Arc<Statement> {
        if let Some(statement) = self.statements.get(&node) {
            return Arc::clone(statement);
        }
        let Classes { constraints, declarations, values } = self.classes;
        let statement = if let Some(constraint) = network.value(constraints, node) {
            let low = (constraint.relation != Relation::AtMost).then_some(constraint.constant);
            let high = (constraint.relation != Relation::AtLeast).then_some(constraint.constant);
            let parts = self.between(node, &constraint.terms, low, high);
            Statement { negations: parts.iter().map(|p| p.negation().into()).collect(), parts }
        } else {
            let declared = network.value(declarations, node);
            let (variable, low, high) = declared
                .map(|Declaration(variable, range)| (variable, *range.start(), *range.end()))
                .or_else(|| {
                    network.value(values, node).map(|Value(variable, v)| (variable, *v, *v))
                })
                .expect("the node is of a watched class");
            let terms = [(1, variable.clone())];
            let parts = self.between(node, &terms, Some(low.into()), Some(high.into()));
            Statement { parts, negations: Vec::new() }
        };
        Arc::clone(self.statements.entry(node).or_insert(statement.into()))
    }

    fn between(
        &mut self,
        node: Node,
        terms: &[(i128, Term)],
        low: Option<i128>,
        high: Option<i128>,
    ) -> Vec<Arc<Inequality>> {
        let mut at_most = |sign: i128, limit: i128| {
            let terms = terms.iter().map(|(coefficient, variable)| {
                let index = self.variables.insert_full(variable.clone()).0;
                (coefficient.abs(), 2 * index + usize::from(sign * coefficient < 0))
            });
            Arc::new(Inequality { terms: terms.collect(), limit: sign * limit, node })
        };
        let parts = [low.map(|low| at_most(-1, low)), high.map(|high| at_most(1, high))];
        parts.into_iter().flatten().collect()
    }
}
