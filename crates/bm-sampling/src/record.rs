//! How blocks of chains note their states round after round, and how the notes become samples.

use ising_core::Patterns;

use crate::Update;
use crate::error::Error;
use crate::kernels::{Block, LANES, sweeps_per_slice};

/// `rounds` times, `thin` sweeps and then a note of the states.
#[derive(Clone, Copy)]
pub(crate) struct Schedule {
    pub(crate) update: Update,
    pub(crate) rounds: usize,
    pub(crate) thin: usize,
}

/// Blocks that one thread sweeps in step, and how far they have come.
pub(crate) struct Team<'a, 't> {
    /// The number of its first block.
    first: usize,
    /// Empty before the start and after the end, since a block is many times larger than its states.
    blocks: Vec<Block<'a>>,
    /// For each block, its states in each round.
    tracks: &'t mut [u64],
    round: usize,
    /// Sweeps made in the present round.
    sweeps: usize,
}

impl<'a, 't> Team<'a, 't> {
    pub(crate) fn new(first: usize, tracks: &'t mut [u64]) -> Self {
        Self { first, blocks: Vec::new(), tracks, round: 0, sweeps: 0 }
    }

    /// Does a slice of the schedule, and returns the share that is done.
    pub(crate) fn advance(
        &mut self,
        units: usize,
        Schedule { update, rounds, thin }: Schedule,
        start: impl Fn(usize) -> Block<'a>,
    ) -> f64 {
        if self.blocks.is_empty() {
            let size = self.tracks.len() / (rounds * units);
            self.blocks.extend((self.first..self.first + size).map(start));
        }
        let mut allowed = sweeps_per_slice(units);
        while allowed > 0 && self.round < rounds {
            let sweeps = allowed.min(thin - self.sweeps);
            Block::sweep(&mut self.blocks, update, sweeps);
            (self.sweeps, allowed) = (self.sweeps + sweeps, allowed - sweeps.max(1));
            if self.sweeps == thin {
                let tracks = self.tracks.chunks_exact_mut(rounds * units);
                for (block, track) in self.blocks.iter_mut().zip(tracks) {
                    track[self.round * units..][..units].copy_from_slice(block.words());
                }
                (self.round, self.sweeps) = (self.round + 1, 0);
            }
        }
        if self.round == rounds {
            self.blocks = Vec::new();
        }
        (self.round as f64 + self.sweeps as f64 / thin.max(1) as f64) / rounds as f64
    }
}

/// Zeroed words for `rounds` states of each block, or an error if memory lacks room for them.
pub(crate) fn allocate_tracks(
    units: usize,
    count: usize,
    rounds: usize,
) -> Result<Vec<u64>, Error> {
    let length = count.div_ceil(LANES).saturating_mul(rounds).saturating_mul(units);
    let mut words = Vec::new();
    let samples = count.saturating_mul(rounds);
    words.try_reserve_exact(length).map_err(|_| ising_core::Error::TooLarge { units, samples })?;
    words.resize(length, 0);
    Ok(words)
}

/// Turns one track of states for each block into rounds of `count` samples.
pub(crate) fn interleave(units: usize, count: usize, tracks: &[&[u64]]) -> Result<Patterns, Error> {
    let rounds = tracks[0].len() / units;
    let mut words = Vec::with_capacity(rounds * tracks.len() * units);
    for round in 0..rounds {
        tracks.iter().for_each(|track| words.extend_from_slice(&track[round * units..][..units]));
    }
    let width = tracks.len() * LANES;
    let padded = Patterns::from_words(units, rounds * width, words)?;
    if width == count {
        return Ok(padded);
    }
    Ok(padded.select_samples((0..rounds).map(|round| round * width..round * width + count))?)
}
