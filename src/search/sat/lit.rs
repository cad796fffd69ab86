//! Boolean variables and literals.

use std::ops::Not;

/// A variable or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(pub(super) u32);

impl Lit {
    pub const TRUE: Lit = Lit(0);
    pub const FALSE: Lit = Lit(1);

    pub(super) fn positive(var: usize) -> Lit {
        Lit(u32::try_from(2 * var).expect("fewer than 2^31 variables"))
    }

    #[inline]
    pub fn var(self) -> usize {
        (self.0 / 2) as usize
    }

    /// A dense number: twice the variable, plus one if negated.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// This literal if `sign` is true, otherwise its negation.
    pub fn signed(self, sign: bool) -> Lit {
        Lit(self.0 ^ u32::from(!sign))
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}
