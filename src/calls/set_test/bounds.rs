//! What the results of a monotone test imply: every subset of a set that passed passes, and every
//! superset of one that failed fails. They bound the lattice of sets from both sides, like the two
//! boundaries of a version space.

use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::calls::call::Verdict;

/// A set of members, by their positions in their class. Always build one by collecting, which gives
/// equal sets equal lengths.
pub(crate) type Members = FixedBitSet;

#[derive(Default)]
pub(crate) struct Bounds {
    /// Every result, oldest first.
    pub results: IndexMap<Members, Verdict, FxBuildHasher>,
    /// The maximal sets that passed, and the minimal ones that failed.
    pub(super) passes: Vec<Members>,
    pub(super) failures: Vec<Members>,
}

impl Bounds {
    /// The verdict on `set`, if it is known or implied.
    pub fn verdict(&self, set: &Members) -> Option<Verdict> {
        if self.failures.iter().any(|failure| failure.is_subset(set)) {
            Some(Verdict::Fail)
        } else if self.passes(set) {
            Some(Verdict::Pass)
        } else {
            self.results.get(set).copied()
        }
    }

    pub fn passes(&self, set: &Members) -> bool {
        // The latest are the likeliest to contain it.
        self.passes.iter().rev().any(|pass| set.is_subset(pass))
    }

    /// Adds the result of testing a set on which there was no verdict.
    pub fn record(&mut self, set: Members, verdict: Verdict) {
        match verdict {
            Verdict::Pass => {
                self.passes.retain(|pass| !pass.is_subset(&set));
                self.passes.push(set.clone());
            }
            Verdict::Fail => {
                self.failures.retain(|failure| !set.is_subset(failure));
                self.failures.push(set.clone());
            }
            Verdict::Unknown | Verdict::TimedOut => {}
        }
        self.results.insert(set, verdict);
    }
}
