//! Sixteen numbers that move together: one for each of sixteen resamples.

use std::ops::{Add, AddAssign, Mul, Sub};

/// One cache line of `f32`, and one AVX-512 register.
pub(super) const LANES: usize = 16;

/// Lanes never mix, so a result does not depend on how wide the processor's vectors are.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f32; LANES]);

impl Lanes {
    #[inline(always)]
    pub(super) fn from_fn(lane: impl Fn(usize) -> f64) -> Self {
        Self(std::array::from_fn(|k| lane(k) as f32))
    }

    #[inline(always)]
    fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        Self(std::array::from_fn(|k| join(self.0[k], other.0[k])))
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, |a, b| a + b)
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.zip(other, |a, b| a - b)
    }
}

impl Mul for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        self.zip(other, |a, b| a * b)
    }
}

impl Mul<f64> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self([factor as f32; LANES])
    }
}

/// The sum of each lane, in double precision.
pub(super) fn total(terms: impl Iterator<Item = Lanes>) -> [f64; LANES] {
    terms.fold([0.0; LANES], |sum, term| std::array::from_fn(|k| sum[k] + f64::from(term.0[k])))
}

/// The dot product of each lane with one vector that all lanes share.
pub(super) fn dot_shared(lanes: &[Lanes], shared: &[f64]) -> Lanes {
    let sums = total(lanes.iter().zip(shared).map(|(&x, &y)| x * y));
    Lanes::from_fn(|k| sums[k])
}
