//! The histograms of all rungs, and the averages at any β that follow from them.
//!
//! A ladder that ends in a reference `q` has two legs, which share the rung at the reference's β₀.
//! From β₀ up the weights are `exp(−βE)`. Below it they are `q · exp(−βE′)` with
//! `E′ = E + log q / β₀`, so the same reweighting applies to each leg with its own energy. The lower
//! leg serves only to find `log Z(β₀)`.

use std::array::from_fn;
use std::f64::consts::LN_2;

use bm_sampling::{Rung, Tempering};
use ising_core::Model;
use rayon::prelude::*;

use super::binning::Binning;
use super::histogram::{GROUPS, Histogram};
use super::reweighting::{Averages, Replicates, Reweighting};
use crate::Error;

#[derive(Default)]
pub(super) struct Path {
    /// The rungs that sample the model itself.
    upper: Leg,
    /// The rungs from β₀ down to the reference; none without one.
    lower: Leg,
}

#[derive(Default)]
struct Leg {
    histograms: Vec<Histogram>,
    /// Set from the first batch.
    binnings: Vec<Binning>,
}

impl Path {
    /// Empty histograms for the ladders' rungs. Those at one of `with_moments` also count pairs.
    pub(super) fn new(model: &Model, tempering: &Tempering, with_moments: &[f64]) -> Self {
        let leg = |betas, with_moments| Leg {
            histograms: Histogram::for_ladder(model, betas, with_moments),
            binnings: Vec::new(),
        };
        let betas = tempering.betas();
        let Some(reference) = tempering.reference() else {
            return Self { upper: leg(betas, with_moments), lower: Leg::default() };
        };
        let junction = betas.partition_point(|&beta| beta > reference.beta());
        Self { upper: leg(&betas[..=junction], with_moments), lower: leg(&betas[junction..], &[]) }
    }

    /// Adds a batch of all rungs of the ladders.
    pub(super) fn add(
        &mut self,
        model: &Model,
        mut rungs: Vec<Rung>,
        tempering: &Tempering,
    ) -> Result<(), Error> {
        // At β = 0 the variance of a pairwise energy is the sum of the squared parameters.
        let all = model.parameters().iter().chain(model.potential().unwrap_or_default());
        let widest = all.map(|x| x * x).sum::<f64>().sqrt().max(1e-100);
        let (upper, ladders) = (self.upper.histograms.len(), tempering.ladders());
        self.upper.add(&rungs[..upper], widest, ladders)?;
        let Some(reference) = tempering.reference() else { return Ok(()) };
        let lower = &mut rungs[upper - 1..];
        lower.par_iter_mut().try_for_each(|rung| {
            let terms = rung.energies.iter_mut().zip(reference.log_probabilities(&rung.states)?);
            terms.for_each(|(energy, log_q)| *energy += log_q / reference.beta());
            Ok::<_, Error>(())
        })?;
        self.lower.add(lower, f64::INFINITY, ladders)
    }

    pub(super) fn batches(&self) -> usize {
        self.upper.histograms[0].energy.batches.len()
    }

    pub(super) fn histograms(&self) -> Vec<&Histogram> {
        self.upper.histograms.iter().chain(&self.lower.histograms).collect()
    }

    /// The histogram of the model's own rung at `beta`, if it has one.
    pub(super) fn histogram_at(&self, beta: f64) -> Option<&Histogram> {
        self.upper.histograms.iter().find(|histogram| histogram.beta == beta)
    }

    pub(super) fn reweighted(&self, units: usize) -> Curve {
        let hottest_log_z = match self.lower.histograms.first() {
            Some(junction) => Reweighting::new(&self.lower.histograms).at(junction.beta).log_z,
            None => [units as f64 * LN_2; GROUPS + 1],
        };
        Curve { reweighting: Reweighting::new(&self.upper.histograms), hottest_log_z }
    }
}

impl Leg {
    fn add(&mut self, rungs: &[Rung], widest: f64, ladders: usize) -> Result<(), Error> {
        if self.binnings.is_empty() {
            self.binnings = Binning::for_ladder(rungs, widest);
        }
        let each = self.histograms.par_iter_mut().zip(rungs).zip(&self.binnings);
        each.try_for_each(|((histogram, rung), binning)| histogram.add(rung, binning, ladders))
    }
}

/// The model's averages at any β within its own rungs.
pub(super) struct Curve {
    reweighting: Reweighting,
    hottest_log_z: Replicates,
}

impl Curve {
    pub(super) fn at(&self, beta: f64) -> Averages {
        let averages = self.reweighting.at(beta);
        Averages { log_z: from_fn(|g| averages.log_z[g] + self.hottest_log_z[g]), ..averages }
    }
}
