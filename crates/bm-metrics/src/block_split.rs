//! Training and held-out data, in contiguous blocks because neighbouring bins are correlated.

use std::ops::Range;

use ising_core::{Model, Moments, Patterns, derive_seed};

use crate::noise::blocks_of_trials;
use crate::{Error, log_likelihood};

/// By default a block has at least this many samples: 5 s at the usual bin width, which outlasts most
/// correlations between bins.
const USUAL_BLOCK_LENGTH: usize = 250;

/// The range of the default number of blocks. A fifth of the fewest still gives a score its error.
const USUAL_BLOCKS: [usize; 2] = [20, 100];

/// A recording cut into blocks, of which some, spread evenly, are held out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BlockSplit {
    /// The samples of the training blocks, in their order.
    pub training: Patterns,
    /// The samples of each held-out block. All have the same length, unless they are made of trials.
    pub held_out: Vec<Patterns>,
    /// The number of blocks of both kinds.
    pub blocks: usize,
    /// Where the training blocks lie in the recording, if they are made of whole trials.
    pub training_trials: Option<Vec<Range<usize>>>,
}

impl BlockSplit {
    /// Holds out `share` of the blocks. By default there are 100, or down to 20 for short data.
    pub fn new(raster: &Patterns, blocks: Option<usize>, share: f64) -> Result<Self, Error> {
        let samples = raster.samples();
        let blocks = blocks.unwrap_or(Self::usual_blocks(samples));
        let held = (share * blocks as f64).round() as usize;
        if !(2..blocks).contains(&held) {
            return Err(Error::HeldOutShare { share, held, blocks });
        }
        if samples / 2 < blocks {
            return Err(Error::TooFewSamples { samples, blocks });
        }
        let (training, held_out) = ranges(samples, blocks, held);
        let held_out = held_out.into_iter().map(|range| raster.select_samples([range]));
        Ok(Self {
            training: raster.select_samples(training)?,
            held_out: held_out.collect::<Result<_, _>>()?,
            blocks,
            training_trials: None,
        })
    }

    /// The same with blocks of whole `trials`, of which there are then no more than trials. If those are too few
    /// to hold out two blocks, it is [`new`](Self::new).
    pub fn of_trials(
        raster: &Patterns,
        trials: &[Range<usize>],
        blocks: Option<usize>,
        share: f64,
    ) -> Result<Self, Error> {
        let (even, samples) = (Self::new(raster, blocks, share)?, raster.samples());
        let blocks = even.blocks.min(trials.len());
        let held = (share * blocks as f64).round() as usize;
        let Some(whole) =
            blocks_of_trials(samples, trials, blocks).filter(|_| (2..blocks).contains(&held))
        else {
            return Ok(even);
        };
        let (training, held_out) = Self::choose(whole, held);
        let held_out = held_out.into_iter().map(|range| raster.select_samples([range]));
        let held_out = held_out.collect::<Result<_, _>>()?;
        Ok(Self {
            training: raster.select_samples(training.clone())?,
            held_out,
            blocks,
            training_trials: Some(training),
        })
    }

    /// The blocks to train on, and those `held` out. Each of the latter is drawn from its own stretch of the
    /// recording, always in the same way: every fifth could be every trial of one condition.
    #[doc(hidden)]
    pub fn choose(
        blocks: Vec<Range<usize>>,
        held: usize,
    ) -> (Vec<Range<usize>>, Vec<Range<usize>>) {
        let (mut training, mut held_out) = (Vec::new(), Vec::new());
        for k in 0..held.min(blocks.len()) {
            let stretch = &blocks[k * blocks.len() / held..(k + 1) * blocks.len() / held];
            let drawn = derive_seed(0, k as u64) as usize % stretch.len().max(1);
            for (place, block) in stretch.iter().enumerate() {
                if place == drawn { &mut held_out } else { &mut training }.push(block.clone());
            }
        }
        (training, held_out)
    }

    /// The default number of blocks for so many samples.
    #[doc(hidden)]
    pub fn usual_blocks(samples: usize) -> usize {
        (samples / USUAL_BLOCK_LENGTH).clamp(USUAL_BLOCKS[0], USUAL_BLOCKS[1])
    }

    /// The mean log probability of a sample in each held-out block, in nats.
    pub fn log_likelihoods(&self, model: &Model, log_z: f64) -> Result<Vec<f64>, Error> {
        let score = |block: &Patterns| {
            let moments: Moments = block.moments()?.with_activity(block.activity())?;
            log_likelihood(model, log_z, &moments)
        };
        self.held_out.iter().map(score).collect()
    }

    /// The same for independent units with the training rates, kept half a spike from 0 and 1.
    pub fn independent_log_likelihoods(&self) -> Vec<f64> {
        let rates = |raster: &Patterns| {
            let samples = raster.samples() as f64;
            raster.firing_counts().into_iter().map(move |count| count as f64 / samples)
        };
        let edge = 0.5 / self.training.samples() as f64;
        let training: Vec<f64> = rates(&self.training).map(|q| q.clamp(edge, 1.0 - edge)).collect();
        let score = |block| {
            let units = training.iter().zip(rates(block));
            units.map(|(q, p)| p * q.ln() + (1.0 - p) * (1.0 - q).ln()).sum()
        };
        self.held_out.iter().map(score).collect()
    }
}

/// The training ranges and the held-out ones. Together they hold each sample once.
fn ranges(samples: usize, blocks: usize, held: usize) -> (Vec<Range<usize>>, Vec<Range<usize>>) {
    let (mut training, mut held_out, mut next) = (Vec::new(), Vec::new(), 0);
    for k in 0..held {
        let start = (2 * k + 1) * blocks / (2 * held) * samples / blocks;
        training.push(next..start);
        next = start + samples / blocks;
        held_out.push(start..next);
    }
    training.push(next..samples);
    (training, held_out)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_sample_is_on_exactly_one_side() {
        for (samples, blocks, held) in [(1003, 20, 4), (47, 20, 19), (600, 3, 2), (999, 100, 33)] {
            let (training, held_out) = ranges(samples, blocks, held);
            assert_eq!(held_out.len(), held);
            assert!(held_out.iter().all(|range| range.len() == samples / blocks));
            let mut all: Vec<usize> = training.into_iter().chain(held_out).flatten().collect();
            all.sort_unstable();
            assert_eq!(all, (0..samples).collect::<Vec<_>>());
        }
    }
}
