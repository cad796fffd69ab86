//! The best wire to measure next (de Kleer and Williams, "Diagnosing Multiple Faults"), with all
//! diagnoses equally likely.

use suppose::{Assumption, Budget, Env, Error};

use super::description::SystemDescription;
use super::product::Product;
use crate::booleans::Literal;
use crate::ids::{GateId, WireId};
use crate::tuning::Tuning;
use crate::{Circuit, Observations};

/// A wire that is worth measuring.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Its name.
    pub wire: String,
    /// The observation, counted from 0, whose inputs to measure it under.
    pub observation: usize,
    /// The line of that observation in its file, from 1.
    pub line: usize,
    /// The share of the diagnoses that the measurement is expected to leave.
    pub remaining: f64,
}

/// A wire, under one observation, whose value may depend on the diagnosis.
struct Candidate {
    observation: usize,
    wire: WireId,
    /// The assumptions that it is 0, and that it is 1.
    values: [Assumption; 2],
    /// How many diagnoses of the sample each value would refute.
    refuted: [usize; 2],
}

/// `None` if no measurement tells any two diagnoses apart.
pub(super) fn best(
    circuit: &Circuit,
    observations: &Observations,
    product: &Product,
    budget: &Budget,
) -> Result<Option<Probe>, Error> {
    let sample = sample(product, circuit.gates.len() * observations.count());
    let mut is_suspect = vec![false; circuit.gates.len()];
    sample.iter().flatten().for_each(|&gate| is_suspect[gate.index()] = true);

    let mut system = SystemDescription::new(circuit);
    let mut candidates = candidates(&mut system, circuit, observations, &is_suspect, budget)?;
    let suspects = system.health_of(circuit.gate_ids().filter(|gate| is_suspect[gate.index()]));
    count_refuted(&mut system, &suspects, &sample, &mut candidates, budget)?;

    let scored = candidates.iter().map(|candidate| (candidate, candidate.remaining(sample.len())));
    let best = scored.filter(|&(_, remaining)| remaining < 1.0).min_by(|a, b| a.1.total_cmp(&b.1));
    Ok(best.map(|(&Candidate { observation, wire, .. }, remaining)| Probe {
        wire: circuit.name(wire).to_owned(),
        observation,
        line: observations.lines[observation] as usize,
        remaining,
    }))
}

/// All the diagnoses, or a repeatable sample if checking each at `cost` is too much work.
fn sample(product: &Product, cost: usize) -> Vec<Vec<GateId>> {
    let tuning = Tuning::current();
    let size = (tuning.probe_effort / (1 + cost)).max(tuning.min_probe_sample);
    if product.count() <= size as u64 {
        return product.iter().collect();
    }
    let mut rng = fastrand::Rng::with_seed(0);
    product.samples(|| rng.f64()).take(size).collect()
}

/// Adds the observations to `system`, and returns the wires that they do not make constant.
fn candidates(
    system: &mut SystemDescription,
    circuit: &Circuit,
    observations: &Observations,
    is_suspect: &[bool],
    budget: &Budget,
) -> Result<Vec<Candidate>, Error> {
    let mut candidates = Vec::new();
    for (observation, row) in observations.rows().enumerate() {
        budget.check()?;
        let gates = circuit.topological_order.iter().copied();
        let literals = system.observe(circuit, gates, |gate| is_suspect[gate.index()], row);
        let network = system.solver.network();
        for (wire, literal) in (0..).map(WireId::new).zip(literals) {
            if let Some(Literal::Variable(one, zero)) = literal
                && let [Some(zero), Some(one)] = [zero, one].map(|node| network.assumption(node))
            {
                candidates.push(Candidate {
                    observation,
                    wire,
                    values: [zero, one],
                    refuted: [0; 2],
                });
            }
        }
    }
    Ok(candidates)
}

/// Asks the engine which values each diagnosis allows, and counts it against the others.
fn count_refuted(
    system: &mut SystemDescription,
    suspects: &Env,
    sample: &[Vec<GateId>],
    candidates: &mut [Candidate],
    budget: &Budget,
) -> Result<(), Error> {
    let values: Env = candidates.iter().flat_map(|candidate| candidate.values).collect();
    for diagnosis in sample {
        let healthy = suspects.difference(&system.health_of(diagnosis.iter().copied()));
        let query = system.solver.query().budget(budget.clone()).given(&healthy);
        let possible = query.possible(&values)?.unwrap_or_default();
        for Candidate { values, refuted, .. } in &mut *candidates {
            for (&value, refuted) in values.iter().zip(refuted) {
                *refuted += usize::from(!possible.contains(value));
            }
        }
    }
    Ok(())
}

impl Candidate {
    /// The share of the diagnoses that measuring this wire is expected to leave.
    fn remaining(&self, sample_size: usize) -> f64 {
        let [no_zero, no_one] = self.refuted.map(|count| count as f64 / sample_size as f64);
        // A diagnosis that predicts nothing is taken to give either value half of the time.
        let chance_of_one = (1.0 + no_zero - no_one) / 2.0;
        chance_of_one * (1.0 - no_one) + (1.0 - chance_of_one) * (1.0 - no_zero)
    }
}
