//! Antichains, convex spaces and version spaces over a partial order of your own.
//!
//! This is the algebra of Gunter, Ngair and Subramanian, "The Common Order-Theoretic Structure of
//! Version Spaces and ATMSs". A set that is closed upwards is kept as its minimal elements, one
//! closed downwards as its maximal elements, and a convex set as one of each. A label is an
//! [`UpperSet`] of environments under [`Inclusion`].
//!
//! ```
//! use suppose::posets::{LowerSet, Poset, UpperSet};
//!
//! struct Divides;
//!
//! impl Poset for Divides {
//!     type Element = u32;
//!
//!     fn le(&self, a: &u32, b: &u32) -> bool {
//!         b % a == 0
//!     }
//! }
//!
//! let multiples = UpperSet::new(&Divides, [4, 6, 12, 7]);
//! assert_eq!(multiples.boundary(), [4, 6, 7]);
//! assert!(multiples.contains(&18));
//! let divisors = LowerSet::new(&Divides, [24]);
//! assert_eq!(multiples.meeting(&divisors).boundary(), [4, 6]);
//! ```

mod closed;
mod convex;
#[cfg(test)]
mod tests;
mod version;

pub use closed::{ClosedSet, LowerSet, UpperSet};
pub use convex::ConvexSpace;
pub use version::{Concepts, VersionSpace};

use super::Env;

/// A partial order. It is a value, so that it can hold data such as a taxonomy.
pub trait Poset {
    /// What is ordered.
    type Element: Clone;

    /// Whether `a` is at or below `b`. This must be reflexive and transitive; two elements that are
    /// each at or below the other count as one.
    fn le(&self, a: &Self::Element, b: &Self::Element) -> bool;
}

/// A partial order in which finitely many elements stand for all the common bounds of any two.
///
/// In a lattice each method returns one element. Bounds that are not the tightest may be included.
pub trait QuasiLattice: Poset {
    /// Common upper bounds, such that every common upper bound is at or above one of them.
    fn quasi_join(&self, a: &Self::Element, b: &Self::Element) -> Vec<Self::Element>;

    /// Common lower bounds, such that every common lower bound is at or below one of them.
    fn quasi_meet(&self, a: &Self::Element, b: &Self::Element) -> Vec<Self::Element>;
}

/// Environments, each below its supersets.
///
/// ```
/// use suppose::Env;
/// use suppose::posets::{Inclusion, UpperSet};
///
/// let premise = UpperSet::new(&Inclusion, [Env::new()]);
/// assert_eq!(premise.intersection(&premise), premise);
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Inclusion;

impl Poset for Inclusion {
    type Element = Env;

    fn le(&self, a: &Env, b: &Env) -> bool {
        a.is_subset(b)
    }
}

impl QuasiLattice for Inclusion {
    fn quasi_join(&self, a: &Env, b: &Env) -> Vec<Env> {
        vec![a.union(b)]
    }

    fn quasi_meet(&self, a: &Env, b: &Env) -> Vec<Env> {
        vec![a.difference(&a.difference(b))]
    }
}
