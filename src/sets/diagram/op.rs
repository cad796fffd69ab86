//! The operations on diagrams, and the instructions in which their recurrences are written.

use super::ZddId;

/// An operation on a diagram `f` and an operand `g`, which is a diagram unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Union,
    /// The sets of `f` that are not sets of `g`.
    Difference,
    /// The pairwise unions.
    Product,
    /// The sets of `f` that contain no set of `g`.
    NonSupersets,
    /// The sets of `f`, each less the assumptions of the only set of `g`.
    Strip,
    /// The minimal sets; `g` is unused.
    Minimal,
    /// The minimal hitting sets; `g` is unused.
    Hitting,
    /// The sets of at most `g` assumptions.
    AtMost,
    /// The sets of exactly `g` assumptions.
    Exactly,
    /// The sets that have the assumption at level `g`, less that assumption.
    Onset,
    /// The sets that lack the assumption at level `g`.
    Offset,
}

/// An instruction of the stack machine that replaces recursion.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Pushes the result of an operation.
    Call(Op, ZddId, ZddId),
    /// Pops the first operand, and calls.
    Then(Op, ZddId),
    /// Pops both operands, and calls.
    Combine(Op),
    /// Copies the second result from the top.
    Over,
    /// Pops a high and a low side, and pushes their node at this level.
    Make(u32),
    /// Caches the top result as that of this operation.
    Remember(Op, ZddId, ZddId),
}
