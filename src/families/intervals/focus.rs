//! Intervals in one context: feeds the [`System`], and turns what it finds into justifications.
//!
//! A bound gets a node only when a conclusion rests on it. Searches then learn in terms of bounds,
//! and proofs go through them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::constraint::{Constraint, Value};
use super::error::IntervalError;
use super::history::{Event, EventId};
use super::inequality::{Classes, Side, Translator, opposite};
use super::labeller::BoundLabels;
use super::spans::{Span, Spans};
use super::system::{Stop, System};
use crate::terms::Term;
use crate::{Class, Family, FamilyCx, Labeller, Node, RuleError, RuleResult};

pub(super) struct InFocus {
    translator: Translator,
    /// The bounds that only explanations mention. Nobody watches them.
    steps: Class<Constraint>,
    spans: Spans,
    pub system: System,
}

/// What one call has justified so far, which the engine does not yet say holds.
#[derive(Default)]
struct Written {
    events: FxHashMap<EventId, Node>,
    nodes: FxHashSet<Node>,
}

impl InFocus {
    pub fn new(classes: Classes, steps: Class<Constraint>, spans: Class<Span>) -> Self {
        let spans = Spans::new(spans);
        InFocus { translator: Translator::new(classes), steps, spans, system: System::default() }
    }

    pub fn interval(&self, variable: &Term) -> Option<(i128, i128)> {
        let (side, history) = (self.translator.side(variable)?, &self.system.history);
        Some((history.low(side)?, -history.low(opposite(side))?))
    }

    /// Concludes the contradiction that stopped the system, or reports its error.
    fn stopped(&self, cx: &mut FamilyCx<'_>, stop: Stop) -> RuleResult {
        let history = &self.system.history;
        let (constraints, bounds) = match stop {
            Stop::Violated(inequality) => {
                let (mut node, bounds) = (inequality.node, history.violation(&inequality));
                if let [crossed] = *bounds {
                    let Event { side, low, .. } = history.events[crossed];
                    node = self.stated(cx, node, opposite(side), 1 - low);
                }
                (vec![node], bounds)
            }
            Stop::Cycle => history.cycle(),
            Stop::Overflow(node) => return Err(IntervalError::overflow(node, cx.network())),
            Stop::Slow(node) => return Err(IntervalError::slow_fixpoint(node, cx.network())),
        };
        let bounds = self.justify_bounds(cx, &bounds, &mut Written::default())?;
        cx.conclude(Node::FALSE, &distinct([constraints, bounds].concat()));
        Ok(())
    }

    fn conclude_if_entailed(
        &mut self,
        cx: &mut FamilyCx<'_>,
        node: Node,
        written: &mut Written,
    ) -> RuleResult {
        let (statement, history) =
            (self.translator.statement(node, cx.network()), &self.system.history);
        let mut bounds = Vec::new();
        for negation in &statement.negations {
            cx.tick(negation.terms.len())?;
            match history.violates(negation) {
                Some(true) => bounds.extend(history.violation(negation)),
                Some(false) => return Ok(()),
                None => return Err(IntervalError::overflow(node, cx.network())),
            }
        }
        let because = self.justify_bounds(cx, &bounds, written)?;
        if written.nodes.insert(node) {
            cx.conclude(node, &distinct(because));
        }
        Ok(())
    }

    /// The nodes of `bounds`, justified back to nodes that hold.
    fn justify_bounds(
        &self,
        cx: &mut FamilyCx<'_>,
        bounds: &[EventId],
        written: &mut Written,
    ) -> Result<Vec<Node>, RuleError> {
        let history = &self.system.history;
        let (mut open, mut lacking) = (bounds.to_vec(), Vec::new());
        while let Some(id) = open.pop() {
            if written.events.contains_key(&id) {
                continue;
            }
            let node = self.node_of(cx, &history.events[id]);
            written.events.insert(id, node);
            let is_derived = history.events[id].cause.terms.len() > 1;
            if is_derived && !cx.holds(node) && written.nodes.insert(node) {
                let grounds = history.grounds(id);
                cx.tick(8 + grounds.len())?;
                open.extend(&grounds);
                lacking.push((id, grounds));
            }
        }
        lacking.sort_unstable();
        for (id, grounds) in lacking {
            let mut because = vec![history.events[id].cause.node];
            because.extend(grounds.iter().map(|ground| written.events[ground]));
            cx.conclude(written.events[&id], &because);
        }
        Ok(bounds.iter().map(|id| written.events[id]).collect())
    }

    /// The reason to cite for `node`, which holds and says that `side` is at least `low`.
    fn stated(&self, cx: &mut FamilyCx<'_>, node: Node, side: Side, low: i128) -> Node {
        let is_value = cx.network().value(self.translator.classes.values, node).is_some();
        if is_value { self.spans.widen(cx, node, side, low) } else { node }
    }

    /// A stated bound stands for itself, and a derived one prefers the node that a user has made.
    fn node_of(&self, cx: &mut FamilyCx<'_>, event: &Event) -> Node {
        if event.cause.terms.len() == 1 {
            return self.stated(cx, event.cause.node, event.side, event.low);
        }
        let bound = self.translator.bound(event.side, event.low);
        let made = cx.network().find(self.translator.classes.constraints, &bound);
        made.unwrap_or_else(|| cx.node(self.steps, bound))
    }
}

fn distinct(mut nodes: Vec<Node>) -> Vec<Node> {
    let mut seen = FxHashSet::default();
    nodes.retain(|&node| seen.insert(node));
    nodes
}

impl Family for InFocus {
    fn introduce(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        self.system.grow(self.translator.side_count());
        if let Some(&Value(_, value)) = cx.network().value(self.translator.classes.values, node) {
            self.spans.add_value(statement.parts[0].terms[0].1, value, node);
        }
        if cx.holds(node) || statement.negations.is_empty() {
            return Ok(());
        }
        self.system.woken.push(node);
        let watched = statement.negations.iter().try_for_each(|part| self.system.watch(part));
        watched.or_else(|stop| self.stopped(cx, stop))
    }

    fn hold(&mut self, cx: &mut FamilyCx<'_>, node: Node) -> RuleResult {
        let statement = self.translator.statement(node, cx.network());
        let required = statement.parts.iter().try_for_each(|part| self.system.require(part));
        required.or_else(|stop| self.stopped(cx, stop))
    }

    fn propagate(&mut self, cx: &mut FamilyCx<'_>) -> RuleResult {
        self.system.begin();
        loop {
            match self.system.step() {
                Ok(true) => cx.tick(4)?,
                Ok(false) => break,
                Err(stop) => return self.stopped(cx, stop),
            }
        }
        let mut written = Written::default();
        for node in std::mem::take(&mut self.system.woken) {
            if !cx.holds(node) {
                self.conclude_if_entailed(cx, node, &mut written)?;
            }
        }
        Ok(())
    }

    fn push(&mut self) {
        self.system.push();
    }

    fn pop(&mut self) {
        self.system.pop();
    }

    fn labeller(&self) -> Option<Box<dyn Labeller>> {
        Some(Box::new(BoundLabels::new(self.translator.classes)))
    }
}
