//! Shrinks a failing set to a minimal one, in close to the fewest tests that could tell.
//!
//! The members stand in a row. Bisection finds the shortest prefix that still fails, together with
//! the members already known to be necessary. The last member of that prefix is necessary too, and
//! the search goes on in the rest of the prefix (the dichotomic method of Hemery, Lecoutre, Sais and
//! Boussemart, "Extracting MUCs from Constraint Networks").
//!
//! We cut where the test is as likely to fail as to pass, and not in the middle. For k of n members
//! that takes about log2 C(n, k) tests, where QuickXplain takes up to 2k log2(n / k) + 2k.

use std::sync::Arc;

use super::bounds::{Bounds, Members};
use crate::calls::call::Verdict;

/// What a bisection is after.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Target {
    Failing,
    NotPassing,
}

impl Target {
    pub fn is_met_by(self, verdict: Verdict) -> bool {
        verdict == Verdict::Fail || (self == Target::NotPassing && verdict != Verdict::Pass)
    }
}

#[derive(Clone)]
pub(super) struct Bisection {
    row: Arc<[usize]>,
    /// The members that hold in every environment, then those that have proved necessary. `found`
    /// counts the latter.
    necessary: Vec<usize>,
    found: usize,
    /// The shortest failing prefix is at least `low` and at most `high` members long.
    low: usize,
    high: usize,
}

/// The next set to test.
pub(super) struct Probe {
    pub set: Members,
    pub chance_to_fail: f64,
    length: usize,
}

impl Bisection {
    /// Starts on `failing`, of which the members in `fixed` stay.
    pub fn new(failing: &Members, fixed: &Members, bounds: &Bounds) -> Self {
        let mut row: Vec<usize> = failing.difference(fixed).collect();
        // Some member outside the nearest set that passed is necessary. With those members last, the
        // first bisection is among them alone.
        if let Some(nearest) = bounds.passes.iter().max_by_key(|p| p.intersection_count(failing)) {
            row.sort_by_key(|&member| !nearest.contains(member));
        }
        let (necessary, high) = (failing.intersection(fixed).collect(), row.len());
        let mut bisection = Bisection { row: row.into(), necessary, found: 0, low: 0, high };
        bisection.skip_known_passes(bounds);
        bisection.take_necessary(bounds);
        bisection
    }

    /// The minimal set, once `probe` gives `None`.
    pub fn result(&self) -> Members {
        self.necessary.iter().copied().collect()
    }

    pub fn probe(&self) -> Option<Probe> {
        if self.low == self.high {
            return None;
        }
        let top = self.log_weight_up_to(self.high);
        let weight = |length: usize| (self.log_weight_up_to(length) - top).exp();
        let floor = self.low.checked_sub(1).map_or(0.0, weight);
        let chance = |length: usize| (weight(length) - floor) / (1.0 - floor);
        // The first length that fails with a chance of a half or more, or the one before it.
        let (mut below, mut above) = (self.low, self.high - 1);
        while below < above {
            let middle = below.midpoint(above);
            if chance(middle) < 0.5 { below = middle + 1 } else { above = middle }
        }
        let is_nearer = above > self.low && 0.5 - chance(above - 1) < chance(above) - 0.5;
        let length = above - usize::from(is_nearer);
        let set = self.necessary.iter().chain(&self.row[..length]).copied().collect();
        Some(Probe { set, chance_to_fail: chance(length), length })
    }

    pub fn record(&mut self, probe: &Probe, has_failed: bool, bounds: &Bounds) {
        if has_failed {
            self.high = probe.length;
        } else {
            self.low = probe.length + 1;
        }
        self.take_necessary(bounds);
    }

    /// Once a necessary member is found: the set that MARCO shows next, which is this one without that
    /// member, and the bisection that starts if it fails. That holds only for a row in declared order.
    pub fn successor(&self) -> Option<(Members, Bisection)> {
        let (fixed, found) = self.necessary.split_at(self.necessary.len() - self.found);
        let at = self.row.binary_search(found.first()?).ok().filter(|_| self.row.is_sorted())?;
        let row: Arc<[usize]> = [&self.row[..at], &self.row[at + 1..]].concat().into();
        let (set, low, high) = (row.iter().chain(fixed).copied().collect(), at + 1, row.len());
        (low <= high)
            .then(|| (set, Bisection { row, necessary: fixed.to_vec(), found: 0, low, high }))
    }

    /// While the shortest failing prefix is known, takes its last member and starts on the rest.
    fn take_necessary(&mut self, bounds: &Bounds) {
        while self.low == self.high && self.high > 0 {
            (self.low, self.high, self.found) = (0, self.high - 1, self.found + 1);
            self.necessary.push(self.row[self.high]);
            self.skip_known_passes(bounds);
        }
    }

    fn skip_known_passes(&mut self, bounds: &Bounds) {
        let necessary = self.result();
        for pass in bounds.passes.iter().filter(|pass| necessary.is_subset(pass)) {
            let passing = self.row[..self.high].iter().take_while(|&&m| pass.contains(m)).count();
            self.low = self.low.max(self.high.min(passing + 1));
        }
    }

    /// The logarithm of the chance, up to a factor, that all necessary members still to be found lie
    /// in the first `length` of the row. All sets of one size count as equally likely, so with r
    /// members to go that is the sum over r of prior(found + r) C(length, r) / C(n, found + r).
    fn log_weight_up_to(&self, length: usize) -> f64 {
        const RESCALE: f64 = 1e200;
        const NEGLIGIBLE: f64 = 1e-9;

        let (n, found) = (self.row.len(), self.found);
        let (mut ratio, mut sum, mut log_scale) = (1.0, prior(found), 0.0);
        for r in 0..length {
            let step = (length - r) as f64 / (r + 1) as f64 * (found + r + 1) as f64
                / (n - found - r) as f64;
            ratio *= step;
            let term = ratio * prior(found + r + 1);
            sum += term;
            if step <= 1.0 && term < NEGLIGIBLE * sum {
                break;
            }
            if ratio > RESCALE {
                (ratio, sum, log_scale) =
                    (ratio / RESCALE, sum / RESCALE, log_scale + RESCALE.ln());
            }
        }
        sum.ln() + log_scale
    }
}

/// How likely a minimal failing set is to have `size` members, up to a factor. Small ones are the
/// rule, the empty one is rare, and the long tail keeps a large one from costing much extra.
fn prior(size: usize) -> f64 {
    let shifted = if size == 0 { 6.0 } else { size as f64 + 2.0 };
    1.0 / (shifted * shifted * shifted)
}
