//! Typed indices into the logs of a solver.

use std::fmt;

/// A statement that holds in some environments: a value of a [`Class`](crate::Class).
///
/// A node means something only to the solver that made it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(pub(crate) u32);

impl Node {
    /// The contradiction. An environment in which it holds is a nogood.
    pub const FALSE: Node = Node(0);

    /// The number of nodes that its solver made before this one.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "N{}", self.0)
    }
}

/// Defines types that are positions in one list each.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(u32);

        impl $name {
            #[inline]
            pub const fn new(index: usize) -> Self {
                $name(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}
pub(crate) use ids;

ids! {
    /// A class or variable.
    ClassId,
    /// A justification.
    JustificationId,
    /// A choice, or an inclusive disjunction.
    ChoiceId,
    /// An exclusion group: nodes of which at most one may hold.
    GroupId,
    /// A rule, detector or call.
    RuleId,
    /// An installed family.
    FamilyId,
    /// A set test.
    SetTestId,
}

impl JustificationId {
    /// The end of a linked list of justifications. An `Option` would double the size of a link.
    pub const END: Self = JustificationId(NO_INDEX);

    /// This justification, unless it is [`END`](Self::END).
    #[inline]
    pub fn link(self) -> Option<Self> {
        link(self.0).map(JustificationId)
    }
}

/// An absent index, in tables where an `Option` would take twice the room.
pub(crate) const NO_INDEX: u32 = u32::MAX;

/// The index, unless it is [`NO_INDEX`].
#[inline]
pub(crate) fn link(index: u32) -> Option<u32> {
    (index != NO_INDEX).then_some(index)
}
