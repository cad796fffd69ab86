//! Which sets a set test is asked about.
//!
//! A search shows the test the members that hold. If they fail, they are shrunk to a minimal failing
//! set, and that becomes a nogood, as a theory lemma does in an SMT solver. Nothing is asked that
//! earlier results imply.
//!
//! A set on which the test cannot tell may still contain one that fails. So it is shrunk to a minimal
//! set that does not pass, and its largest subsets without any such set are tried in turn. If none
//! fails, the set is left undecided: it counts as consistent, and answers are marked incomplete.

mod bisection;
mod bounds;
mod forecast;

use rustc_hash::FxHashSet;

use super::call::Verdict;
use crate::budget::Meter;
use crate::error::Error;
use bisection::{Bisection, Target};
use bounds::Bounds;
pub(crate) use bounds::Members;
use forecast::Forecast;

/// What has to happen next for the members that hold.
pub(crate) enum Next {
    Test(Members),
    /// This set failed, and no subset that could be tested did.
    Nogood(Members),
    /// They pass, or are left undecided.
    Done,
}

#[derive(Default)]
pub(crate) struct SetSearch {
    pub bounds: Bounds,
    /// The bisection under way. It outlives a stop.
    shrinking: Option<(Bisection, Target)>,
    /// The results of the bisections for each target.
    minimal_failing: FxHashSet<Members>,
    minimal_unknown: Vec<Members>,
    /// Sets that were taken for consistent without having passed.
    undecided: FxHashSet<Members>,
    /// Whether the last set that a search showed, and that needed a test, passed.
    has_just_passed: bool,
}

impl SetSearch {
    /// Whether no answer so far rests on a set that the test could not decide.
    pub fn is_decided(&self) -> bool {
        self.undecided.iter().all(|set| self.bounds.passes(set))
    }

    /// `fixed` are the members that hold in every environment. After [`Next::Test`], record the
    /// result in `bounds` and call again.
    pub fn next(
        &mut self,
        held: &Members,
        fixed: &Members,
        meter: &mut Meter,
    ) -> Result<Next, Error> {
        loop {
            meter.tick(1 + self.bounds.results.len())?;
            if let Some(set) = self.bisect() {
                return Ok(Next::Test(set));
            }
            let failure = self.bounds.failures.iter().find(|set| set.is_subset(held)).cloned();
            if self.bounds.results.last().is_some_and(|(set, _)| set == held) {
                self.has_just_passed = failure.is_none();
            }
            let must_pass = match &failure {
                Some(set) if !self.minimal_failing.contains(set) => {
                    self.shrinking =
                        Some((Bisection::new(set, fixed, &self.bounds), Target::Failing));
                    continue;
                }
                // A bisection that met an unknown has not shown these to pass.
                Some(set) => set.difference(fixed).map(|member| without(set, member)).collect(),
                None => vec![held.clone()],
            };
            match self.unexplored_subset(&must_pass, fixed, meter)? {
                Some(set) if self.bounds.verdict(&set).is_none() => return Ok(Next::Test(set)),
                Some(set) => {
                    self.shrinking =
                        Some((Bisection::new(&set, fixed, &self.bounds), Target::NotPassing));
                }
                None => {
                    self.undecided
                        .extend(must_pass.into_iter().filter(|set| !self.bounds.passes(set)));
                    return Ok(failure.map_or(Next::Done, Next::Nogood));
                }
            }
        }
    }

    /// Whether the set that is awaited is one that a search has shown, and the last such set passed.
    /// The search's next sets are then a better guess than a bisection.
    pub fn expects_to_pass(&self) -> bool {
        self.shrinking.is_none() && self.has_just_passed
    }

    /// The sets that will probably be tested after `awaited`, likeliest first. `early` gives the
    /// results that have come ahead of need.
    pub fn likely_next(
        &self,
        awaited: &Members,
        fixed: &Members,
        early: &dyn Fn(&Members) -> Option<Verdict>,
    ) -> Vec<Members> {
        let mut forecast = Forecast::new(&self.bounds, early);
        match &self.shrinking {
            Some((bisection, target)) => forecast.follow(bisection.clone(), *target),
            None => {
                forecast.follow_if_failing(awaited, Bisection::new(awaited, fixed, &self.bounds))
            }
        }
        forecast.into_sets()
    }

    /// Carries the bisection on as far as known results go. Returns the set that it needs tested.
    fn bisect(&mut self) -> Option<Members> {
        let (bisection, target) = self.shrinking.as_mut()?;
        while let Some(probe) = bisection.probe() {
            let Some(verdict) = self.bounds.verdict(&probe.set) else { return Some(probe.set) };
            if verdict == Verdict::Fail && *target == Target::NotPassing {
                self.shrinking = None;
                return None;
            }
            bisection.record(&probe, target.is_met_by(verdict), &self.bounds);
        }
        match target {
            Target::Failing => _ = self.minimal_failing.insert(bisection.result()),
            Target::NotPassing => self.minimal_unknown.push(bisection.result()),
        }
        self.shrinking = None;
        None
    }

    /// One of `roots` that is untested; or a subset of one that is not known to pass and contains no
    /// minimal unknown set. The walk is Reiter's hitting-set tree, over those sets.
    fn unexplored_subset(
        &self,
        roots: &[Members],
        fixed: &Members,
        meter: &mut Meter,
    ) -> Result<Option<Members>, Error> {
        if let Some(root) = roots.iter().find(|root| self.bounds.verdict(root).is_none()) {
            return Ok(Some(root.clone()));
        }
        let (mut open, mut seen) = (roots.to_vec(), FxHashSet::default());
        while let Some(set) = open.pop() {
            meter.tick(1 + self.bounds.results.len())?;
            if self.bounds.passes(&set) {
                continue;
            }
            let Some(unknown) = self.minimal_unknown.iter().find(|u| u.is_subset(&set)) else {
                return Ok(Some(set));
            };
            let smaller = unknown.difference(fixed).map(|member| without(&set, member));
            open.extend(smaller.filter(|subset| seen.insert(subset.clone())));
        }
        Ok(None)
    }
}

fn without(set: &Members, member: usize) -> Members {
    set.ones().filter(|&other| other != member).collect()
}
