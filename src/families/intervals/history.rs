//! The bounds of one context, each with its cause, and the arguments that can be read off them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::inequality::{Inequality, Lineage, Side, opposite};
use crate::Node;

/// A position in the history.
pub(super) type EventId = usize;

/// A lower bound was raised.
pub(super) struct Event {
    pub side: Side,
    pub low: i128,
    pub cause: Arc<Inequality>,
    /// The event whose bound plus a constant this one is, with the cause's other terms held still.
    pub parent: Option<EventId>,
    pub lineage: Lineage,
}

#[derive(Default)]
pub(super) struct History {
    pub events: Vec<Event>,
    /// The events of each side, oldest and so weakest first.
    by_side: Vec<Vec<EventId>>,
}

impl History {
    pub fn grow(&mut self, sides: usize) {
        self.by_side.resize_with(sides, Vec::new);
    }

    pub fn latest(&self, side: Side) -> Option<EventId> {
        self.by_side[side].last().copied()
    }

    pub fn low(&self, side: Side) -> Option<i128> {
        self.latest(side).map(|id| self.events[id].low)
    }

    pub fn push(&mut self, event: Event) {
        self.by_side[event.side].push(self.events.len());
        self.events.push(event);
    }

    pub fn pop(&mut self) -> Event {
        let event = self.events.pop().expect("each pop has its push");
        self.by_side[event.side].pop();
        event
    }

    /// The limit minus the least sum of the terms that have a bound, unless that overflows.
    pub fn slack(&self, inequality: &Inequality) -> Option<i128> {
        inequality.terms.iter().try_fold(inequality.limit, |slack, &(coefficient, side)| {
            slack.checked_sub(coefficient.checked_mul(self.low(side).unwrap_or(0))?)
        })
    }

    /// Whether the bounds violate `inequality`, unless its sum overflows.
    pub fn violates(&self, inequality: &Inequality) -> Option<bool> {
        let is_bounded = inequality.terms.iter().all(|&(_, side)| self.latest(side).is_some());
        Some(is_bounded && self.slack(inequality)? < 0)
    }

    /// Bounds that suffice to violate `inequality`, which is violated.
    pub fn violation(&self, inequality: &Inequality) -> Vec<EventId> {
        self.oldest_exceeding(inequality.terms.iter(), inequality.limit, self.events.len())
    }

    /// Earlier bounds from which the cause of an event gives its bound.
    pub fn grounds(&self, id: EventId) -> Vec<EventId> {
        let Event { side, low, ref cause, .. } = self.events[id];
        let own = cause.terms.iter().find(|term| term.1 == opposite(side));
        let (coefficient, _) = own.expect("a cause has the variable that it bounds");
        let limit = cause.limit.wrapping_sub(coefficient.wrapping_mul(1 - low));
        self.oldest_exceeding(cause.terms.iter().filter(|term| term.1 != opposite(side)), limit, id)
    }

    /// For each term a bound from before `end`, as old as can be while the sum exceeds `limit`.
    /// Older bounds hold in more contexts.
    fn oldest_exceeding<'a>(
        &self,
        terms: impl Iterator<Item = &'a (i128, Side)> + Clone,
        limit: i128,
        end: EventId,
    ) -> Vec<EventId> {
        let low_then = |side| self.events[self.latest_before(side, end)].low;
        // The surplus is known to fit, so wrapping on the way to it does no harm.
        let mut surplus = terms.clone().fold(!limit, |sum, &(coefficient, side)| {
            sum.wrapping_add(coefficient.wrapping_mul(low_then(side)))
        });
        let oldest = terms.map(|&(coefficient, side)| {
            let (events, low) = (&self.by_side[side], low_then(side));
            let needed = low.saturating_sub(surplus / coefficient);
            let id = events[events.partition_point(|&id| self.events[id].low < needed)];
            surplus -= coefficient * (low - self.events[id].low);
            id
        });
        oldest.collect()
    }

    fn latest_before(&self, side: Side, end: EventId) -> EventId {
        let events = &self.by_side[side];
        events[events.partition_point(|&id| id < end) - 1]
    }

    /// The constraints of the cycle that the latest event closed, and the bounds that their sum
    /// contradicts. One bound on the cycle is among them: without any, nothing would move, and a
    /// label must not depend on whether another context has found the cycle.
    pub fn cycle(&self) -> (Vec<Node>, Vec<EventId>) {
        let (mut chain, mut seen) = (vec![self.events.len() - 1], FxHashMap::default());
        let start = loop {
            let event = &self.events[chain[chain.len() - 1]];
            match seen.insert(event.side, chain.len() - 1) {
                Some(start) => break start,
                None => chain.push(event.parent.expect("the chain comes back to a side")),
            }
        };
        let mut bounds = vec![self.by_side[self.events[chain[start]].side][0]];
        let mut constraints = Vec::new();
        for link in chain[start..].windows(2).rev() {
            let (event, parent) = (&self.events[link[0]], &self.events[link[1]]);
            let sides = event.cause.terms.iter().map(|term| term.1);
            let still = sides.filter(|&side| side != opposite(event.side) && side != parent.side);
            bounds.extend(still.map(|side| self.latest_before(side, link[0])));
            constraints.push(event.cause.node);
        }
        (constraints, bounds)
    }
}
