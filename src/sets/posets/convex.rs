//! Convex sets, kept as two boundaries (Gunter, Ngair and Subramanian, "The Common Order-Theoretic
//! Structure of Version Spaces and ATMSs", section 3).

use std::fmt;

use super::{LowerSet, Poset, QuasiLattice, UpperSet};

/// A set that holds whatever lies between two of its elements.
///
/// ```
/// use suppose::posets::{ConvexSpace, LowerSet, Poset, UpperSet};
/// # struct Divides;
/// # impl Poset for Divides {
/// #     type Element = u32;
/// #     fn le(&self, a: &u32, b: &u32) -> bool { b % a == 0 }
/// # }
///
/// let space = ConvexSpace::new(&UpperSet::new(&Divides, [2, 5]), &LowerSet::new(&Divides, [12]));
/// assert_eq!(space.minimal(), [2]);
/// assert!(space.contains(&6) && !space.contains(&3));
/// ```
pub struct ConvexSpace<'o, O: Poset> {
    /// Both boundaries lie within the space.
    pub(super) upper: UpperSet<'o, O>,
    lower: LowerSet<'o, O>,
}

impl<'o, O: Poset> ConvexSpace<'o, O> {
    /// The elements that are in both sets.
    pub fn new(upper: &UpperSet<'o, O>, lower: &LowerSet<'o, O>) -> Self {
        ConvexSpace { upper: upper.meeting(lower), lower: lower.meeting(upper) }
    }

    /// The elements with no other below them.
    pub fn minimal(&self) -> &[O::Element] {
        self.upper.boundary()
    }

    /// The elements with no other above them.
    pub fn maximal(&self) -> &[O::Element] {
        self.lower.boundary()
    }

    /// Whether the space has no elements.
    pub fn is_empty(&self) -> bool {
        self.upper.is_empty()
    }

    /// Whether `element` lies between the boundaries.
    pub fn contains(&self, element: &O::Element) -> bool {
        self.upper.contains(element) && self.lower.contains(element)
    }

    /// Whether every element is also in `other`.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.upper.is_subset(&other.upper) && self.lower.is_subset(&other.lower)
    }

    /// The elements that are in both.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self
    where
        O: QuasiLattice,
    {
        Self::new(&self.upper.intersection(&other.upper), &self.lower.intersection(&other.lower))
    }
}

impl<O: Poset> Clone for ConvexSpace<'_, O> {
    fn clone(&self) -> Self {
        ConvexSpace { upper: self.upper.clone(), lower: self.lower.clone() }
    }
}

impl<O: Poset> PartialEq for ConvexSpace<'_, O> {
    fn eq(&self, other: &Self) -> bool {
        self.upper == other.upper && self.lower == other.lower
    }
}

impl<O: Poset> Eq for ConvexSpace<'_, O> {}

impl<O: Poset<Element: fmt::Debug>> fmt::Debug for ConvexSpace<'_, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut space = f.debug_struct("ConvexSpace");
        space.field("minimal", &self.minimal()).field("maximal", &self.maximal()).finish()
    }
}
