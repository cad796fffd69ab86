//! Floats with a wide exponent. The probability of much evidence can be far below 1e-308, and is
//! still a fine thing to divide by.

use std::ops::{Add, AddAssign, Mul, Sub};

/// `mantissa * STEP^steps`. Numbers of ordinary size have no steps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Wide {
    mantissa: f64,
    steps: i32,
}

/// 2^-400, so that the product of two mantissas cannot underflow.
const STEP: f64 = f64::from_bits((1023 - 400) << 52);

impl Wide {
    pub const ZERO: Wide = Wide { mantissa: 0.0, steps: 0 };
    pub const ONE: Wide = Wide { mantissa: 1.0, steps: 0 };

    #[inline]
    fn new(mut mantissa: f64, mut steps: i32) -> Wide {
        while mantissa.abs() < STEP && mantissa != 0.0 {
            (mantissa, steps) = (mantissa / STEP, steps + 1);
        }
        if steps > 0 && mantissa.abs() > 1.0 {
            (mantissa, steps) = (mantissa * STEP, steps - 1);
        }
        Wide { mantissa, steps }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// This number divided by `whole`, which is not zero.
    pub fn over(self, whole: Wide) -> f64 {
        let steps = (self.steps - whole.steps).clamp(-4, 4);
        let step = if steps < 0 { 1.0 / STEP } else { STEP };
        (0..steps.abs()).fold(self.mantissa / whole.mantissa, |ratio, _| ratio * step)
    }
}

impl From<f64> for Wide {
    fn from(number: f64) -> Wide {
        Wide::new(number, 0)
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(self.mantissa * other.mantissa, self.steps + other.steps)
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        let (large, small) = if self.steps <= other.steps { (self, other) } else { (other, self) };
        match small.steps - large.steps {
            0 => Wide::new(large.mantissa + small.mantissa, large.steps),
            _ if large.is_zero() => small,
            1 => Wide::new(large.mantissa + small.mantissa * STEP, large.steps),
            _ => large,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Wide) {
        *self = *self + other;
    }
}

impl Sub for Wide {
    type Output = Wide;

    #[inline]
    fn sub(self, other: Wide) -> Wide {
        self + Wide { mantissa: -other.mantissa, ..other }
    }
}
