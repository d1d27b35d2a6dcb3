//! The logistic regressions of one tile of units on all the others, over a range of patterns.

use std::array::from_fn;
use std::ops::Range;

use ising_core::Kernel;

use super::products::{Lanes, Products};
use super::samples::{BLOCK, Sample, Samples, TILE, set_bits};

/// A probability of at least ½ can be multiplied this often without underflow.
const FACTORS: usize = 15 * BLOCK;
/// Larger log odds count as this in a probability, which keeps subnormal numbers out of the sums.
const CERTAIN: f64 = 200.0;

/// What a pass computes. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    Loss,
    Gradient,
    Curvature,
}

/// The conditional distributions of a tile's units.
pub(super) struct Regressions<'a> {
    pub(super) samples: &'a Samples,
    pub(super) tile: usize,
    /// The log odds of being active when the other units are at the baseline.
    pub(super) intercepts: Lanes,
    /// For each unit, what its turning on adds to the log odds: four times the coupling.
    pub(super) slopes: Vec<Lanes>,
    /// `V(K)` of a K-pairwise model.
    pub(super) potential: Option<&'a [f64]>,
}

/// Sums over the samples of a quantity `q_i` that each unit of the tile has in each sample.
pub(super) struct Sums {
    /// `Σ q_i`.
    pub(super) total: Lanes,
    /// For each unit `j`, `Σ q_i (s_j − baseline_j)/2`.
    pub(super) by_unit: Vec<Lanes>,
}

/// With `p` the probability that a unit is active given the others, and `x` its state as 0 or 1.
pub(super) struct TileSums {
    /// Minus the log-likelihood of each unit given the others.
    pub(super) losses: Lanes,
    /// Of `p − x`.
    pub(super) residuals: Option<Sums>,
    /// Of `p(1 − p)`.
    pub(super) variances: Option<Sums>,
}

impl Regressions<'_> {
    /// `range` counts distinct patterns, and holds whole blocks.
    pub(super) fn sum(&self, kernel: Kernel, range: Range<usize>, detail: Detail) -> TileSums {
        #[cfg(target_arch = "x86_64")]
        {
            use pulp::x86::{V3, V4};
            let (wide, narrow) = (V4::try_new(), V3::try_new());
            if let Some(simd) = wide.filter(|_| kernel == Kernel::Avx512) {
                return simd.vectorize(Work(self, range, detail));
            } else if let Some(simd) = narrow.filter(|_| kernel == Kernel::Avx2) {
                return simd.vectorize(Work(self, range, detail));
            }
        }
        let _ = kernel;
        pulp::NullaryFnOnce::call(Work(self, range, detail))
    }

    #[inline(always)]
    fn add_potential(&self, patterns: &[Sample], states: &[u32], log_odds: &mut [Lanes]) {
        let Some(potential) = self.potential else { return };
        for ((sample, &states), log_odds) in patterns.iter().zip(states).zip(log_odds) {
            // An active unit decides between K − 1 and K, a silent one between K and K + 1.
            let k = usize::from(sample.active);
            let last = potential[k] - potential[k.saturating_sub(1)];
            let next = potential[self.samples.units.min(k + 1)] - potential[k];
            let steps = from_fn(|lane| if states & 1 << lane != 0 { last } else { next });
            log_odds.update(&Lanes(steps), |a, b| a + b);
        }
    }
}

/// A call of [`Regressions::sum`]. Unlike a closure it is sure to be inlined, and so compiled for each
/// set of instructions.
struct Work<'a>(&'a Regressions<'a>, Range<usize>, Detail);

impl pulp::NullaryFnOnce for Work<'_> {
    type Output = TileSums;

    #[inline(always)]
    fn call(self) -> TileSums {
        let Self(regressions, range, detail) = self;
        let samples = regressions.samples;
        let zeros = || Sums { total: Lanes::ZERO, by_unit: vec![Lanes::ZERO; samples.units] };
        let mut sums = TileSums {
            losses: Lanes::ZERO,
            residuals: (detail >= Detail::Gradient).then(zeros),
            variances: (detail >= Detail::Curvature).then(zeros),
        };
        let (mut values, mut variances) = ([Lanes::ZERO; BLOCK], [Lanes::ZERO; BLOCK]);
        let mut products = Products::new(samples);
        for first in range.clone().step_by(FACTORS) {
            let part = first..range.end.min(first + FACTORS);
            let mut likelihood = Likelihood::new(&samples.distinct[part.clone()]);
            for block in part.start / BLOCK..part.end.div_ceil(BLOCK) {
                let patterns = &samples.distinct[samples.block(block)];
                let states = &samples.states[regressions.tile][samples.block(block)];
                products.forward(block, &regressions.intercepts, &regressions.slopes, &mut values);
                regressions.add_potential(patterns, states, &mut values);
                for (k, (sample, &states)) in patterns.iter().zip(states).enumerate() {
                    likelihood.observe(sample.count, states, &mut values[k], &mut variances[k]);
                }
                for (sums, values) in
                    [(&mut sums.residuals, &mut values), (&mut sums.variances, &mut variances)]
                {
                    let Some(sums) = sums else { continue };
                    let mut total = sums.total;
                    for value in &values[..patterns.len()] {
                        total.update(value, |a, b| a + b);
                    }
                    sums.total = total;
                    products.backward(block, values, &mut sums.by_unit);
                }
            }
            sums.losses.update(&likelihood.logarithm(), |a, b| a - b);
        }
        sums
    }
}

/// The likelihood of up to [`FACTORS`] patterns, kept so that it takes few logarithms.
///
/// The probability of a state is that of the likelier state, times `exp(−|log odds|)` if it is the
/// other one. The first factors are multiplied up, and the exponents of the second are added.
struct Likelihood {
    /// Entry `b` has a factor for each pattern whose count has bit `b` set.
    products: Vec<Lanes>,
    exponents: Lanes,
}

impl Likelihood {
    #[inline(always)]
    fn new(part: &[Sample]) -> Self {
        let bits = part.iter().fold(1, |all, sample| all | sample.count).ilog2() as usize + 1;
        Self { products: vec![Lanes([1.0; TILE]); bits], exponents: Lanes::ZERO }
    }

    /// Takes in one pattern, and replaces its log odds in `values` by its residuals.
    #[inline(always)]
    fn observe(&mut self, count: u64, states: u32, values: &mut Lanes, variances: &mut Lanes) {
        const BITS: [u64; TILE] = {
            let (mut bits, mut lane) = ([0; TILE], 0);
            while lane < TILE {
                bits[lane] = 1 << lane;
                lane += 1;
            }
            bits
        };
        let (weight, mut factors) = (count as f64, Lanes::ZERO);
        for (lane, bit) in BITS.iter().enumerate() {
            let active = u64::from(states) & bit != 0;
            let margin = if active { values.0[lane] } else { -values.0[lane] };
            let (likelier, rarer) = probabilities(margin.abs());
            let missed = weight * if margin < 0.0 { likelier } else { rarer };
            self.exponents.0[lane] += weight * if margin < 0.0 { margin } else { 0.0 };
            factors.0[lane] = likelier;
            values.0[lane] = if active { -missed } else { missed };
            variances.0[lane] = weight * likelier * rarer;
        }
        for bit in set_bits(count) {
            self.products[bit].update(&factors, |a, b| a * b);
        }
    }

    #[inline(always)]
    fn logarithm(mut self) -> Lanes {
        for (bit, product) in self.products.iter().enumerate() {
            self.exponents.update(product, |sum, p| sum + (1u64 << bit) as f64 * p.ln());
        }
        self.exponents
    }
}

/// `1/(1 + e^−z)` and `1/(1 + e^z)` for `z ≥ 0`, each to a relative error of about 10⁻¹⁴.
///
/// It writes `e^−z = 2^n e^r` with `|r| ≤ ln(2)/2`, and takes the Padé approximant of order 5 for
/// `e^r`, whose division merges with that of the logistic function.
#[inline(always)]
fn probabilities(z: f64) -> (f64, f64) {
    use std::f64::consts::{LN_2, LOG2_E};
    // A sum with this has no fraction, and ends in the bits of the exponent of `2^n`.
    const SHIFT: f64 = 1.5 * (1u64 << 52) as f64 + 1023.0;
    let z = if z < CERTAIN { z } else { CERTAIN };
    let shifted = SHIFT - z * LOG2_E;
    let r = (SHIFT - shifted) * LN_2 - z;
    let square = r * r;
    let even = 30240.0 + square * (3360.0 + square * 30.0);
    let odd = r * (15120.0 + square * (420.0 + square));
    let (above, below) = ((even + odd) * f64::from_bits(shifted.to_bits() << 52), even - odd);
    let scale = 1.0 / (above + below);
    (below * scale, above * scale)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probabilities_match_the_library_exponential() {
        for z in (0..20_000).map(|k| 0.009_9 * f64::from(k)) {
            let (likelier, rarer) = probabilities(z);
            assert!((likelier * (1.0 + (-z).exp()) - 1.0).abs() < 2e-15, "{z}");
            assert!((rarer * (1.0 + z.exp()) - 1.0).abs() < 5e-14, "{z}");
        }
        assert_eq!(probabilities(1e100), probabilities(CERTAIN));
    }
}
