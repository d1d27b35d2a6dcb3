//! Scoring a model on blocks of the recording that it was not fitted to.

use bm_metrics::{BlockSplit, Estimate};
use bm_sampling::Progress;
use bm_train::conditional_log_likelihoods;
use ising_core::{Model, Patterns};

use crate::{Dataset, Error};

/// The share of the blocks that is held out.
const HELD_OUT: f64 = 0.2;
/// The most parts in which they are scored. Each part costs a pass over the couplings.
const MOST_PARTS: usize = 10;

pub(super) struct HeldOut {
    /// The other blocks, with their own noise.
    pub(super) training: Dataset,
    parts: Vec<Patterns>,
    /// The score of independent units on each part.
    independent: Vec<f64>,
}

impl HeldOut {
    pub(super) fn new(data: &Dataset) -> Result<Self, Error> {
        let raster = data.raster("an automatic fit chooses its prior on held-out samples")?;
        let split = BlockSplit::new(raster, None, HELD_OUT)?;
        let blocks_a_part = split.held_out.len().div_ceil(MOST_PARTS);
        let mean = |scores: &[f64]| Estimate::of_mean(scores).value;
        let independent =
            split.independent_log_likelihoods().chunks(blocks_a_part).map(mean).collect();
        let mut parts = Vec::new();
        for blocks in split.held_out.chunks(blocks_a_part) {
            let mut part = Patterns::new(raster.units())?;
            blocks.iter().try_for_each(|block| part.append(block))?;
            parts.push(part);
        }
        Ok(Self { training: data.part(split.training)?, parts, independent })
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
