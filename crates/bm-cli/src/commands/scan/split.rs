//! Training and held-out data, in contiguous blocks because neighbouring bins are correlated.

use std::ops::Range;

use anyhow::{Result, bail};
use bm_metrics::log_likelihood;
use ising_core::{Model, Moments, Patterns};

pub(super) struct Split {
    pub training: Moments,
    /// Blocks of equal length, spread evenly over the recording.
    pub held_out: Vec<Moments>,
    pub blocks: usize,
    pub block_length: usize,
}

impl Split {
    pub(super) fn new(raster: &Patterns, blocks: Option<usize>, share: f64) -> Result<Self> {
        let samples = raster.samples();
        let blocks = blocks.unwrap_or((samples / 250).clamp(20, 100));
        let held = (share * blocks as f64).round() as usize;
        if !(2..blocks).contains(&held) {
            bail!(
                "a share of {share} holds out {held} of {blocks} blocks; choose --held-out and \
                 --blocks so that two or more are held out and some are left"
            );
        }
        if samples < 2 * blocks {
            bail!(
                "{samples} samples are too few for {blocks} blocks; use more data, or fewer --blocks"
            );
        }
        let (training, held_out) = ranges(samples, blocks, held);
        let moments = |range| raster.select_samples([range])?.moments();
        Ok(Self {
            training: raster.select_samples(training)?.moments()?,
            held_out: held_out.into_iter().map(moments).collect::<Result<_, _>>()?,
            blocks,
            block_length: samples / blocks,
        })
    }

    /// The log-likelihood of a sample in each held-out block.
    pub(super) fn score(&self, model: &Model, log_z: f64) -> Result<Vec<f64>> {
        self.held_out.iter().map(|block| Ok(log_likelihood(model, log_z, block)?)).collect()
    }

    /// The same for independent units with the training rates, kept half a spike from 0 and 1.
    pub(super) fn score_independent(&self) -> Vec<f64> {
        let edge = 0.5 / self.training.samples().unwrap_or(1) as f64;
        let rates = self.training.firing_probabilities();
        let score = |block: &Moments| {
            let pairs =
                rates.iter().map(|q| q.clamp(edge, 1.0 - edge)).zip(block.firing_probabilities());
            pairs.map(|(q, p)| p * q.ln() + (1.0 - p) * (1.0 - q).ln()).sum()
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

/// The mean of independent values, and its standard error.
pub(super) fn mean_and_error(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let values: Vec<f64> = values.into_iter().collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, (squares / (count * (count - 1.0))).sqrt())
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
