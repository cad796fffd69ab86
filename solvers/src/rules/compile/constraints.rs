//! Writes `#` constraints to the engine.
//!
//! A constraint on integer variables goes to the interval family, where the indicators of its
//! counts and sums are variables from 0 to 1. One on indicators alone becomes a [`Sum`], which
//! searches propagate far better.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use suppose::intervals::{self, Constraint};
use suppose::terms::{Bindings, Term};
use suppose::{Cx, Node, Sum};

use super::declarations::Declarations;
use crate::rules::analysis::atoms::Families;
use crate::rules::evaluation::arithmetic::{EvalError, Linear, LinearComparison, error, overflow};
use crate::rules::evaluation::indicators::{is_indicator, ways};
use crate::rules::evaluation::matches::Evaluator;
use crate::rules::syntax::ast::{Comparison, Relation, Set, Span};

/// The most pairs of a `#different` that are not both a variable plus a number.
const MAX_OTHER_PAIRS: usize = 45_000;

pub(in crate::rules) struct Constraints<'a> {
    pub evaluator: &'a Evaluator<'a>,
    pub families: Families,
    pub declarations: &'a Declarations,
    pub line: u32,
}

impl Constraints<'_> {
    /// The node that holds where the constraint is entailed.
    pub fn node(
        &self,
        cx: &mut Cx<'_>,
        written: &Comparison,
        bindings: &Bindings,
    ) -> Result<Node, EvalError> {
        let comparison = self.evaluate(written, bindings, written.relation)?;
        if is_boolean(written, &comparison) {
            return self.threshold(cx, &comparison, comparison.relation);
        }
        self.linear(cx, comparison)
    }

    pub fn require(
        &self,
        cx: &mut Cx<'_>,
        written: &Comparison,
        bindings: &Bindings,
    ) -> Result<(), EvalError> {
        let violation = opposite(written.relation);
        let comparison = self.evaluate(written, bindings, violation)?;
        if is_boolean(written, &comparison) {
            let violated = self.threshold(cx, &comparison, violation)?;
            cx.given(&[violated]).justify(Node::FALSE);
            return Ok(());
        }
        let summed = Vec::from_iter(
            comparison
                .terms
                .iter()
                .filter(|_| written.sums().next().is_some())
                .map(|term| term.1.clone()),
        );
        let node = self.linear(cx, comparison)?;
        cx.justify(node);
        let named = written.operands().map(|(term, _)| bindings.apply(term));
        self.families
            .mention(cx, named.chain(summed.into_iter().filter(|term| !is_indicator(term))));
        Ok(())
    }

    pub fn require_different(
        &self,
        cx: &mut Cx<'_>,
        set: &Set,
        span: &Span,
        bindings: &Bindings,
    ) -> Result<(), EvalError> {
        let values = self.evaluator.tuples(set, bindings)?.into_keys().map(|(first, _)| first);
        let (plain, others): (Vec<Linear>, Vec<Linear>) =
            values.partition(|value| matches!(value.terms[..], [(1, _)]));
        if others.len() * plain.len() + others.len().pow(2) / 2 > MAX_OTHER_PAIRS {
            return Err(error(span, format!("`#different` is limited to {MAX_OTHER_PAIRS} pairs")));
        }
        let members =
            Vec::from_iter(plain.iter().map(|value| (value.terms[0].1.clone(), value.constant)));
        self.families
            .intervals()
            .different(cx, &members)
            .map_err(|cause| error(span, cause.to_string()))?;
        for (at, one) in others.iter().enumerate() {
            for other in plain.iter().chain(&others[..at]) {
                let pair = LinearComparison::between(
                    [one.clone(), other.clone()],
                    Relation::Unequal,
                    span,
                )?;
                let node = self.linear(cx, pair)?;
                cx.justify(node);
            }
        }
        members
            .iter()
            .for_each(|(variable, _)| self.declarations.note_variable(variable, self.line));
        self.families.mention(cx, members.into_iter().map(|member| member.0));
        Ok(())
    }

    /// Evaluates a constraint, and checks that atoms can show it to be in the `detected` relation.
    /// An atom that no solution need decide can be seen to hold, but never to be absent.
    fn evaluate(
        &self,
        written: &Comparison,
        bindings: &Bindings,
        detected: Relation,
    ) -> Result<LinearComparison, EvalError> {
        let mut comparison = LinearComparison::of(written, bindings, self.evaluator)?;
        if written.sums().next().is_none() {
            return Ok(comparison);
        }
        let mut merged = IndexMap::<Term, i64, FxBuildHasher>::default();
        for (weight, term) in comparison.terms {
            let total = merged.entry(term).or_default();
            *total = total.checked_add(weight).ok_or_else(|| overflow(&comparison.span))?;
        }
        comparison.terms = merged
            .into_iter()
            .map(|(term, weight)| (weight, term))
            .filter(|term| term.0 != 0)
            .collect();
        let needs_absence = |weight: i64| match detected {
            Relation::AtLeast | Relation::Greater => weight < 0,
            Relation::AtMost | Relation::Less => weight > 0,
            Relation::Equal | Relation::Unequal => true,
        };
        let two_sided =
            comparison.terms.iter().filter(|term| is_indicator(&term.1) && needs_absence(term.0));
        let is_open = |atom: &&Term| !self.evaluator.tables.decided.contains(*atom);
        let open = two_sided.flat_map(|term| ways(&term.1).flatten()).find(is_open).cloned();
        match open {
            Some(atom) => Err(error(
                &comparison.span,
                format!(
                    "this needs to know where `{atom}` is absent, but it is not a member of a choice with a fixed body; such an atom may be summed only where more can only hurt, as under an upper limit"
                ),
            )),
            None => Ok(comparison),
        }
    }

    fn linear(&self, cx: &mut Cx<'_>, comparison: LinearComparison) -> Result<Node, EvalError> {
        let Some(intervals) = self.families.intervals else {
            let name = comparison.terms.iter().map(|term| &term.1).find(|name| !is_indicator(name));
            let name = name.expect("only a sum can hide an integer variable from the analysis");
            return Err(error(
                &comparison.span,
                format!("`{name}` is not an integer, and no `in` makes it an integer variable"),
            ));
        };
        for (_, indicator) in comparison.terms.iter().filter(|term| is_indicator(&term.1)) {
            intervals.declare(cx, indicator.clone(), 0..=1);
            let (holds, fails) = self.nodes_of(cx, indicator);
            for (node, relation, value) in [
                (Some(holds), intervals::Relation::AtLeast, 1),
                (fails, intervals::Relation::AtMost, 0),
            ] {
                if let Some(node) = node {
                    intervals.require(
                        &mut cx.given(&[node]),
                        Constraint::bound(indicator.clone(), relation, value),
                    );
                }
            }
        }
        let node = intervals.node(cx, comparison.into_constraint());
        self.declarations.note_constraint(node, self.line);
        Ok(node)
    }

    /// The node that holds where a sum of indicators is known to be in `relation` to its constant.
    fn threshold(
        &self,
        cx: &mut Cx<'_>,
        comparison: &LinearComparison,
        relation: Relation,
    ) -> Result<Node, EvalError> {
        let (LinearComparison { terms, constant, span, .. }, mut sum) = (comparison, Sum::new());
        for (weight, indicator) in terms {
            let (holds, fails) = self.nodes_of(cx, indicator);
            sum.add(*weight, holds, fails);
        }
        let mut compare = |is_lower: bool, shift: i64| {
            let limit = constant.checked_add(shift).ok_or_else(|| overflow(span))?;
            let node = if is_lower { sum.at_least(cx, limit) } else { sum.at_most(cx, limit) };
            node.map_err(|cause| error(span, cause.to_string()))
        };
        let ways = match relation {
            Relation::AtLeast => vec![vec![compare(true, 0)?]],
            Relation::Greater => vec![vec![compare(true, 1)?]],
            Relation::AtMost => vec![vec![compare(false, 0)?]],
            Relation::Less => vec![vec![compare(false, -1)?]],
            Relation::Equal => vec![vec![compare(true, 0)?, compare(false, 0)?]],
            Relation::Unequal => vec![vec![compare(true, 1)?], vec![compare(false, -1)?]],
        };
        Ok(self.any_of(cx, ways))
    }

    /// The nodes that hold where the indicator is 1 and, if its atoms have complements, where it is 0.
    pub fn nodes_of(&self, cx: &mut Cx<'_>, indicator: &Term) -> (Node, Option<Node>) {
        let tables = self.evaluator.tables;
        let mut node = |atom: &Term| {
            cx.node(
                tables.of(atom).varying.expect("an indicator has only such atoms"),
                atom.clone(),
            )
        };
        let holds = ways(indicator).map(|atoms| atoms.iter().map(&mut node).collect()).collect();
        let is_decided = ways(indicator).flatten().all(|atom| tables.decided.contains(atom));
        let fails = is_decided.then(|| {
            let closed = ways(indicator).map(|atoms| {
                let absent =
                    atoms.iter().map(|atom| vec![cx.node(self.families.complements, atom.clone())]);
                let absent = absent.collect();
                self.any_of(cx, absent)
            });
            let all_closed = vec![closed.collect()];
            self.any_of(cx, all_closed)
        });
        (self.any_of(cx, holds), fails)
    }

    /// A node that holds where all the nodes of one of the `ways` do.
    fn any_of(&self, cx: &mut Cx<'_>, ways: Vec<Vec<Node>>) -> Node {
        if let [way] = &ways[..]
            && let [only] = way[..]
        {
            return only;
        }
        let node = cx.node(self.families.gates, ways.clone());
        ways.iter().for_each(|way| cx.given(way).justify(node));
        node
    }
}

fn is_boolean(written: &Comparison, comparison: &LinearComparison) -> bool {
    written.sums().next().is_some() && comparison.terms.iter().all(|term| is_indicator(&term.1))
}

fn opposite(relation: Relation) -> Relation {
    match relation {
        Relation::Less => Relation::AtLeast,
        Relation::AtMost => Relation::Greater,
        Relation::Equal => Relation::Unequal,
        Relation::Unequal => Relation::Equal,
        Relation::AtLeast => Relation::Less,
        Relation::Greater => Relation::AtMost,
    }
}
