//! Intervals in one context: passes constraints to the [`Propagator`], and turns its results into
//! justifications.
//!
//! Explanations are lazy, as in lazy clause generation: a bound gets a node only when a conclusion
//! depends on it. Searches then learn nogoods over bounds, and proofs show them as steps.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::constraint::{Constraint, Value};
use super::different::ValueExclusions;
use super::error::IntervalError;
use super::inequality::{SignedVar, Translator, WatchedClasses};
use super::labeller::IntervalLabeller;
use super::propagator::{Failure, Propagator};
use super::ranges::{ValueRange, ValueRanges};
use super::settling::{Marks, Refutation, Settler, SumText};
use super::trail::{Event, EventId};
use super::unfixed::Unfixed;
use crate::families::resumable::Resumable;
use crate::terms::Term;
use crate::{Assumption, Class, Family, FamilyCx, Labeller, Network, Node, RuleError, RuleResult};

pub(super) struct IntervalFamily {
    translator: Translator,
    /// The class of the bounds that only explanations mention. The family does not watch it.
    derived_bounds: Class<Constraint>,
    ranges: ValueRanges,
    exclusions: ValueExclusions,
    settler: Settler,
    unfixed: Unfixed,
    pub propagator: Propagator,
}

/// What one call has justified so far, which the engine does not yet say holds.
#[derive(Default)]
struct Justified {
    events: FxHashMap<EventId, Node>,
    nodes: FxHashSet<Node>,
    /// Whether it leads to a contradiction that bounds would show again, and so may be forgotten.
    is_dead_end: bool,
}

impl IntervalFamily {
    pub fn new(
        classes: WatchedClasses,
        derived_bounds: Class<Constraint>,
        ranges: Class<ValueRange>,
        marks: Marks,
        exclusions: ValueExclusions,
        unfixed: Class<Term>,
    ) -> Self {
        let ranges = ValueRanges::new(ranges);
        IntervalFamily {
            translator: Translator::new(classes),
            derived_bounds,
            ranges,
            exclusions,
            settler: Settler::new(marks),
            unfixed: Unfixed::new(unfixed),
            propagator: Propagator::default(),
        }
    }

    pub fn interval(&self, variable: &Term) -> Option<(i128, i128)> {
        let (var, trail) = (self.translator.var(variable)?, &self.propagator.trail);
        Some((trail.low(var)?, -trail.low(var.opposite())?))
    }

    /// Concludes the contradiction that stopped the propagator, or reports its error.
    fn report_failure(&self, cx: &mut FamilyCx<'_>, failure: Failure) -> RuleResult {
        let trail = &self.propagator.trail;
        let (constraints, bounds) = match failure {
            Failure::Violated(inequality) => {
                let (mut node, bounds) = (inequality.node, trail.violation(&inequality));
                if let [crossed] = *bounds {
                    let Event { var, low, .. } = trail.events[crossed];
                    node = self.stated_reason(cx, node, var.opposite(), 1 - low);
                }
                (vec![node], bounds)
            }
            Failure::Cycle => trail.cycle(),
            Failure::Overflow(node) => return Err(IntervalError::overflow(node, cx.network())),
            Failure::Slow(node) => return Err(IntervalError::slow_fixpoint(node, cx.network())),
        };
        self.explain_dead_end(cx, constraints, &bounds)
    }

    /// Concludes a contradiction from `nodes` and `bounds`.
    fn explain_dead_end(
        &self,
        cx: &mut FamilyCx<'_>,
        nodes: Vec<Node>,
        bounds: &[EventId],
    ) -> RuleResult {
        let mut justified = Justified { is_dead_end: true, ..Justified::default() };
        let bounds = self.justify_bounds(cx, bounds, &mut justified)?;
        cx.explain(Node::FALSE, &distinct([nodes, bounds].concat()));
        Ok(())
    }

    /// Concludes a contradiction that bounds alone do not show, if the settler finds one.
    fn settle(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        let IntervalFamily { settler, propagator, ranges, .. } = self;
        let is_searched = |var| ranges.is_searched(var);
        match settler.refute(cx, propagator, is_searched)? {
            None => {}
            Some(Refutation::Cases(nodes)) => {
                cx.given(&nodes).named("splitting").justify(Node::FALSE);
            }
            Some(Refutation::Sum(sum, request)) => {
                let (parts, weights): (Vec<Node>, Vec<i128>) = sum.parts.into_iter().unzip();
                let text =
                    format!("{} (weights {weights:?})", self.translator.constraint(&sum.total));
                let total = cx.node(self.settler.marks.sums, SumText(text));
                let parts = Vec::from_iter(parts.into_iter().chain(request));
                cx.given(&parts).named("a weighted sum").justify(total);
                let bounds = self.propagator.trail.violation(&sum.total);
                let bounds = self.justify_bounds(cx, &bounds, &mut Justified::default())?;
                cx.conclude(Node::FALSE, &distinct([vec![total], bounds].concat()));
            }
        }
        Ok(())
    }

    fn conclude_if_entailed(
        &mut self,
        cx: &mut FamilyCx<'_>,
        node: Node,
        justified: &mut Justified,
    ) -> RuleResult {
        let (statement, trail) =
            (self.translator.statement(node, cx.network()), &self.propagator.trail);
        let mut bounds = Vec::new();
        for negation in &statement.negations {
            cx.tick(negation.terms.len())?;
            match trail.violates(negation) {
                Some(true) => bounds.extend(trail.violation(negation)),
                Some(false) => return Ok(()),
                None => return Err(IntervalError::overflow(node, cx.network())),
            }
        }
        let because = self.justify_bounds(cx, &bounds, justified)?;
        if justified.nodes.insert(node) {
            cx.conclude(node, &distinct(because));
        }
        Ok(())
    }

    /// The nodes of `bounds`, justified back to nodes that hold.
    fn justify_bounds(
        &self,
        cx: &mut FamilyCx<'_>,
        bounds: &[EventId],
        justified: &mut Justified,
    ) -> Result<Vec<Node>, RuleError> {
        let trail = &self.propagator.trail;
        let (mut open, mut unjustified) = (bounds.to_vec(), Vec::new());
        while let Some(id) = open.pop() {
            if justified.events.contains_key(&id) {
                continue;
            }
            let node = self.node_of_bound(cx, &trail.events[id]);
            justified.events.insert(id, node);
            let is_derived = trail.events[id].cause.terms.len() > 1;
            if is_derived && !cx.holds(node) && justified.nodes.insert(node) {
                let antecedents = trail.antecedents(id);
                cx.tick(8 + antecedents.len())?;
                open.extend(&antecedents);
                unjustified.push((id, antecedents));
            }
        }
        unjustified.sort_unstable();
        for (id, antecedents) in unjustified {
            let mut because = vec![trail.events[id].cause.node];
            because.extend(antecedents.iter().map(|antecedent| justified.events[antecedent]));
            match justified.is_dead_end {
                true => cx.explain(justified.events[&id], &because),
                false => cx.conclude(justified.events[&id], &because),
            }
        }
        Ok(bounds.iter().map(|id| justified.events[id]).collect())
    }

    /// The node to cite for `node`, which holds and says that `var` is at least `low`. A chosen
    /// value is generalized, for a search that learns, to the range of values that say the same.
    fn stated_reason(&self, cx: &mut FamilyCx<'_>, node: Node, var: SignedVar, low: i128) -> Node {
        let is_value = cx.network().value(self.translator.classes.values, node).is_some();
        if is_value && cx.is_learning() { self.ranges.widen(cx, node, var, low) } else { node }
    }

    /// The node of a bound: the statement that set it, else a user's node for the same bound, else
    /// a new one.
    fn node_of_bound(&self, cx: &mut FamilyCx<'_>, event: &Event) -> Node {
        if event.cause.terms.len() == 1 {
            return self.stated_reason(cx, event.cause.node, event.var, event.low);
        }
        let bound = self.translator.bound(event.var, event.low);
        let made = cx.network().find(self.translator.classes.constraints, &bound);
        made.unwrap_or_else(|| cx.node(self.derived_bounds, bound))
    }
}

fn distinct(mut nodes: Vec<Node>) -> Vec<Node> {
    let mut seen = FxHashSet::default();
    nodes.retain(|&node| seen.insert(node));
    nodes
}

impl Family for IntervalFamily {
    fn introduce(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        self.propagator.grow(self.translator.signed_var_count());
        if let Some(&Value(_, value)) = cx.network().value(self.translator.classes.values, node) {
            self.ranges.add_value(statement.parts[0].terms[0].1, value, node);
        }
        self.exclusions.introduce(cx, self.translator.classes.values, node);
        if cx.holds(node) || statement.negations.is_empty() {
            return Ok(());
        }
        self.propagator.woken.push(node);
        let watched = statement.negations.iter().try_for_each(|part| self.propagator.watch(part));
        watched.or_else(|failure| self.report_failure(cx, failure))
    }

    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        let network = cx.network();
        self.settler.mode =
            self.settler.mode.max(network.value(self.settler.marks.modes, node).copied());
        let is_value = network.value(self.translator.classes.values, node).is_some();
        if network.value(self.settler.marks.requests, node).is_some() {
            self.settler.hold_request(node);
        }
        self.unfixed.hold(node, network);
        self.settler.hold(&statement.parts, is_value);
        let required = statement.parts.iter().try_for_each(|part| self.propagator.require(part));
        required.or_else(|failure| self.report_failure(cx, failure))
    }

    fn propagate(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        self.propagator.begin();
        loop {
            match self.propagator.step() {
                Ok(true) => cx.tick(4)?,
                Ok(false) => break,
                Err(failure) => return self.report_failure(cx, failure),
            }
        }
        if let Some((node, bounds)) =
            self.unfixed.violation(&self.translator, &self.propagator.trail)
        {
            return self.explain_dead_end(cx, vec![node], &bounds);
        }
        let mut justified = Justified::default();
        for node in std::mem::take(&mut self.propagator.woken) {
            if !cx.holds(node) {
                self.conclude_if_entailed(cx, node, &mut justified)?;
            }
        }
        self.settle(cx)
    }

    fn push(&mut self) {
        self.settler.push();
        self.unfixed.push();
        self.propagator.push();
    }

    fn pop(&mut self) {
        self.settler.pop();
        self.unfixed.pop();
        self.propagator.pop();
    }

    /// A choice whose members are values, and in no other choice, has them all in ascending order.
    fn narrow(&self, network: &Network, members: &[Assumption]) -> Option<Range<usize>> {
        let first = network.assumed(*members.first()?);
        let Value(variable, lowest) = network.value(self.translator.classes.values, first)?;
        let (low, high) = self.interval(variable)?;
        let position =
            |value: i128| (value - i128::from(*lowest)).clamp(0, members.len() as i128) as usize;
        Some(position(low)..position(high + 1))
    }

    fn subjects(&self, network: &Network, node: Node) -> Option<Vec<u64>> {
        let WatchedClasses { constraints, declarations, values } = self.translator.classes;
        let variables = (network.value(constraints, node).into_iter().flat_map(|c| c.variables()))
            .chain(network.value(declarations, node).map(|declaration| &declaration.0))
            .chain(network.value(values, node).map(|value| &value.0))
            .chain(network.value(self.unfixed.class, node));
        Some(variables.map(|variable| FxBuildHasher.hash_one(variable)).collect())
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        Some(Resumable::boxed(IntervalLabeller::new(self.translator.classes)))
    }
}
