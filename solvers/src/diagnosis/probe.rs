//! The best wire to measure next (de Kleer and Williams, "Diagnosing Multiple Faults"), with all
//! diagnoses equally likely.

use suppose::{Assumption, Budget, Env, Error};

use super::model::Model;
use super::product::Product;
use crate::booleans::Signal;
use crate::{Circuit, Observations};

/// Diagnoses times gates times rows that are worth the work. Past that, a sample is taken.
const EFFORT: usize = 1 << 21;
const LEAST_SAMPLE: usize = 128;

/// A wire that is worth measuring.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Probe {
    /// Its name.
    pub wire: String,
    /// The observation, counted from 0, whose inputs to measure it under.
    pub observation: usize,
    /// The share of the diagnoses that the measurement is expected to leave.
    pub remaining: f64,
}

/// `None` if no measurement tells any two diagnoses apart.
pub(super) fn best(
    circuit: &Circuit,
    observations: &Observations,
    product: &Product,
    budget: &Budget,
) -> Result<Option<Probe>, Error> {
    let size = (EFFORT / (1 + circuit.gates.len() * observations.count())).max(LEAST_SAMPLE);
    let sample: Vec<Vec<u32>> = if product.count() <= size as u64 {
        product.iter().collect()
    } else {
        let mut dice = fastrand::Rng::with_seed(0);
        product.samples(|| dice.f64()).take(size).collect()
    };
    let mut is_suspect = vec![false; circuit.gates.len()];
    sample.iter().flatten().for_each(|&gate| is_suspect[gate as usize] = true);

    let mut model = Model::new(circuit);
    // For each row and wire that could go either way: its assumptions for 0 and for 1.
    let mut open: Vec<(usize, usize, [Assumption; 2])> = Vec::new();
    for (index, row) in observations.rows().enumerate() {
        budget.check()?;
        let gates = circuit.topological_order.iter().copied();
        let signals = model.observe(circuit, gates, |gate| is_suspect[gate as usize], row);
        let network = model.solver.network();
        for (wire, signal) in signals.into_iter().enumerate() {
            if let Some(Signal::Open(one, zero)) = signal
                && let [Some(zero), Some(one)] = [zero, one].map(|node| network.assumption(node))
            {
                open.push((index, wire, [zero, one]));
            }
        }
    }
    let values: Env = open.iter().flat_map(|&(_, _, values)| values).collect();
    let suspects =
        model.health_of((0..).zip(is_suspect).filter_map(|(gate, is)| is.then_some(gate)));
    // How many diagnoses rule out a 0, and a 1.
    let mut against = vec![[0usize; 2]; open.len()];
    for diagnosis in &sample {
        let healthy = suspects.difference(&model.health_of(diagnosis.iter().copied()));
        let query = model.solver.query().budget(budget.clone()).given(&healthy);
        let possible = query.possible(&values)?.unwrap_or_default();
        for ((_, _, values), against) in open.iter().zip(&mut against) {
            (0..2)
                .for_each(|value| against[value] += usize::from(!possible.contains(values[value])));
        }
    }
    let remaining = |against: &[usize; 2]| {
        let [no_zero, no_one] = against.map(|count| count as f64 / sample.len() as f64);
        // A diagnosis that predicts nothing is taken to give either value half of the time.
        let chance_of_one = (1.0 + no_zero - no_one) / 2.0;
        chance_of_one * (1.0 - no_one) + (1.0 - chance_of_one) * (1.0 - no_zero)
    };
    let scored = open.iter().zip(against.iter().map(remaining)).filter(|&(_, left)| left < 1.0);
    let best = scored.min_by(|a, b| a.1.total_cmp(&b.1));
    Ok(best.map(|(&(observation, wire, _), remaining)| Probe {
        wire: circuit.name(wire as u32).to_owned(),
        observation,
        remaining,
    }))
}
