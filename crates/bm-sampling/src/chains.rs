//! Persistent Markov chains at one temperature.

use ising_core::{Kernel, Model, Patterns, derive_seed, stream};
use rand::{Rng, RngExt};
use rayon::prelude::*;

use crate::error::{Error, check_beta, check_positive, check_units};
use crate::kernels::{
    Block, LANES, Layout, PreparedModel, is_sparse, sweep_seconds, sweeps_per_slice, team_size,
};
use crate::progress::{Progress, run_tasks, unobserved};

/// The fewest attempts of a block that are worth waking another thread for.
const LEAST_ATTEMPTS_PER_THREAD: usize = 2048;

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

impl Update {
    /// The site of attempt number `turn` of a sweep.
    #[inline(always)]
    pub(crate) fn site(self, turn: usize, units: usize, rng: &mut impl Rng) -> usize {
        if self == Self::RandomSiteMetropolis { rng.random_range(0..units) } else { turn }
    }
}

/// Markov chains that keep their states between calls, while the model and β may change.
///
/// They run in blocks of 64 on rayon's threads, each block in the [`Layout`] that suits its states.
/// The result depends on the seed and on the sequence of calls, but not on the thread count or the
/// [`Kernel`]. Each call converts the model anew, at about the cost of one sweep of a few blocks.
///
/// # Precision
/// In lanes, each coupling is rounded to 10⁻⁹ of the largest field that its site can feel. The sparse
/// layout, which models of up to 128 units do not use, rounds each without bias to 3·10⁻⁵ of the
/// largest coupling; it is not used where that exceeds 10⁻³ of a unit's log odds. Acceptance
/// probabilities have a relative error near 10⁻⁶, and those below 2·10⁻¹⁰ count as zero.
#[derive(Clone, Debug)]
pub struct Chains {
    states: Patterns,
    seed: u64,
    update: Update,
    kernel: Kernel,
    layout: Layout,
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
        Ok(Self {
            states,
            seed,
            update: Update::HeatBath,
            kernel: Kernel::current(),
            layout: Layout::Auto,
        })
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

    /// The same chains in a fixed layout, for comparing the two.
    #[must_use]
    pub fn with_layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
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

    /// Roughly the processor time of one sweep of all chains, by [`sweep_seconds`] of their states.
    pub fn sweep_seconds(&self) -> f64 {
        let chains = self.states.samples().next_multiple_of(LANES);
        chains as f64 * sweep_seconds(self.states.units(), mean_active(&self.states))
    }

    /// Makes `sweeps` sweeps.
    pub fn run(&mut self, model: &Model, beta: f64, sweeps: usize) -> Result<(), Error> {
        self.run_with_progress(model, beta, sweeps, &mut unobserved)
    }

    /// As [`run`](Self::run), with reports of progress. A stop leaves the chains as they were.
    pub fn run_with_progress(
        &mut self,
        model: &Model,
        beta: f64,
        sweeps: usize,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        self.record_with_progress(model, beta, 1, sweeps, progress).map(drop)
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
        self.record_with_progress(model, beta, rounds, thin, &mut unobserved)
    }

    /// As [`record`](Self::record), with reports of progress. A stop leaves the chains as they were.
    pub fn record_with_progress(
        &mut self,
        model: &Model,
        beta: f64,
        rounds: usize,
        thin: usize,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        check_beta(beta)?;
        let update = self.update;
        let sweep = |team: &mut [Block<'_>], sweeps| Block::sweep(team, update, sweeps);
        self.advance(model, beta, Schedule { rounds, thin }, sweep, progress)
    }

    /// Runs zero-temperature dynamics at random sites until every chain is at a fixed point. A spin
    /// whose flip would not change the energy stays as it is.
    pub fn quench(&mut self, model: &Model) -> Result<(), Error> {
        self.quench_with_progress(model, &mut unobserved)
    }

    /// As [`quench`](Self::quench), with reports of progress. A stop leaves the chains as they were.
    pub fn quench_with_progress(
        &mut self,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        let quench = |team: &mut [Block<'_>], _| team.iter_mut().for_each(Block::quench);
        self.advance(model, 0.0, Schedule { rounds: 1, thin: 1 }, quench, progress).map(drop)
    }

    fn advance(
        &mut self,
        model: &Model,
        beta: f64,
        schedule: Schedule,
        sweep: impl Fn(&mut [Block<'_>], usize) + Sync,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        let (units, count, rounds) = (self.states.units(), self.states.samples(), schedule.rounds);
        check_units(units, model)?;
        check_positive("the number of rounds", rounds)?;
        let prepared = PreparedModel::new(model, self.kernel, self.layout);
        let mut tracks = allocate_tracks(units, count, rounds)?;
        let size = team_size(units, count.div_ceil(LANES));
        let mut teams: Vec<_> = (tracks.chunks_mut(size * rounds * units).zip((0..).step_by(size)))
            .map(|(tracks, first)| Team { first, blocks: Vec::new(), tracks, round: 0, sweeps: 0 })
            .collect();
        let start = |block: usize| {
            let words = &self.states.words()[block * units..][..units];
            Block::new(&prepared, beta, words, stream(self.seed, block as u64))
        };
        let attempts = units.saturating_mul(rounds).saturating_mul(schedule.thin.max(1));
        let least_teams = (LEAST_ATTEMPTS_PER_THREAD / attempts).max(1);
        run_tasks(
            &mut teams,
            least_teams,
            |team| team.advance(units, schedule, start, &sweep),
            progress,
        )?;
        drop(teams);
        self.seed = next_seed(self.seed);
        let tracks: Vec<&[u64]> = tracks.chunks_exact(rounds * units).collect();
        let record = interleave(units, count, &tracks)?;
        self.states =
            record.select_samples(std::iter::once((rounds - 1) * count..rounds * count))?;
        Ok(record)
    }
}

/// `rounds` times, `thin` sweeps and then a note of the states.
#[derive(Clone, Copy)]
struct Schedule {
    rounds: usize,
    thin: usize,
}

/// Blocks that one thread sweeps in step, and how far they have come.
struct Team<'a, 't> {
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

impl<'a> Team<'a, '_> {
    /// Does a slice of the schedule, and returns the share that is done.
    fn advance(
        &mut self,
        units: usize,
        Schedule { rounds, thin }: Schedule,
        start: impl Fn(usize) -> Block<'a>,
        sweep: impl Fn(&mut [Block<'a>], usize),
    ) -> f64 {
        if self.blocks.is_empty() {
            let size = self.tracks.len() / (rounds * units);
            self.blocks.extend((self.first..self.first + size).map(start));
        }
        let mut allowed = sweeps_per_slice(units);
        while allowed > 0 && self.round < rounds {
            let sweeps = allowed.min(thin - self.sweeps);
            sweep(&mut self.blocks, sweeps);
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

/// The energy of each sample. For dense samples this is much faster than [`Model::energies`], at the
/// precision stated for [`Chains`] in lanes.
pub fn energies(model: &Model, patterns: &Patterns) -> Result<Vec<f64>, Error> {
    let units = patterns.units();
    check_units(units, model)?;
    // A sum over the active pairs beats the lanes while they are under one in 100 of all pairs.
    let active = mean_active(patterns);
    if is_sparse(units, 0.0) && 10.0 * active < units as f64 {
        return Ok(model.energies(patterns)?);
    }
    let prepared = PreparedModel::new(model, Kernel::current(), Layout::Lanes);
    let mut energies = vec![0.0; patterns.samples()];
    const BLOCKS: usize = 64;
    (energies.par_chunks_mut(BLOCKS * LANES).zip(patterns.words().par_chunks(BLOCKS * units)))
        .for_each(|(energies, words)| {
            let mut block = Block::new(&prepared, 0.0, &words[..units], stream(0, 0));
            for (energies, words) in energies.chunks_mut(LANES).zip(words.chunks_exact(units)) {
                block.load(words, 0.0, std::iter::empty());
                energies.copy_from_slice(&block.energies()[..energies.len()]);
            }
        });
    Ok(energies)
}

/// The mean number of active units in a sample.
pub(crate) fn mean_active(patterns: &Patterns) -> f64 {
    patterns.firing_counts().iter().sum::<u64>() as f64 / patterns.samples().max(1) as f64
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
