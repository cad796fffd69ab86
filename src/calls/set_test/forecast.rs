//! Which sets a set test will probably be asked about next, for idle workers.
//!
//! One bisection gives little to do: the tests two levels down are each needed with a chance of a
//! quarter. But as soon as it has found one member, the next bisection can be foreseen, and the two
//! need nothing from each other.

use super::bisection::{Bisection, Target};
use super::bounds::{Bounds, Members};
use crate::calls::call::Verdict;
use crate::tuning::Tuning;

pub(super) struct Forecast<'a> {
    bounds: &'a Bounds,
    /// The results that have come ahead of need.
    early: &'a dyn Fn(&Members) -> Option<Verdict>,
    /// Sets without a result, each with the chance that it will be needed.
    sets: Vec<(Members, f64)>,
}

impl<'a> Forecast<'a> {
    pub fn new(bounds: &'a Bounds, early: &'a dyn Fn(&Members) -> Option<Verdict>) -> Self {
        Forecast { bounds, early, sets: Vec::new() }
    }

    /// Adds the tests of a bisection that is sure to run, and of those that follow it.
    pub fn follow(&mut self, mut bisection: Bisection, target: Target) {
        loop {
            while let Some(probe) = bisection.probe()
                && let Some(verdict) = self.verdict(&probe.set)
            {
                bisection.record(&probe, target.is_met_by(verdict), self.bounds);
            }
            self.add_tree(bisection.clone(), target, 1.0);
            let Some((set, next)) = bisection.successor().filter(|_| target == Target::Failing)
            else {
                return;
            };
            match self.verdict(&set) {
                Some(Verdict::Fail) => bisection = next,
                Some(_) => return,
                None => return self.follow_if_failing(&set, next),
            }
        }
    }

    /// Adds a set without a result, and the first tests of the bisection that starts if it fails.
    pub fn follow_if_failing(&mut self, set: &Members, bisection: Bisection) {
        self.sets.push((set.clone(), 1.0));
        self.add_tree(
            bisection,
            Target::Failing,
            Tuning::current().calls.chance_of_another_failure,
        );
    }

    /// The likeliest sets, as many as are on average likely enough.
    pub fn into_sets(mut self) -> Vec<Members> {
        self.sets.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut surplus = 0.0;
        let is_worth_it = |(_, chance): &(Members, f64)| {
            surplus += chance - Tuning::current().calls.least_mean_chance;
            surplus >= 0.0
        };
        self.sets.into_iter().take_while(is_worth_it).map(|(set, _)| set).collect()
    }

    /// Adds the tests of the next few levels of a bisection that runs with some `chance`.
    fn add_tree(&mut self, bisection: Bisection, target: Target, chance: f64) {
        let mut open = vec![(bisection, chance)];
        while let Some((bisection, chance)) = open.pop() {
            let Some(probe) = bisection.probe() else { continue };
            let known = self.verdict(&probe.set);
            // No test is taken for surer than this, so the tree is a small one.
            let guess = probe.chance_to_fail.clamp(0.25, 0.75);
            let to_fail = known.map_or(guess, |verdict| f64::from(target.is_met_by(verdict)));
            for (has_failed, chance) in
                [(true, chance * to_fail), (false, chance * (1.0 - to_fail))]
            {
                if chance >= Tuning::current().calls.least_probe_chance {
                    let mut next = bisection.clone();
                    next.record(&probe, has_failed, self.bounds);
                    open.push((next, chance));
                }
            }
            if known.is_none() {
                self.sets.push((probe.set, chance));
            }
        }
    }

    fn verdict(&self, set: &Members) -> Option<Verdict> {
        self.bounds.verdict(set).or_else(|| (self.early)(set))
    }
}
