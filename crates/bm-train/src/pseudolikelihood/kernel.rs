//! The logistic regressions of one tile of units on all the others, over a range of patterns.

use std::array::from_fn;
use std::ops::Range;

use ising_core::{Kernel, set_bits};

use super::lanes::{Lanes, Real, rarer_probability};
use super::products::Products;
use super::samples::{BLOCK, Sample, Samples, TILE};

/// A probability of at least ½ can be multiplied this often in double precision without underflow.
const FACTORS: usize = 15 * BLOCK;

/// What a pass computes. Each includes those before it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Detail {
    Loss,
    Gradient,
    Curvature,
}

/// The conditional distributions of a tile's units.
pub(super) struct Regressions<'a, T> {
    pub(super) samples: &'a Samples,
    pub(super) tile: usize,
    /// The log odds of being active when the other units are at the baseline.
    pub(super) intercepts: Lanes<T>,
    /// For each unit, what its turning on adds to the log odds: four times the coupling.
    pub(super) slopes: Vec<Lanes<T>>,
    /// `V(K)` of a K-pairwise model.
    pub(super) potential: Option<&'a [f64]>,
}

/// Sums over the samples of a quantity `q_i` that each unit of the tile has in each sample.
pub(super) struct Sums<T> {
    /// `Σ q_i`.
    pub(super) total: Lanes<f64>,
    /// For each unit `j`, `Σ q_i (s_j − baseline_j)/2`.
    pub(super) by_unit: Vec<Lanes<T>>,
}

/// With `p` the probability that a unit is active given the others, and `x` its state as 0 or 1.
pub(super) struct TileSums<T> {
    /// Minus the log-likelihood of each unit given the others.
    pub(super) losses: Lanes<f64>,
    /// Of `p − x`.
    pub(super) residuals: Option<Sums<T>>,
    /// Of `p(1 − p)`.
    pub(super) variances: Option<Sums<T>>,
}

impl<T: Real> Regressions<'_, T> {
    /// `range` counts distinct patterns, and holds whole blocks.
    pub(super) fn sum(&self, kernel: Kernel, range: Range<usize>, detail: Detail) -> TileSums<T> {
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
    fn add_potential(&self, patterns: &[Sample], states: &[u32], log_odds: &mut [Lanes<T>]) {
        let Some(potential) = self.potential else { return };
        for ((sample, &states), log_odds) in patterns.iter().zip(states).zip(log_odds) {
            // An active unit decides between K − 1 and K, a silent one between K and K + 1.
            let k = usize::from(sample.active);
            let last = potential[k] - potential[k.saturating_sub(1)];
            let next = potential[self.samples.units.min(k + 1)] - potential[k];
            let steps = from_fn(|lane| if states & 1 << lane != 0 { last } else { next });
            log_odds.update(&Lanes(steps), |a, b| a + T::nearest(b));
        }
    }
}

/// A call of [`Regressions::sum`]. Unlike a closure it is sure to be inlined, and so compiled for each
/// set of instructions.
struct Work<'a, T>(&'a Regressions<'a, T>, Range<usize>, Detail);

impl<T: Real> pulp::NullaryFnOnce for Work<'_, T> {
    type Output = TileSums<T>;

    #[inline(always)]
    fn call(self) -> TileSums<T> {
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
            let counted = &samples.distinct[part.clone()];
            let (mut likelihood, mut whole) = (Likelihood::new(counted), Likelihood::new(counted));
            for block in part.start / BLOCK..part.end.div_ceil(BLOCK) {
                let patterns = &samples.distinct[samples.block(block)];
                let states = &samples.states[regressions.tile][samples.block(block)];
                products.forward(block, &regressions.intercepts, &regressions.slopes, &mut values);
                regressions.add_potential(patterns, states, &mut values);
                // In a loop of its own, the long chains of several patterns overlap in the processor.
                for (rarer, log_odds) in variances.iter_mut().zip(&values) {
                    rarer.update(log_odds, |_, z| rarer_probability(z));
                }
                for (k, (sample, &states)) in patterns.iter().zip(states).enumerate() {
                    likelihood.observe(sample.count, states, &mut values[k], &mut variances[k]);
                }
                likelihood.move_to(&mut whole);
                for (sums, values) in
                    [(&mut sums.residuals, &mut values), (&mut sums.variances, &mut variances)]
                {
                    let Some(sums) = sums else { continue };
                    let mut total = Lanes::<T>::ZERO;
                    for value in &values[..patterns.len()] {
                        total.update(value, |a, b| a + b);
                    }
                    sums.total.update(&total, |a, b| a + b.into());
                    products.backward(block, values, &mut sums.by_unit);
                }
            }
            sums.losses.update(&whole.logarithm(), |a, b| a - b);
        }
        sums
    }
}

/// The likelihood of some patterns, kept so that it takes few logarithms.
///
/// The probability of a state is that of the likelier state, times `exp(−|log odds|)` if it is the
/// other one. The first factors are multiplied up, and the exponents of the second are added.
struct Likelihood<T> {
    /// Entry `b` has a factor for each pattern whose count has bit `b` set.
    products: Vec<Lanes<T>>,
    /// On the stack the compiler cuts this into pieces that do not match the vectors.
    exponents: Box<Lanes<T>>,
}

impl<T: Real> Likelihood<T> {
    /// With room for the counts of `part`, and no pattern yet.
    #[inline(always)]
    fn new(part: &[Sample]) -> Self {
        let bits = part.iter().fold(1, |all, sample| all | sample.count).ilog2() as usize + 1;
        Self { products: vec![Lanes([T::from(1); TILE]); bits], exponents: Box::new(Lanes::ZERO) }
    }

    /// Takes in one pattern. It replaces its log odds in `values` by its residuals, and the probabilities
    /// of its rarer states in `variances` by its variances.
    #[inline(always)]
    fn observe(
        &mut self,
        count: u64,
        states: u32,
        values: &mut Lanes<T>,
        variances: &mut Lanes<T>,
    ) {
        const BITS: [u32; TILE] = {
            let (mut bits, mut lane) = ([0; TILE], 0);
            while lane < TILE {
                bits[lane] = 1 << lane;
                lane += 1;
            }
            bits
        };
        let (weight, mut factors, exponents) =
            (T::nearest(count as f64), Lanes::<T>::ZERO, &mut *self.exponents);
        for (lane, bit) in BITS.iter().enumerate() {
            let active = states & bit != 0;
            let margin = if active { values.0[lane] } else { -values.0[lane] };
            let is_rarer = margin < T::ZERO;
            let rarer = variances.0[lane];
            let likelier = T::from(1) - rarer;
            let missed = weight * if is_rarer { likelier } else { rarer };
            exponents.0[lane] =
                exponents.0[lane] + weight * if is_rarer { margin } else { T::ZERO };
            factors.0[lane] = likelier;
            values.0[lane] = if active { -missed } else { missed };
            variances.0[lane] = weight * likelier * rarer;
        }
        for bit in set_bits(count) {
            self.products[bit].update(&factors, |a, b| a * b);
        }
    }

    /// Moves its patterns to `whole`. In single precision it can hold no more than a block.
    #[inline(always)]
    fn move_to(&mut self, whole: &mut Likelihood<f64>) {
        for (own, whole) in self.products.iter_mut().zip(&mut whole.products) {
            whole.update(own, |a, b| a * b.into());
            *own = Lanes([T::from(1); TILE]);
        }
        whole.exponents.update(&self.exponents, |a, b| a + b.into());
        *self.exponents = Lanes::ZERO;
    }
}

impl Likelihood<f64> {
    #[inline(always)]
    fn logarithm(mut self) -> Lanes<f64> {
        for (bit, product) in self.products.iter().enumerate() {
            self.exponents.update(product, |sum, p| sum + (1u64 << bit) as f64 * p.ln());
        }
        *self.exponents
    }
}
