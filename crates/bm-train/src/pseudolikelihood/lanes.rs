//! The numbers of the kernel: a tile's worth at a time, in single or double precision.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::samples::TILE;

/// `f32` or `f64`.
pub(super) trait Real:
    Copy
    + Send
    + PartialOrd
    + Into<f64>
    + From<i8>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
{
    const ZERO: Self;
    /// Larger log odds count as this in a probability, which keeps subnormal numbers out of the sums.
    const CERTAIN: Self;
    /// The sum of this and a small number `n` has no fraction, and ends in the bits of the exponent of
    /// `2^n`.
    const SHIFT: Self;

    fn nearest(value: f64) -> Self;

    fn size(self) -> Self;

    /// `2^n`, from `SHIFT + n`.
    fn power_of_two(self) -> Self;
}

impl Real for f32 {
    const ZERO: Self = 0.0;
    const CERTAIN: Self = 50.0;
    const SHIFT: Self = 1.5 * (1 << 23) as f32 + 127.0;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn size(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::from_bits(self.to_bits() << 23)
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;
    const CERTAIN: Self = 200.0;
    const SHIFT: Self = 1.5 * (1u64 << 52) as f64 + 1023.0;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn size(self) -> Self {
        self.abs()
    }

    #[inline(always)]
    fn power_of_two(self) -> Self {
        Self::from_bits(self.to_bits() << 52)
    }
}

/// One number for each unit of a tile, on whole cache lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<T>(pub(super) [T; TILE]);

impl<T: Real> Lanes<T> {
    pub(super) const ZERO: Self = Self([T::ZERO; TILE]);

    #[inline(always)]
    pub(super) fn update<U: Copy>(&mut self, other: &Lanes<U>, change: impl Fn(T, U) -> T) {
        for lane in 0..TILE {
            self.0[lane] = change(self.0[lane], other.0[lane]);
        }
    }
}

/// `1/(1 + e^z)`, where `z` is the size of the log odds, to a few times `1 + z` units in the last place.
///
/// It writes `e^−z = 2^n e^r` with `|r| ≤ ln(2)/2`, and takes the Padé approximant of order 5 for
/// `e^r`, whose division merges with that of the logistic function.
#[inline(always)]
pub(super) fn rarer_probability<T: Real>(log_odds: T) -> T {
    use std::f64::consts::{LN_2, LOG2_E};
    let z = log_odds.size();
    let z = if z < T::CERTAIN { z } else { T::CERTAIN };
    let shifted = T::SHIFT - z * T::nearest(LOG2_E);
    let r = (T::SHIFT - shifted) * T::nearest(LN_2) - z;
    let square = r * r;
    let even = T::nearest(30240.0) + square * (T::nearest(3360.0) + square * T::nearest(30.0));
    let odd = r * (T::nearest(15120.0) + square * (T::nearest(420.0) + square));
    let (above, below) = ((even + odd) * shifted.power_of_two(), even - odd);
    above / (above + below)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<T: Real>(epsilon: f64) {
        for k in 0..20_000 {
            let z = T::CERTAIN * T::nearest(f64::from(k) / 20_000.0);
            let rarer = rarer_probability(if k % 2 == 0 { z } else { -z });
            let (z, allowed) = (z.into(), 8.0 * epsilon * (1.0 + z.into()));
            assert!((rarer.into() * (1.0 + f64::exp(z)) - 1.0).abs() < allowed, "{z}");
        }
        assert!(rarer_probability(T::nearest(1e30)) == rarer_probability(T::CERTAIN));
    }

    #[test]
    fn probabilities_match_the_library_exponential() {
        check::<f32>(f32::EPSILON.into());
        check::<f64>(f64::EPSILON);
    }
}
