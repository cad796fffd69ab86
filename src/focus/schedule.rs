//! The order in which the consumers of the focus run (de Kleer and Williams, "Back to
//! Backtracking: Controlling the ATMS", sections 5 and 7).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::supports::{Rank, Supports};
use super::trail::Trail;
use crate::agenda::{Consumer, Knowledge, Matcher};
use crate::budget::Meter;
use crate::error::Error;

/// Which of the consumers that are ready runs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    /// Free consumers before costly ones, and these cheapest first. Then the one with the smallest
    /// environment, and in one environment detectors first.
    SmallestFirst,
    /// Likewise, but even a call without a declared cost counts as costly.
    CallsLast,
    /// Every detector before any other rule, and otherwise the oldest rule. Costs are ignored.
    OldestRuleFirst,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    rank: Rank,
    after_detectors: bool,
    consumer: Consumer,
}

/// The consumers whose antecedents hold in the focus.
#[derive(Default)]
pub(super) struct Schedule {
    matcher: Matcher,
    /// The number of trail entries that the matcher has seen.
    announced: usize,
    found: Vec<Consumer>,
    supports: Supports,
    /// Detectors and other rules whose environment is empty. They need no ranking. They run
    /// first in, first out, so that an endless chain of rules cannot starve the others.
    unconditional: [VecDeque<Consumer>; 2],
    ranked: BinaryHeap<Reverse<Ranked>>,
    /// Calls with a declared cost, each with its cost to a check. They run when nothing else is left.
    costly: BinaryHeap<Reverse<(u64, Ranked)>>,
    /// Those that are yet to be given that cost, and the version of the costs in `costly`.
    unpriced: Vec<Ranked>,
    costs_version: u64,
    /// Consumers that have failed, with errors that are yet to be raised.
    failed: Vec<(Consumer, Error)>,
}

impl Schedule {
    /// From now on, what holds at present counts as holding in the empty environment.
    pub fn treat_as_premises(&mut self, trail: &Trail) {
        self.supports.start_at(trail.entries().len());
    }

    /// Drops all that depends on the trail's entries from `length` on. The trail must still have
    /// them.
    pub fn truncate(&mut self, length: usize, trail: &Trail, knowledge: &Knowledge) {
        self.supports.truncate(length);
        if self.announced <= length {
            return;
        }
        for &(node, _) in trail.entries()[length..self.announced].iter().rev() {
            self.matcher.retract(node, knowledge);
        }
        self.announced = length;
        let stays = |consumer: &Consumer| {
            knowledge
                .antecedents(consumer)
                .all(|node| trail.position(node).is_some_and(|p| p < length))
        };
        self.found.retain(stays);
        self.unconditional.iter_mut().for_each(|queue| queue.retain(stays));
        self.ranked.retain(|entry| stays(&entry.0.consumer));
        self.costly.retain(|entry| stays(&entry.0.1.consumer));
        self.unpriced.retain(|entry| stays(&entry.consumer));
        self.failed.retain(|(consumer, _)| stays(consumer));
    }

    pub fn keep_failure(&mut self, consumer: Consumer, error: Error) {
        self.failed.push((consumer, error));
    }

    #[inline]
    pub fn has_failure(&self, knowledge: &Knowledge) -> bool {
        self.failed.iter().any(|(consumer, _)| !knowledge.is_done(consumer))
    }

    /// The first failure that was kept. All the consumers that failed will be tried again.
    pub fn take_failure(&mut self, knowledge: &Knowledge) -> Option<Error> {
        self.failed.retain(|(consumer, _)| !knowledge.is_done(consumer));
        self.found.extend(self.failed.iter().map(|(consumer, _)| consumer.clone()));
        self.failed.drain(..).next().map(|(_, error)| error)
    }

    /// The free consumer to run next, and the rank of its environment.
    #[inline]
    pub fn peek(&self) -> Option<(&Consumer, Rank)> {
        match self.unconditional.iter().find_map(VecDeque::front) {
            Some(consumer) => Some((consumer, Rank::default())),
            None => self.ranked.peek().map(|Reverse(next)| (&next.consumer, next.rank)),
        }
    }

    /// Removes the consumer that `peek` gave.
    #[inline]
    pub fn pop(&mut self) {
        if self.unconditional.iter_mut().find_map(VecDeque::pop_front).is_none() {
            self.ranked.pop();
        }
    }

    /// The call with a declared cost to run next, the rank of its environment, and its cost to a check.
    pub fn peek_costly(&mut self, knowledge: &mut Knowledge) -> Option<(&Consumer, Rank, u64)> {
        if self.costly.is_empty() && self.unpriced.is_empty() {
            return None;
        }
        let version = knowledge.update_costs();
        if std::mem::replace(&mut self.costs_version, version) != version {
            self.unpriced.extend(self.costly.drain().map(|Reverse((_, entry))| entry));
        }
        let priced =
            |entry: Ranked| Reverse((knowledge.cost_to_a_check(entry.consumer.rule), entry));
        self.costly.extend(self.unpriced.drain(..).map(priced));
        self.costly.peek().map(|Reverse((cost, next))| (&next.consumer, next.rank, *cost))
    }

    /// Whether `peek_costly` would give a call that is yet to be made, now or later.
    pub fn has_costly(&self, knowledge: &Knowledge) -> bool {
        let mut entries = self.costly.iter().map(|entry| &entry.0.1).chain(&self.unpriced);
        entries.any(|entry| !knowledge.is_done(&entry.consumer))
    }

    /// Removes the call that `peek_costly` gave.
    pub fn pop_costly(&mut self) {
        self.costly.pop();
    }

    /// Adds the consumers whose antecedents have come to hold.
    #[inline]
    pub fn collect(
        &mut self,
        priority: Priority,
        trail: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        while let Some(&(node, _)) = trail.entries().get(self.announced) {
            self.matcher.announce(node, knowledge, meter, &mut self.found)?;
            self.announced += 1;
        }
        for consumer in self.found.drain(..) {
            let rule = knowledge.rule(consumer.rule);
            let after_detectors = !rule.is_detector;
            let (network, nodes) = (&knowledge.network, || knowledge.antecedents(&consumer));
            let unconditional = trail.level() == 0 || nodes().all(|n| network.is_fact(n));
            let rank = match priority {
                Priority::SmallestFirst | Priority::CallsLast if !unconditional => {
                    self.supports.rank(nodes(), trail, network)
                }
                _ => Rank::default(),
            };
            let is_costly = match priority {
                Priority::SmallestFirst => rule.cost() > 0,
                Priority::CallsLast => rule.call().is_some(),
                Priority::OldestRuleFirst => false,
            };
            if is_costly {
                self.unpriced.push(Ranked { rank, after_detectors, consumer });
            } else if unconditional || (priority != Priority::OldestRuleFirst && rank.size == 0) {
                self.unconditional[usize::from(after_detectors)].push_back(consumer);
            } else {
                self.ranked.push(Reverse(Ranked { rank, after_detectors, consumer }));
            }
        }
        Ok(())
    }
}
