//! Turns diagnoses among the heads of sections into diagnoses among all gates.
//!
//! With one observation of all inputs, a gate of a minimal diagnosis has its output inverted, so
//! the diagnosis fixes every wire. A head can then be replaced by each gate of its section whose
//! inversion alone inverts the head. The bits of a word stand for 64 diagnoses.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use suppose::{Budget, Error};

use super::product::{Factor, Product};
use super::sections::Sections;
use crate::Circuit;
use crate::formats::bench::Function;

/// Diagnoses of one independent part, each a list of heads.
pub(super) type Part = Vec<Vec<u32>>;

const LANES: usize = 64;

pub(super) struct Simulation<'a> {
    circuit: &'a Circuit,
    sections: &'a Sections,
    /// By wire.
    values: Vec<u64>,
    /// By gate: where it is inverted, and where inverting it would invert its head.
    inverted: Vec<u64>,
    sensitive: Vec<u64>,
    /// By gate, the places of its readers in its section.
    readers: Vec<Vec<u32>>,
}

impl<'a> Simulation<'a> {
    /// `None` unless `row` has every input that matters.
    pub fn new(
        circuit: &'a Circuit,
        sections: &'a Sections,
        row: impl Iterator<Item = (u32, bool)>,
    ) -> Option<Self> {
        let mut values = vec![0; circuit.wires.len()];
        let mut is_known: Vec<bool> = circuit.drivers.iter().map(Option::is_some).collect();
        for (wire, value) in row {
            (values[wire as usize], is_known[wire as usize]) = (if value { !0 } else { 0 }, true);
        }
        let gates = sections.relevant(circuit).map(|gate| &circuit.gates[gate as usize]);
        let has_inputs = gates.flat_map(|gate| circuit.fan_in(gate)).all(|&w| is_known[w as usize]);
        let zeros = || vec![0; circuit.gates.len()];
        let readers = vec![Vec::new(); circuit.gates.len()];
        let (inverted, sensitive) = (zeros(), zeros());
        has_inputs.then_some(Simulation { circuit, sections, values, inverted, sensitive, readers })
    }

    /// All the diagnoses that the product of `parts` stands for. No part may be empty.
    pub fn expand(&mut self, parts: Vec<Part>, budget: &Budget) -> Result<Product, Error> {
        let parts = self.join_entangled(parts, budget)?;
        let mut groups = IndexSet::new();
        let mut factors = Vec::new();
        self.set_base(&parts);
        for part in &parts {
            let mut factor = Factor::new();
            for batch in part.chunks(LANES) {
                budget.check()?;
                self.run(&part[0], batch);
                let heads: BTreeSet<u32> = batch.iter().flatten().copied().collect();
                heads.into_iter().for_each(|head| self.find_sensitive(head));
                for (lane, heads) in batch.iter().enumerate() {
                    let group = |&head: &u32| {
                        let mut gates = self.sections.members[head as usize].clone();
                        gates.retain(|&gate| self.sensitive[gate as usize] >> lane & 1 == 1);
                        gates.sort_unstable();
                        groups.insert_full(gates).0 as u32
                    };
                    factor.push(heads.iter().map(group).collect());
                }
            }
            factors.push(factor);
        }
        Ok(Product::new(groups.into_iter().collect(), factors))
    }

    /// Joins each part with those that change an input of one of its sections, since that can
    /// change which gates stand in for the head.
    fn join_entangled(
        &mut self,
        mut parts: Vec<Part>,
        budget: &Budget,
    ) -> Result<Vec<Part>, Error> {
        if parts.len() < 2 {
            return Ok(parts);
        }
        self.set_base(&parts);
        let mut changed_by = vec![None; self.values.len()];
        self.run(&[], &[]);
        let base = self.values.clone();
        for (index, part) in parts.iter().enumerate().filter(|(_, part)| part.len() > 1) {
            for batch in part.chunks(LANES) {
                budget.check()?;
                self.run(&part[0], batch);
                let changed = (0..base.len()).filter(|&wire| self.values[wire] != base[wire]);
                changed.for_each(|wire| changed_by[wire] = Some(index));
            }
        }
        let mut leaders: Vec<usize> = (0..parts.len()).collect();
        for (index, part) in parts.iter().enumerate() {
            let heads: BTreeSet<u32> = part.iter().flatten().copied().collect();
            let gates = heads.into_iter().flat_map(|head| &self.sections.members[head as usize]);
            let wires = gates.flat_map(|&g| self.circuit.fan_in(&self.circuit.gates[g as usize]));
            for other in wires.filter_map(|&wire| changed_by[wire as usize]) {
                let (old, new) = (leaders[other], leaders[index]);
                leaders.iter_mut().filter(|leader| **leader == old).for_each(|l| *l = new);
            }
        }
        for (index, &leader) in leaders.iter().enumerate().filter(|(at, leader)| at != *leader) {
            let mut joined = Vec::new();
            for own in std::mem::take(&mut parts[index]) {
                budget.check()?;
                joined.extend(parts[leader].iter().map(|other| [&own[..], other].concat()));
            }
            parts[leader] = joined;
        }
        parts.retain(|part| !part.is_empty());
        Ok(parts)
    }

    /// Inverts the first diagnosis of every part, in all lanes.
    fn set_base(&mut self, parts: &[Part]) {
        self.inverted.fill(0);
        parts.iter().flat_map(|part| &part[0]).for_each(|&head| self.inverted[head as usize] = !0);
    }

    /// Simulates the base with `replaced` giving way, in each lane, to a diagnosis of `batch`.
    fn run(&mut self, replaced: &[u32], batch: &[Vec<u32>]) {
        let mut inverted = self.inverted.clone();
        for (lane, heads) in batch.iter().enumerate() {
            replaced.iter().chain(heads).for_each(|&head| inverted[head as usize] ^= 1 << lane);
        }
        for gate in self.sections.relevant(self.circuit) {
            let output = self.circuit.gates[gate as usize].output;
            self.values[output as usize] = self.evaluate(gate) ^ inverted[gate as usize];
        }
    }

    fn evaluate(&self, gate: u32) -> u64 {
        let gate = &self.circuit.gates[gate as usize];
        let inputs = self.circuit.fan_in(gate).iter().map(|&wire| self.values[wire as usize]);
        match &gate.function {
            Function::And | Function::Buffer => inputs.fold(!0, |all, input| all & input),
            Function::Nand | Function::Not => !inputs.fold(!0, |all, input| all & input),
            Function::Or => inputs.fold(0, |any, input| any | input),
            Function::Nor => !inputs.fold(0, |any, input| any | input),
            Function::Xor => inputs.fold(0, |odd, input| odd ^ input),
            Function::Xnor => inputs.fold(!0, |even, input| even ^ input),
            Function::Table(rows) => (0..LANES).fold(0, |output, lane| {
                let row = inputs.clone().rfold(0, |row, input| row << 1 | input >> lane & 1);
                output | u64::from(rows[row as usize]) << lane
            }),
        }
    }

    /// Fills in `sensitive` for a section, from the head backwards. An inversion is followed only
    /// until it has narrowed to one gate, whose answer is known.
    fn find_sensitive(&mut self, head: u32) {
        let (circuit, members) = (self.circuit, &self.sections.members[head as usize]);
        let output = |gate: u32| circuit.gates[gate as usize].output as usize;
        let healthy = self.evaluate(head);
        let faulty = std::mem::replace(&mut self.values[output(head)], healthy);
        let (mut pending, mut undo) = (BTreeSet::<u32>::new(), Vec::new());
        for (place, &gate) in members.iter().enumerate().rev() {
            let (mut current, mut change) = (gate, !0);
            self.sensitive[gate as usize] = !0;
            while gate != head && (current == gate || !pending.is_empty()) {
                if change != 0 {
                    undo.push((output(current), self.values[output(current)]));
                    self.values[output(current)] ^= change;
                    pending.extend(&self.readers[current as usize]);
                }
                let Some(next) = pending.pop_first() else { break };
                current = members[next as usize];
                change = self.evaluate(current) ^ self.values[output(current)];
            }
            self.sensitive[gate as usize] = change & self.sensitive[current as usize];
            undo.drain(..).for_each(|(wire, value)| self.values[wire] = value);
            let inputs = circuit.fan_in(&circuit.gates[gate as usize]);
            for driver in inputs.iter().filter_map(|&wire| circuit.drivers[wire as usize]) {
                if !self.sections.is_head(driver) {
                    self.readers[driver as usize].push(place as u32);
                }
            }
        }
        self.values[output(head)] = faulty;
        members.iter().for_each(|&gate| self.readers[gate as usize].clear());
    }
}
