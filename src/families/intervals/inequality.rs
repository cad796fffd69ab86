//! The form in which the family and its labeller see a node: inequalities with positive
//! coefficients over signed variables.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::constraint::{Constraint, Declaration, Relation, Value};
use crate::families::ids::typed_id;
use crate::terms::Term;
use crate::{AnyClass, Class, Network, Node};

typed_id! {
    /// A variable or its negation. An upper bound of one is a lower bound of the other, so only
    /// lower bounds are stored. Variable `n` has the ids `2n` and `2n + 1`, as literals do in a
    /// SAT solver.
    SignedVar
}

impl SignedVar {
    pub fn of(variable: usize, is_negated: bool) -> Self {
        SignedVar::new(2 * variable + usize::from(is_negated))
    }

    #[must_use]
    pub fn opposite(self) -> Self {
        SignedVar(self.0 ^ 1)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// The number of the variable.
    pub fn variable(self) -> usize {
        self.index() / 2
    }
}

typed_id! {
    /// An inequality that a reasoner has taken up, by its position in that reasoner's rows.
    RowId
}

/// The lower bound of `-var` that `coefficient * var <= limit` gives, unless it needs 100 bits. The
/// margin lets bounds be negated and added without overflow.
pub(super) fn opposite_low(coefficient: i128, limit: i128) -> Option<i128> {
    let high = limit.div_euclid(coefficient);
    (high.unsigned_abs() < 1 << 100).then(|| -high)
}

/// A sort key that shuffles nodes repeatably, by multiplicative hashing. Adding a chain of n
/// constraints in shuffled order moves bounds about n log n times; in declared order it can take
/// n².
pub(super) fn shuffle_key(node: Node) -> u32 {
    (node.index() as u32).wrapping_mul(0x9E37_79B9)
}

/// The sum of the terms is at most `limit`. Coefficients are positive, and variables distinct.
pub(super) struct Inequality {
    pub terms: Box<[(i128, SignedVar)]>,
    pub limit: i128,
    /// The node whose statement, or the negation of whose statement, this is a part of.
    pub node: Node,
}

impl Inequality {
    /// Bounds entail an inequality exactly if they violate this one.
    pub fn negation(&self) -> Self {
        let terms = self.terms.iter().map(|&(coefficient, var)| (coefficient, var.opposite()));
        Inequality { terms: terms.collect(), limit: -self.limit - 1, node: self.node }
    }
}

/// Detects a positive cycle in a chain of bounds, each the one before plus a constant. A chain that
/// returns to a signed variable would raise its bound for ever. As in Brent's cycle detection, only
/// the variable at the latest power-of-two length is remembered.
#[derive(Clone, Copy)]
pub(super) struct CycleDetector {
    checkpoint: SignedVar,
    length: usize,
}

impl CycleDetector {
    pub fn start(var: SignedVar) -> Self {
        CycleDetector { checkpoint: var, length: 1 }
    }

    /// The detector for the next bound of the chain, or `None` if that bound closes a cycle.
    pub fn extend(self, var: SignedVar) -> Option<Self> {
        let length = self.length + 1;
        let checkpoint = if length.is_power_of_two() { var } else { self.checkpoint };
        (var != self.checkpoint).then_some(CycleDetector { checkpoint, length })
    }
}

/// The classes that the family watches.
#[derive(Clone, Copy, Debug)]
pub(super) struct WatchedClasses {
    pub constraints: Class<Constraint>,
    pub declarations: Class<Declaration>,
    pub values: Class<Value>,
}

impl WatchedClasses {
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
    pub classes: WatchedClasses,
    variables: IndexSet<Term, FxBuildHasher>,
    statements: FxHashMap<Node, Arc<Statement>>,
}

impl Translator {
    pub fn new(classes: WatchedClasses) -> Self {
        Translator { classes, variables: IndexSet::default(), statements: FxHashMap::default() }
    }

    pub fn signed_var_count(&self) -> usize {
        2 * self.variables.len()
    }

    pub fn var(&self, variable: &Term) -> Option<SignedVar> {
        self.variables.get_index_of(variable).map(|index| SignedVar::of(index, false))
    }

    /// The constraint that `var` is at least `low`.
    pub fn bound(&self, var: SignedVar, low: i128) -> Constraint {
        let (relation, constant) =
            if var.is_negated() { (Relation::AtMost, -low) } else { (Relation::AtLeast, low) };
        Constraint {
            terms: [(1, self.variables[var.variable()].clone())].into(),
            relation,
            constant,
        }
    }

    /// `inequality` as a constraint, not reduced to lowest terms.
    pub fn constraint(&self, inequality: &Inequality) -> Constraint {
        let terms = inequality.terms.iter().map(|&(coefficient, var)| {
            let sign = if var.is_negated() { -1 } else { 1 };
            (sign * coefficient, self.variables[var.variable()].clone())
        });
        Constraint {
            terms: terms.collect(),
            relation: Relation::AtMost,
            constant: inequality.limit,
        }
    }

    pub fn statement(&mut self, node: Node, network: &Network) -> Arc<Statement> {
        if let Some(statement) = self.statements.get(&node) {
            return Arc::clone(statement);
        }
        let WatchedClasses { constraints, declarations, values } = self.classes;
        let constraint = network.value(constraints, node);
        let statement = if let Some(constraint) =
            constraint.filter(|c| c.relation != Relation::Unequal)
        {
            let low = (constraint.relation != Relation::AtMost).then_some(constraint.constant);
            let high = (constraint.relation != Relation::AtLeast).then_some(constraint.constant);
            let parts = self.between(node, &constraint.terms, low, high);
            Statement { negations: parts.iter().map(|p| p.negation().into()).collect(), parts }
        } else {
            let declared = network.value(declarations, node);
            let range = declared
                .map(|Declaration(variable, range)| (variable, *range.start(), *range.end()))
                .or_else(|| {
                    network.value(values, node).map(|Value(variable, v)| (variable, *v, *v))
                });
            // A mode says nothing of bounds, and a disequality does so only through its justifications.
            let parts = range.map_or(Vec::new(), |(variable, low, high)| {
                self.between(node, &[(1, variable.clone())], Some(low.into()), Some(high.into()))
            });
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
                (coefficient.abs(), SignedVar::of(index, sign * coefficient < 0))
            });
            Arc::new(Inequality { terms: terms.collect(), limit: sign * limit, node })
        };
        let parts = [low.map(|low| at_most(-1, low)), high.map(|high| at_most(1, high))];
        parts.into_iter().flatten().collect()
    }
}
