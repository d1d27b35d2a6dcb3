//! How much of the structure in a few units' patterns a model explains.
//!
//! The multi-information `S₁ − S` is the entropy of independent units less that of the data. A model explains
//! the share `(S₁ − S₂)/(S₁ − S)` of it. Here S₂ is minus the model's log-likelihood, which for a plain fit to
//! these data is its entropy, and which unlike that cannot be lowered by getting the data wrong.

use std::collections::HashMap;

use ising_core::{Model, Patterns, independent_fields, independent_log_z};

use crate::equilibrium::GROUPS;
use crate::error::check_units;
use crate::{Error, Estimate};

/// The relative error of the correction for rare patterns. On simulated data it missed their bias by up to 30%.
const ERROR_OF_THE_RARE: f64 = 0.25;
/// A multi-information must be this many times its error before a share of it means anything.
const CLEAR: f64 = 5.0;

/// A pattern that occurs in the data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PatternProbability {
    /// The share of the samples that show it.
    pub data: f64,
    /// Its probability in the model.
    pub model: f64,
    /// That among independent units with the data's rates.
    pub independent: f64,
}

/// Entropies in nats, corrected for the bias of a finite recording. Errors cover its noise.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Information {
    /// `S₁ − S`; `None` if the data are too few to tell it from zero.
    pub multi_information: Option<Estimate>,
    /// The share of that which the model explains.
    pub share: Option<Estimate>,
    /// Each distinct pattern of the data, from the most frequent.
    pub patterns: Vec<PatternProbability>,
}

impl Information {
    /// The patterns of more units are too many for any recording to show their entropy.
    pub const MOST_UNITS: usize = 20;

    /// `optimism` is how far the model's log-likelihood on these data is raised by having been fitted to them.
    /// It gives `None` for too many units, or too few samples to cut into blocks.
    pub fn new(
        (model, log_z): (&Model, Estimate),
        data: &Patterns,
        optimism: Estimate,
    ) -> Result<Option<Self>, Error> {
        let (units, samples) = (data.units(), data.samples());
        check_units(model.units(), units)?;
        if !(2..=Self::MOST_UNITS).contains(&units) || samples < GROUPS {
            return Ok(None);
        }
        // Each distinct pattern's first sample, and each sample's place among those.
        let (mut places, mut firsts, mut kinds) = (HashMap::new(), Vec::new(), Vec::new());
        data.for_each_active(|active| {
            let state: usize = active.iter().map(|unit| 1 << unit).sum();
            kinds.push(*places.entry(state).or_insert_with(|| {
                firsts.push(kinds.len());
                firsts.len() - 1
            }));
        });
        let distinct = data.select_samples(firsts.into_iter().map(|first| first..first + 1))?;
        let energies = model.energies(&distinct)?;
        let mut counts = vec![0.0; energies.len()];
        kinds.iter().for_each(|&kind| counts[kind] += 1.0);

        let whole = gains(&distinct, &energies, &counts);
        // The patterns that occur in only one block stand for those that the data have missed (Good and Turing).
        let (mut replicates, mut lonely, mut unseen) = (Vec::new(), 0.0, 0.0);
        for group in 0..GROUPS {
            let mut rest = counts.clone();
            let block = &kinds[group * samples / GROUPS..(group + 1) * samples / GROUPS];
            block.iter().for_each(|&kind| rest[kind] -= 1.0);
            for &kind in block.iter().filter(|&&kind| rest[kind] == 0.0) {
                let expected =
                    samples as f64 * (-energies[kind] - log_z.value).exp() / counts[kind];
                lonely += 1.0 / samples as f64;
                unseen += missed_entropy(expected) / samples as f64;
            }
            replicates.push(gains(&distinct, &energies, &rest));
        }
        let corrected = |of: &dyn Fn(&[f64; 2]) -> f64| {
            let bias =
                Estimate::jackknife_bias(of(&whole), &Vec::from_iter(replicates.iter().map(of)));
            Estimate::new(of(&whole) - bias.value, bias.error)
        };
        let (all, explained) = (
            corrected(&|gains| gains[0]),
            corrected(&|gains| gains[1]).value - log_z.value - optimism.value,
        );
        // The model says how rare those patterns are, which it knows the less, the more it leaves unexplained.
        let doubt = (ERROR_OF_THE_RARE * unseen.max(lonely))
            .hypot(lonely * (all.value - unseen - explained));
        let all = Estimate::new(all.value - unseen, all.error).with_noise(doubt);
        let ratio = explained / all.value;
        let noise = corrected(&|gains| gains[1] - ratio * gains[0]).with_noise(ratio * doubt);
        let share =
            Estimate::new(ratio, noise.error.hypot(log_z.error.hypot(optimism.error)) / all.value);
        let is_clear = all.value > CLEAR * all.error;

        let base = independent_fields(data.moments()?.means(), Some(samples as u64));
        let of_base =
            Model::new(&base, &vec![0.0; model.couplings().len()])?.energies(&distinct)?;
        let pattern = |kind: usize| PatternProbability {
            data: counts[kind] / samples as f64,
            model: (-energies[kind] - log_z.value).exp(),
            independent: (-of_base[kind] - independent_log_z(&base)).exp(),
        };
        let mut patterns = Vec::from_iter((0..counts.len()).map(pattern));
        patterns.sort_by(|a, b| b.data.total_cmp(&a.data));
        let [multi_information, share] = [all, share].map(|estimate| is_clear.then_some(estimate));
        Ok(Some(Self { multi_information, share, patterns }))
    }
}

/// The nats by which the jackknife falls short for each sample that shows a pattern alone, if the data are
/// `expected` to show it so often, λ. For Poisson counts that is about `e^λ E₁(λ) − 0.4`, which this is close to.
fn missed_entropy(expected: f64) -> f64 {
    (0.6 / expected.max(f64::MIN_POSITIVE)).ln_1p() - 0.4
}

/// How far the log-likelihood of the data's own frequencies lies above that of independent units, and the same
/// for the model without its log Z, if the `distinct` patterns occur so often.
fn gains(distinct: &Patterns, energies: &[f64], counts: &[f64]) -> [f64; 2] {
    let total: f64 = counts.iter().sum();
    let entropy = |count: f64| if count > 0.0 { count / total * (total / count).ln() } else { 0.0 };
    let (mut firing, mut kind) = (vec![0.0; distinct.units()], 0);
    distinct.for_each_active(|active| {
        active.iter().for_each(|&unit| firing[unit] += counts[kind]);
        kind += 1;
    });
    let independent: f64 = firing.into_iter().map(|on| entropy(on) + entropy(total - on)).sum();
    let energy =
        counts.iter().zip(energies).map(|(count, energy)| count * energy).sum::<f64>() / total;
    [independent - counts.iter().copied().map(entropy).sum::<f64>(), independent - energy]
}
