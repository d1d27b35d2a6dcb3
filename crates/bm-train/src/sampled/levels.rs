//! Measuring how likely each level of activity is, far beyond what free chains visit.
//!
//! Chains are held at each level by a spring. Its mean pull is the slope of `log P(K)` there, and
//! the slopes add up to `log P(K)` itself. A unit counts as active in its rarer state.

use bm_sampling::Chains;
use ising_core::{Model, Moments, Patterns, derive_seed, pairs};
use rayon::prelude::*;

use crate::Error;
use crate::vector::dot;

/// Data is sparse if its units are in their rarer state at most this often.
const SPARSE: f64 = 0.25;
/// The levels start where this share of the free chains' samples lies above.
const START: f64 = 0.01;

/// The levels to visit, chosen from a sample of the model.
pub(super) struct Levels {
    /// The rarer sign of each spin.
    rare: Vec<f64>,
    start: f64,
    /// `log P(K)` at the start.
    log_density: f64,
    /// The highest activity in the sample.
    pub(super) reach: f64,
    pub(super) samples: f64,
    seed: u64,
}

/// What the chains on one spring showed.
pub(super) struct Level {
    pub(super) statistics: Vec<f64>,
    pub(super) activity: f64,
    /// `d log P / dK`.
    pub(super) slope: f64,
    /// The log of the probability between this level and the last, if that at the start were the
    /// sample's.
    pub(super) log_weight: f64,
}

impl Levels {
    /// `None` for dense data, which has no tail of high activity.
    pub(super) fn new(data: &Moments, sample: &Patterns, seed: u64) -> Option<Self> {
        if data.means().iter().map(|m| (1.0 - m.abs()) / 2.0).sum::<f64>()
            > SPARSE * data.units() as f64
        {
            return None;
        }
        let rare: Vec<f64> = data.means().iter().map(|m| -m.signum()).collect();
        let when_silent = rare.iter().filter(|&&sign| sign < 0.0).count() as f64;
        let (mut shares, samples) = (vec![0.0; rare.len() + 1], sample.samples() as f64);
        sample.for_each_active(|active| {
            shares[(when_silent + active.iter().map(|&i| rare[i]).sum::<f64>()) as usize] +=
                1.0 / samples
        });
        let start = (0..shares.len()).rev().find(|&k| shares[k..].iter().sum::<f64>() >= START)?;
        let reach = shares.iter().rposition(|&share| share > 0.0)? as f64;
        Some(Self {
            rare,
            start: start as f64,
            log_density: shares[start].ln(),
            reach,
            samples,
            seed,
        })
    }

    /// The levels of `model`, which is the sample's own or near it. There is at least one.
    pub(super) fn explore(&self, model: &Model) -> Result<Vec<Level>, Error> {
        let centres = std::iter::successors(Some(self.start), |centre| Some(1.15 * centre + 2.0));
        let centres: Vec<f64> =
            centres.take_while(|&centre| centre <= 1.1 * self.rare.len() as f64).collect();
        let hold = |(k, &centre)| self.hold(model, centre, derive_seed(self.seed, k as u64));
        let mut levels: Vec<Level> =
            centres.par_iter().enumerate().map(hold).collect::<Result<_, _>>()?;
        let (mut log_density, mut activity, mut slope) =
            (self.log_density, self.start, levels[0].slope);
        for level in &mut levels {
            let gap = level.activity - activity;
            log_density += gap * 0.5 * (level.slope + slope);
            (activity, slope) = (level.activity, level.slope);
            level.log_weight = log_density + gap.max(1.0).ln();
        }
        Ok(levels)
    }

    /// Samples `model` with `(κ/2)(K − centre)²` added to its energy, which is again a pairwise model.
    fn hold(&self, model: &Model, centre: f64, seed: u64) -> Result<Level, Error> {
        let (units, rare) = (model.units(), &self.rare);
        // The spring must be stiffer than the couplings' own tendency to run away.
        let aligned = pairs(units)
            .zip(model.couplings())
            .map(|((i, j), coupling)| 4.0 * coupling * rare[i] * rare[j]);
        let stiffness =
            0.25 + 2.0 * (aligned.sum::<f64>() / model.couplings().len().max(1) as f64).max(0.0);
        let offset = centre - units as f64 / 2.0;
        let spring = rare
            .iter()
            .map(|r| r * offset / 2.0)
            .chain(pairs(units).map(|(i, j)| -rare[i] * rare[j] / 4.0));
        let held =
            model.parameters().iter().zip(spring).map(|(theta, spring)| theta + stiffness * spring);
        let held = Model::from_parameters(units, held.collect())?;

        let mut chains = Chains::new(units, 64, seed)?;
        chains.run(&held, 1.0, 48)?;
        let moments = chains.record(&held, 1.0, 64, 1)?.moments()?;
        let activity = (units as f64 + dot(moments.means(), rare)) / 2.0;
        Ok(Level {
            statistics: moments.statistics().to_vec(),
            activity,
            slope: stiffness * (activity - centre),
            log_weight: 0.0,
        })
    }
}
