//! A fixed sample as a matrix with one row φ(s) for each state, and products with it.

use std::collections::HashMap;

use ising_core::{Model, Patterns, pair_count, pairs};
use rayon::prelude::*;

use crate::Error;
use crate::vector::{add_scaled, dot};

/// Parts that are summed apart and then added in order, so that threads change no bit.
const SHARDS: usize = 8;
/// Bits kept of each weight in [`packed_sums`].
const PLANES: u32 = 16;

pub(super) struct Rows {
    units: usize,
    /// The share of the sample that each row stands for.
    pub(super) shares: Vec<f64>,
    shards: Vec<Shard>,
}

enum Shard {
    /// Distinct states, each as the places in φ of its active units and co-active pairs.
    Sparse {
        places: Vec<u32>,
        ends: Vec<usize>,
    },
    Packed(Patterns),
}

impl Rows {
    /// Whether lists of active pairs are cheaper than packed bits, at this mean of co-active pairs.
    pub(super) fn suits_lists(units: usize, active_pairs: f64) -> bool {
        active_pairs < 20.0 + pair_count(units) as f64 / 20.0
    }

    fn packed(sample: &Patterns) -> Result<Self, Error> {
        let count = sample.samples();
        let length = count.div_ceil(SHARDS).next_multiple_of(64).max(4096);
        let shard =
            |start: usize| sample.select_samples(std::iter::once(start..count.min(start + length)));
        let shards = (0..count)
            .step_by(length)
            .map(|start| shard(start).map(Shard::Packed))
            .collect::<Result<_, _>>()?;
        Ok(Self { units: sample.units(), shares: vec![1.0 / count as f64; count], shards })
    }

    /// The rows in whichever layout is cheaper, and in no fixed relation to the samples.
    pub(super) fn new(sample: &Patterns) -> Result<Self, Error> {
        let (units, count) = (sample.units(), sample.samples());
        let active_pairs = sample.counts().cofiring().iter().sum::<u64>() as f64 / count as f64;
        if !Self::suits_lists(units, active_pairs) {
            return Self::packed(sample);
        }
        let mut repeats: HashMap<Vec<usize>, usize> = HashMap::new();
        sample.for_each_active(|active| match repeats.get_mut(active) {
            Some(times) => *times += 1,
            None => drop(repeats.insert(active.to_vec(), 1)),
        });
        // Sorted, the rows do not depend on the hasher, and neighbours have loops of one length.
        let mut states: Vec<_> = repeats.into_iter().collect();
        states.par_sort_unstable_by(|(a, _), (b, _)| (a.len(), a).cmp(&(b.len(), b)));
        let dealt = |shard: usize| states.iter().skip(shard).step_by(SHARDS);
        let shares =
            (0..SHARDS).flat_map(dealt).map(|(_, times)| *times as f64 / count as f64).collect();
        let shard = |shard: usize| {
            let (mut places, mut ends) = (Vec::new(), Vec::new());
            for (active, _) in dealt(shard) {
                for (k, &i) in active.iter().enumerate() {
                    let row = units + pair_count(units) - pair_count(units - i) - i - 1;
                    places.push(i as u32);
                    places.extend(active[k + 1..].iter().map(|j| (row + j) as u32));
                }
                ends.push(places.len());
            }
            Shard::Sparse { places, ends }
        };
        Ok(Self { units, shares, shards: (0..SHARDS).into_par_iter().map(shard).collect() })
    }

    /// `θ·φ` for each row.
    pub(super) fn scores(&self, theta: &Model) -> Result<Vec<f64>, Error> {
        let (fields, couplings) = theta.to_binary();
        let binary = [fields, couplings].concat();
        let silent = theta.couplings().iter().sum::<f64>() - theta.fields().iter().sum::<f64>();
        let scores = |shard: &Shard| match shard {
            Shard::Sparse { places, ends } => {
                let score = |row: &[u32]| silent + gather(&binary, row);
                Ok(split(places, ends).map(score).collect())
            }
            Shard::Packed(states) => {
                Ok(bm_sampling::energies(theta, states)?.iter().map(|e| -e).collect())
            }
        };
        Ok(self.shards.par_iter().map(scores).collect::<Result<Vec<Vec<f64>>, Error>>()?.concat())
    }

    /// `Σ weight·φ` over the rows.
    pub(super) fn sums(&self, weights: &[f64]) -> Result<Vec<f64>, Error> {
        let size = self.units + pair_count(self.units);
        let mut rest = weights;
        let parts: Vec<_> = self
            .shards
            .iter()
            .map(|s| (s, rest.split_off(..s.rows()).unwrap_or_default()))
            .collect();
        let sums = |(shard, weights): (&Shard, &[f64])| match shard {
            Shard::Sparse { places, ends } => {
                let mut sums = vec![0.0; size];
                for (row, weight) in split(places, ends).zip(weights) {
                    row.iter().for_each(|&place| sums[place as usize] += weight);
                }
                Ok(sums)
            }
            Shard::Packed(states) => weighted_counts(states, weights),
        };
        let mut total = vec![0.0; size];
        for part in parts.into_par_iter().map(sums).collect::<Result<Vec<_>, Error>>()? {
            add_scaled(&mut total, 1.0, &part);
        }
        Ok(to_spins(self.units, total, weights))
    }
}

impl Shard {
    fn rows(&self) -> usize {
        match self {
            Self::Sparse { ends, .. } => ends.len(),
            Self::Packed(states) => states.samples(),
        }
    }
}

fn split<'a>(places: &'a [u32], ends: &'a [usize]) -> impl Iterator<Item = &'a [u32]> {
    ends.iter().scan(0, |start, &end| Some(&places[std::mem::replace(start, end)..end]))
}

fn gather(values: &[f64], places: &[u32]) -> f64 {
    let (fours, rest) = places.as_chunks::<4>();
    let mut sums = [0.0; 4];
    fours.iter().for_each(|four| (0..4).for_each(|k| sums[k] += values[four[k] as usize]));
    sums.iter().sum::<f64>() + rest.iter().map(|&place| values[place as usize]).sum::<f64>()
}

/// `Σ weight·φ` over packed states.
pub(super) fn packed_sums(states: &Patterns, weights: &[f64]) -> Result<Vec<f64>, Error> {
    Ok(to_spins(states.units(), weighted_counts(states, weights)?, weights))
}

/// Weighted firing and co-firing counts, as one popcount for each bit of the rounded weights.
fn weighted_counts(states: &Patterns, weights: &[f64]) -> Result<Vec<f64>, Error> {
    let units = states.units();
    let least = weights.iter().copied().fold(f64::MAX, f64::min);
    let step =
        (weights.iter().copied().fold(least, f64::max) - least) / f64::from((1 << PLANES) - 1);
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
    for plane in 0..PLANES {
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

/// The variance of the scores `X = θ·φ` under `shares`, and the weights whose sum with φ is its
/// gradient, `2 Cov(X, φ) + Cov((X − ⟨X⟩)², φ)`.
pub(super) fn heat_weights(scores: &[f64], shares: &[f64]) -> (f64, Vec<f64>) {
    let mean = dot(scores, shares);
    let terms = || scores.iter().map(|score| score - mean).zip(shares);
    let variance: f64 = terms().map(|(x, share)| share * x * x).sum();
    (variance, terms().map(|(x, share)| share * (2.0 * x + x * x - variance)).collect())
}

#[cfg(test)]
mod tests {
    use bm_sampling::Chains;
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;

    #[test]
    fn both_layouts_match_the_plain_sums() {
        let couplings = sherrington_kirkpatrick(23, None, &mut stream(0, 0)).unwrap();
        let theta = Model::new(&[0.3; 23], couplings.couplings()).unwrap();
        for (field, sparse) in [(-1.5, true), (0.0, false)] {
            let source = Model::new(&[field; 23], &[0.0; 253]).unwrap();
            let sample = Chains::new(23, 100, 0).unwrap().record(&source, 1.0, 7, 1).unwrap();
            let rows = Rows::new(&sample).unwrap();
            assert_eq!(matches!(rows.shards[0], Shard::Sparse { .. }), sparse);
            let scores = rows.scores(&theta).unwrap();
            let weights: Vec<f64> =
                scores.iter().zip(&rows.shares).map(|(x, share)| x * share).collect();

            let mut expected = vec![0.0; 276];
            for (k, energy) in theta.energies(&sample).unwrap().into_iter().enumerate() {
                let state = sample.select_samples(std::iter::once(k..k + 1)).unwrap();
                add_scaled(&mut expected, -energy / 700.0, state.moments().unwrap().statistics());
            }
            assert!(
                rows.sums(&weights)
                    .unwrap()
                    .iter()
                    .zip(expected)
                    .all(|(a, b)| (a - b).abs() < 1e-4)
            );
        }
    }
}
