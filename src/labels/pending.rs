//! The agenda of the ATMS strategy: consumers that wait for their turn, smallest environment first
//! (de Kleer and Williams, "Back to Backtracking: Controlling the ATMS", section 4).

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use priority_queue::PriorityQueue;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::agenda::{Consumer, Knowledge, Matcher};
use crate::budget::Meter;
use crate::error::Error;
use crate::ids::{Node, RuleId, ids};
use crate::sets::Env;

ids! {
    /// A position in [`Pending::consumers`].
    ConsumerId,
}

/// An environment with its size. They are ordered by size, then as bit masks, as in the focus.
#[derive(PartialEq, Eq)]
struct ByMask(Env, usize);

impl Ord for ByMask {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.1.cmp(&other.1).then_with(|| self.0.cmp_as_masks(&other.0))
    }
}

impl PartialOrd for ByMask {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A consumer's place in the order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    env: ByMask,
    cost: u64,
    after_detectors: bool,
    rule: RuleId,
    consumer: ConsumerId,
}

/// A consumer waits at the smallest environment of its antecedents. It moves up when it gains a
/// smaller one, and down to the next when that one proves to be nogood.
#[derive(Default)]
pub(super) struct Pending {
    matcher: Matcher,
    /// Every consumer whose antecedents each hold somewhere.
    pub consumers: Vec<Consumer>,
    queue: PriorityQueue<ConsumerId, Reverse<Turn>, FxBuildHasher>,
    /// The other environments of the consumers in the queue that have several.
    others: FxHashMap<ConsumerId, BinaryHeap<Reverse<ByMask>>>,
    /// The calls that are next for idle workers, last first, and the size of their environments.
    ahead: Vec<ConsumerId>,
    ahead_size: Option<usize>,
}

impl Pending {
    /// Notes that `node` holds somewhere, which may add to `consumers`.
    pub fn announce(
        &mut self,
        node: Node,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        self.matcher.announce(node, knowledge, meter, &mut self.consumers)
    }

    /// Notes that the antecedents of a consumer hold together in `env`.
    pub fn offer(&mut self, consumer: ConsumerId, env: Env, knowledge: &Knowledge) {
        let rule = self.consumers[consumer.index()].rule;
        let (cost, after_detectors) =
            (knowledge.rule(rule).cost(), !knowledge.rule(rule).is_detector);
        let size = env.len();
        let turn = Turn { env: ByMask(env, size), cost, after_detectors, rule, consumer };
        if let Some(Reverse(later)) = self.queue.push_increase(consumer, Reverse(turn)) {
            self.others.entry(consumer).or_default().push(Reverse(later.env));
        }
    }

    /// The first consumer, and its smallest environment.
    pub fn peek(&self) -> Option<(&Consumer, &Env)> {
        self.queue.peek().map(|(id, Reverse(turn))| (&self.consumers[id.index()], &turn.env.0))
    }

    /// Sends idle workers the next calls whose environments are live. They are of the smallest size
    /// that waits, so that only a consumer of the same environment can yet refute one.
    pub fn send_calls(
        &mut self,
        is_live: impl Fn(&Env) -> bool,
        knowledge: &mut Knowledge,
        meter: &mut Meter,
    ) -> Result<(), Error> {
        let size = self.peek().map(|(_, env)| env.len());
        if self.ahead.is_empty() || self.ahead_size != size {
            meter.tick(self.queue.len())?;
            let turns = self.queue.iter().map(|(_, Reverse(turn))| turn);
            let is_due = |turn: &&Turn| {
                Some(turn.env.0.len()) == size && knowledge.rule(turn.rule).call().is_some()
            };
            let mut turns = Vec::from_iter(turns.filter(is_due));
            turns.sort_unstable();
            (self.ahead, self.ahead_size) =
                (turns.iter().rev().map(|turn| turn.consumer).collect(), size);
        }
        while knowledge.calls.dispatcher.has_room(meter.budget())
            && let Some(id) = self.ahead.pop()
        {
            let consumer = &self.consumers[id.index()];
            let is_waiting =
                self.queue.get_priority(&id).is_some_and(|turn| is_live(&turn.0.env.0));
            if is_waiting && !knowledge.is_done(consumer) {
                let call = knowledge.request(&knowledge.key_of(consumer), &consumer.nodes, &[]);
                knowledge.calls.dispatcher.send(call, meter.budget())?;
            }
        }
        Ok(())
    }

    /// Removes the first consumer, which is done, and returns its environment.
    pub fn pop(&mut self) -> Option<Env> {
        let (id, Reverse(turn)) = self.queue.pop()?;
        self.others.remove(&id);
        Some(turn.env.0)
    }

    /// Moves the first consumer, whose environment is nogood, to its next one if it has any.
    pub fn postpone(&mut self) {
        let Some((&id, _)) = self.queue.peek() else { return };
        match self.others.get_mut(&id).and_then(BinaryHeap::pop) {
            Some(Reverse(env)) => _ = self.queue.change_priority_by(&id, |turn| turn.0.env = env),
            None => _ = self.pop(),
        }
    }
}
