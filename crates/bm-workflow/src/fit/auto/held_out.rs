//! Scoring a model on blocks of the recording that it was not fitted to.

use bm_sampling::Progress;
use bm_train::conditional_log_likelihoods;
use ising_core::{Model, Moments, Patterns, pairs};

use crate::dataset::HELD_OUT;
use crate::{Dataset, Error};

/// The most parts in which they are scored. Each part costs a pass over the couplings.
const MOST_PARTS: usize = 10;

pub(super) struct HeldOut {
    /// The other blocks, with their own noise.
    pub(super) training: Dataset,
    parts: Vec<Patterns>,
    /// The score of independent units on each part.
    independent: Vec<f64>,
    /// The pair covariances of all parts together.
    covariances: Vec<f64>,
}

impl HeldOut {
    pub(super) fn new(data: &Dataset) -> Result<Self, Error> {
        let raster = data.unordered("an automatic fit chooses its prior on held-out samples")?;
        let (split, training) =
            data.split((raster, &data.trials()), data.held_out_blocks(), HELD_OUT)?;
        let blocks_a_part = split.held_out.len().div_ceil(MOST_PARTS);
        let mean = |(scores, blocks): (&[f64], &[Patterns])| {
            let sum = scores
                .iter()
                .zip(blocks)
                .map(|(score, block)| score * block.samples() as f64)
                .sum::<f64>();
            sum / blocks.iter().map(Patterns::samples).sum::<usize>() as f64
        };
        let scores = split.independent_log_likelihoods();
        let independent = scores
            .chunks(blocks_a_part)
            .zip(split.held_out.chunks(blocks_a_part))
            .map(mean)
            .collect();
        let mut parts = Vec::new();
        for blocks in split.held_out.chunks(blocks_a_part) {
            let mut part = Patterns::new(raster.units())?;
            blocks.iter().try_for_each(|block| part.append(block))?;
            parts.push(part);
        }
        let mut all = Patterns::new(raster.units())?;
        parts.iter().try_for_each(|part| all.append(part))?;
        let covariances = all.moments()?.covariances();
        Ok(Self { training, parts, independent, covariances })
    }

    /// The share of the held-out covariances that a model's moments predict: 0 for independent units,
    /// and 1 for the best rescaling of the training blocks' own covariances.
    pub(super) fn covariance_share(&self, model: &Moments) -> f64 {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (predicted, training) = (model.covariances(), self.training.moments().covariances());
        // The noise of a sampled covariance adds to its square, and is no fault of the model.
        let variance = |unit: usize| 1.0 - model.means()[unit].powi(2);
        let products: f64 = pairs(model.units()).map(|(i, j)| variance(i) * variance(j)).sum();
        let noise = model.samples().map_or(0.0, |samples| products / samples as f64);
        let explained =
            2.0 * dot(&predicted, &self.covariances) - dot(&predicted, &predicted) + noise;
        explained * dot(&training, &training) / dot(&training, &self.covariances).powi(2)
    }

    /// On each part, the log-probability of every unit given the others, above that of independent
    /// units, in nats a sample. Unlike the likelihood it needs no log Z.
    pub(super) fn gains(&self, model: &Model, progress: Progress<'_>) -> Result<Vec<f64>, Error> {
        let gain = |(part, independent)| {
            Ok(conditional_log_likelihoods(model, part, progress)?.iter().sum::<f64>()
                - independent)
        };
        self.parts.iter().zip(&self.independent).map(gain).collect()
    }
}
