//! Random thresholds for each lane. A move is made when its cost βΔE is below the threshold.
//!
//! Taking the logarithm of the random number, instead of the exponential of the cost, keeps the
//! transcendental off the path from one site's update to the next.

use rand::Rng;

use super::LANES;

/// One more than the largest uniform number.
const RANGE: f32 = (1u32 << 31) as f32;

/// One xoshiro128+ generator in each lane.
#[repr(align(64))]
pub(super) struct Noise([[u32; LANES]; 4]);

impl Noise {
    pub(super) fn new(rng: &mut impl Rng) -> Self {
        let mut state = [[0; LANES]; 4];
        for pair in state.as_flattened_mut().as_chunks_mut::<2>().0 {
            let bits = rng.next_u64();
            *pair = [bits as u32, (bits >> 32) as u32];
        }
        Self(state)
    }

    /// 31 random bits. The lowest bit of the generator, its weakest, is dropped.
    #[inline(always)]
    fn uniform(&mut self, lane: usize) -> i32 {
        let [a, b, c, d] = &mut self.0;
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

    /// Above a cost `x` with probability `1 / (1 + eˣ)`.
    #[inline(always)]
    pub(super) fn heat_bath(&mut self, lane: usize) -> f32 {
        let uniform = self.uniform(lane);
        log_ratio((uniform ^ i32::MAX) as f32 + 0.5, uniform as f32 + 0.5)
    }

    /// Above a cost `x` with probability `ceiling · min(1, e⁻ˣ)`.
    #[inline(always)]
    pub(super) fn metropolis(&mut self, lane: usize, ceiling: f32) -> f32 {
        let threshold = log_ratio(ceiling * RANGE, self.uniform(lane) as f32 + 0.5);
        if threshold < 0.0 { f32::NEG_INFINITY } else { threshold }
    }
}

/// `ln(a / b)` for positive normal numbers, to a few parts in 10⁷.
#[inline(always)]
fn log_ratio(a: f32, b: f32) -> f32 {
    // Scale b by the power of two that brings it nearest to a, then sum the series of atanh.
    let gap = (a.to_bits() as i32).wrapping_sub(b.to_bits() as i32);
    let octaves = gap.wrapping_add(1 << 22) >> 23;
    let b = f32::from_bits(b.to_bits().wrapping_add((octaves << 23) as u32));
    let z = (a - b) / (a + b);
    let square = z * z;
    let series = 2.0 + square * (2.0 / 3.0 + square * (2.0 / 5.0 + square * (2.0 / 7.0)));
    octaves as f32 * std::f32::consts::LN_2 + z * series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn log_ratio_matches_the_library() {
        let mut noise = Noise::new(&mut ising_core::stream(1, 0));
        for k in 0..100_000 {
            let a = noise.uniform(0) as f32 + 0.5;
            let b = (noise.uniform(1) >> (k % 31)) as f32 + 0.5;
            let exact = (f64::from(a) / f64::from(b)).ln();
            assert!((f64::from(log_ratio(a, b)) - exact).abs() < 4e-7 * exact.abs().max(1.0));
        }
    }
}
