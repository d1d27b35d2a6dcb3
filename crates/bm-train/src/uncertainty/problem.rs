//! The sizes of the computation, and the quadratic loss that a fit's settings stand for.

use bm_metrics::Noise;
use ising_core::{Moments, Patterns, pairs};

use super::features::Coding;
use super::hessian::Hessian;
use super::response::Quadratic;
use crate::centring::Centring;
use crate::data::{NEVER, joint};
use crate::{Error, Fit, Rule, Settings};

/// The model's sample is this many times the data's effective size, so that what is rare in the data is
/// still seen often enough to give its curvature.
const SAMPLES_A_DATUM: f64 = 5.0;

/// The range of its size. The least fixes the Hessian of a small model to a percent.
const SAMPLES: [f64; 2] = [65_536.0, 4_194_304.0];

/// Where that would be slow, this many samples for each parameter must do. The noise of the Hessian then
/// makes the errors up to a sixth too large.
const SAMPLES_A_PARAMETER: f64 = 10.0;

/// The features that one product with the Hessian may visit, over all its lanes, before the number of
/// lanes and then the sample are cut. It is about a tenth of a second of one core.
const WORK: f64 = 1e9;

/// The range of the number of lanes, which fixes each error to between 13% and 6% of itself.
const LANES: [usize; 2] = [32, 128];

/// A joint state that the model's sample never shows is taken to have occurred this often.
pub(super) const UNSEEN: f64 = 0.1;

pub(super) struct Sizes {
    /// The size of the model's sample. It is even.
    pub(super) samples: usize,
    /// The number of solves: a power of two, and at most the number of blocks.
    pub(super) lanes: usize,
}

impl Sizes {
    pub(super) fn new(data: &Moments, blocks: Option<usize>) -> Self {
        let features: f64 = Coding::new(data, false).averages(data).iter().sum::<f64>() + 1.0;
        let wanted = SAMPLES_A_DATUM * data.effective_samples().unwrap_or(1.0);
        let needed = wanted.min(SAMPLES_A_PARAMETER * data.statistics().len() as f64);
        let affordable = WORK / (features * LANES[0] as f64);
        let samples = wanted.min(affordable).max(needed).clamp(SAMPLES[0], SAMPLES[1]);
        let lanes = ((WORK / (features * samples)) as usize).min(blocks.unwrap_or(usize::MAX));
        Self {
            samples: samples as usize / 2 * 2,
            lanes: 1 << lanes.clamp(LANES[0], LANES[1]).ilog2(),
        }
    }
}

pub(super) fn check_data(
    fit: &Fit,
    data: &Moments,
    recording: Option<(&Patterns, &Noise)>,
) -> Result<(), Error> {
    let is_its_raster = |(raster, _): (&Patterns, _)| {
        raster.units() == data.units() && Some(raster.samples() as u64) == data.samples()
    };
    let has_activity = fit.model.potential().is_none() || data.activity().is_some();
    if data.samples().is_none() {
        Err(Error::Conflict("exact moments have no noise; give the number of samples behind them"))
    } else if fit.model.units() != data.units()
        || !has_activity
        || !recording.is_none_or(is_its_raster)
    {
        Err(Error::Conflict("error bars need the very data that the model was fitted to"))
    } else {
        Ok(())
    }
}

/// The strengths of a fit's penalties, on the fields and on the couplings.
pub(super) struct Penalties {
    pub(super) l1: [f64; 2],
    /// It includes the prior.
    pub(super) l2: [f64; 2],
    prior: f64,
    /// The standard deviation of a coupling under the prior.
    pub(super) prior_deviation: f64,
}

impl Penalties {
    pub(super) fn new(fit: &Fit, settings: &Settings) -> Self {
        let both = |gamma| [if settings.couplings_only { 0.0 } else { gamma }, gamma];
        let (l1, mut l2) = match settings.rule {
            Rule::L1(gamma) => (both(gamma), [0.0; 2]),
            Rule::L2(gamma) => ([0.0; 2], both(gamma)),
            _ => Default::default(),
        };
        let prior = fit.prior.unwrap_or(0.0);
        l2[1] += prior;
        Self { l1, l2, prior, prior_deviation: settings.prior.unwrap_or(1.0) }
    }

    /// The strength on parameter `k`. V(K) has none.
    pub(super) fn at(&self, strengths: [f64; 2], k: usize, coding: &Coding) -> f64 {
        if k < coding.pairwise() { strengths[usize::from(k >= coding.units())] } else { 0.0 }
    }

    /// The gradient of the prior at a coupling of typical size.
    pub(super) fn prior_pull(&self) -> f64 {
        self.prior * self.prior_deviation
    }
}

impl<'a> Quadratic<'a> {
    pub(super) fn new(
        hessian: &'a Hessian<'a>,
        centring: &'a Centring,
        parameters: &'a [f64],
        penalties: &Penalties,
        data: &Moments,
    ) -> Self {
        let (coding, sampled, units) = (hessian.coding, &hessian.sample.moments, data.units());
        let spread =
            |strengths| (0..coding.len()).map(|k| penalties.at(strengths, k, coding)).collect();
        let (l1, mut ridge): (Vec<f64>, Vec<f64>) = (spread(penalties.l1), spread(penalties.l2));
        let mut diagonal: Vec<f64> =
            centring.variances.iter().zip(&ridge).map(|(v, r)| v + r).collect();

        // Where the sample has no curvature, that of an unseen state keeps the Hessian positive.
        let means = sampled.means();
        (0..units).filter(|&i| 1.0 - means[i].abs() < NEVER).for_each(|i| ridge[i] = diagonal[i]);
        for (k, ((i, j), &product)) in (units..).zip(pairs(units).zip(sampled.pairs())) {
            if joint(means[i], means[j], product).iter().any(|&p| p < NEVER) {
                ridge[k] = diagonal[k];
            }
        }

        let varies = |unit: usize| 1.0 - data.means()[unit].abs() > NEVER;
        let mut is_free: Vec<bool> = (0..units).map(varies).collect();
        is_free.extend(pairs(units).map(|(i, j)| varies(i) && varies(j)));
        let activities = [sampled, data].map(|moments| moments.activity().unwrap_or_default());
        for (&model, &observed) in
            activities[0].iter().zip(activities[1]).take(coding.len() - is_free.len())
        {
            is_free.push(model > 0.0 && observed > 0.0);
            diagonal.push(model.max(NEVER));
        }
        Self { hessian, centring, parameters, l1, ridge, diagonal, is_free }
    }

    /// The gradient of the smooth part of the loss at its minimum, where it just balances L1.
    pub(super) fn gradient_at_minimum(
        &self,
        fit: &Fit,
        data: &Moments,
        penalties: &Penalties,
    ) -> Vec<f64> {
        let entry =
            |(k, &theta): (usize, &f64)| match penalties.at(penalties.l1, k, self.hessian.coding) {
                0.0 => 0.0,
                gamma if theta != 0.0 => -gamma * theta.signum(),
                gamma => (fit.moments.statistics()[k] - data.statistics()[k]).clamp(-gamma, gamma),
            };
        self.parameters.iter().enumerate().map(entry).collect()
    }
}
