//! What is kept of the states that one rung went through: a histogram of their energies for the
//! reweighting, batch means for the diagnostics, and counts of pairs if moments are wanted.

use std::collections::HashMap;

use bm_sampling::Rung;
use ising_core::{Counts, Model, Moments, Patterns};

use super::binning::Binning;
use crate::bits::transpose;
use crate::{Error, Estimate};

/// Ladder `l` belongs to group `l % GROUPS`, which is its bit in a word of states.
pub(super) const GROUPS: usize = 64;

/// The samples of one rung whose energies are so close that they count as equal.
pub(super) struct Bin {
    /// The first energy seen, and the sum of all differences from it.
    energy: (f64, f64),
    pub(super) samples: [f64; GROUPS],
    /// The sum of the numbers of active units.
    pub(super) active: [f64; GROUPS],
    /// The sum of `θ⁰·s`, the part of the log weight that the centred path does not temper.
    pub(super) base: [f64; GROUPS],
}

impl Bin {
    pub(super) fn count(&self) -> f64 {
        self.samples.iter().sum()
    }

    pub(super) fn energy(&self) -> f64 {
        self.energy.0 + self.energy.1 / self.count()
    }
}

/// The batch means of one observable on one rung. Its first value is subtracted from all, so that
/// the sum of squares loses no digits.
#[derive(Default)]
pub(super) struct Trace {
    origin: f64,
    /// For each batch, each ladder's mean.
    pub(super) batches: Vec<Vec<f64>>,
    /// The sum over the batches of the mean square.
    pub(super) squares: f64,
}

impl Trace {
    fn add(&mut self, values: &[f64], ladders: usize) {
        if self.batches.is_empty() {
            self.origin = values[0];
        }
        let (mut means, share) = (vec![0.0; ladders], ladders as f64 / values.len() as f64);
        let mut squares = 0.0;
        for round in values.chunks_exact(ladders) {
            for (mean, value) in means.iter_mut().zip(round) {
                *mean += (value - self.origin) * share;
                squares += (value - self.origin).powi(2);
            }
        }
        self.squares += squares / values.len() as f64;
        self.batches.push(means);
    }
}

#[derive(Default)]
pub(super) struct Histogram {
    pub(super) beta: f64,
    places: HashMap<(usize, u64), usize>,
    pub(super) bins: Vec<Bin>,
    pub(super) energy: Trace,
    pub(super) activity: Trace,
    /// For each group, its firing and then its co-firing counts. Empty unless moments are wanted.
    counts: Vec<Vec<u64>>,
    /// How many samples had each number of active units. Empty unless moments are wanted of a model
    /// with a potential.
    activity_counts: Vec<u64>,
    samples: u64,
}

impl Histogram {
    /// One histogram for each rung. Those at one of `with_moments` also count pairs.
    pub(super) fn for_ladder(model: &Model, betas: &[f64], with_moments: &[f64]) -> Vec<Self> {
        let histogram = |&beta: &f64| {
            let groups = if with_moments.contains(&beta) { GROUPS } else { 0 };
            let activities = model.potential().filter(|_| groups > 0).map_or(0, <[f64]>::len);
            let counts = vec![vec![0; model.parameters().len()]; groups];
            Self { beta, counts, activity_counts: vec![0; activities], ..Self::default() }
        };
        betas.iter().map(histogram).collect()
    }

    /// Adds a batch of at most 64 rounds. All batches must be equally long, and on one binning.
    /// `bases` holds `θ⁰·s` of each sample, or nothing.
    pub(super) fn add(
        &mut self,
        rung: &Rung,
        bases: &[f64],
        binning: &Binning,
        ladders: usize,
    ) -> Result<(), Error> {
        let active: Vec<f64> = rung.states.active_counts().into_iter().map(f64::from).collect();
        for (sample, (&energy, active)) in rung.energies.iter().zip(&active).enumerate() {
            let place = *self.places.entry(binning.bin(energy)).or_insert(self.bins.len());
            if place == self.bins.len() {
                let zeros = [0.0; GROUPS];
                self.bins.push(Bin {
                    energy: (energy, 0.0),
                    samples: zeros,
                    active: zeros,
                    base: zeros,
                });
            }
            let bin = &mut self.bins[place];
            bin.energy.1 += energy - bin.energy.0;
            bin.samples[sample % GROUPS] += 1.0;
            bin.active[sample % GROUPS] += active;
            bin.base[sample % GROUPS] += bases.get(sample).unwrap_or(&0.0);
        }
        if !self.activity_counts.is_empty() {
            active.iter().for_each(|&active| self.activity_counts[active as usize] += 1);
        }
        self.energy.add(&rung.energies, ladders);
        self.activity.add(&active, ladders);
        self.samples += active.len() as u64;
        if self.counts.is_empty() { Ok(()) } else { self.count_pairs(&rung.states) }
    }

    /// Regroups the bits so that a word holds 64 samples of one group. Padding is silent, and so
    /// adds to no count.
    fn count_pairs(&mut self, states: &Patterns) -> Result<(), Error> {
        let units = states.units();
        let mut groups = vec![Vec::new(); GROUPS];
        for blocks in states.words().chunks(64 * units) {
            for unit in 0..units {
                let word = |block: usize| blocks.get(block * units + unit).copied().unwrap_or(0);
                let mut square = std::array::from_fn(word);
                transpose(&mut square);
                groups.iter_mut().zip(square).for_each(|(words, word)| words.push(word));
            }
        }
        for (totals, words) in self.counts.iter_mut().zip(groups) {
            let counts = Patterns::from_words(units, words.len() / units * 64, words)?.counts();
            let counts = counts.firing().iter().chain(counts.cofiring());
            totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        }
        Ok(())
    }

    /// The moments on this rung, and their standard errors.
    pub(super) fn moments(&self, units: usize) -> Result<(Moments, Vec<f64>), Error> {
        let of_group = |counts: &Vec<u64>| {
            let (firing, cofiring) = counts.split_at(units);
            Counts::new(self.samples / GROUPS as u64, firing, cofiring)?.moments()
        };
        let groups = self.counts.iter().map(of_group).collect::<Result<Vec<_>, _>>()?;
        let estimate = |k: usize| {
            let values: [f64; GROUPS] = std::array::from_fn(|g| groups[g].statistics()[k]);
            let Estimate { value, error } = Estimate::of_mean(&values);
            (value, error)
        };
        let (values, errors) = (0..self.counts[0].len()).map(estimate).unzip();
        let mut moments = Moments::from_statistics(units, values)?;
        if !self.activity_counts.is_empty() {
            let shares =
                self.activity_counts.iter().map(|&count| count as f64 / self.samples as f64);
            moments = moments.with_activity(shares.collect())?;
        }
        Ok((moments, errors))
    }
}
