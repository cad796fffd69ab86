//! Chains of buffers and inverters. If a gate's output is not measured, and only a buffer or an
//! inverter reads it, a fault of either explains just what a fault of the other does. So they take
//! each other's place in minimal diagnoses of any size, as equivalent faults do in the fault
//! collapsing of test generation.

use suppose::{Budget, Error};

use super::product::{Part, Product};
use crate::Circuit;
use crate::formats::bench::Function;
use crate::ids::{GateId, GateSetId, WireId};
use crate::variables::check_budget_periodically;

/// By gate: the gates of the chain that ends in it, or none if its chain goes on.
pub(super) struct Chains(Vec<Vec<GateId>>);

impl Chains {
    pub fn new(circuit: &Circuit, measured: impl Iterator<Item = WireId>) -> Self {
        let mut uses = vec![0_usize; circuit.wires.len()];
        let inputs = circuit.gates.iter().flat_map(|gate| circuit.fan_in(gate)).copied();
        inputs.chain(measured).for_each(|wire| uses[wire.index()] += 1);
        let mut chains = vec![Vec::new(); circuit.gates.len()];
        for &id in &circuit.topological_order {
            let gate = circuit.gate(id);
            if let (Function::Buffer | Function::Not, &[input]) =
                (&gate.function, circuit.fan_in(gate))
                && let Some(driver) = circuit.drivers[input.index()]
                && uses[input.index()] == 1
            {
                chains.swap(id.index(), driver.index());
            }
            chains[id.index()].push(id);
        }
        Chains(chains)
    }

    pub fn is_end(&self, gate: GateId) -> bool {
        !self.0[gate.index()].is_empty()
    }

    /// Turns diagnoses among the ends of chains into those among all gates, smallest first. After an
    /// error they are as they were.
    pub fn expand(self, diagnoses: &mut Part, budget: &Budget) -> Result<(), Error> {
        let chains_of =
            |ends: &Vec<GateId>| ends.iter().map(|end| GateSetId::new(end.index())).collect();
        let mut all = Part::new();
        for gates in Product::new(self.0, vec![diagnoses.iter().map(chains_of).collect()]).iter() {
            check_budget_periodically(all.len(), budget)?;
            all.push(gates);
        }
        all.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        *diagnoses = all;
        Ok(())
    }
}
