//! Dominators (Siddiqi and Huang, "Hierarchical Diagnosis of Multiple Faults").
//!
//! A gate dominates another if every path from the other to a measured wire passes through it. A
//! fault of the dominator can then explain whatever a fault of the other does, so the search needs
//! only the gates that no other dominates. Each of those is the *head* of a *section*, which holds
//! it and the gates that it dominates.

use crate::Circuit;
use crate::ids::{GateId, WireId};

pub(super) struct Sections {
    /// By gate: the head of its section, or `None` if it reaches no measured wire.
    pub heads: Vec<Option<GateId>>,
    /// By head: the gates of its section, each after those that drive it. The head is last.
    pub members: Vec<Vec<GateId>>,
}

impl Sections {
    pub fn new(circuit: &Circuit, measured: impl Iterator<Item = WireId>) -> Self {
        let mut heads = vec![None; circuit.gates.len()];
        for gate in measured.filter_map(|wire| circuit.drivers[wire.index()]) {
            heads[gate.index()] = Some(gate);
        }
        // Working back from the measured wires: a gate joins the section of the gates that read its
        // output if they are all in one, and otherwise heads its own.
        for &gate in circuit.topological_order.iter().rev() {
            let Some(head) = heads[gate.index()] else { continue };
            for driver in circuit.drivers_of(gate) {
                let known = &mut heads[driver.index()];
                *known = Some(if known.is_none_or(|known| known == head) { head } else { driver });
            }
        }
        let mut members = vec![Vec::new(); heads.len()];
        for &gate in &circuit.topological_order {
            heads[gate.index()].inspect(|&head| members[head.index()].push(gate));
        }
        Sections { heads, members }
    }

    /// The gates that reach a measured wire, each after those that drive it.
    pub fn relevant<'a>(&'a self, circuit: &'a Circuit) -> impl Iterator<Item = GateId> + 'a {
        circuit.topological_order.iter().copied().filter(|&g| self.heads[g.index()].is_some())
    }

    pub fn is_head(&self, gate: GateId) -> bool {
        self.heads[gate.index()] == Some(gate)
    }
}
