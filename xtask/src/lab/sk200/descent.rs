//! Descent on the couplings of a large model without fields, on persistent chains.
//!
//! `bm-train` descends at one rate, with four sweeps to a step. In a glassy model the couplings then swing
//! faster than the chains can follow, unless the rate is so low that a fit takes minutes. So here a step has
//! many sweeps, and the rate falls to zero before a model is taken.

use anyhow::{Result, anyhow};
use bm_sampling::Chains;
use faer::{Mat, Side};
use ising_core::{Model, Moments, Patterns, derive_seed, pairs};
use serde::Serialize;

use crate::curve::{add_scaled, between};
use crate::lab::Regularizer;
use crate::lab::measurement::slope_and_pearson;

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

/// The mean couplings and pair moments of some steps, and ω − 1 of the latter.
struct Window {
    couplings: Vec<f64>,
    pairs: Vec<f64>,
    excess: f64,
}

pub(super) struct Descent<'a> {
    data: &'a Moments,
    schedule: Schedule,
    /// The paper's a, γ₁ and γ₂.
    a: f64,
    l1: f64,
    l2: f64,
    /// At β = 1 and at β = a.
    chains: [Chains; 2],
    couplings: Vec<f64>,
}

impl<'a> Descent<'a> {
    pub(super) fn new(
        data: &'a Moments,
        (family, strength): (Regularizer, f64),
        schedule: Schedule,
        seed: u64,
    ) -> Result<Self> {
        let of = |rule, otherwise| if family == rule { strength } else { otherwise };
        let chains = |k| Chains::new(data.units(), CHAINS, derive_seed(seed, k));
        Ok(Self {
            data,
            schedule,
            a: of(Regularizer::Unlearning, 1.0),
            l1: of(Regularizer::L1, 0.0),
            l2: of(Regularizer::L2, 0.0),
            chains: [chains(0)?, chains(1)?],
            couplings: data.pairs().to_vec(),
        })
    }

    fn model(&self, couplings: &[f64]) -> Result<Model> {
        Ok(Model::new(&vec![0.0; self.data.units()], couplings)?)
    }

    /// The samples at β = 1, their moments, and the gradient but for the term of L1.
    fn gradient(&mut self, sweeps: usize) -> Result<(Patterns, Moments, Vec<f64>)> {
        let (model, a) = (self.model(&self.couplings)?, self.a);
        let samples = self.chains[0].record(&model, 1.0, sweeps, 1)?;
        let moments = samples.moments()?;
        let mut gradient = moments.pairs().to_vec();
        add_scaled(&mut gradient, -a, self.data.pairs());
        add_scaled(&mut gradient, self.l2, &self.couplings);
        if a != 1.0 {
            let tempered = self.chains[1].record(&model, a, sweeps, 1)?.moments()?;
            add_scaled(&mut gradient, a - 1.0, tempered.pairs());
        }
        Ok((samples, moments, gradient))
    }

    /// A step of the paper's plain descent. It returns the samples before the step, and their moments.
    fn step(&mut self, rate: f64) -> Result<(Patterns, Moments)> {
        let (samples, moments, gradient) = self.gradient(self.schedule.sweeps[1])?;
        for (coupling, gradient) in self.couplings.iter_mut().zip(gradient) {
            *coupling -= rate * (gradient + self.l1.copysign(*coupling));
        }
        Ok((samples, moments))
    }

    fn window(&mut self, rate: f64) -> Result<Window> {
        let share = 1.0 / self.schedule.window as f64;
        let [mut couplings, mut pairs] = [(); 2].map(|()| vec![0.0; self.couplings.len()]);
        let mut first_halves = Patterns::new(self.data.units())?;
        for _ in 0..self.schedule.window {
            add_scaled(&mut couplings, share, &self.couplings);
            let (mut samples, moments) = self.step(rate)?;
            add_scaled(&mut pairs, share, moments.pairs());
            samples.truncate(samples.samples() / 2);
            first_halves.append(&samples)?;
        }
        // The two halves of each step's sweeps see the same models, with noise of their own.
        let first = first_halves.moments()?;
        let second = between(first.pairs(), &pairs, 2.0);
        let [slope, _] = slope_and_pearson(&[first.pairs(), &second], self.data.pairs());
        Ok(Window { couplings, pairs, excess: slope - 1.0 })
    }

    /// Plain descent from the Hebbian start, to the time between two windows at which ω crosses 1.
    pub(super) fn stop_early(mut self) -> Result<End> {
        let Schedule { early_rate, speeds, window, settling_steps, .. } = self.schedule;
        let rate = early_rate / (1.0 + speeds[0] * self.l1 + speeds[1] * self.l2);
        let (mut before, mut after) = (self.window(rate)?, self.window(rate)?);
        let (mut earlier, mut windows) = (before.couplings.clone(), 2);
        while before.excess * after.excess > 0.0 && windows < MOST_WINDOWS {
            earlier = before.couplings;
            (before, after, windows) = (after, self.window(rate)?, windows + 1);
        }
        let has_crossed = before.excess * after.excess <= 0.0;
        // Times are in windows from the middle of `before`.
        let stop = if has_crossed { before.excess / (before.excess - after.excess) } else { 1.0 };
        let shares = (0..settling_steps).map(|k| falling(k, settling_steps).powi(2));
        let back = stop - shares.clone().sum::<f64>() / window as f64;
        let towards = if back < 0.0 { &earlier } else { &after.couplings };
        self.couplings = between(&before.couplings, towards, back.abs());
        for share in shares {
            self.step(share * rate)?;
        }
        let time = (windows as f64 - 1.5 + stop) * window as f64 * rate;
        Ok(End {
            model: self.model(&self.couplings)?,
            pairs: between(&before.pairs, &after.pairs, stop),
            states: self.chains[0].states().clone(),
            steps: windows * window + settling_steps,
            time: if has_crossed { time } else { f64::NAN },
        })
    }

    /// Descent to the fixed point, which depends neither on the rate nor on the preconditioner.
    ///
    /// A gradient G, as a matrix, becomes the step PGP with P = (C + γ₂ + ridge)^(−1/2), where C holds the
    /// data's correlations. That slows the few collective modes, and lets all others go faster.
    pub(super) fn converge(mut self, start: &Model) -> Result<End> {
        let Schedule { ridge, converging_rates: rates, converging_steps: [steady, fall], .. } =
            self.schedule;
        let units = self.data.units();
        let correlations = symmetric(units, self.data.pairs()) + Mat::<f32>::identity(units, units);
        let modes = (correlations.self_adjoint_eigen(Side::Lower))
            .map_err(|error| anyhow!("the data's correlations have no eigenvectors: {error:?}"))?;
        let curvature = |k: usize| modes.S()[k] + (self.l2 + ridge) as f32;
        let scaled = Mat::from_fn(units, units, |i, k| modes.U()[(i, k)] / curvature(k).sqrt());
        let preconditioner = scaled * modes.U().transpose();
        // The sign of a coupling would chatter round zero. So the subgradient of L1 is a variable of its
        // own (Chambolle and Pock, 2011), which moves at half the rate that would be unstable.
        let subgradient_rate = 0.5 * f64::from(curvature(0)) / rates[0];

        let zeros = vec![0.0; self.couplings.len()];
        let [mut subgradient, mut couplings, mut moments] = [(); 3].map(|()| zeros.clone());
        let averaged = (self.schedule.averaged_share * fall as f64) as usize;
        let falling_time = 0.5 * rates[1] * fall as f64;
        self.couplings = start.couplings().to_vec();
        for k in 0..steady + fall {
            let rate = if k < steady { rates[0] } else { rates[1] * falling(k - steady, fall) };
            let (_, found, mut gradient) = self.gradient(self.schedule.sweeps[0])?;
            // With these weights the gradients add up to the net change of the couplings. That is small,
            // so the mean moments meet the condition of the fixed point far better than their noise suggests.
            if k >= steady {
                add_scaled(&mut moments, rate / falling_time, found.pairs());
            }
            if k + averaged >= steady + fall {
                add_scaled(&mut couplings, 1.0 / averaged as f64, &self.couplings);
            }
            add_scaled(&mut gradient, 1.0, &subgradient);
            let step = &preconditioner * symmetric(units, &gradient) * &preconditioner;
            let entries = self.couplings.iter_mut().zip(&mut subgradient);
            for ((i, j), (coupling, subgradient)) in pairs(units).zip(entries) {
                let change = -rate * f64::from(step[(j, i)]);
                *coupling += change;
                *subgradient += subgradient_rate * (*coupling + change);
                *subgradient = subgradient.clamp(-self.l1, self.l1);
            }
        }
        let (model, states) = (self.model(&couplings)?, self.chains[0].states().clone());
        Ok(End { model, pairs: moments, states, steps: steady + fall, time: f64::NAN })
    }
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
    use bm_train::{Stop, fit};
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
            let descent = || Descent::new(&data, job, schedule, 1).unwrap();
            for (end, settings) in [
                (descent().converge(&truth), job.0.converged(job.1)),
                (descent().stop_early(), job.0.descent(job.1, 0.001, Stop::Early)),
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
