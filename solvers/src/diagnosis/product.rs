//! Diagnoses in the form that the search finds them, which may be far smaller than their list.

use suppose::Count;

/// The alternatives for one independent part of the circuit. Each is a list of groups, and stands
/// for every way to take one gate from each of them.
pub(super) type Factor = Vec<Vec<u32>>;

/// A diagnosis takes one alternative from every factor.
#[derive(Clone, Debug)]
pub(super) struct Product {
    /// Gates that can stand in for each other.
    groups: Vec<Vec<u32>>,
    factors: Vec<Factor>,
}

impl Product {
    pub fn new(groups: Vec<Vec<u32>>, factors: Vec<Factor>) -> Self {
        Product { groups, factors }
    }

    /// A product in which no gate stands in for another: the factors list gates.
    pub fn of_gates(gates: usize, factors: Vec<Factor>) -> Self {
        Product { groups: (0..gates as u32).map(|gate| vec![gate]).collect(), factors }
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
            for groups in factor {
                for (at, &group) in groups.iter().enumerate() {
                    let rest = self.ways(groups[..at].iter().chain(&groups[at + 1..])) * &others;
                    for &gate in &self.groups[group as usize] {
                        counts[gate as usize] = rest.clone() + &counts[gate as usize];
                    }
                }
            }
        }
        counts
    }

    fn total(&self, factor: &Factor) -> Count {
        factor.iter().fold(0.into(), |total, groups| total + &self.ways(groups.iter()))
    }

    fn ways<'a>(&self, groups: impl Iterator<Item = &'a u32>) -> Count {
        let sizes = groups.map(|&group| self.groups[group as usize].len() as u64);
        sizes.filter(|&size| size > 1).fold(1.into(), |ways, size| ways * &size.into())
    }

    /// Each diagnosis, with its gates in order.
    pub fn iter(&self) -> impl Iterator<Item = Vec<u32>> {
        combinations(self.factors.iter().map(Vec::as_slice).collect())
            .flat_map(|alternatives| {
                let groups = alternatives.into_iter().flatten();
                combinations(groups.map(|&group| &self.groups[group as usize][..]).collect())
            })
            .map(|gates| sorted(gates.into_iter().copied().collect()))
    }

    /// Endless diagnoses, each as likely as any other. `dice` gives numbers from 0 up to 1.
    pub fn samples(&self, mut dice: impl FnMut() -> f64) -> impl Iterator<Item = Vec<u32>> {
        let running_shares = |factor: &Factor| -> Vec<f64> {
            let (total, mut so_far) = (self.total(factor), 0.0);
            let shares = factor.iter().map(|groups| self.ways(groups.iter()).fraction_of(&total));
            shares.map(|share| (so_far += share, so_far).1).collect()
        };
        let shares: Vec<Vec<f64>> = self.factors.iter().map(running_shares).collect();
        std::iter::repeat_with(move || {
            let mut gates = Vec::new();
            for (factor, shares) in self.factors.iter().zip(&shares) {
                let throw = dice();
                let at = shares.partition_point(|&share| share <= throw).min(factor.len() - 1);
                for group in factor[at].iter().map(|&group| &self.groups[group as usize]) {
                    gates.push(group[(dice() * group.len() as f64) as usize]);
                }
            }
            sorted(gates)
        })
    }
}

fn sorted(mut gates: Vec<u32>) -> Vec<u32> {
    gates.sort_unstable();
    gates
}

/// Every way to take one item from each list, the last list turning fastest.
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
