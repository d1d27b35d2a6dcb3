//! The averages of a batch of samples.

use bm_sampling::energies;
use ising_core::{Model, Patterns, pair_count, pairs};
use rayon::prelude::*;

use super::tuning::WEIGHT_BITS;
use crate::{Averages, Error};

/// How much is wanted of the specific heat.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum HeatDetail {
    #[default]
    Nothing,
    /// Its value, from one block of 64 samples in so many.
    Value(usize),
    Gradient,
}

/// The averages of each of some samples of `model`. `P(K)` is found only if the model has a potential.
pub(super) fn averages(
    model: &Model,
    parts: &[Patterns],
    heat: HeatDetail,
) -> Result<Vec<Averages>, Error> {
    let energies = |part: &Patterns| match heat {
        HeatDetail::Nothing => Ok(Vec::new()),
        HeatDetail::Value(stride @ 2..) => {
            let starts = (0..part.samples()).step_by(64 * stride);
            energies(model, &part.select_samples(starts.map(|k| k..part.samples().min(k + 64)))?)
        }
        _ => energies(model, part),
    };
    let energies: Vec<Vec<f64>> = parts.par_iter().map(energies).collect::<Result<_, _>>()?;
    // A part's own mean and variance would bias a small part, so those of all are used.
    let count = energies.iter().map(Vec::len).sum::<usize>() as f64;
    let mean = energies.iter().flatten().sum::<f64>() / count;
    let variance = energies.iter().flatten().map(|e| (e - mean).powi(2)).sum::<f64>() / count;
    let of_part = |(states, energies): (&Patterns, &Vec<f64>)| {
        let share = 1.0 / energies.len() as f64;
        let mut averages = Averages {
            statistics: states.moments()?.statistics().to_vec(),
            specific_heat: energies.iter().map(|e| share * (e - mean).powi(2)).sum(),
            ..Averages::default()
        };
        if model.potential().is_some() {
            averages.activity = states.activity();
        }
        if heat == HeatDetail::Gradient {
            // With x = ⟨E⟩ − E, the gradient of C_v is 2 Cov(x, φ) + Cov(x², φ).
            let weight = |x: f64| share * (2.0 * x + x * x - variance);
            let mut weights: Vec<f64> = energies.iter().map(|e| weight(mean - e)).collect();
            let excess = share * weights.iter().sum::<f64>();
            weights.iter_mut().for_each(|weight| *weight -= excess);
            averages.heat_gradient = weighted_statistics(states, &weights)?;
            if model.potential().is_some() {
                averages.potential_heat_gradient = weighted_activity(states, &weights);
            }
        }
        Ok(averages)
    };
    parts.par_iter().zip(&energies).map(of_part).collect()
}

/// The sum of the weights of the states with each number of active units.
fn weighted_activity(states: &Patterns, weights: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; states.units() + 1];
    for (active, weight) in states.active_counts().into_iter().zip(weights) {
        sums[active as usize] += weight;
    }
    sums
}

/// `Σ weight·φ` over the states.
fn weighted_statistics(states: &Patterns, weights: &[f64]) -> Result<Vec<f64>, Error> {
    Ok(to_spins(states.units(), weighted_counts(states, weights)?, weights))
}

/// Weighted firing and co-firing counts, as one popcount for each bit of the rounded weights.
fn weighted_counts(states: &Patterns, weights: &[f64]) -> Result<Vec<f64>, Error> {
    let units = states.units();
    let least = weights.iter().copied().fold(f64::MAX, f64::min);
    let step =
        (weights.iter().copied().fold(least, f64::max) - least) / f64::from((1 << WEIGHT_BITS) - 1);
    let levels: Vec<u32> =
        weights.iter().map(|weight| ((weight - least) / step + 0.5) as u32).collect();
    let mut sums = vec![0.0; units + pair_count(units)];
    let mut add = |factor: f64, states: &Patterns| {
        let counts = states.counts();
        let (firing, cofiring) = sums.split_at_mut(units);
        for (sums, counts) in [(firing, counts.firing()), (cofiring, counts.cofiring())] {
            sums.iter_mut()
                .zip(counts)
                .for_each(|(sum, &count)| *sum += factor * count as i64 as f64);
        }
    };
    add(least, states);
    for plane in 0..WEIGHT_BITS {
        let mut words = states.words().to_vec();
        for (block, levels) in words.chunks_exact_mut(units).zip(levels.chunks(64)) {
            let mask = levels
                .iter()
                .rev()
                .fold(0, |mask, level| mask << 1 | u64::from(level >> plane & 1));
            block.iter_mut().for_each(|word| *word &= mask);
        }
        add(step * f64::from(1 << plane), &Patterns::from_words(units, states.samples(), words)?);
    }
    Ok(sums)
}

/// Turns weighted counts of 0/1 units into weighted sums of spins ±1.
fn to_spins(units: usize, mut sums: Vec<f64>, weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let (firing, cofiring) = sums.split_at_mut(units);
    pairs(units)
        .zip(cofiring)
        .for_each(|((i, j), both)| *both = total - 2.0 * (firing[i] + firing[j]) + 4.0 * *both);
    firing.iter_mut().for_each(|sum| *sum = 2.0 * *sum - total);
    sums
}

#[cfg(test)]
mod tests {
    use bm_sampling::{Detail, Enumerator, unobserved};
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;
    use crate::likelihood::exact::Exact;
    use crate::vector::{largest, plus};

    #[test]
    fn a_large_sample_gives_the_exact_averages() {
        let couplings = sherrington_kirkpatrick(6, Some(0.3), &mut stream(0, 0)).unwrap();
        let model = Model::new(&[-0.3; 6], couplings.couplings()).unwrap();
        let model = model.with_potential(vec![0.0, 0.5, -0.2, 0.3, 0.0, 0.8, -1.0]).unwrap();
        let go = &mut unobserved;
        let sample = Enumerator::new(6).unwrap().sample(&model, 1.0, 1 << 20, 0, go).unwrap();
        let found = averages(&model, &[sample], HeatDetail::Gradient).unwrap().remove(0);
        let exact = Exact::new(6).unwrap().averages(&model, 1.0, Detail::HeatGradient, go).unwrap();
        assert!((found.specific_heat / exact.specific_heat - 1.0).abs() < 0.01);
        for (found, exact, tolerance) in [
            (found.statistics, exact.statistics, 0.004),
            (found.activity, exact.activity, 0.002),
            (found.heat_gradient, exact.heat_gradient, 0.015),
            (found.potential_heat_gradient, exact.potential_heat_gradient, 0.01),
        ] {
            assert_eq!(found.len(), exact.len());
            assert!(largest(&plus(&found, -1.0, &exact)) < tolerance, "{found:?} {exact:?}");
        }
    }
}
