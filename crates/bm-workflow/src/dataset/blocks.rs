//! How a recording is cut into blocks, for resamples and for held-out data.

use std::collections::HashMap;

use bm_metrics::{BlockSplit, Dependence};
use ising_core::{Patterns, derive_seed};

use crate::{Dataset, Error};

/// A held-out block should last so many times the correlations between samples, so that what the
/// training blocks tell of its two ends counts for little.
const CORRELATION_TIMES: f64 = 10.0;
/// Of fewer blocks, a fifth could not give a score its error.
const FEWEST_BLOCKS: usize = 20;

impl Dataset {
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

    /// The samples, for a job that needs them for this `reason`. Independent samples are shuffled into an order that
    /// follows from their patterns alone, so that the order of a file's rows changes no result.
    pub(crate) fn unordered(&self, reason: &'static str) -> Result<&Patterns, Error> {
        let (raster, dependence) = (self.raster(reason)?, self.noise.map(|noise| noise.dependence));
        if !matches!(dependence, Some(Dependence::NotFound | Dependence::Excluded)) {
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
