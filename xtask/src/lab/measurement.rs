//! The moments and `C_v(1)` of a model, from chains that are checked for equilibrium.
//!
//! The check reads the energy, which a flip of all spins leaves alone. The libraries also ask each spin to
//! forget its sign, which in a glassy model without fields takes tempering and changes no pair moment.

use anyhow::Result;
use bm_metrics::Estimate;
use bm_sampling::{Chains, energies};
use ising_core::{Model, Moments, Patterns};
use serde::Serialize;

use crate::curve::{difference, mean, spread};

/// A run must last so many correlation times of the energy.
const CORRELATION_TIMES: f64 = 10.0;
/// The standard errors by which the mean energies of the two groups may differ. Chance exceeds it once in
/// 16,000 runs, and a figure makes some hundreds.
const AGREEMENT: f64 = 4.0;

/// How long chains run.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Effort {
    /// The samples that each chain gives.
    pub rounds: usize,
    /// The sweeps between two of them, at the first try.
    pub thin: usize,
    /// The sweeps before the first try.
    pub burn_in: usize,
    /// A try that fails the check serves as burn-in for one twice as long, up to so many tries in all.
    pub tries: u32,
}

#[derive(Clone)]
pub(super) struct Measurement {
    /// The moments of each group of chains. Their noise is independent.
    pub groups: [Moments; 2],
    pub moments: Moments,
    pub energy: Estimate,
    /// `C_v(1)`, with the error of this measurement alone.
    pub heat: Estimate,
    /// The sweeps of the last try.
    pub sweeps: usize,
    pub is_in_equilibrium: bool,
}

/// Measures `model` with two equally large groups of chains, whose `starts` should lie far apart.
pub(super) fn measure(
    model: &Model,
    [mut starts, second]: [Patterns; 2],
    effort: Effort,
    seed: u64,
) -> Result<Measurement> {
    let first = starts.samples();
    starts.append(&second)?;
    let count = starts.samples();
    let mut chains = Chains::from_states(starts, seed)?;
    chains.run(model, 1.0, effort.burn_in)?;
    let mut thin = effort.thin;
    loop {
        let record = chains.record(model, 1.0, effort.rounds, thin)?;
        let energies = energies(model, &record)?;
        let chain_means = |of: &dyn Fn(f64) -> f64| -> Vec<f64> {
            (0..count).map(|k| mean(energies[k..].iter().step_by(count).map(|&e| of(e)))).collect()
        };
        let means = chain_means(&|energy| energy);
        let energy = Estimate::of_mean(&means);
        let heat = Estimate::of_mean(&chain_means(&|each| (each - energy.value).powi(2)));
        // The variance between the chains' means is the whole variance over the correlation times run.
        let has_mixed = CORRELATION_TIMES * spread(&means).powi(2) <= heat.value;
        let is_in_equilibrium = has_mixed
            && agree(Estimate::of_mean(&means[..first]), Estimate::of_mean(&means[first..]));
        if is_in_equilibrium || 2 * thin >= effort.thin << effort.tries {
            let group = |from, to| -> Result<Moments> {
                let rounds = (0..effort.rounds).map(|k| k * count + from..k * count + to);
                Ok(record.select_samples(rounds)?.moments()?)
            };
            let groups = [group(0, first)?, group(first, count)?];
            let both = groups[0].statistics().iter().zip(groups[1].statistics());
            let moments = Moments::from_statistics(
                model.units(),
                both.map(|(a, b)| 0.5 * (a + b)).collect(),
            )?;
            let sweeps = effort.rounds * thin;
            return Ok(Measurement { groups, moments, energy, heat, sweeps, is_in_equilibrium });
        }
        thin *= 2;
    }
}

/// Whether two independent estimates differ by no more than chance explains.
pub(super) fn agree(first: Estimate, second: Estimate) -> bool {
    let gap = difference(first, second);
    gap.value.abs() <= AGREEMENT * gap.error
}

/// The slope ω and Pearson's ρ of `data` on a list of which there are two or more independent `estimates`.
///
/// Noise adds to the variance of one estimate, which would lower both numbers, and not by the same amount
/// for every rule. It leaves the covariance of two estimates alone, so that is used instead.
pub(super) fn slope_and_pearson(estimates: &[&[f64]], data: &[f64]) -> [f64; 2] {
    let covariance = |a: &[f64], b: &[f64]| {
        mean(a.iter().zip(b).map(|(x, y)| x * y))
            - mean(a.iter().copied()) * mean(b.iter().copied())
    };
    let shared = mean(estimates.iter().map(|estimate| covariance(estimate, data)));
    let pairs = ising_core::pairs(estimates.len());
    let variance = mean(pairs.map(|(i, j)| covariance(estimates[i], estimates[j])));
    [shared / variance, shared / (variance * covariance(data, data)).sqrt()]
}

#[cfg(test)]
mod tests {
    use bm_sampling::{Detail, Enumerator};
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;

    const EFFORT: Effort = Effort { rounds: 200, thin: 1, burn_in: 20, tries: 2 };

    fn starts(units: usize) -> [Patterns; 2] {
        let all_active = Patterns::from_words(units, 64, vec![u64::MAX; units]).unwrap();
        [Patterns::silent(units, 64).unwrap(), all_active]
    }

    #[test]
    fn chains_that_mix_give_the_exact_specific_heat() {
        let model = sherrington_kirkpatrick(10, None, &mut stream(1, 0)).unwrap();
        let exact =
            Enumerator::new(10).unwrap().sum(&model, 1.0, Detail::Heat).unwrap().specific_heat;
        let found = measure(&model, starts(10), EFFORT, 1).unwrap();
        assert!(found.is_in_equilibrium);
        assert!((found.heat.value - exact.unwrap()).abs() < 4.0 * found.heat.error);
    }

    #[test]
    fn chains_that_keep_to_their_modes_fail_the_check() {
        let magnet = Model::new(&[0.05; 10], &[1.0; 45]).unwrap();
        let found = measure(&magnet, starts(10), EFFORT, 1).unwrap();
        assert!(!found.is_in_equilibrium && found.sweeps == 400);
    }

    #[test]
    fn noise_lowers_neither_slope_nor_pearson() {
        // Half of the data, plus noise that is orthogonal to the data and between the estimates.
        let (first, second) = ([2.0, 0.0, 0.0, -2.0], [2.0, 0.0, -2.0, 0.0]);
        assert_eq!(slope_and_pearson(&[&first, &second], &[2.0, 2.0, -2.0, -2.0]), [2.0, 1.0]);
    }
}
