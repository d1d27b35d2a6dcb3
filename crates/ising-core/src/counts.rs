//! Firing and co-firing counts: all that a pairwise model learns from a recording.

use crate::error::{Error, check_length};
use crate::moments::Moments;
use crate::pairs::{check_units, pair_count, pairs, select};

/// In how many of a recording's samples each unit, and each pair, is active.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counts {
    units: usize,
    samples: u64,
    counts: Vec<u64>,
}

impl Counts {
    /// Counts from their parts, with `cofiring` in pair order. Impossible counts are refused.
    pub fn new(samples: u64, firing: &[u64], cofiring: &[u64]) -> Result<Self, Error> {
        let units = firing.len();
        check_units(units)?;
        check_length("the list of co-firing counts", pair_count(units), cofiring.len())?;
        if let Some(i) = firing.iter().position(|&count| count > samples) {
            let what = format!("the firing count of unit {i}");
            return Err(Error::value(what, firing[i] as f64, "at most the number of samples"));
        }
        for ((i, j), &both) in pairs(units).zip(cofiring) {
            if both > firing[i].min(firing[j]) || firing[i] - both > samples - firing[j] {
                return Err(Error::ImpossiblePair(i, j));
            }
        }
        Ok(Self::unchecked(units, samples, [firing, cofiring].concat()))
    }

    pub(crate) fn unchecked(units: usize, samples: u64, counts: Vec<u64>) -> Self {
        Self { units, samples, counts }
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.units
    }

    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.samples
    }

    /// The samples in which each unit is active.
    pub fn firing(&self) -> &[u64] {
        &self.counts[..self.units]
    }

    /// The samples in which both units of a pair are active, in pair order.
    pub fn cofiring(&self) -> &[u64] {
        &self.counts[self.units..]
    }

    /// The counts of the chosen units, in the order given.
    pub fn select_units(&self, chosen: &[usize]) -> Result<Self, Error> {
        Ok(Self::unchecked(chosen.len(), self.samples, select(self.units, &self.counts, chosen)?))
    }

    /// The same information as moments of spins ±1.
    pub fn moments(&self) -> Result<Moments, Error> {
        if self.samples == 0 {
            return Err(Error::NoSamples);
        }
        let total = self.samples as f64;
        let firing = self.firing();
        let average = |negative: u64| (total - 2.0 * negative as f64) / total;
        let mut statistics = Vec::with_capacity(self.counts.len());
        statistics.extend(firing.iter().map(|&count| average(self.samples - count)));
        for (i, first) in firing.iter().enumerate() {
            let row = firing[i + 1..].iter().zip(&self.counts[statistics.len()..]);
            statistics.extend(row.map(|(second, both)| average((first - both) + (second - both))));
        }
        Moments::from_statistics(self.units, statistics)?.with_samples(self.samples)
    }
}
