//! Diagnoses as a Cartesian product, which can be exponentially smaller than their list.

use suppose::Count;

use crate::ids::{GateId, GateSetId};

/// The alternatives for one independent part of the circuit. An alternative is a list of gate sets,
/// and stands for every way to take one gate from each set.
pub(super) type Factor = Vec<Vec<GateSetId>>;

/// The diagnoses of one independent part of the circuit, as a plain list.
pub(super) type Part = Vec<Vec<GateId>>;

/// A diagnosis takes one alternative from every factor.
#[derive(Clone, Debug)]
pub(super) struct Product {
    /// By [`GateSetId`]: gates of which any one can take the same place in a diagnosis.
    gate_sets: Vec<Vec<GateId>>,
    factors: Vec<Factor>,
}

impl Product {
    pub fn new(gate_sets: Vec<Vec<GateId>>, factors: Vec<Factor>) -> Self {
        Product { gate_sets, factors }
    }

    /// The product of `parts`, for a circuit with so many `gates`. Each gate is a set by itself.
    pub fn of_gates(gates: usize, parts: Vec<Part>) -> Self {
        let gate_sets = (0..gates).map(|gate| vec![GateId::new(gate)]).collect();
        let singletons = |gates: Vec<GateId>| {
            gates.into_iter().map(|gate| GateSetId::new(gate.index())).collect()
        };
        let factors = parts.into_iter().map(|part| part.into_iter().map(singletons).collect());
        Product { gate_sets, factors: factors.collect() }
    }

    pub fn count(&self) -> Count {
        self.factors.iter().fold(1.into(), |count, factor| count * &self.total(factor))
    }

    /// For each of so many `gates`, the number of diagnoses that it is in.
    pub fn count_by_gate(&self, gates: usize) -> Vec<Count> {
        let totals: Vec<Count> = self.factors.iter().map(|factor| self.total(factor)).collect();
        let mut counts = vec![Count::from(0); gates];
        for (index, factor) in self.factors.iter().enumerate() {
            let others = totals[..index].iter().chain(&totals[index + 1..]);
            let others = others.fold(Count::from(1), |count, total| count * total);
            for gate_sets in factor {
                for (at, &gate_set) in gate_sets.iter().enumerate() {
                    let rest =
                        self.ways(gate_sets[..at].iter().chain(&gate_sets[at + 1..])) * &others;
                    for &gate in &self.gate_sets[gate_set.index()] {
                        counts[gate.index()] = rest.clone() + &counts[gate.index()];
                    }
                }
            }
        }
        counts
    }

    /// The number of diagnoses of one factor.
    fn total(&self, factor: &Factor) -> Count {
        factor.iter().fold(0.into(), |total, gate_sets| total + &self.ways(gate_sets.iter()))
    }

    /// The number of ways to take one gate from each set.
    fn ways<'a>(&self, gate_sets: impl Iterator<Item = &'a GateSetId>) -> Count {
        let sizes = gate_sets.map(|&gate_set| self.gate_sets[gate_set.index()].len() as u64);
        sizes.filter(|&size| size > 1).fold(1.into(), |ways, size| ways * &size.into())
    }

    /// Each diagnosis, with its gates in order.
    pub fn iter(&self) -> impl Iterator<Item = Vec<GateId>> {
        combinations(self.factors.iter().map(Vec::as_slice).collect())
            .flat_map(|alternatives| {
                let gate_sets = alternatives.into_iter().flatten();
                combinations(
                    gate_sets.map(|&gate_set| &self.gate_sets[gate_set.index()][..]).collect(),
                )
            })
            .map(|gates| sorted(gates.into_iter().copied().collect()))
    }

    /// An endless stream of uniformly random diagnoses. `uniform` gives random numbers in `[0, 1)`.
    pub fn samples(&self, mut uniform: impl FnMut() -> f64) -> impl Iterator<Item = Vec<GateId>> {
        let cumulative_shares = |factor: &Factor| -> Vec<f64> {
            let (total, mut so_far) = (self.total(factor), 0.0);
            let shares =
                factor.iter().map(|gate_sets| self.ways(gate_sets.iter()).fraction_of(&total));
            shares.map(|share| (so_far += share, so_far).1).collect()
        };
        let shares: Vec<Vec<f64>> = self.factors.iter().map(cumulative_shares).collect();
        std::iter::repeat_with(move || {
            let mut gates = Vec::new();
            for (factor, shares) in self.factors.iter().zip(&shares) {
                let draw = uniform();
                let at = shares.partition_point(|&share| share <= draw).min(factor.len() - 1);
                for gate_set in factor[at].iter().map(|&gate_set| &self.gate_sets[gate_set.index()])
                {
                    gates.push(gate_set[(uniform() * gate_set.len() as f64) as usize]);
                }
            }
            sorted(gates)
        })
    }
}

fn sorted(mut gates: Vec<GateId>) -> Vec<GateId> {
    gates.sort_unstable();
    gates
}

/// The Cartesian product of the lists, in lexicographic order.
fn combinations<T>(lists: Vec<&[T]>) -> impl Iterator<Item = Vec<&T>> {
    let mut next = lists.iter().all(|list| !list.is_empty()).then(|| vec![0; lists.len()]);
    std::iter::from_fn(move || {
        let mut taken = next.take()?;
        let items = lists.iter().zip(&taken).map(|(list, &at)| &list[at]).collect();
        if let Some(turn) = (0..lists.len()).rfind(|&at| taken[at] + 1 < lists[at].len()) {
            taken[turn] += 1;
            taken[turn + 1..].fill(0);
            next = Some(taken);
        }
        Some(items)
    })
}
