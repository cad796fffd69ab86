//! The trail of the bounds of one context, each with its cause, and the explanations read from it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::inequality::{CycleDetector, Inequality, SignedVar};
use crate::Node;
use crate::families::ids::typed_id;

typed_id! {
    /// A position on the trail.
    EventId
}

/// A lower bound was raised.
pub(super) struct Event {
    pub var: SignedVar,
    pub low: i128,
    pub cause: Arc<Inequality>,
    /// The event whose bound plus a constant gives this one, if the cause's other terms are taken
    /// as fixed. These links are followed to detect cycles of differences.
    pub parent: Option<EventId>,
    pub detector: CycleDetector,
}

#[derive(Default)]
pub(super) struct Trail {
    pub events: Vec<Event>,
    /// The events of each signed variable, oldest and so weakest first.
    by_var: Vec<Vec<EventId>>,
}

impl Trail {
    pub fn grow(&mut self, vars: usize) {
        self.by_var.resize_with(vars, Vec::new);
    }

    /// The id that the next event will get.
    pub fn end(&self) -> EventId {
        EventId::new(self.events.len())
    }

    pub fn latest(&self, var: SignedVar) -> Option<EventId> {
        self.by_var[var].last().copied()
    }

    pub fn low(&self, var: SignedVar) -> Option<i128> {
        self.latest(var).map(|id| self.events[id].low)
    }

    /// The oldest lower bound.
    pub fn weakest_low(&self, var: SignedVar) -> Option<i128> {
        self.by_var[var].first().map(|&id| self.events[id].low)
    }

    /// Whether the variable has both bounds.
    pub fn is_bounded(&self, var: SignedVar) -> bool {
        self.latest(var).is_some() && self.latest(var.opposite()).is_some()
    }

    pub fn push(&mut self, event: Event) {
        self.by_var[event.var].push(EventId::new(self.events.len()));
        self.events.push(event);
    }

    pub fn pop(&mut self) -> Event {
        let event = self.events.pop().expect("each pop has its push");
        self.by_var[event.var].pop();
        event
    }

    /// The limit minus the least sum of the terms that have a bound, unless that overflows.
    pub fn slack(&self, inequality: &Inequality) -> Option<i128> {
        inequality.terms.iter().try_fold(inequality.limit, |slack, &(coefficient, var)| {
            slack.checked_sub(coefficient.checked_mul(self.low(var).unwrap_or(0))?)
        })
    }

    /// Whether the bounds violate `inequality`, unless its sum overflows.
    pub fn violates(&self, inequality: &Inequality) -> Option<bool> {
        let is_bounded = inequality.terms.iter().all(|&(_, var)| self.latest(var).is_some());
        Some(is_bounded && self.slack(inequality)? < 0)
    }

    /// Bounds that suffice to violate `inequality`, which is violated.
    pub fn violation(&self, inequality: &Inequality) -> Vec<EventId> {
        self.oldest_exceeding(inequality.terms.iter(), inequality.limit, self.end())
    }

    /// Earlier bounds from which the cause of an event gives its bound.
    pub fn antecedents(&self, id: EventId) -> Vec<EventId> {
        let Event { var, low, ref cause, .. } = self.events[id];
        let own = cause.terms.iter().find(|term| term.1 == var.opposite());
        let (coefficient, _) = own.expect("a cause has the variable that it bounds");
        let limit = cause.limit.wrapping_sub(coefficient.wrapping_mul(1 - low));
        self.oldest_exceeding(cause.terms.iter().filter(|term| term.1 != var.opposite()), limit, id)
    }

    /// For each term a bound from before `end`, the oldest with which the sum still exceeds
    /// `limit`. Older bounds are weaker, so the explanation applies in more contexts.
    fn oldest_exceeding<'a>(
        &self,
        terms: impl Iterator<Item = &'a (i128, SignedVar)> + Clone,
        limit: i128,
        end: EventId,
    ) -> Vec<EventId> {
        let low_then = |var| self.events[self.latest_before(var, end)].low;
        // The final surplus is known to fit, so intermediate sums may wrap.
        let mut surplus = terms.clone().fold(!limit, |sum, &(coefficient, var)| {
            sum.wrapping_add(coefficient.wrapping_mul(low_then(var)))
        });
        let oldest = terms.map(|&(coefficient, var)| {
            let (events, low) = (&self.by_var[var], low_then(var));
            let needed = low.saturating_sub(surplus / coefficient);
            let id = events[events.partition_point(|&id| self.events[id].low < needed)];
            surplus -= coefficient * (low - self.events[id].low);
            id
        });
        oldest.collect()
    }

    fn latest_before(&self, var: SignedVar, end: EventId) -> EventId {
        let events = &self.by_var[var];
        events[events.partition_point(|&id| id < end) - 1]
    }

    /// Explains the cycle that the latest event closed: its constraints, and the bounds that their
    /// sum contradicts.
    ///
    /// One bound of a variable on the cycle is included, although the sum does not need it. Without
    /// a bound, propagation would never start round the cycle, and a label must not depend on
    /// whether another context has found it.
    pub fn cycle(&self) -> (Vec<Node>, Vec<EventId>) {
        let (mut chain, mut seen) =
            (vec![EventId::new(self.events.len() - 1)], FxHashMap::default());
        let start = loop {
            let event = &self.events[chain[chain.len() - 1]];
            match seen.insert(event.var, chain.len() - 1) {
                Some(start) => break start,
                None => chain.push(event.parent.expect("the chain comes back to a variable")),
            }
        };
        let mut bounds = vec![self.by_var[self.events[chain[start]].var][0]];
        let mut constraints = Vec::new();
        for link in chain[start..].windows(2).rev() {
            let (event, parent) = (&self.events[link[0]], &self.events[link[1]]);
            let vars = event.cause.terms.iter().map(|term| term.1);
            let fixed_terms = vars.filter(|&var| var != event.var.opposite() && var != parent.var);
            bounds.extend(fixed_terms.map(|var| self.latest_before(var, link[0])));
            constraints.push(event.cause.node);
        }
        (constraints, bounds)
    }
}
