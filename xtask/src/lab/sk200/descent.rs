//! The schedules of descent on the couplings of a large model without fields. The steps are `bm-train`'s.
//!
//! In a glassy model the couplings swing faster than the chains can follow. So a step has many sweeps, and
//! the rate falls to zero before a model is taken.

use std::iter::once;

use anyhow::{Result, anyhow};
use bm_sampling::unobserved;
use bm_train::{Stepper, Stop};
use faer::{Mat, Side};
use ising_core::{Model, Moments, Patterns, pairs};
use serde::Serialize;

use crate::curve::{add_scaled, between};
use crate::lab::measurement::slope_and_pearson;
use crate::lab::{Job, Regularizer};

/// The chains at each β: one block of the sampling kernel.
pub(super) const CHAINS: usize = 64;
/// An early stop is given up after so many windows.
const MOST_WINDOWS: usize = 60;

/// The steps of the two kinds of descent.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Schedule {
    /// The sweeps of each chain in a step, to convergence and to an early stop. Each gives a sample.
    pub sweeps: [usize; 2],
    /// What the preconditioner adds to each eigenvalue of the data's correlations. The larger it is, the
    /// closer descent is to the plain one, whose jitter is alike in all directions and so biases least.
    pub ridge: f64,
    /// The rate on the way to convergence, and the lower one from which it then falls to zero. Jitter
    /// biases the mean couplings in proportion to the second.
    pub converging_rates: [f64; 2],
    /// The steps of those two stages.
    pub converging_steps: [usize; 2],
    /// The share of the falling steps, at their end, over which the converged model is averaged.
    pub averaged_share: f64,
    /// The rate λ on the way to an early stop.
    pub early_rate: f64,
    /// L1 and L2 get there sooner, so their rate is divided by 1 plus these times γ₁ and γ₂.
    pub speeds: [f64; 2],
    /// The steps over which ω is averaged.
    pub window: usize,
    /// The steps, at a rate that falls to zero, in which the last stretch before an early stop is made again.
    /// At most three times the window.
    pub settling_steps: usize,
}

/// Where a descent ended.
pub(super) struct End {
    pub model: Model,
    /// The pair moments that its chains gave there.
    pub pairs: Vec<f64>,
    pub states: Patterns,
    pub steps: usize,
    /// The time tλ of an early stop; NaN if ω never crossed 1, and at convergence.
    pub time: f64,
}

/// The mean parameters and pair moments of some steps, and ω − 1 of the latter.
struct Window {
    parameters: Vec<f64>,
    pairs: Vec<f64>,
    excess: f64,
}

pub(super) struct Descent<'a> {
    pub data: &'a Moments,
    pub job: Job,
    pub schedule: Schedule,
    pub seed: u64,
}

impl Descent<'_> {
    fn stepper(&self, stop: Stop) -> Result<Stepper> {
        let mut settings = self.job.0.converged(self.job.1);
        settings.samples_per_step = CHAINS * self.schedule.sweeps[usize::from(stop == Stop::Early)];
        (settings.stop, settings.seed) = (stop, self.seed);
        Ok(Stepper::new(self.data, &settings, CHAINS)?)
    }

    /// The strength of `family` in this fit; 0 if the fit has another rule.
    fn strength(&self, family: Regularizer) -> f64 {
        if self.job.0 == family { self.job.1 } else { 0.0 }
    }

    /// Plain descent from the Hebbian start, to the time between two windows at which ω crosses 1.
    pub(super) fn stop_early(&self) -> Result<End> {
        let Schedule { early_rate, speeds, window, settling_steps, .. } = self.schedule;
        let [l1, l2] = Regularizer::BASELINES.map(|family| self.strength(family));
        let rate = early_rate / (1.0 + speeds[0] * l1 + speeds[1] * l2);
        let (units, mut stepper) = (self.data.units(), self.stepper(Stop::Early)?);
        let mut model = Model::new(&vec![0.0; units], self.data.pairs())?;
        let mut samples = Patterns::new(units)?;
        let mut step = |model: &mut Model, rate: f64| {
            stepper.step(model, rate, |gradient| gradient[..units].fill(0.0), &mut unobserved)
        };
        let mut next_window = || {
            let mut parameters = vec![0.0; model.parameters().len()];
            let (mut pairs, mut first_halves) =
                (vec![0.0; self.data.pairs().len()], Patterns::new(units)?);
            for _ in 0..window {
                add_scaled(&mut parameters, 1.0 / window as f64, model.parameters());
                let found;
                (found, samples) = step(&mut model, rate)?;
                add_scaled(&mut pairs, 1.0 / window as f64, &found.statistics[units..]);
                first_halves.append(&samples.select_samples(once(0..samples.samples() / 2))?)?;
            }
            // The two halves of each step's sweeps see the same models, with noise of their own.
            let first = first_halves.moments()?;
            let second = between(first.pairs(), &pairs, 2.0);
            let [slope, _] = slope_and_pearson(&[first.pairs(), &second], self.data.pairs());
            anyhow::Ok(Window { parameters, pairs, excess: slope - 1.0 })
        };
        let (mut before, mut after) = (next_window()?, next_window()?);
        let (mut earlier, mut windows) = (before.parameters.clone(), 2);
        while before.excess * after.excess > 0.0 && windows < MOST_WINDOWS {
            earlier = before.parameters;
            (before, after, windows) = (after, next_window()?, windows + 1);
        }
        let has_crossed = before.excess * after.excess <= 0.0;
        // Times are in windows from the middle of `before`.
        let stop = if has_crossed { before.excess / (before.excess - after.excess) } else { 1.0 };
        let shares = (0..settling_steps).map(|k| falling(k, settling_steps).powi(2));
        let back = stop - shares.clone().sum::<f64>() / window as f64;
        let towards = if back < 0.0 { &earlier } else { &after.parameters };
        model = Model::from_parameters(units, between(&before.parameters, towards, back.abs()))?;
        for share in shares {
            (_, samples) = step(&mut model, share * rate)?;
        }
        let time = (windows as f64 - 1.5 + stop) * window as f64 * rate;
        Ok(End {
            model,
            pairs: between(&before.pairs, &after.pairs, stop),
            states: last_sweep(&samples)?,
            steps: windows * window + settling_steps,
            time: if has_crossed { time } else { f64::NAN },
        })
    }

    /// Descent to the fixed point, which depends neither on the rate nor on the preconditioner.
    ///
    /// A gradient G, as a matrix, becomes the step PGP with P = (C + γ₂ + ridge)^(−1/2), where C holds the
    /// data's correlations. That slows the few collective modes, and lets all others go faster.
    pub(super) fn converge(&self, mut model: Model) -> Result<End> {
        let Schedule { ridge, converging_rates: rates, converging_steps: [steady, fall], .. } =
            self.schedule;
        let units = self.data.units();
        let correlations = symmetric(units, self.data.pairs()) + Mat::<f32>::identity(units, units);
        let modes = (correlations.self_adjoint_eigen(Side::Lower))
            .map_err(|error| anyhow!("the data's correlations have no eigenvectors: {error:?}"))?;
        let curvature = |k: usize| modes.S()[k] + (self.strength(Regularizer::L2) + ridge) as f32;
        let scaled = Mat::from_fn(units, units, |i, k| modes.U()[(i, k)] / curvature(k).sqrt());
        let root = scaled * modes.U().transpose();
        // A preconditioner must lengthen no vector, so its largest factor goes into the rate instead.
        let softest = f64::from(curvature(0));
        let precondition = |gradient: &mut [f64]| {
            let (fields, couplings) = gradient.split_at_mut(units);
            let step = &root * symmetric(units, couplings) * &root;
            pairs(units)
                .zip(couplings)
                .for_each(|((i, j), g)| *g = softest * f64::from(step[(j, i)]));
            fields.fill(0.0);
        };

        let (mut stepper, mut samples) = (self.stepper(Stop::Converged)?, Patterns::new(units)?);
        let (mut mean, mut pairs) =
            (vec![0.0; model.parameters().len()], vec![0.0; self.data.pairs().len()]);
        let averaged = (self.schedule.averaged_share * fall as f64) as usize;
        let falling_time = 0.5 * rates[1] * fall as f64;
        for k in 0..steady + fall {
            if k + averaged >= steady + fall {
                add_scaled(&mut mean, 1.0 / averaged as f64, model.parameters());
            }
            let rate = if k < steady { rates[0] } else { rates[1] * falling(k - steady, fall) };
            let found;
            (found, samples) =
                stepper.step(&mut model, rate / softest, precondition, &mut unobserved)?;
            // With these weights the gradients add up to the net change of the couplings. That is small,
            // so the mean moments meet the condition of the fixed point far better than their noise suggests.
            if k >= steady {
                add_scaled(&mut pairs, rate / falling_time, &found.statistics[units..]);
            }
        }
        let (model, states) = (Model::from_parameters(units, mean)?, last_sweep(&samples)?);
        Ok(End { model, pairs, states, steps: steady + fall, time: f64::NAN })
    }
}

/// The states in which a step left the chains.
fn last_sweep(samples: &Patterns) -> Result<Patterns> {
    Ok(samples.select_samples(once(samples.samples() - CHAINS..samples.samples()))?)
}

/// The factor on the rate at step `k` of `steps`, as it falls from 1 to 0.
fn falling(k: usize, steps: usize) -> f64 {
    1.0 - (k as f64 + 0.5) / steps as f64
}

/// The matrix of a list of pairs. Single precision is enough for a step, and twice as fast.
fn symmetric(units: usize, entries: &[f64]) -> Mat<f32> {
    let mut matrix = Mat::zeros(units, units);
    for ((i, j), &entry) in pairs(units).zip(entries) {
        (matrix[(i, j)], matrix[(j, i)]) = (entry as f32, entry as f32);
    }
    matrix
}

#[cfg(test)]
mod tests {
    use bm_sampling::{Detail, Enumerator};
    use bm_train::fit;
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;
    use crate::curve::mean;
    use crate::lab::{Runner, Scale};

    #[test]
    fn both_descents_end_where_the_library_does_on_exact_sums() {
        let truth = sherrington_kirkpatrick(12, Some(0.25), &mut stream(1, 0)).unwrap();
        let mut sums = Enumerator::new(12).unwrap();
        let data = sums.sum(&truth, 1.0, Detail::Moments).unwrap().moments().unwrap();
        let schedule = Scale::Variance.schedule(&Runner::new(false).unwrap());
        let schedule = Schedule { sweeps: [64; 2], early_rate: 0.005, ..schedule };
        for job in [(Regularizer::Unlearning, 0.6), (Regularizer::L1, 0.05), (Regularizer::L2, 0.7)]
        {
            let descent = Descent { data: &data, job, schedule, seed: 1 };
            for (end, settings) in [
                (descent.converge(truth.clone()), job.0.converged(job.1)),
                (descent.stop_early(), job.0.descent(job.1, 0.001, Stop::Early)),
            ] {
                let (end, exact) = (end.unwrap(), fit(&data, &settings).unwrap());
                let miss = |found: &[f64], exact: &[f64]| {
                    mean(found.iter().zip(exact).map(|(x, y)| (x - y).powi(2))).sqrt()
                };
                assert!(miss(end.model.couplings(), exact.model.couplings()) < 0.005, "{job:?}");
                assert!(miss(&end.pairs, exact.moments.pairs()) < 0.01, "{job:?}");
            }
        }
    }
}
