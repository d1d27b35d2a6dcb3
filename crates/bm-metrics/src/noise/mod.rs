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

/// A block of whole trials may be this many times as long as the mean block.
const MOST_IMBALANCE: usize = 4;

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
    /// Where each block starts and where the last ends, if the blocks are made of whole trials.
    edges: Option<[u32; MOST_BLOCKS + 1]>,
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
            edges: None,
        }
    }

    /// The noise of samples that are correlated within each of so many blocks, and not between them.
    #[doc(hidden)]
    pub fn of_blocks(blocks: usize) -> Self {
        Self {
            dependence: Dependence::Measured,
            blocks,
            edge_correction: 1.0,
            degrees_of_freedom: None,
            edges: None,
        }
    }

    /// Whether each block is made of whole trials.
    pub fn keeps_trials_whole(&self) -> bool {
        self.edges.is_some()
    }

    /// Whether the samples were found to be correlated.
    pub fn is_correlated(&self) -> bool {
        matches!(self.dependence, Dependence::Measured | Dependence::StillGrowing)
    }

    /// The samples of each block, for a raster of this many samples.
    pub fn block_ranges(&self, samples: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let own = self
            .edges
            .filter(|edges| edges.get(self.blocks).is_some_and(|&end| end as usize == samples));
        let range = move |(block, even): (usize, _)| {
            own.map_or(even, |at| at[block] as usize..at[block + 1] as usize)
        };
        block_ranges(samples, self.blocks).enumerate().map(range)
    }
}

/// So many contiguous `blocks` of whole `trials`, which together hold all `samples`. It is `None` if the trials are
/// too few for that, or so unlike in length that one block would outweigh the others.
#[doc(hidden)]
pub fn blocks_of_trials(
    samples: usize,
    trials: &[Range<usize>],
    blocks: usize,
) -> Option<Vec<Range<usize>>> {
    let edge = |place: usize| {
        if place == 0 { 0 } else { trials.get(place).map_or(samples, |trial| trial.start) }
    };
    let ranges = Vec::from_iter(
        block_ranges(trials.len(), blocks).map(|places| edge(places.start)..edge(places.end)),
    );
    let is_fair = |range: &Range<usize>| {
        (1..=MOST_IMBALANCE * samples / blocks).contains(&range.len()) && range.end <= samples
    };
    Some(ranges).filter(|ranges| (1..=trials.len()).contains(&blocks) && ranges.iter().all(is_fair))
}

/// Contiguous blocks whose lengths differ by one sample at most.
fn block_ranges(samples: usize, blocks: usize) -> impl Iterator<Item = Range<usize>> {
    (0..blocks).map(move |block| block * samples / blocks..(block + 1) * samples / blocks)
}
