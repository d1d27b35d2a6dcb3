//! Counts of pairs, triplets and active units in a sample, kept by groups for the jackknife.

use std::collections::BTreeSet;

use ising_core::{Counts, Moments, Patterns, pair_count, pair_index, pairs};
use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::{Error, Estimate};

/// All triplets `i < j < k` in order, or a random `most` of them if there are more.
pub(super) fn choose_triplets(units: usize, most: usize, rng: &mut impl Rng) -> Vec<[usize; 3]> {
    let all = pair_count(units).saturating_mul(units.saturating_sub(2)) / 3;
    if all <= most {
        return pairs(units).flat_map(|(i, j)| (j + 1..units).map(move |k| [i, j, k])).collect();
    }
    let mut chosen = BTreeSet::new();
    while chosen.len() < most {
        let mut triplet = [(); 3].map(|()| rng.random_range(0..units));
        triplet.sort_unstable();
        if triplet[0] < triplet[1] && triplet[1] < triplet[2] {
            chosen.insert(triplet);
        }
    }
    chosen.into_iter().collect()
}

/// The counts of one group of samples.
#[derive(Clone)]
struct Group {
    samples: u64,
    /// Firing, then co-firing.
    pairs: Vec<u64>,
    triplets: Vec<u64>,
    /// Samples by their number of active units.
    activity: Vec<u64>,
}

impl Group {
    fn add(&mut self, patterns: &Patterns, triplets: &[[usize; 3]]) {
        const TILE: usize = 256;
        self.samples += patterns.samples() as u64;
        let counts = patterns.counts();
        let counts = counts.firing().iter().chain(counts.cofiring());
        self.pairs.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        patterns.active_counts().into_iter().for_each(|active| self.activity[active as usize] += 1);
        let units = patterns.units();
        for blocks in patterns.words().chunks(TILE * units) {
            let track = |unit: usize| blocks[unit..].iter().step_by(units).copied().collect();
            let tracks: Vec<Vec<u64>> = (0..units).map(track).collect();
            for (total, &[i, j, k]) in self.triplets.iter_mut().zip(triplets) {
                let words = tracks[i].iter().zip(&tracks[j]).zip(&tracks[k]);
                *total += words.map(|((a, b), c)| u64::from((a & b & c).count_ones())).sum::<u64>();
            }
        }
    }

    fn combined(mut self, other: &Self, join: fn(u64, u64) -> u64) -> Self {
        self.samples = join(self.samples, other.samples);
        let own = self.pairs.iter_mut().chain(&mut self.triplets).chain(&mut self.activity);
        let others = other.pairs.iter().chain(&other.triplets).chain(&other.activity);
        own.zip(others).for_each(|(a, &b)| *a = join(*a, b));
        self
    }

    fn moments(&self) -> Result<Moments, Error> {
        let (firing, cofiring) = self.pairs.split_at(self.activity.len() - 1);
        Ok(Counts::new(self.samples, firing, cofiring)?
            .moments()?
            .with_activity(self.activity())?)
    }

    fn activity(&self) -> Vec<f64> {
        self.activity.iter().map(|&count| count as f64 / self.samples as f64).collect()
    }

    /// `⟨δs_i δs_j δs_k⟩`, which is 8 times the same average of units coded 0 and 1.
    fn correlations(&self, triplets: &[[usize; 3]]) -> Vec<f64> {
        let (units, samples) = (self.activity.len() - 1, self.samples as f64);
        let one = |i: usize| self.pairs[i] as f64 / samples;
        let two = |i, j| pair_index(units, i, j).map_or(0.0, |pair| one(units + pair));
        let correlation = |(&[i, j, k], &all): (&[usize; 3], &u64)| {
            let lower = two(i, j) * one(k) + two(i, k) * one(j) + two(j, k) * one(i);
            8.0 * (all as f64 / samples - lower + 2.0 * one(i) * one(j) * one(k))
        };
        triplets.iter().zip(&self.triplets).map(correlation).collect()
    }
}

pub(super) struct Census<'a> {
    triplets: &'a [[usize; 3]],
    groups: Vec<Group>,
}

impl<'a> Census<'a> {
    pub(super) fn new(units: usize, triplets: &'a [[usize; 3]], groups: usize) -> Self {
        let empty = Group {
            samples: 0,
            pairs: vec![0; units + pair_count(units)],
            triplets: vec![0; triplets.len()],
            activity: vec![0; units + 1],
        };
        Self { triplets, groups: vec![empty; groups] }
    }

    /// Adds `rounds` equally long rounds of samples. Each is cut into one stretch for each group.
    pub(super) fn add(&mut self, patterns: &Patterns, rounds: usize) -> Result<(), Error> {
        let (length, groups) = (patterns.samples() / rounds, self.groups.len());
        self.groups.par_iter_mut().enumerate().try_for_each(|(index, group)| {
            let (from, to) = (index * length / groups, (index + 1) * length / groups);
            let stretches = (0..rounds).map(|round| round * length + from..round * length + to);
            group.add(&patterns.select_samples(stretches)?, self.triplets);
            Ok(())
        })
    }

    fn total(&self) -> Group {
        let first = self.groups[0].clone();
        self.groups[1..].iter().fold(first, |total, group| total.combined(group, |a, b| a + b))
    }

    /// What `jackknife` makes of each number that `measure` gives, on all samples and without each group.
    fn estimates(
        &self,
        jackknife: fn(f64, &[f64]) -> Estimate,
        measure: impl Fn(&Group) -> Result<Vec<f64>, Error> + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        let total = self.total();
        let rest = self.groups.par_iter().filter(|group| group.samples < total.samples);
        let without = |group| measure(&total.clone().combined(group, |a, b| a - b));
        let replicates = rest.map(without).collect::<Result<Vec<_>, _>>()?;
        let estimate = |(k, value)| {
            let column: Vec<f64> = replicates.iter().map(|values: &Vec<f64>| values[k]).collect();
            jackknife(value, &column)
        };
        Ok(measure(&total)?.into_iter().enumerate().map(estimate).collect())
    }

    pub(super) fn moments(&self) -> Result<Moments, Error> {
        self.total().moments()
    }

    /// Numbers that depend on the moments alone.
    pub(super) fn of_moments(
        &self,
        measure: impl Fn(&Moments) -> Result<Vec<f64>, Error> + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        self.estimates(Estimate::jackknife, |group| measure(&group.moments()?))
    }

    /// The biases of such numbers, each with the number's error.
    pub(super) fn biases(
        &self,
        measure: impl Fn(&Moments) -> Result<Vec<f64>, Error> + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        self.estimates(Estimate::jackknife_bias, |group| measure(&group.moments()?))
    }

    /// P(K), from K = 0 to the number of units.
    pub(super) fn activity(&self) -> Result<Vec<Estimate>, Error> {
        self.estimates(Estimate::jackknife, |group| Ok(group.activity()))
    }

    /// Numbers that depend on the triplet correlations alone.
    pub(super) fn of_triplets(
        &self,
        measure: impl Fn(&[f64]) -> Vec<f64> + Sync,
    ) -> Result<Vec<Estimate>, Error> {
        self.estimates(Estimate::jackknife, |group| Ok(measure(&group.correlations(self.triplets))))
    }

    pub(super) fn triplet_correlations(&self) -> Result<Vec<Estimate>, Error> {
        self.of_triplets(<[f64]>::to_vec)
    }
}
