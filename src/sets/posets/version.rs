//! Version spaces, learnt by merging (Gunter, Ngair and Subramanian, "The Common Order-Theoretic
//! Structure of Version Spaces and ATMSs", section 3). The paper's section 3.5 excludes a point
//! from rectangles by four quadrants; that is an error, since the most general concepts are four
//! half-planes.

use std::fmt;

use super::{ConvexSpace, LowerSet, QuasiLattice, UpperSet};

/// A language of concepts, ordered so that a concept covers all that those below it cover.
///
/// Each method that returns concepts may include some that are not extreme.
pub trait Concepts: QuasiLattice {
    /// What concepts cover or exclude.
    type Instance;

    /// Whether `instance` falls under `concept`.
    fn covers(&self, concept: &Self::Element, instance: &Self::Instance) -> bool;

    /// The most specific concepts: of all, or of those that cover an instance.
    fn most_specific(&self, covering: Option<&Self::Instance>) -> Vec<Self::Element>;

    /// The most general concepts: of all, or of those that exclude an instance.
    fn most_general(&self, excluding: Option<&Self::Instance>) -> Vec<Self::Element>;
}

/// The concepts that agree with every example so far.
///
/// ```
/// use suppose::posets::{Concepts, Poset, QuasiLattice, VersionSpace};
///
/// /// The concept `n` covers the numbers below `n`.
/// struct Limits;
///
/// impl Poset for Limits {
///     type Element = u16;
///     fn le(&self, a: &u16, b: &u16) -> bool { a <= b }
/// }
/// impl QuasiLattice for Limits {
///     fn quasi_join(&self, a: &u16, b: &u16) -> Vec<u16> { vec![*a.max(b)] }
///     fn quasi_meet(&self, a: &u16, b: &u16) -> Vec<u16> { vec![*a.min(b)] }
/// }
/// impl Concepts for Limits {
///     type Instance = u8;
///     fn covers(&self, limit: &u16, n: &u8) -> bool { u16::from(*n) < *limit }
///     fn most_specific(&self, n: Option<&u8>) -> Vec<u16> { vec![n.map_or(0, |&n| n as u16 + 1)] }
///     fn most_general(&self, n: Option<&u8>) -> Vec<u16> { vec![n.map_or(256, |&n| n as u16)] }
/// }
///
/// let mut space = VersionSpace::new(&Limits);
/// space.learn(&17, true);
/// space.learn(&19, false);
/// assert_eq!([3, 18, 40].map(|n| space.classify(&n)), [Some(true), None, Some(false)]);
/// space.learn(&18, false);
/// assert_eq!(space.converged(), Some(&18));
/// ```
pub struct VersionSpace<'o, C: Concepts>(ConvexSpace<'o, C>);

impl<'o, C: Concepts> VersionSpace<'o, C> {
    /// All the concepts.
    pub fn new(concepts: &'o C) -> Self {
        Self::agreeing(concepts, None, None)
    }

    /// Keeps the concepts that cover `instance` if it is `positive`, and the others if not.
    pub fn learn(&mut self, instance: &C::Instance, positive: bool) {
        let (covered, excluded) = (positive.then_some(instance), (!positive).then_some(instance));
        *self = self.merge(&Self::agreeing(self.language(), covered, excluded));
    }

    /// The concepts that agree with the examples of both.
    #[must_use]
    pub fn merge(&self, other: &Self) -> Self {
        VersionSpace(self.0.intersection(&other.0))
    }

    /// The concepts that are left. The minimal ones are the most specific.
    pub fn concepts(&self) -> &ConvexSpace<'o, C> {
        &self.0
    }

    /// Whether no concept agrees with all the examples.
    pub fn is_collapsed(&self) -> bool {
        self.0.is_empty()
    }

    /// The concept, if just one is left.
    pub fn converged(&self) -> Option<&C::Element> {
        match (self.0.minimal(), self.0.maximal()) {
            ([specific], [general]) if self.language().le(general, specific) => Some(specific),
            _ => None,
        }
    }

    /// Whether `instance` is positive, if some concepts are left and they all agree on it.
    pub fn classify(&self, instance: &C::Instance) -> Option<bool> {
        let covers = |concept| self.language().covers(concept, instance);
        let (all, any) = (self.0.minimal().iter().all(covers), self.0.maximal().iter().any(covers));
        (all == any).then_some(all)
    }

    fn agreeing(
        concepts: &'o C,
        covered: Option<&C::Instance>,
        excluded: Option<&C::Instance>,
    ) -> Self {
        let upper = UpperSet::new(concepts, concepts.most_specific(covered));
        let lower = LowerSet::new(concepts, concepts.most_general(excluded));
        VersionSpace(ConvexSpace::new(&upper, &lower))
    }

    fn language(&self) -> &'o C {
        self.0.upper.order
    }
}

impl<C: Concepts> Clone for VersionSpace<'_, C> {
    fn clone(&self) -> Self {
        VersionSpace(self.0.clone())
    }
}

impl<C: Concepts<Element: fmt::Debug>> fmt::Debug for VersionSpace<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VersionSpace").field(&self.0).finish()
    }
}
