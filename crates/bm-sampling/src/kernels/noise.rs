//! Random thresholds for each lane. A move is made when its cost βΔE is below the threshold.
//!
//! Taking the logarithm of the random number, instead of the exponential of the cost, keeps the
//! transcendental off the path from one site's update to the next.

use std::f32::consts::LN_2;

use rand::Rng;

use super::{Aligned, LANES};
use crate::Update;

/// The largest acceptance probability of fixed-order Metropolis. At 1, a sweep of a hot model would
/// only turn `s` into `−s`. Any constant factor keeps detailed balance.
const METROPOLIS_CEILING: f32 = 0.875;

/// The most sites whose thresholds are drawn at once.
pub(crate) const BATCH: usize = 8;

/// One more than the largest uniform number.
const RANGE: f32 = (1u32 << 31) as f32;

type Thresholds = Aligned<[f32; LANES]>;

/// One xoshiro128+ generator in each lane.
#[repr(align(64))]
pub(crate) struct Noise {
    state: [[u32; LANES]; 4],
    /// Scratch space for the first part of each logarithm.
    coarse: [[f32; LANES]; BATCH],
}

impl Noise {
    pub(crate) fn new(rng: &mut impl Rng) -> Self {
        let mut state = [[0; LANES]; 4];
        for pair in state.as_flattened_mut().as_chunks_mut::<2>().0 {
            let bits = rng.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        Self { state, coarse: [[0.0; LANES]; BATCH] }
    }

    /// 31 random bits. The lowest bit of the generator, its weakest, is dropped.
    #[inline(always)]
    fn uniform(&mut self, lane: usize) -> i32 {
        let [a, b, c, d] = &mut self.state;
        let result = a[lane].wrapping_add(d[lane]);
        let shifted = b[lane] << 9;
        c[lane] ^= a[lane];
        d[lane] ^= b[lane];
        b[lane] ^= c[lane];
        a[lane] ^= d[lane];
        c[lane] ^= shifted;
        d[lane] = d[lane].rotate_left(11);
        (result >> 1) as i32
    }

    /// Thresholds that are above a cost `x` with the update's probability of accepting it:
    /// `1 / (1 + eˣ)` for the heat bath, and `ceiling · min(1, e⁻ˣ)` for Metropolis.
    #[inline(always)]
    pub(crate) fn thresholds(&mut self, update: Update, batch: &mut [Thresholds]) {
        // Each update gets loops of its own, with no branch in them.
        match update {
            Update::HeatBath => self.fill(Update::HeatBath, batch),
            Update::Metropolis => self.fill(Update::Metropolis, batch),
            Update::RandomSiteMetropolis => self.fill(Update::RandomSiteMetropolis, batch),
        }
    }

    /// One pass would be bound by its long chain of dependent instructions; two short ones overlap.
    #[inline(always)]
    fn fill(&mut self, update: Update, batch: &mut [Thresholds]) {
        for (turn, rests) in batch.iter_mut().enumerate().take(BATCH) {
            for lane in 0..LANES {
                let uniform = self.uniform(lane);
                (self.coarse[turn][lane], rests.0[lane]) = begin_threshold(update, uniform);
            }
        }
        for (thresholds, coarse) in batch.iter_mut().zip(&self.coarse) {
            for (threshold, &coarse) in thresholds.0.iter_mut().zip(coarse) {
                *threshold = finish_threshold(update, (coarse, *threshold));
            }
        }
    }
}

/// The two parts of `ln(numerator / uniform)`.
#[inline(always)]
fn begin_threshold(update: Update, uniform: i32) -> (f32, f32) {
    let numerator = match update {
        Update::HeatBath => (uniform ^ i32::MAX) as f32 + 0.5,
        Update::Metropolis => METROPOLIS_CEILING * RANGE,
        Update::RandomSiteMetropolis => RANGE,
    };
    split_log(numerator, uniform as f32 + 0.5)
}

#[inline(always)]
fn finish_threshold(update: Update, (coarse, rest): (f32, f32)) -> f32 {
    let log = coarse + twice_atanh(rest);
    if update != Update::HeatBath && log < 0.0 { f32::NEG_INFINITY } else { log }
}

/// `(c, z)` with a small `z` and `ln(a / b) = c + 2 atanh z`, for positive normal numbers.
#[inline(always)]
fn split_log(a: f32, b: f32) -> (f32, f32) {
    // Scale b by the power of two that brings it nearest to a.
    let gap = (a.to_bits() as i32).wrapping_sub(b.to_bits() as i32);
    let octaves = gap.wrapping_add(1 << 22) >> 23;
    let b = f32::from_bits(b.to_bits().wrapping_add((octaves << 23) as u32));
    (octaves as f32 * LN_2, (a - b) / (a + b))
}

/// To a few parts in 10⁷, for the `z` of [`split_log`].
#[inline(always)]
fn twice_atanh(z: f32) -> f32 {
    let square = z * z;
    z * (2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_matches_the_library() {
        let mut noise = Noise::new(&mut ising_core::stream(1, 0));
        for k in 0..100_000 {
            let a = noise.uniform(0) as f32 + 0.5;
            let b = (noise.uniform(1) >> (k % 31)) as f32 + 0.5;
            let exact = (f64::from(a) / f64::from(b)).ln();
            let (coarse, rest) = split_log(a, b);
            assert!(
                (f64::from(coarse + twice_atanh(rest)) - exact).abs() < 4e-7 * exact.abs().max(1.0)
            );
        }
    }
}
