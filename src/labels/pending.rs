//! The consumers that wait for their turn under the ATMS strategy (de Kleer and Williams, "Back
//! to Backtracking: Controlling the ATMS", section 4).

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use crate::agenda::{Knowledge, Matcher, Task};
use crate::budget::Meter;
use crate::error::Error;
use crate::network::{Node, RuleId};
use crate::sets::Env;

/// Orders environments by size, then as bit masks, as the focus does.
#[derive(PartialEq, Eq)]
struct ByMask(Env);

impl Ord for ByMask {
    fn cmp(&self, other: &Self) -> Ordering {
        let orders = self.0.iter().zip(&other.0).map(|(a, b)| a.cmp(&b));
        let by_mask = || orders.fold(Ordering::Equal, |lower, higher| higher.then(lower));
        self.0.len().cmp(&other.0.len()).then_with(by_mask)
    }
}

impl PartialOrd for ByMask {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    env: ByMask,
    after_detectors: bool,
    rule: RuleId,
    task: u32,
}

/// A task has a turn for each environment of its antecedents, since any may prove nogood.
#[derive(Default)]
pub(super) struct Pending {
    matcher: Matcher,
    pub tasks: Vec<Task>,
    turns: BinaryHeap<Reverse<Turn>>,
}

impl Pending {
    /// Notes that `node` holds somewhere, which may add to `tasks`.
    pub fn announce(&mut self, node: Node, k: &mut Knowledge, m: &mut Meter) -> Result<(), Error> {
        self.matcher.announce(node, k, m, &mut self.tasks)
    }

    pub fn offer(&mut self, task: u32, env: Env, knowledge: &Knowledge) {
        let rule = self.tasks[task as usize].rule;
        let after_detectors = !knowledge.rule(rule).is_detector;
        self.turns.push(Reverse(Turn { env: ByMask(env), after_detectors, rule, task }));
    }

    pub fn peek(&self) -> Option<(&Task, &Env)> {
        self.turns.peek().map(|Reverse(turn)| (&self.tasks[turn.task as usize], &turn.env.0))
    }

    pub fn pop(&mut self) -> Option<Env> {
        self.turns.pop().map(|Reverse(turn)| turn.env.0)
    }
}
