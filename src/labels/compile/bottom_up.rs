//! Compiles a module from the leaves up, one diagram for each gate (Bryant, "Graph-Based Algorithms
//! for Boolean Function Manipulation"). The gates of a cycle are recomputed until none changes.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::bdd::{ANY_SIZE, Bdd, Edge};
use super::circuit::{Kind, Variable, Wire};
use super::function::Branch;
use super::modules::Module;
use crate::sets::diagram::{Allowance, Limit, Unfinished};

#[derive(Debug)]
pub(super) struct BottomUp {
    bdd: Bdd,
    /// The size to which every diagram is truncated.
    size: u32,
    /// The function of each gate, until all its users are finished.
    values: Vec<Edge>,
    users: Vec<Vec<u32>>,
    unfinished_users: Vec<usize>,
    /// The number of strongly connected components that have been started.
    started: usize,
    /// The gates of the current component that are to be computed, and a mark on each.
    queue: VecDeque<usize>,
    is_queued: Vec<bool>,
    /// What remains to be conjoined for the first gate of the queue.
    operands: Vec<Edge>,
    /// The partial results, if that gate quantifies.
    quantified: FxHashMap<Edge, Edge>,
}

impl BottomUp {
    /// `order` has the leaves from the top level down. A leaf that `is_flipped` is the negation of
    /// its variable.
    pub fn new(module: &Module, order: &[usize], is_flipped: &[bool], size: u32) -> BottomUp {
        let is_case = |&leaf: &usize| matches!(module.variable(leaf), Variable::Case(_));
        let mut bdd = Bdd::new(order.iter().map(is_case).collect());
        bdd.detects_false = size != ANY_SIZE && module.is_cyclic();
        let mut values = vec![Edge::FALSE; module.gates.len()];
        for (&leaf, level) in order.iter().zip(0..) {
            values[leaf] = bdd.branch(level, Edge::FALSE, Edge::TRUE).negated_if(is_flipped[leaf]);
        }
        let users = module.users();
        let mut unfinished_users: Vec<usize> = users.iter().map(Vec::len).collect();
        unfinished_users[module.root.gate()] += 1;
        let (is_queued, (queue, operands, quantified)) =
            (vec![false; values.len()], Default::default());
        BottomUp {
            bdd,
            size,
            values,
            users,
            unfinished_users,
            started: 0,
            queue,
            is_queued,
            operands,
            quantified,
        }
    }

    /// How far it has come. All attempts on a module take its gates in the same order.
    pub fn progress(&self) -> (usize, std::cmp::Reverse<usize>) {
        (self.started, std::cmp::Reverse(self.operands.len()))
    }

    /// The module's diagram and its root. After a pause it goes on where it stopped.
    pub fn run(
        &mut self,
        module: &Module,
        allowance: &mut Allowance,
    ) -> Result<(Vec<Branch>, u32), Unfinished> {
        loop {
            let Some(&gate) = self.queue.front() else {
                if self.started == module.component_ends.len() {
                    return Ok(self.bdd.export(self.value(module.root)));
                }
                self.start_component(module);
                continue;
            };
            let value = self.compute(gate, module, allowance)?;
            self.queue.pop_front();
            self.is_queued[gate] = false;
            if std::mem::replace(&mut self.values[gate], value) != value {
                let end = module.component_ends[self.started - 1];
                for user in self.users[gate].iter().map(|&user| user as usize) {
                    if user < end && !std::mem::replace(&mut self.is_queued[user], true) {
                        self.queue.push_back(user);
                    }
                }
            }
            allowance.tick(4 + module.gates[gate].inputs.len() + self.users[gate].len())?;
        }
    }

    fn value(&self, wire: Wire) -> Edge {
        self.values[wire.gate()].negated_if(wire.is_negated())
    }

    /// Releases what only the finished component needed, and queues the next.
    fn start_component(&mut self, module: &Module) {
        let end_of = |count: usize| {
            count.checked_sub(1).map_or(module.leaves, |last| module.component_ends[last])
        };
        let finished = &module.gates[end_of(self.started.saturating_sub(1))..end_of(self.started)];
        for input in finished.iter().flat_map(|gate| &gate.inputs).map(|input| input.gate()) {
            self.unfinished_users[input] -= 1;
            if self.unfinished_users[input] == 0 {
                self.values[input] = Edge::FALSE;
            }
        }
        let next = end_of(self.started)..end_of(self.started + 1);
        self.is_queued[next.clone()].fill(true);
        self.queue.extend(next);
        self.started += 1;
    }

    fn compute(
        &mut self,
        gate: usize,
        module: &Module,
        allowance: &mut Allowance,
    ) -> Result<Edge, Unfinished> {
        let inputs = &module.gates[gate].inputs;
        match module.gates[gate].kind {
            Kind::InEveryCase => {
                let input = self.value(inputs[0]);
                let value =
                    self.bdd.in_every_case(input, self.size, &mut self.quantified, allowance)?;
                self.quantified = FxHashMap::default();
                Ok(value)
            }
            // Truncated diagrams are not canonical, so only a real gain counts as a change.
            Kind::Link if self.size != ANY_SIZE => {
                let (old, new) = (self.values[gate], self.value(inputs[0]));
                let gain = self.bdd.and(new, !old, self.size, allowance)?;
                Ok(if gain == Edge::FALSE { old } else { new })
            }
            _ => self.conjoin(inputs, allowance),
        }
    }

    /// Conjoins from the lowest level up, which takes linear time if the inputs share no variable.
    fn conjoin(&mut self, inputs: &[Wire], allowance: &mut Allowance) -> Result<Edge, Unfinished> {
        if self.operands.is_empty() {
            let mut operands = std::mem::take(&mut self.operands);
            operands.extend(inputs.iter().map(|&input| self.value(input)));
            operands.sort_by_key(|&operand| self.bdd.level(operand));
            self.operands = operands;
        }
        while self.operands.len() > 1 {
            if self.bdd.needs_collection() {
                self.bdd.collect([&mut self.values, &mut self.operands]);
            }
            let last = self.operands.len() - 1;
            let (f, g) = (self.operands[last - 1], self.operands[last]);
            self.operands[last - 1] = self.bdd.and(f, g, self.size, allowance)?;
            self.operands.pop();
        }
        Ok(self.operands.pop().unwrap_or(Edge::TRUE))
    }
}
