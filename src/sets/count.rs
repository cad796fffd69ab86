//! Counts of any size.

use std::cmp::Ordering;
use std::fmt;

use num_bigint::BigUint;

/// A natural number of any size, such as the number of environments in a label.
///
/// ```
/// use suppose::Count;
///
/// let count = Count::from(12);
/// assert_eq!(count, 12);
/// assert_eq!(Count::from(3).fraction_of(&count), 0.25);
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Count(pub(super) BigUint);

impl Count {
    /// The number, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }

    /// This number divided by `whole`, approximately, even where neither fits a float.
    pub fn fraction_of(&self, whole: &Count) -> f64 {
        let (part, part_shift) = self.leading_bits();
        let (whole, whole_shift) = whole.leading_bits();
        part / whole * (part_shift - whole_shift).exp2()
    }

    /// The top 64 bits, and how many follow them.
    fn leading_bits(&self) -> (f64, f64) {
        let shift = self.0.bits().saturating_sub(64);
        let leading = (&self.0 >> shift).iter_u64_digits().next().unwrap_or(0);
        (leading as f64, shift as f64)
    }
}

impl From<u64> for Count {
    fn from(count: u64) -> Self {
        Count(count.into())
    }
}

impl PartialEq<u64> for Count {
    fn eq(&self, other: &u64) -> bool {
        self.to_u64() == Some(*other)
    }
}

impl PartialOrd<u64> for Count {
    fn partial_cmp(&self, other: &u64) -> Option<Ordering> {
        Some(self.to_u64().map_or(Ordering::Greater, |count| count.cmp(other)))
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::ops::Add<&Count> for Count {
    type Output = Count;

    fn add(self, other: &Count) -> Count {
        Count(self.0 + &other.0)
    }
}

impl std::ops::Mul<&Count> for Count {
    type Output = Count;

    fn mul(self, other: &Count) -> Count {
        Count(self.0 * &other.0)
    }
}
