//! The real noise of a recording's moments, from the spread between contiguous blocks.
//!
//! Neighbouring bins of a recording are correlated, so its averages vary more than those of as many
//! independent samples. Blocks that are much longer than the correlations are nearly independent, and
//! their spread measures that variance (the method of batch means). `block_length.rs` finds how long
//! the blocks must be, and `inflation.rs` turns their spread into one ratio for each moment.

mod block_length;
mod inflation;

use std::ops::Range;

use ising_core::Patterns;

pub use self::inflation::moments_with_noise;

/// With fewer blocks than this, a variance is known to less than a quarter of itself.
const FEWEST_BLOCKS: usize = 32;

/// More blocks would cost time in proportion, and gain little: these fix a standard error to 6%.
const MOST_BLOCKS: usize = 128;

/// Blocks of fewer samples than this could not show a correlation.
const SHORTEST_BLOCK: usize = 4;

/// What is known of the correlations between the samples of a recording.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dependence {
    /// Blocks vary no more than those of independent samples do.
    NotFound,
    /// The samples are correlated, and the blocks are long enough to show by how much.
    Measured,
    /// The variance still grows at the longest blocks, as when a recording drifts. The true noise may
    /// be larger than the estimate.
    StillGrowing,
    /// The samples are too few to cut into blocks, and are taken as independent.
    TooFewSamples,
    /// The caller said that the samples are independent.
    Excluded,
}

/// How a recording's noise is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Noise {
    /// What was found.
    pub dependence: Dependence,
    /// The number of contiguous blocks that count as independent: a power of two from 32 to 128, or 0
    /// if the samples are too few.
    pub blocks: usize,
    /// The factor, 1 or more, that restores the variance which correlations across the edges of the
    /// blocks take from their spread.
    pub edge_correction: f64,
    /// The number of independent directions in which the moments fluctuate, if it was measured. It is
    /// near 1 if all units rise and fall together.
    pub degrees_of_freedom: Option<f64>,
}

impl Noise {
    /// The noise of samples that are known to be independent, such as the answers of different people.
    pub fn independent(raster: &Patterns) -> Self {
        let most = (raster.samples() / SHORTEST_BLOCK).min(MOST_BLOCKS);
        Self {
            dependence: Dependence::Excluded,
            blocks: if most < FEWEST_BLOCKS { 0 } else { 1 << most.ilog2() },
            edge_correction: 1.0,
            degrees_of_freedom: None,
        }
    }

    /// Whether the samples were found to be correlated.
    pub fn is_correlated(&self) -> bool {
        matches!(self.dependence, Dependence::Measured | Dependence::StillGrowing)
    }

    /// The samples of each block, for a raster of this many samples.
    pub fn block_ranges(&self, samples: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        block_ranges(samples, self.blocks)
    }
}

/// Contiguous blocks whose lengths differ by one sample at most.
fn block_ranges(samples: usize, blocks: usize) -> impl Iterator<Item = Range<usize>> {
    (0..blocks).map(move |block| block * samples / blocks..(block + 1) * samples / blocks)
}
