//! Costs of assumptions, and sets by rising cost.

use std::collections::BTreeMap;

use super::shortest::{Length, Shortest, Weighted};
use super::{Assumption, Env, Sets};
use crate::budget::Budget;
use crate::error::Error;

/// A cost for each assumption, which is 1 unless it is set. Costs belong to a question, and not to
/// the solver.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Costs(BTreeMap<Assumption, u64>);

impl Costs {
    /// Every assumption costs 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets or replaces the cost of `assumption`.
    pub fn set(&mut self, assumption: Assumption, cost: u64) {
        self.0.insert(assumption, cost);
    }

    /// The cost of `assumption`.
    pub fn get(&self, assumption: Assumption) -> u64 {
        self.0.get(&assumption).copied().unwrap_or(1)
    }

    /// The sum of the costs of a set's members. It cannot overflow.
    pub fn total(&self, set: &Env) -> u128 {
        set.iter().map(|member| u128::from(self.get(member))).sum()
    }
}

impl FromIterator<(Assumption, u64)> for Costs {
    fn from_iter<I: IntoIterator<Item = (Assumption, u64)>>(pairs: I) -> Self {
        Costs(pairs.into_iter().collect())
    }
}

/// A cost, and then a number of members.
impl Length for (u128, u32) {
    const ZERO: Self = (0, 0);
    const INFINITE: Self = (u128::MAX, 0);

    fn plus(self, other: Self) -> Self {
        (self.0.saturating_add(other.0), self.1 + other.1)
    }
}

impl Sets {
    /// The sets with their costs, lazily: the cheapest first, and among those the smallest. The others
    /// are never listed, however many they are.
    ///
    /// ```
    /// use suppose::{Budget, Costs, Env, Sets, Solver};
    ///
    /// let mut solver = Solver::new();
    /// let mut cx = solver.root();
    /// let ticket = cx.class("");
    /// let [plane, bus, ferry] = ["plane", "bus", "ferry"].map(|name| cx.assume(ticket, name));
    /// let ways = Sets::from_iter([Env::from([plane]), Env::from([bus, ferry])]);
    /// let prices = Costs::from_iter([(plane, 200), (bus, 30), (ferry, 45)]);
    ///
    /// assert_eq!(ways.cheapest(&prices, &Budget::new())?.next(), Some(([bus, ferry].into(), 75)));
    /// # Ok::<(), suppose::Error>(())
    /// ```
    pub fn cheapest(&self, costs: &Costs, budget: &Budget) -> Result<Cheapest, Error> {
        let diagram = Weighted::new(self, &|a| Ok::<_, Error>((costs.get(a).into(), 1)), budget)?;
        Ok(Cheapest { paths: Shortest::new(diagram), costs: costs.clone() })
    }
}

/// The sets of a [`Sets`] with their costs, cheapest first.
#[derive(Debug)]
pub struct Cheapest {
    paths: Shortest<(u128, u32)>,
    costs: Costs,
}

impl Iterator for Cheapest {
    type Item = (Env, u128);

    fn next(&mut self) -> Option<(Env, u128)> {
        let set = Env::from_iter(self.paths.next()?);
        let cost = self.costs.total(&set);
        Some((set, cost))
    }
}
