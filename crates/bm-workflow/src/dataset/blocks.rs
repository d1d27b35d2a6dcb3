//! How a recording is cut into blocks, for resamples and for held-out data.

use std::collections::HashMap;
use std::ops::Range;

use bm_metrics::{BlockSplit, Dependence, Estimate, blocks_of_trials};
use ising_core::{Patterns, derive_seed, pairs, stream};
use rand::RngExt;

use crate::{Dataset, Error};

/// A held-out block should last so many times the correlations between samples, so that what the
/// training blocks tell of its two ends counts for little.
const CORRELATION_TIMES: f64 = 10.0;
/// Of fewer blocks, a fifth could not give a score its error.
const FEWEST_BLOCKS: usize = 20;
/// The share of the blocks that is held out, and the fewest trials of which that is two.
pub(crate) const HELD_OUT: f64 = 0.2;
const FEWEST_TRIALS: usize = 8;

/// With fewer effective samples than this, correlated data have under two in each of their 32 blocks, which
/// then cannot show the noise. Simulated pairs are falsely found from about half of this down.
pub(crate) const FEWEST_EVENTS: f64 = 64.0;
pub(crate) const TOO_SLOW: &str = "the data change too slowly for their length to show their noise; that needs a longer recording";
/// The standard errors by which the neighbouring rows of a short table must resemble each other to count as
/// correlated. Chance does that once in 30,000 tables.
const RESEMBLANCE: f64 = 4.0;

impl Dataset {
    /// Why the noise of the samples is not known well enough for a test, and the remedy; `None` if it is.
    pub(crate) fn unmeasured_noise(&self) -> Option<&'static str> {
        let (noise, raster) = self.noise.zip(self.recording.raster.as_ref())?;
        if noise.is_correlated() && self.effective_samples() < FEWEST_EVENTS {
            return Some(TOO_SLOW);
        }
        (noise.dependence == Dependence::TooFewSamples && rows_resemble_neighbours(raster)).then_some(
            "neighbouring samples resemble each other, and are too few to measure by how much; use a longer \
             recording, or give `independent` if the rows are separate people",
        )
    }
    /// The trials, if they are enough to be held out whole and the samples were not declared independent.
    pub(crate) fn trials(&self) -> Vec<Range<usize>> {
        Some(self.recording.trials())
            .filter(|all| all.len() >= FEWEST_TRIALS && !self.is_declared_independent)
            .unwrap_or_default()
    }

    /// Blocks of a `raster` of these data, which keep the `trials` whole, and the training ones as data of their own.
    pub(crate) fn split(
        &self,
        (raster, trials): (&Patterns, &[Range<usize>]),
        blocks: Option<usize>,
        share: f64,
    ) -> Result<(BlockSplit, Self), Error> {
        let split = BlockSplit::of_trials(raster, trials, blocks, share)?;
        let training = match &split.training_trials {
            Some(ranges) => self.select(Some(ranges), None)?,
            None => self.part(split.training.clone())?,
        };
        Ok((split, training))
    }

    /// The most blocks that are long enough to be held out.
    fn most_blocks(&self) -> usize {
        let inflation = self.moments().typical_variance_inflation().unwrap_or(1.0);
        (self.recording.samples() as f64 / (CORRELATION_TIMES * (inflation - 1.0))) as usize
    }

    /// The number of blocks to cut, if the usual ones would be too short for these data.
    pub(crate) fn held_out_blocks(&self) -> Option<usize> {
        let most = self.most_blocks().max(FEWEST_BLOCKS);
        (most < BlockSplit::usual_blocks(self.recording.samples() as usize)).then_some(most)
    }

    /// Whether even the longest blocks that can be held out are correlated with those beside them.
    pub(crate) fn is_too_slow_to_hold_out(&self) -> bool {
        self.most_blocks() < FEWEST_BLOCKS
    }

    /// The resample of this number: blocks drawn with replacement, or single samples if those are too few for blocks.
    pub(crate) fn resample(&self, seed: u64, number: usize) -> Result<Patterns, Error> {
        let raster = self.unordered("the samples are resampled")?;
        let pieces: Vec<_> = match self.noise.filter(|noise| noise.blocks > 0) {
            Some(noise) => noise.block_ranges(raster.samples()).collect(),
            None => (0..raster.samples()).map(|sample| sample..sample + 1).collect(),
        };
        let mut rng = stream(seed, number as u64);
        Ok(raster.select_samples(
            pieces.iter().map(|_| pieces[rng.random_range(0..pieces.len())].clone()),
        )?)
    }

    /// The samples, for a job that needs them for this `reason`. Independent samples are shuffled into an order that
    /// follows from their patterns alone, so that the order of a file's rows changes no result.
    pub(crate) fn unordered(&self, reason: &'static str) -> Result<&Patterns, Error> {
        let (raster, dependence) = (self.raster(reason)?, self.noise.map(|noise| noise.dependence));
        if !matches!(dependence, Some(Dependence::NotFound | Dependence::Excluded))
            || !self.trials().is_empty()
        {
            return Ok(raster);
        }
        if let Some(shuffled) = self.shuffled.get() {
            return Ok(shuffled);
        }
        let (mut keys, mut repeats) = (Vec::new(), HashMap::new());
        raster.for_each_active(|units| {
            let pattern = units.iter().fold(0, |hash, &unit| derive_seed(hash, unit as u64));
            let repeat = repeats.entry(pattern).and_modify(|count| *count += 1).or_insert(0);
            keys.push((derive_seed(!pattern, *repeat), keys.len()));
        });
        keys.sort_unstable();
        let shuffled = raster.select_samples(keys.into_iter().map(|(_, row)| row..row + 1))?;
        Ok(self.shuffled.get_or_init(|| shuffled))
    }
}

/// So many contiguous pieces of all `samples`, made of whole `trials` if there are enough of those.
pub(crate) fn pieces(samples: usize, trials: &[Range<usize>], count: usize) -> Vec<Range<usize>> {
    let even = || (0..count).map(|k| k * samples / count..(k + 1) * samples / count).collect();
    blocks_of_trials(samples, trials, count).unwrap_or_else(even)
}

/// The pieces of which some are held out: the trials, or without enough of those the usual blocks.
pub(crate) fn held_out_pieces(samples: usize, trials: &[Range<usize>]) -> Vec<Range<usize>> {
    let whole =
        blocks_of_trials(samples, trials, trials.len()).filter(|all| all.len() >= FEWEST_TRIALS);
    whole.unwrap_or_else(|| pieces(samples, &[], BlockSplit::usual_blocks(samples).min(samples)))
}

/// Rising positions as ranges.
pub(crate) fn ranges_of(samples: impl IntoIterator<Item = usize>) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    for sample in samples {
        match ranges.last_mut() {
            Some(last) if last.end == sample => last.end += 1,
            _ => ranges.push(sample..sample + 1),
        }
    }
    ranges
}

/// Whether a row differs from the next in fewer units than two rows that are picked at random do.
fn rows_resemble_neighbours(raster: &Patterns) -> bool {
    let distance = |(a, b): (usize, usize)| {
        (0..raster.units()).filter(|&unit| raster.get(a, unit) != raster.get(b, unit)).count()
            as f64
    };
    let any = Vec::from_iter(pairs(raster.samples()).map(distance));
    let next = Estimate::of_mean(&Vec::from_iter(
        (1..raster.samples()).map(|row| distance((row - 1, row))),
    ));
    let usual = Estimate::of_mean(&any);
    // This is the error that the mean over neighbours has if the order of the rows is random.
    let error = usual.error * (any.len() as f64 / raster.samples() as f64).sqrt();
    usual.value - next.value > RESEMBLANCE * error
}
