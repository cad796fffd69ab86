//! Dominators (Siddiqi and Huang, "Hierarchical Diagnosis of Multiple Faults").
//!
//! If every path from a gate to a measured wire passes through another gate, then whatever the
//! first can do, a fault of the second explains too. So the search looks only at the gates that
//! no other dominates. Each of them heads a section: the gates that it dominates.

use crate::Circuit;

pub(super) struct Sections {
    /// By gate: the head of its section, or `None` if it reaches no measured wire.
    pub heads: Vec<Option<u32>>,
    /// By head: the gates of its section, each after those that drive it. The head is last.
    pub members: Vec<Vec<u32>>,
}

impl Sections {
    pub fn new(circuit: &Circuit, measured: impl Iterator<Item = u32>) -> Self {
        let mut heads = vec![None; circuit.gates.len()];
        for gate in measured.filter_map(|wire| circuit.drivers[wire as usize]) {
            heads[gate as usize] = Some(gate);
        }
        // A gate belongs to the section of its readers if they are all in one.
        for &gate in circuit.topological_order.iter().rev() {
            let Some(head) = heads[gate as usize] else { continue };
            let inputs = circuit.fan_in(&circuit.gates[gate as usize]);
            for driver in inputs.iter().filter_map(|&wire| circuit.drivers[wire as usize]) {
                let known = &mut heads[driver as usize];
                *known = Some(if known.is_none_or(|known| known == head) { head } else { driver });
            }
        }
        let mut members = vec![Vec::new(); heads.len()];
        for &gate in &circuit.topological_order {
            heads[gate as usize].inspect(|&head| members[head as usize].push(gate));
        }
        Sections { heads, members }
    }

    /// The gates that reach a measured wire, each after those that drive it.
    pub fn relevant<'a>(&'a self, circuit: &'a Circuit) -> impl Iterator<Item = u32> + 'a {
        circuit.topological_order.iter().copied().filter(|&g| self.heads[g as usize].is_some())
    }

    pub fn is_head(&self, gate: u32) -> bool {
        self.heads[gate as usize] == Some(gate)
    }
}
