//! The histograms of all rungs, and the averages at any β that follow from them.
//!
//! A ladder that ends in a reference `q` has two legs, which share the rung at the reference's β₀.
//! From β₀ up the weights are `exp(−βE)`. Below it they are `q · exp(−βE′)` with
//! `E′ = E + log q / β₀`, so the same reweighting applies to each leg with its own energy. The lower
//! leg serves only to find `log Z(β₀)`.
//!
//! The centred path has the base as its reference on every rung. It is one leg, on the interaction
//! energy `E + log q + log Z⁰`.

use std::array::from_fn;
use std::f64::consts::LN_2;

use bm_sampling::{Reference, Rung, Tempering};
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
        let Some(junction) = tempering.reference().and_then(Reference::junction) else {
            return Self { upper: leg(betas, with_moments), lower: Leg::default() };
        };
        let junction = betas.partition_point(|&beta| beta > junction);
        let (upper, lower) = (leg(&betas[..=junction], with_moments), leg(&betas[junction..], &[]));
        Self { upper, lower }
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
        let Some(reference) = tempering.reference() else {
            return self.upper.add(&rungs, &[], widest, ladders);
        };
        if let Some(log_z) = reference.base_log_z() {
            let bases = add_reference(&mut rungs, reference, log_z)?;
            return self.upper.add(&rungs, &bases, widest, ladders);
        }
        self.upper.add(&rungs[..upper], &[], widest, ladders)?;
        let lower = &mut rungs[upper - 1..];
        add_reference(lower, reference, 0.0)?;
        self.lower.add(lower, &[], f64::INFINITY, ladders)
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

    pub(super) fn reweighted(&self, units: usize, tempering: &Tempering) -> Curve {
        let base_log_z = tempering.reference().and_then(Reference::base_log_z);
        let hottest_log_z = match self.lower.histograms.first() {
            Some(junction) => Reweighting::new(&self.lower.histograms).at(junction.beta).log_z,
            None => [base_log_z.unwrap_or(units as f64 * LN_2); GROUPS + 1],
        };
        Curve { reweighting: Reweighting::new(&self.upper.histograms), hottest_log_z }
    }
}

/// Adds `log q / β₀` and a constant to each energy, and returns what was added on each rung.
fn add_reference(
    rungs: &mut [Rung],
    reference: &Reference,
    constant: f64,
) -> Result<Vec<Vec<f64>>, Error> {
    let add = |rung: &mut Rung| {
        let mut terms = reference.log_probabilities(&rung.states)?;
        for (energy, term) in rung.energies.iter_mut().zip(&mut terms) {
            *term = *term / reference.beta() + constant;
            *energy += *term;
        }
        Ok(terms)
    };
    rungs.par_iter_mut().map(add).collect()
}

impl Leg {
    /// `bases` holds `θ⁰·s` of each rung's samples, and is empty off the centred path.
    fn add(
        &mut self,
        rungs: &[Rung],
        bases: &[Vec<f64>],
        widest: f64,
        ladders: usize,
    ) -> Result<(), Error> {
        if self.binnings.is_empty() {
            self.binnings = Binning::for_ladder(rungs, widest);
        }
        let each = self.histograms.par_iter_mut().zip(rungs).zip(&self.binnings).enumerate();
        each.try_for_each(|(k, ((histogram, rung), binning))| {
            histogram.add(rung, bases.get(k).map_or(&[], Vec::as_slice), binning, ladders)
        })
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
