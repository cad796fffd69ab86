//! Bounds consistency by trying every value, and random constraints to try it on.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use suppose::intervals::{Constraint, Relation};

use crate::algorithms::{Interval, variable};

pub const VARIABLES: usize = 4;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1992), failure_persistence: None, ..Config::default() }
}

/// A constraint as a user writes it: variables may repeat, and coefficients be zero.
#[derive(Clone, Debug)]
pub struct Linear(pub Vec<(i64, usize)>, pub Relation, pub i64);

pub fn linear() -> impl Strategy<Value = Linear> {
    use Relation::*;
    let coefficient = prop_oneof![2 => Just(1_i64), 2 => Just(-1), 1 => -3..=3_i64];
    let terms = prop::collection::vec((coefficient, 0..VARIABLES), 1..=4);
    let relation =
        prop::sample::select(&[Less, AtMost, AtMost, Equal, AtLeast, AtLeast, Greater][..]);
    (terms, relation, -3..=3_i64).prop_map(|(terms, relation, k)| Linear(terms, relation, k))
}

pub fn intervals() -> impl Strategy<Value = Vec<Interval>> {
    prop::collection::vec((-3..=0_i64, 0..=3_i64), VARIABLES)
}

impl Linear {
    pub fn constraint(&self) -> Constraint {
        Constraint::new(self.0.iter().map(|&(c, x)| (c, variable(x))), self.1, self.2)
    }

    pub fn is_true(&self, point: &[i64]) -> bool {
        let sum: i64 = self.0.iter().map(|&(c, x)| c * point[x]).sum();
        match self.1 {
            Relation::Less => sum < self.2,
            Relation::AtMost => sum <= self.2,
            Relation::Equal => sum == self.2,
            Relation::Unequal => sum != self.2,
            Relation::AtLeast => sum >= self.2,
            _ => sum > self.2,
        }
    }

    pub fn is_entailed(&self, intervals: &[Interval]) -> bool {
        points(intervals).all(|point| self.is_true(&point))
    }

    fn inequalities(&self) -> Vec<Linear> {
        let with = |relation| Linear(self.0.clone(), relation, self.2);
        match self.1 {
            Relation::Equal => vec![with(Relation::AtMost), with(Relation::AtLeast)],
            relation => vec![with(relation)],
        }
    }
}

pub fn points(intervals: &[Interval]) -> impl Iterator<Item = [i64; VARIABLES]> {
    let count: i64 = intervals.iter().map(|(low, high)| high - low + 1).product();
    (0..count).map(|mut rest| {
        std::array::from_fn(|x| {
            let (low, high) = intervals[x];
            let value = low + rest % (high - low + 1);
            rest /= high - low + 1;
            value
        })
    })
}

/// Shrinks the intervals to the values that each inequality supports by itself.
pub fn fixpoint(intervals: &[Interval], constraints: &[Linear]) -> Option<Vec<Interval>> {
    let mut intervals = intervals.to_vec();
    loop {
        let before = intervals.clone();
        for inequality in constraints.iter().flat_map(Linear::inequalities) {
            let supported: Vec<_> = points(&intervals).filter(|p| inequality.is_true(p)).collect();
            for (x, interval) in intervals.iter_mut().enumerate() {
                let values = supported.iter().map(|point| point[x]);
                *interval = (values.clone().min()?, values.max()?);
            }
        }
        if intervals == before {
            return Some(intervals);
        }
    }
}
