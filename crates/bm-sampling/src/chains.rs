//! Persistent Markov chains at one temperature.

use ising_core::{Kernel, Model, Patterns, derive_seed, stream};
use rayon::prelude::*;

use crate::error::{Error, check_beta, check_positive, check_units};
use crate::lanes::{Block, LANES, Tables, blocks_per_task, team_size};

/// How a chain updates its spins. A sweep is one attempt for each unit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Update {
    /// Each spin in turn is drawn from its conditional distribution.
    #[default]
    HeatBath,
    /// Each spin in turn is flipped with probability `(7/8)·min(1, exp(−βΔE))`. Without the factor a
    /// sweep of a hot model would only turn `s` into `−s`.
    Metropolis,
    /// The textbook dynamics: a random spin is flipped with probability `min(1, exp(−βΔE))`. The 64
    /// chains of a block share their sequence of sites. It is for time correlations, not for
    /// sampling: at `h = J = 0` it keeps the parity of a state.
    RandomSiteMetropolis,
}

/// Markov chains that keep their states between calls, while the model and β may change.
///
/// They run in blocks of 64, one chain in each vector lane, on rayon's threads. The result depends
/// on the seed and on the sequence of calls, but not on the thread count or the [`Kernel`].
///
/// # Precision
/// Each coupling is rounded to 10⁻⁹ of the largest field that its site can feel. Acceptance
/// probabilities have a relative error near 10⁻⁶, and those below 2·10⁻¹⁰ count as zero.
#[derive(Clone, Debug)]
pub struct Chains {
    states: Patterns,
    seed: u64,
    update: Update,
    kernel: Kernel,
}

impl Chains {
    /// `count` heat-bath chains from uniformly random states.
    pub fn new(units: usize, count: usize, seed: u64) -> Result<Self, Error> {
        Self::from_states(Patterns::random(units, count, &mut stream(seed, u64::MAX - 1))?, seed)
    }

    /// `count` heat-bath chains from states far apart: of every four, one has all spins down, one
    /// has all up, and two are random. If they come to agree, they have probably mixed.
    pub fn dispersed(units: usize, count: usize, seed: u64) -> Result<Self, Error> {
        const DOWN: u64 = 0x1111_1111_1111_1111;
        const UP: u64 = DOWN << 1;
        let random = Self::new(units, count, seed)?.states;
        let words = random.words().iter().map(|word| word & !DOWN | UP).collect();
        Self::from_states(Patterns::from_words(units, count, words)?, seed)
    }

    /// One heat-bath chain from each of the given states.
    pub fn from_states(states: Patterns, seed: u64) -> Result<Self, Error> {
        check_positive("the number of chains", states.samples())?;
        Ok(Self { states, seed, update: Update::HeatBath, kernel: Kernel::current() })
    }

    /// The same chains with another update.
    #[must_use]
    pub fn with_update(self, update: Update) -> Self {
        Self { update, ..self }
    }

    /// The same chains on another kernel, or on the portable one if the processor lacks it.
    #[must_use]
    pub fn with_kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// The present state of each chain.
    pub fn states(&self) -> &Patterns {
        &self.states
    }

    /// The seed of the next call. [`from_states`](Self::from_states) with this and
    /// [`states`](Self::states) gives chains that go on with the same bits.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Makes `sweeps` sweeps.
    pub fn run(&mut self, model: &Model, beta: f64, sweeps: usize) -> Result<(), Error> {
        self.record(model, beta, 1, sweeps).map(drop)
    }

    /// Makes `thin` sweeps and notes all states, `rounds` times. With `C` chains, sample `r·C + c`
    /// is chain `c` in round `r`.
    pub fn record(
        &mut self,
        model: &Model,
        beta: f64,
        rounds: usize,
        thin: usize,
    ) -> Result<Patterns, Error> {
        check_beta(beta)?;
        let update = self.update;
        self.advance(model, rounds, thin, |team| Block::sweep_in_step(team, update, beta, thin))
    }

    /// Runs zero-temperature dynamics at random sites until every chain is at a fixed point. A spin
    /// whose local field is zero stays as it is.
    pub fn quench(&mut self, model: &Model) -> Result<(), Error> {
        self.advance(model, 1, 8, |team| team.iter_mut().for_each(Block::quench)).map(drop)
    }

    fn advance(
        &mut self,
        model: &Model,
        rounds: usize,
        sweeps: usize,
        step: impl Fn(&mut [Block]) + Sync,
    ) -> Result<Patterns, Error> {
        let (units, count) = (self.states.units(), self.states.samples());
        check_units(units, model)?;
        check_positive("the number of rounds", rounds)?;
        let tables = Tables::new(model, self.kernel);
        let mut tracks = allocate_tracks(units, count, rounds)?;
        let (size, length) = (team_size(units, count.div_ceil(LANES)), rounds * units);
        (tracks.par_chunks_mut(size * length).zip(self.states.words().par_chunks(size * units)))
            .enumerate()
            .with_min_len(blocks_per_task(units, rounds.saturating_mul(sweeps)))
            .with_max_len(1)
            .for_each(|(index, (tracks, starts))| {
                let mut team: Vec<_> = (starts.chunks_exact(units).zip(index * size..))
                    .map(|(start, block)| {
                        Block::new(&tables, start, stream(self.seed, block as u64))
                    })
                    .collect();
                for round in 0..rounds {
                    step(&mut team);
                    for (block, track) in team.iter().zip(tracks.chunks_exact_mut(length)) {
                        block.store(&mut track[round * units..][..units]);
                    }
                }
            });
        self.seed = next_seed(self.seed);
        let tracks: Vec<&[u64]> = tracks.chunks_exact(rounds * units).collect();
        let record = interleave(units, count, &tracks)?;
        self.states =
            record.select_samples(std::iter::once((rounds - 1) * count..rounds * count))?;
        Ok(record)
    }
}

/// The energy of each sample, on the vector kernel. For dense samples this is much faster than
/// [`Model::energies`], at the precision stated for [`Chains`].
pub fn energies(model: &Model, patterns: &Patterns) -> Result<Vec<f64>, Error> {
    let units = patterns.units();
    check_units(units, model)?;
    let tables = Tables::new(model, Kernel::current());
    let mut energies = vec![0.0; patterns.samples()];
    const BLOCKS: usize = 64;
    (energies.par_chunks_mut(BLOCKS * LANES).zip(patterns.words().par_chunks(BLOCKS * units)))
        .for_each(|(energies, words)| {
            let mut block = Block::new(&tables, &words[..units], stream(0, 0));
            for (energies, words) in energies.chunks_mut(LANES).zip(words.chunks_exact(units)) {
                block.load(words);
                energies.copy_from_slice(&block.energies()[..energies.len()]);
            }
        });
    Ok(energies)
}

pub(crate) fn next_seed(seed: u64) -> u64 {
    derive_seed(seed, u64::MAX)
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
