//! Assumptions, and environments: sets of assumptions.

use std::cmp::Ordering;
use std::fmt;

use smallvec::SmallVec;

/// Something that may be supposed. Assumptions are ordered as they were declared.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Assumption(pub(crate) u32);

impl Assumption {
    /// The number of assumptions that its solver made before this one.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "A{}", self.0)
    }
}

/// An environment: a set of assumptions. Ordered by size, then member by member.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Env(SmallVec<[u32; 4]>);

impl Env {
    /// The empty environment.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of assumptions.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether nothing is assumed.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The assumptions, in the order declared.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Assumption> + '_ {
        self.0.iter().map(|&a| Assumption(a))
    }

    /// Whether `assumption` is a member.
    pub fn contains(&self, assumption: Assumption) -> bool {
        self.0.binary_search(&assumption.0).is_ok()
    }

    /// Whether every member is also in `other`.
    pub fn is_subset(&self, other: &Env) -> bool {
        self.iter().all(|a| other.contains(a))
    }

    /// The assumptions that are in either.
    pub fn union(&self, other: &Env) -> Env {
        self.iter().chain(other.iter()).collect()
    }
}

impl FromIterator<Assumption> for Env {
    fn from_iter<I: IntoIterator<Item = Assumption>>(assumptions: I) -> Self {
        let mut members: SmallVec<[u32; 4]> = assumptions.into_iter().map(|a| a.0).collect();
        members.sort_unstable();
        members.dedup();
        Env(members)
    }
}

impl<const N: usize> From<[Assumption; N]> for Env {
    fn from(assumptions: [Assumption; N]) -> Self {
        assumptions.into_iter().collect()
    }
}

impl Ord for Env {
    fn cmp(&self, other: &Self) -> Ordering {
        self.len().cmp(&other.len()).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Env {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Debug for Env {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}
