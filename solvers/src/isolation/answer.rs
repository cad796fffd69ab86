//! What a run has found, and what its verdicts say of the test.

use suppose::{Budget, Env, Error, Sets, Stats, Verdict};

use super::results::Results;

/// The answer of an [`Isolator`](crate::Isolator). Every set has its items in their order.
#[derive(Clone, Debug)]
pub struct Isolation {
    conflicts: Vec<Vec<String>>,
    repairs: Option<Vec<Vec<String>>>,
    is_complete: bool,
    unknown: usize,
    contradiction: Option<[Vec<String>; 2]>,
    stopped: Option<Error>,
    stats: Stats,
}

impl Isolation {
    /// `has_all` says whether the engine has proved that there is no further conflict, or none
    /// within the size if `is_bounded`.
    pub(super) fn new(
        conflicts: &[Env],
        has_all: Result<bool, Error>,
        is_bounded: bool,
        results: &Results,
        stats: Stats,
        budget: &Budget,
    ) -> Isolation {
        let [passes, failures] = [Verdict::Pass, Verdict::Fail].map(|v| results.sets(|w| w == v));
        let contradiction = contradiction(&failures, &passes);
        let repairs = has_all.and_then(|has_all| {
            let hitting_sets = || Sets::from_iter(conflicts.iter().cloned()).hitting_sets(budget);
            (has_all && contradiction.is_none()).then(hitting_sets).transpose()
        });
        let (repairs, stopped) = match repairs {
            Ok(repairs) => (repairs, None),
            Err(error) => (None, Some(error)),
        };
        // Under a bound, larger conflicts may remain, unless what each repair leaves has passed.
        let items = results.items();
        let suffices = |repair: Env| {
            let rest = items.difference(&repair);
            passes.iter().any(|pass| rest.is_subset(pass))
        };
        Isolation {
            conflicts: conflicts.iter().map(|set| results.names(set)).collect(),
            is_complete: repairs.is_some(),
            repairs: repairs
                .filter(|repairs| !is_bounded || repairs.iter().all(suffices))
                .map(|repairs| repairs.iter().map(|set| results.names(&set)).collect()),
            unknown: results.sets(|v| !matches!(v, Verdict::Pass | Verdict::Fail)).len(),
            contradiction: contradiction.map(|sets| sets.map(|set| results.names(set))),
            stopped,
            stats,
        }
    }

    /// The minimal sets that fail, in the order found. Each was itself tested.
    pub fn conflicts(&self) -> &[Vec<String>] {
        &self.conflicts
    }

    /// The minimal sets to leave out so that the rest pass, smallest first. `None` unless the
    /// conflicts are complete, and none can lie beyond [`max_size`](crate::Isolator::max_size).
    pub fn repairs(&self) -> Option<&[Vec<String>]> {
        self.repairs.as_deref()
    }

    /// Whether the search ended, and neither an unknown nor a contradiction could hide a conflict.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// On how many sets the test could not tell, or timed out.
    pub fn unknown(&self) -> usize {
        self.unknown
    }

    /// A set that failed and a superset that passed, which show that the test is not monotone.
    pub fn contradiction(&self) -> Option<[&[String]; 2]> {
        self.contradiction.as_ref().map(|[failed, passed]| [&failed[..], &passed[..]])
    }

    /// Why the run ended early: its budget, its store, or an error of the test.
    pub fn stopped(&self) -> Option<&Error> {
        self.stopped.as_ref()
    }

    /// The engine's counters.
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

/// A failing set within a passing one. `failures` come smallest first, so that those which contain
/// an earlier one need no comparing.
fn contradiction<'a>(failures: &'a [Env], passes: &'a [Env]) -> Option<[&'a Env; 2]> {
    let mut minimal: Vec<&Env> = Vec::new();
    for failure in failures {
        if !minimal.iter().any(|smaller| smaller.is_subset(failure)) {
            minimal.push(failure);
        }
    }
    minimal.into_iter().find_map(|failure| {
        passes.iter().find(|pass| failure.is_subset(pass)).map(|pass| [failure, pass])
    })
}
