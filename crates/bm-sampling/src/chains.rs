//! Persistent Markov chains at one temperature.

use ising_core::{Kernel, Model, Patterns, derive_seed, stream};

use crate::energy::mean_active;
use crate::error::{Error, check_beta, check_positive, check_units};
use crate::kernels::{Block, ChainLayout, LANES, PreparedModel, Update, sweep_seconds, team_size};
use crate::progress::{Progress, run_tasks, unobserved};
use crate::quench::quench_blocks;
use crate::record::{Schedule, Team, allocate_tracks, interleave};

/// The fewest attempts of a block that are worth waking another thread for.
const LEAST_ATTEMPTS_PER_THREAD: usize = 2048;

/// Markov chains that keep their states between calls, while the model and β may change.
///
/// They run in blocks of 64 on rayon's threads, each block in the [`ChainLayout`] that suits its states.
/// The result depends on the seed and on the sequence of calls, but not on the thread count or the
/// [`Kernel`]. Each call converts the model anew, at about the cost of one sweep of a few blocks.
///
/// # Precision
/// Couplings are rounded without bias to 16 bits, if that moves no βJ by more than 2.5·10⁻⁴. Otherwise,
/// and always in [`ChainLayout::PreciseLanes`], each is rounded to 10⁻⁹ of the largest field that its site
/// can feel. Acceptance probabilities have a relative error near 10⁻⁵, and those below 2·10⁻¹⁰ count as zero.
#[derive(Clone, Debug)]
pub struct Chains {
    states: Patterns,
    seed: u64,
    update: Update,
    kernel: Kernel,
    layout: ChainLayout,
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
            layout: ChainLayout::Auto,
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

    /// The same chains in a fixed layout.
    #[must_use]
    pub fn with_layout(self, layout: ChainLayout) -> Self {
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
    #[doc(hidden)]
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
        let (units, count) = (self.states.units(), self.states.samples());
        check_beta(beta)?;
        check_units(units, model)?;
        check_positive("the number of rounds", rounds)?;
        let prepared = PreparedModel::new(model, beta, self.kernel, self.layout);
        let mut tracks = allocate_tracks(units, count, rounds)?;
        let size = team_size(units, count.div_ceil(LANES));
        let mut teams: Vec<_> = (tracks.chunks_mut(size * rounds * units).zip((0..).step_by(size)))
            .map(|(tracks, first)| Team::new(first, tracks))
            .collect();
        let start = |block: usize| {
            let words = &self.states.words()[block * units..][..units];
            Block::new(&prepared, beta, words, stream(self.seed, block as u64))
        };
        let schedule = Schedule { update: self.update, rounds, thin };
        let attempts = units.saturating_mul(rounds).saturating_mul(thin.max(1));
        let least_teams = (LEAST_ATTEMPTS_PER_THREAD / attempts).max(1);
        run_tasks(&mut teams, least_teams, |team| team.advance(units, schedule, start), progress)?;
        self.seed = next_seed(self.seed);
        let tracks: Vec<&[u64]> = tracks.chunks_exact(rounds * units).collect();
        let record = interleave(units, count, &tracks)?;
        self.states =
            record.select_samples(std::iter::once((rounds - 1) * count..rounds * count))?;
        Ok(record)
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
        let (units, count) = (self.states.units(), self.states.samples());
        check_units(units, model)?;
        let prepared = PreparedModel::precise(model, self.kernel);
        let mut words = self.states.words().to_vec();
        quench_blocks(&prepared, words.chunks_exact_mut(units), self.seed, progress)?;
        self.states = Patterns::from_words(units, count, words)?;
        self.seed = next_seed(self.seed);
        Ok(())
    }
}

pub(crate) fn next_seed(seed: u64) -> u64 {
    derive_seed(seed, u64::MAX)
}
