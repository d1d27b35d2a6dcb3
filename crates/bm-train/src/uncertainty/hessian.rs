//! The gradient of a rule's loss and products with its Hessian, from samples of the model.
//!
//! With `X = −E` and δ for the deviation from the mean, the Hessians are sums of weighted covariances:
//!
//! - the likelihood: `⟨δφ δφ⟩` at β = 1;
//! - unlearning adds `−a(1 − a)⟨δφ δφ⟩` at β = a, on the centred path if the rule is centred;
//! - the heat penalty adds `μ⟨(2 + 4δX + δX² − C_v) δφ δφ⟩ − 2μ c cᵀ`, where `c = ⟨δX δφ⟩`.

use std::sync::atomic::{AtomicBool, Ordering};

use bm_sampling::{DrawSettings, Progress, draw};
use ising_core::{Model, Moments};

use super::features::{Coding, States};
use super::lanes::{Lanes, dot_shared, total};
use crate::Error;
use crate::problem::NEVER;

/// A sample of the model at one β, as its distinct states.
pub(super) struct Sample {
    states: States,
    /// The share of each state in two halves of the sample that come from different chains.
    halves: Vec<[f64; 2]>,
    /// δX of each state.
    deviations: Vec<f64>,
    /// The variance of X, which at β = 1 is `C_v`.
    variance: f64,
    /// The averages of the features.
    averages: Vec<f64>,
    pub(super) moments: Moments,
    /// Whether the sampler doubted that its chains were in equilibrium.
    pub(super) is_doubtful: bool,
}

impl Sample {
    /// `size` must be even.
    pub(super) fn draw(
        model: &Model,
        coding: &Coding,
        size: usize,
        settings: &DrawSettings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let drawn = draw(model, size, settings, progress)?;
        let (states, positions) = coding.states(&drawn.patterns)?;
        let (mut halves, mut deviations) = (vec![[0.0; 2]; states.len()], vec![0.0; states.len()]);
        let energies = bm_sampling::energies(model, &drawn.patterns)?;
        let mean = energies.iter().sum::<f64>() / size as f64;
        for (k, (&state, energy)) in positions.iter().zip(&energies).enumerate() {
            // Sample k comes from chain k mod C, and C is even.
            halves[state as usize][k % 2] += 2.0 / size as f64;
            deviations[state as usize] = mean - energy;
        }
        let moments = drawn.patterns.moments()?.with_activity(drawn.patterns.activity())?;
        Ok(Self {
            states,
            halves,
            deviations,
            variance: energies.iter().map(|energy| (energy - mean).powi(2)).sum::<f64>()
                / size as f64,
            averages: coding.averages(&moments),
            moments,
            is_doubtful: !drawn.warnings.is_empty(),
        })
    }

    #[inline(always)]
    pub(super) fn probability(&self, state: usize) -> f64 {
        0.5 * (self.halves[state][0] + self.halves[state][1])
    }

    /// `Σ weight(state)·δψ` over the states. It ends early if `stop` is set.
    #[inline(always)]
    pub(super) fn weighted_sum(
        &self,
        coding: &Coding,
        stop: &AtomicBool,
        mut weight: impl FnMut(usize) -> Lanes,
    ) -> Vec<Lanes> {
        let mut sums = vec![Lanes::default(); coding.len()];
        let weights = (0..self.states.len()).take_while(|_| !stop.load(Ordering::Relaxed));
        let mut sum_of_weights = [0.0; super::LANES];
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for state in weights {
                    let weight = weight(state);
                    coding.scatter(&self.states, state, weight, &mut sums);
                    sum_of_weights
                        .iter_mut()
                        .zip(weight.0)
                        .for_each(|(sum, w)| *sum += f64::from(w));
                }
            },
        );
        let sum_of_weights = Lanes::from_fn(|lane| -sum_of_weights[lane]);
        sums.iter_mut().zip(&self.averages).for_each(|(sum, &mean)| *sum += sum_of_weights * mean);
        sums
    }

    /// `factor` times the product of the features' covariance with `eta`.
    fn covariance_times(
        &self,
        factor: f64,
        eta: &[Lanes],
        coding: &Coding,
        stop: &AtomicBool,
    ) -> Vec<Lanes> {
        let centre = dot_shared(eta, &self.averages);
        self.weighted_sum(
            coding,
            stop,
            #[inline(always)]
            |state| {
                (coding.gather(&self.states, state, eta) - centre)
                    * (factor * self.probability(state))
            },
        )
    }

    /// The factor of δφ in the gradient of `C_v`.
    fn heat_slope(&self, state: usize) -> f64 {
        let deviation = self.deviations[state];
        2.0 * deviation + deviation * deviation - self.variance
    }

    /// The gradient of `C_v` in θ.
    pub(super) fn heat_gradient(&self, coding: &Coding) -> Vec<f64> {
        let weight = |state| Lanes::from_fn(|_| self.probability(state) * self.heat_slope(state));
        let mut gradient = self.weighted_sum(coding, &AtomicBool::new(false), weight);
        coding.decode_difference(&mut gradient);
        gradient.iter().map(|lanes| f64::from(lanes.0[0])).collect()
    }
}

/// The smooth part of a loss near its minimum, without its L2 terms.
pub(super) struct Hessian<'a> {
    pub(super) coding: &'a Coding,
    /// The sample at β = 1.
    pub(super) sample: Sample,
    /// For unlearning, its `a` and the sample at β = a.
    pub(super) tempered: Option<(f64, Sample)>,
    /// Whether that sample is tempered about the data's independent model.
    pub(super) is_centred: bool,
    /// The strength μ of the heat penalty, or 0.
    pub(super) heat: f64,
}

impl Hessian<'_> {
    /// How much the gradient falls when the data's moments rise by `deviation`.
    ///
    /// Under unlearning the gradient is `q_1 − a·d − (1 − a)q_a`. If it is centred, the data also move
    /// the base, by `δm/(1 − m²)`, and the parameters of `P_a` follow by `1 − a` of that.
    pub(super) fn pull_of(
        &self,
        mut deviation: Vec<Lanes>,
        data: &Moments,
        stop: &AtomicBool,
    ) -> Vec<Lanes> {
        let Some((a, tempered)) = &self.tempered else { return deviation };
        let mut through_base = vec![Lanes::default(); deviation.len()];
        if self.is_centred {
            for ((shift, &change), mean) in
                through_base.iter_mut().zip(&deviation).zip(data.means())
            {
                *shift = change * (1.0 / (1.0 - mean * mean).max(NEVER));
            }
            self.coding.encode_change(&mut through_base);
            let factor = (1.0 - a) * (1.0 - a);
            through_base = tempered.covariance_times(factor, &through_base, self.coding, stop);
            self.coding.decode_difference(&mut through_base);
        }
        deviation.iter_mut().zip(through_base).for_each(|(own, other)| *own = *own * *a + other);
        deviation
    }

    /// The product with a change of θ.
    pub(super) fn apply(&self, change: &[Lanes], stop: &AtomicBool) -> Vec<Lanes> {
        let (coding, sample, mu) = (self.coding, &self.sample, self.heat);
        let mut eta = change.to_vec();
        coding.encode_change(&mut eta);
        let centre = dot_shared(&eta, &sample.averages);
        let mut along_energy = Lanes::default();
        if mu > 0.0 {
            let term = |state| {
                let projection = coding.gather(&sample.states, state, &eta) - centre;
                projection * (sample.probability(state) * sample.deviations[state])
            };
            let sums = total((0..sample.states.len()).map(term));
            along_energy = Lanes::from_fn(|lane| sums[lane]);
        }
        let mut product = sample.weighted_sum(
            coding,
            stop,
            #[inline(always)]
            |state| {
                let projection = coding.gather(&sample.states, state, &eta) - centre;
                let deviation = sample.deviations[state];
                let factor = 1.0 + mu * (2.0 + 2.0 * deviation + sample.heat_slope(state));
                (projection * factor - along_energy * (2.0 * mu * deviation))
                    * sample.probability(state)
            },
        );
        if let Some((a, tempered)) = &self.tempered {
            let term = tempered.covariance_times(-a * (1.0 - a), &eta, coding, stop);
            product.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
        }
        coding.decode_difference(&mut product);
        product
    }

    /// The gradient as the two halves of the samples give it, in the first two lanes.
    pub(super) fn gradients(&self, data: &Moments) -> Vec<Lanes> {
        let (coding, observed) = (self.coding, self.coding.averages(data));
        let mut gradient = vec![Lanes::default(); coding.len()];
        let tempered = self.tempered.iter().map(|(a, sample)| (a - 1.0, sample, 0.0));
        for (factor, sample, mu) in tempered.chain([(1.0, &self.sample, self.heat)]) {
            let weight = |state: usize| {
                let slope = 1.0 + mu * sample.heat_slope(state);
                Lanes::from_fn(|lane| sample.halves[state].get(lane).map_or(0.0, |p| p * slope))
            };
            let sums = sample.weighted_sum(coding, &AtomicBool::new(false), weight);
            for (k, sum) in sums.into_iter().enumerate() {
                let misfit = sample.averages[k] - observed[k];
                gradient[k] += (sum + Lanes::from_fn(|_| misfit)) * factor;
            }
        }
        coding.decode_difference(&mut gradient);
        gradient
    }
}
