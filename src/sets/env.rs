//! Assumptions, and environments: sets of assumptions.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

use crate::tuning::Tuning;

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
///
/// ```
/// use suppose::{Env, Solver};
///
/// let mut solver = Solver::new();
/// let weather = solver.root().class("");
/// let [rain, wind] = ["rain", "wind"].map(|name| solver.root().assume(weather, name));
///
/// let storm = Env::from([wind, rain]);
/// assert!(storm.iter().eq([rain, wind]));
/// assert!(storm.without(wind).is_subset(&storm));
/// assert_eq!(solver.query().given(storm).context()?.values(weather).count(), 2);
/// # Ok::<(), suppose::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Env(Form);

/// A set takes the first form that fits it, so equal sets have equal forms.
#[derive(Clone, PartialEq, Eq)]
enum Form {
    /// Two words, not a `u128`, whose alignment would pad every record that holds an environment.
    Bits([u64; 2]),
    /// Sorted, and padded with zeros.
    Few { len: u8, members: [u32; FEW], signature: u64 },
    /// Sorted.
    Many { members: Arc<[u32]>, signature: u64 },
}

const FEW: usize = 5;

type Buffer = SmallVec<[u32; 32]>;

impl Env {
    /// The empty environment.
    pub const fn new() -> Self {
        Self::from_bits(0)
    }

    /// The number of assumptions.
    #[inline]
    pub fn len(&self) -> usize {
        self.iter().len()
    }

    /// Whether nothing is assumed.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bits() == Some(0)
    }

    /// The assumptions, in the order declared.
    #[inline]
    pub fn iter(&self) -> Assumptions<'_> {
        Assumptions { bits: self.bits().unwrap_or(0), list: self.list().iter() }
    }

    /// Whether `assumption` is a member.
    #[inline]
    pub fn contains(&self, assumption: Assumption) -> bool {
        match self.bits() {
            Some(bits) => bits.unbounded_shr(assumption.0) & 1 == 1,
            None => self.list().binary_search(&assumption.0).is_ok(),
        }
    }

    /// Whether every member is also in `other`.
    #[inline]
    pub fn is_subset(&self, other: &Env) -> bool {
        match (self.bits(), other.bits()) {
            (Some(mine), Some(theirs)) => mine & !theirs == 0,
            (None, Some(_)) => false,
            _ => self.signature() & !other.signature() == 0 && self.is_within(other.list()),
        }
    }

    /// Whether no member is also in `other`.
    #[inline]
    pub fn is_disjoint(&self, other: &Env) -> bool {
        if let (Some(mine), Some(theirs)) = (self.bits(), other.bits()) {
            return mine & theirs == 0;
        }
        let (small, large) = if self.len() <= other.len() { (self, other) } else { (other, self) };
        self.signature() & other.signature() == 0 || !small.iter().any(|a| large.contains(a))
    }

    /// The assumptions that are in either.
    #[inline]
    #[must_use]
    pub fn union(&self, other: &Env) -> Env {
        match (self.bits(), other.bits()) {
            (Some(mine), Some(theirs)) => Env::from_bits(mine | theirs),
            (Some(0), _) => other.clone(),
            (_, Some(0)) => self.clone(),
            (None, None) => Env::merge(self.list(), other.list()),
            (Some(_), None) => Env::merge(&self.indices(), other.list()),
            (None, Some(_)) => Env::merge(self.list(), &other.indices()),
        }
    }

    /// The assumptions that are not in `other`.
    #[inline]
    #[must_use]
    pub fn difference(&self, other: &Env) -> Env {
        match (self.bits(), other.bits()) {
            (Some(mine), Some(theirs)) => Env::from_bits(mine & !theirs),
            _ => self.iter().filter(|&a| !other.contains(a)).collect(),
        }
    }

    /// This environment and one more assumption.
    #[inline]
    #[must_use]
    pub fn with(&self, assumption: Assumption) -> Env {
        self.union(&Env::from_sorted(&[assumption.0]))
    }

    /// This environment less one assumption.
    #[inline]
    #[must_use]
    pub fn without(&self, assumption: Assumption) -> Env {
        self.difference(&Env::from_sorted(&[assumption.0]))
    }

    /// Adds `assumption`, and says whether it was new. Collecting is quicker than adding many.
    pub fn insert(&mut self, assumption: Assumption) -> bool {
        let new = !self.contains(assumption);
        if new {
            *self = self.with(assumption);
        }
        new
    }

    /// Removes `assumption`, and says whether it was there.
    pub fn remove(&mut self, assumption: Assumption) -> bool {
        let present = self.contains(assumption);
        if present {
            *self = self.without(assumption);
        }
        present
    }

    /// Compares two environments of one size as bit masks: the highest member that differs decides.
    #[inline]
    pub(crate) fn cmp_as_masks(&self, other: &Env) -> Ordering {
        if let (Some(mine), Some(theirs)) = (self.bits(), other.bits()) {
            return mine.cmp(&theirs);
        }
        let orders = self.iter().zip(other).map(|(a, b)| a.cmp(&b));
        orders.fold(Ordering::Equal, |lower, higher| higher.then(lower))
    }

    /// One bit for each member's index modulo 64: a subset's signature is a subset.
    #[inline]
    pub(crate) fn signature(&self) -> u64 {
        match self.0 {
            Form::Bits([low, high]) => low | high,
            Form::Few { signature, .. } | Form::Many { signature, .. } => signature,
        }
    }

    #[inline]
    const fn from_bits(bits: u128) -> Env {
        Env(Form::Bits([bits as u64, (bits >> 64) as u64]))
    }

    #[inline]
    fn from_sorted(sorted: &[u32]) -> Env {
        if sorted.last().is_none_or(|&last| last < u128::BITS) {
            return Env::from_bits(sorted.iter().fold(0, |bits, a| bits | 1 << a));
        }
        let signature = sorted.iter().fold(0, |bits, a| bits | 1 << (a % u64::BITS));
        if sorted.len() > FEW {
            return Env(Form::Many { members: sorted.into(), signature });
        }
        let members = std::array::from_fn(|i| sorted.get(i).copied().unwrap_or(0));
        Env(Form::Few { len: sorted.len() as u8, members, signature })
    }

    #[inline]
    fn bits(&self) -> Option<u128> {
        match self.0 {
            Form::Bits([low, high]) => Some(u128::from(high) << 64 | u128::from(low)),
            _ => None,
        }
    }

    /// The members, unless they are kept as bits.
    #[inline]
    fn list(&self) -> &[u32] {
        match &self.0 {
            Form::Bits(_) => &[],
            Form::Few { len, members, .. } => &members[..usize::from(*len)],
            Form::Many { members, .. } => members,
        }
    }

    fn indices(&self) -> Buffer {
        self.iter().map(|a| a.0).collect()
    }

    fn is_within(&self, sorted: &[u32]) -> bool {
        if self.len() * Tuning::current().sets.binary_search_ratio < sorted.len() {
            return self.iter().all(|a| sorted.binary_search(&a.0).is_ok());
        }
        let mut rest = sorted.iter();
        self.iter().all(|a| rest.find(|&&b| b >= a.0) == Some(&a.0))
    }

    fn merge(left: &[u32], right: &[u32]) -> Env {
        let mut merged = Buffer::with_capacity(left.len() + right.len());
        let (mut i, mut j) = (0, 0);
        while let (Some(&a), Some(&b)) = (left.get(i), right.get(j)) {
            merged.push(a.min(b));
            i += usize::from(a <= b);
            j += usize::from(b <= a);
        }
        merged.extend_from_slice(if i < left.len() { &left[i..] } else { &right[j..] });
        Env::from_sorted(&merged)
    }
}

/// The assumptions of an [`Env`], in the order declared.
#[derive(Clone, Debug)]
pub struct Assumptions<'a> {
    bits: u128,
    list: std::slice::Iter<'a, u32>,
}

impl Iterator for Assumptions<'_> {
    type Item = Assumption;

    #[inline]
    fn next(&mut self) -> Option<Assumption> {
        if self.bits == 0 {
            return self.list.next().map(|&a| Assumption(a));
        }
        let lowest = self.bits.trailing_zeros();
        self.bits &= self.bits - 1;
        Some(Assumption(lowest))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let len = if self.bits == 0 { self.list.len() } else { self.bits.count_ones() as usize };
        (len, Some(len))
    }
}

impl ExactSizeIterator for Assumptions<'_> {}

impl<'a> IntoIterator for &'a Env {
    type Item = Assumption;
    type IntoIter = Assumptions<'a>;

    fn into_iter(self) -> Assumptions<'a> {
        self.iter()
    }
}

impl IntoIterator for Env {
    type Item = Assumption;
    type IntoIter = std::vec::IntoIter<Assumption>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(&self).into_iter()
    }
}

impl Default for Env {
    fn default() -> Self {
        Env::new()
    }
}

impl FromIterator<Assumption> for Env {
    fn from_iter<I: IntoIterator<Item = Assumption>>(assumptions: I) -> Self {
        let mut members: Buffer = assumptions.into_iter().map(|a| a.0).collect();
        members.sort_unstable();
        members.dedup();
        Env::from_sorted(&members)
    }
}

impl<const N: usize> From<[Assumption; N]> for Env {
    fn from(assumptions: [Assumption; N]) -> Self {
        assumptions.into_iter().collect()
    }
}

impl Hash for Env {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.bits() {
            Some(bits) => bits.hash(state),
            None => self.list().hash(state),
        }
    }
}

impl Ord for Env {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.len().cmp(&other.len()).then_with(|| match (self.bits(), other.bits()) {
            (Some(mine), Some(theirs)) => {
                // The first member that only one has decides.
                let differing = mine ^ theirs;
                let first = differing & differing.wrapping_neg();
                (theirs & first).cmp(&(mine & first))
            }
            (None, None) => self.list().cmp(other.list()),
            _ => self.iter().cmp(other.iter()),
        })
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
