//! Upper and lower sets, each kept as an antichain (Gunter, Ngair and Subramanian, "The Common
//! Order-Theoretic Structure of Version Spaces and ATMSs", section 2). The paper gives every
//! operation twice; here the two are one, read in either direction.

use std::fmt;

use super::{Poset, QuasiLattice};

/// A set that holds everything above its members, kept as its minimal elements.
pub type UpperSet<'o, O> = ClosedSet<'o, O, true>;

/// A set that holds everything below its members, kept as its maximal elements.
pub type LowerSet<'o, O> = ClosedSet<'o, O, false>;

/// An [`UpperSet`] or a [`LowerSet`]. Sets that are combined must have the same order.
///
/// The [module's example](super) makes one of each.
pub struct ClosedSet<'o, O: Poset, const UPPER: bool> {
    pub(super) order: &'o O,
    boundary: Vec<O::Element>,
}

impl<'o, O: Poset, const UPPER: bool> ClosedSet<'o, O, UPPER> {
    /// The smallest such set that holds `elements`.
    pub fn new(order: &'o O, elements: impl IntoIterator<Item = O::Element>) -> Self {
        let mut set = ClosedSet { order, boundary: Vec::new() };
        for element in elements {
            set.insert(element);
        }
        set
    }

    /// The antichain that stands for the set, oldest first.
    pub fn boundary(&self) -> &[O::Element] {
        &self.boundary
    }

    /// Whether the set has no elements.
    pub fn is_empty(&self) -> bool {
        self.boundary.is_empty()
    }

    /// Whether `element` is in the set, on its boundary or beyond.
    pub fn contains(&self, element: &O::Element) -> bool {
        self.boundary.iter().any(|bound| Self::brings(self.order, bound, element))
    }

    /// Whether every element is also in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.boundary.iter().all(|bound| other.contains(bound))
    }

    /// Adds `element` and all beyond it, and says whether the set grew.
    pub fn insert(&mut self, element: O::Element) -> bool {
        let new = !self.contains(&element);
        if new {
            self.boundary.retain(|bound| !Self::brings(self.order, &element, bound));
            self.boundary.push(element);
        }
        new
    }

    /// The elements that are in either.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self::new(self.order, self.boundary.iter().chain(&other.boundary).cloned())
    }

    /// The smallest such set that holds the elements that are not in `other`.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.keeping(|bound| !other.contains(bound))
    }

    /// The elements that are in both: the homogeneous intersection.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self
    where
        O: QuasiLattice,
    {
        let bounds = if UPPER { O::quasi_join } else { O::quasi_meet };
        let pairs = self.boundary.iter().flat_map(|a| other.boundary.iter().map(move |b| (a, b)));
        Self::new(self.order, pairs.flat_map(|(a, b)| bounds(self.order, a, b)))
    }

    /// Whether a set that holds `bound` must hold `element`.
    fn brings(order: &O, bound: &O::Element, element: &O::Element) -> bool {
        if UPPER { order.le(bound, element) } else { order.le(element, bound) }
    }

    fn keeping(&self, keep: impl Fn(&O::Element) -> bool) -> Self {
        let boundary = self.boundary.iter().filter(|bound| keep(bound)).cloned().collect();
        ClosedSet { order: self.order, boundary }
    }
}

impl<'o, O: Poset> UpperSet<'o, O> {
    /// The smallest upper set that holds what this shares with `lower`: the upper heterogeneous
    /// intersection.
    #[must_use]
    pub fn meeting(&self, lower: &LowerSet<'o, O>) -> Self {
        self.keeping(|bound| lower.contains(bound))
    }
}

impl<'o, O: Poset> LowerSet<'o, O> {
    /// The smallest lower set that holds what this shares with `upper`: the lower heterogeneous
    /// intersection.
    #[must_use]
    pub fn meeting(&self, upper: &UpperSet<'o, O>) -> Self {
        self.keeping(|bound| upper.contains(bound))
    }
}

impl<O: Poset, const UPPER: bool> Clone for ClosedSet<'_, O, UPPER> {
    fn clone(&self) -> Self {
        self.keeping(|_| true)
    }
}

impl<O: Poset, const UPPER: bool> PartialEq for ClosedSet<'_, O, UPPER> {
    fn eq(&self, other: &Self) -> bool {
        self.is_subset(other) && other.is_subset(self)
    }
}

impl<O: Poset, const UPPER: bool> Eq for ClosedSet<'_, O, UPPER> {}

impl<O: Poset<Element: fmt::Debug>, const UPPER: bool> fmt::Debug for ClosedSet<'_, O, UPPER> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple(if UPPER { "UpperSet" } else { "LowerSet" }).field(&self.boundary).finish()
    }
}
