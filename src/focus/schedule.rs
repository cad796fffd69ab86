//! The order in which the consumers of the focus run (de Kleer and Williams, "Back to
//! Backtracking: Controlling the ATMS", sections 5 and 7).

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::supports::{Rank, Supports};
use super::trail::Trail;
use crate::agenda::{Knowledge, Matcher, Task};
use crate::budget::Meter;
use crate::error::Error;

/// Which of the consumers that are ready runs next. Detectors win ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    SmallestFirst,
    OldestRuleFirst,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Ranked {
    rank: Rank,
    after_detectors: bool,
    task: Task,
}

#[derive(Default)]
pub(super) struct Schedule {
    matcher: Matcher,
    /// The number of trail entries that the matcher has seen.
    announced: usize,
    found: Vec<Task>,
    supports: Supports,
    /// Detectors and other rules whose environment is empty. They need no ranking, and taking
    /// them in turn is fair to chains that never end.
    unconditional: [VecDeque<Task>; 2],
    ranked: BinaryHeap<Reverse<Ranked>>,
}

impl Schedule {
    /// From now on, what holds at present counts as holding in the empty environment.
    pub fn treat_as_premises(&mut self, trail: &Trail) {
        self.supports.start_at(trail.entries().len());
    }

    /// Forgets the trail's entries from `length` on, before the trail does.
    pub fn truncate(&mut self, length: usize, trail: &Trail, knowledge: &Knowledge) {
        self.supports.truncate(length);
        if self.announced <= length {
            return;
        }
        for &(node, _) in trail.entries()[length..self.announced].iter().rev() {
            self.matcher.retract(node, knowledge);
        }
        self.announced = length;
        let stays = |task: &Task| {
            knowledge.antecedents(task).all(|node| trail.position(node).is_some_and(|p| p < length))
        };
        self.found.retain(stays);
        self.unconditional.iter_mut().for_each(|queue| queue.retain(stays));
        self.ranked.retain(|entry| stays(&entry.0.task));
    }

    /// Hands the next task to `run`, with the rank of its environment. If that fails, the task
    /// stays on the schedule. Returns false if there was none.
    #[inline]
    pub fn run_next(
        &mut self,
        priority: Priority,
        trail: &Trail,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
        run: impl FnOnce(&Task, Rank, &mut Knowledge, &mut Meter) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        self.collect(priority, trail, knowledge, meter)?;
        if let Some(queue) = self.unconditional.iter_mut().find(|queue| !queue.is_empty()) {
            run(&queue[0], Rank::default(), knowledge, meter)?;
            queue.pop_front();
        } else if let Some(Reverse(next)) = self.ranked.peek() {
            run(&next.task, next.rank, knowledge, meter)?;
            self.ranked.pop();
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    #[inline]
    fn collect(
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
        for task in self.found.drain(..) {
            let after_detectors = !knowledge.rule(task.rule).is_detector;
            let (network, nodes) = (&knowledge.network, || knowledge.antecedents(&task));
            let unconditional = trail.level() == 0 || nodes().all(|n| network.is_fact(n));
            let rank = match priority {
                Priority::SmallestFirst if !unconditional => {
                    self.supports.rank(nodes(), trail, network)
                }
                _ => Rank::default(),
            };
            if unconditional || (priority == Priority::SmallestFirst && rank.size == 0) {
                self.unconditional[usize::from(after_detectors)].push_back(task);
            } else {
                self.ranked.push(Reverse(Ranked { rank, after_detectors, task }));
            }
        }
        Ok(())
    }
}
