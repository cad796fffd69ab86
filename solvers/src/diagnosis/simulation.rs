//! Turns diagnoses among the heads of sections into diagnoses among all gates.
//!
//! Given one observation of all inputs, each gate of a minimal diagnosis must have its output
//! inverted, so the diagnosis fixes the value of every wire. A head can then be replaced by any
//! gate of its section whose inversion alone inverts the head.
//!
//! The simulation is bit-parallel: each bit of a word, a *lane*, simulates one diagnosis.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use suppose::{Budget, Error};

use super::product::{Factor, Part, Product};
use super::sections::Sections;
use crate::Circuit;
use crate::formats::bench::Function;
use crate::ids::{GateId, GateSetId, WireId};

const LANES: usize = 64;

pub(super) struct Simulation<'a> {
    circuit: &'a Circuit,
    sections: &'a Sections,
    /// By wire: its value in each lane.
    values: Vec<u64>,
    /// By gate: the lanes in which the base diagnosis inverts it, which are all or none.
    inverted: Vec<u64>,
    /// By gate: the lanes in which inverting it would invert the head of its section.
    sensitive: Vec<u64>,
    /// By gate: the gates that read its output, as positions in the list of its section.
    readers: Vec<Vec<usize>>,
}

impl<'a> Simulation<'a> {
    /// `None` unless `row` gives every input that reaches a measured wire.
    pub fn new(
        circuit: &'a Circuit,
        sections: &'a Sections,
        row: impl Iterator<Item = (WireId, bool)>,
    ) -> Option<Self> {
        let mut values = vec![0; circuit.wires.len()];
        let mut is_known: Vec<bool> = circuit.drivers.iter().map(Option::is_some).collect();
        for (wire, value) in row {
            (values[wire.index()], is_known[wire.index()]) = (if value { !0 } else { 0 }, true);
        }
        let gates = sections.relevant(circuit).map(|gate| circuit.gate(gate));
        let has_inputs = gates.flat_map(|gate| circuit.fan_in(gate)).all(|&w| is_known[w.index()]);
        let zeros = || vec![0; circuit.gates.len()];
        let readers = vec![Vec::new(); circuit.gates.len()];
        let (inverted, sensitive) = (zeros(), zeros());
        has_inputs.then_some(Simulation { circuit, sections, values, inverted, sensitive, readers })
    }

    /// All the diagnoses that the product of `parts` stands for. No part may be empty.
    pub fn expand(&mut self, parts: Vec<Part>, budget: &Budget) -> Result<Product, Error> {
        let parts = self.merge_dependent(parts, budget)?;
        let mut gate_sets = IndexSet::new();
        let mut factors = Vec::new();
        self.set_base(&parts);
        for part in &parts {
            let mut factor = Factor::new();
            for batch in part.chunks(LANES) {
                budget.check()?;
                self.run(&part[0], batch);
                let heads: BTreeSet<GateId> = batch.iter().flatten().copied().collect();
                heads.into_iter().for_each(|head| self.find_sensitive(head));
                for (lane, heads) in batch.iter().enumerate() {
                    let gate_set = |&head: &GateId| {
                        let mut gates = self.sections.members[head.index()].clone();
                        gates.retain(|&gate| self.sensitive[gate.index()] >> lane & 1 == 1);
                        gates.sort_unstable();
                        GateSetId::new(gate_sets.insert_full(gates).0)
                    };
                    factor.push(heads.iter().map(gate_set).collect());
                }
            }
            factors.push(factor);
        }
        Ok(Product::new(gate_sets.into_iter().collect(), factors))
    }

    /// Merges each part with those that change an input of one of its sections, since that can
    /// change which gates can replace the head.
    fn merge_dependent(
        &mut self,
        mut parts: Vec<Part>,
        budget: &Budget,
    ) -> Result<Vec<Part>, Error> {
        if parts.len() < 2 {
            return Ok(parts);
        }
        let changed_by = self.part_changing_each_wire(&parts, budget)?;
        let targets = self.merge_targets(&parts, &changed_by);
        for (index, &target) in targets.iter().enumerate().filter(|(at, target)| at != *target) {
            let mut product = Vec::new();
            for own in std::mem::take(&mut parts[index]) {
                budget.check()?;
                product.extend(parts[target].iter().map(|other| [&own[..], other].concat()));
            }
            parts[target] = product;
        }
        parts.retain(|part| !part.is_empty());
        Ok(parts)
    }

    /// By wire: the part whose diagnoses disagree on its value, if there is one.
    fn part_changing_each_wire(
        &mut self,
        parts: &[Part],
        budget: &Budget,
    ) -> Result<Vec<Option<usize>>, Error> {
        self.set_base(parts);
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
        Ok(changed_by)
    }

    /// By part: the part to merge it into, which is the same for all that are connected.
    fn merge_targets(&self, parts: &[Part], changed_by: &[Option<usize>]) -> Vec<usize> {
        let mut connected = UnionFind::<usize>::new(parts.len());
        // The target decides the order of the diagnoses, so it is not left to the union-find.
        let mut target_of_root = Vec::from_iter(0..parts.len());
        for (index, part) in parts.iter().enumerate() {
            let target = target_of_root[connected.find_mut(index)];
            let heads: BTreeSet<GateId> = part.iter().flatten().copied().collect();
            let gates = heads.into_iter().flat_map(|head| &self.sections.members[head.index()]);
            let wires = gates.flat_map(|&gate| self.circuit.fan_in(self.circuit.gate(gate)));
            for other in wires.filter_map(|wire| changed_by[wire.index()]) {
                connected.union(index, other);
            }
            target_of_root[connected.find_mut(index)] = target;
        }
        connected.into_labeling().into_iter().map(|root| target_of_root[root]).collect()
    }

    /// Sets the base diagnosis, which takes the first alternative of every part.
    fn set_base(&mut self, parts: &[Part]) {
        self.inverted.fill(0);
        parts.iter().flat_map(|part| &part[0]).for_each(|&head| self.inverted[head.index()] = !0);
    }

    /// Simulates the base diagnosis, with its gates `replaced` exchanged in lane `i` for
    /// `batch[i]`.
    fn run(&mut self, replaced: &[GateId], batch: &[Vec<GateId>]) {
        let mut inverted = self.inverted.clone();
        for (lane, heads) in batch.iter().enumerate() {
            replaced.iter().chain(heads).for_each(|&head| inverted[head.index()] ^= 1 << lane);
        }
        for gate in self.sections.relevant(self.circuit) {
            let output = self.circuit.gate(gate).output;
            self.values[output.index()] = self.evaluate(gate) ^ inverted[gate.index()];
        }
    }

    fn evaluate(&self, gate: GateId) -> u64 {
        let gate = self.circuit.gate(gate);
        let inputs = self.circuit.fan_in(gate).iter().map(|&wire| self.values[wire.index()]);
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

    /// Fills in `sensitive` for a section, from the head backwards, as in critical path tracing.
    fn find_sensitive(&mut self, head: GateId) {
        let (circuit, sections) = (self.circuit, self.sections);
        let members = &sections.members[head.index()];
        let (output, healthy) = (circuit.gate(head).output.index(), self.evaluate(head));
        let faulty = std::mem::replace(&mut self.values[output], healthy);
        let mut undo = Vec::new();
        for (place, &gate) in members.iter().enumerate().rev() {
            self.sensitive[gate.index()] =
                if gate == head { !0 } else { self.propagate_inversion(gate, members, &mut undo) };
            undo.drain(..).for_each(|(wire, value)| self.values[wire.index()] = value);
            for driver in circuit.drivers_of(gate).filter(|&driver| !sections.is_head(driver)) {
                self.readers[driver.index()].push(place);
            }
        }
        self.values[output] = faulty;
        members.iter().for_each(|&gate| self.readers[gate.index()].clear());
    }

    /// The lanes in which inverting `gate` inverts the head of its section, `members`. The change
    /// is simulated forwards only until it has narrowed to one gate, since `sensitive` has the
    /// answer for that one. The values that it overwrites are added to `undo`.
    fn propagate_inversion(
        &mut self,
        gate: GateId,
        members: &[GateId],
        undo: &mut Vec<(WireId, u64)>,
    ) -> u64 {
        let (mut current, mut change, mut pending) = (gate, !0, BTreeSet::<usize>::new());
        loop {
            if change != 0 {
                let output = self.circuit.gate(current).output;
                undo.push((output, self.values[output.index()]));
                self.values[output.index()] ^= change;
                pending.extend(&self.readers[current.index()]);
            }
            current = members[pending.pop_first().expect("a gate below the head has a reader")];
            let output = self.circuit.gate(current).output;
            change = self.evaluate(current) ^ self.values[output.index()];
            if pending.is_empty() {
                return change & self.sensitive[current.index()];
            }
        }
    }
}
