//! Nearly independent samples, by whichever sampler suits the model.

use std::fmt;

use ising_core::{Model, Patterns, derive_seed};

use crate::error::{Error, check_beta, check_positive};
use crate::mixing::{SETTLED, WINDOW};
use crate::progress::Progress;
use crate::{Chains, Enumerator, Tempering, Update, Workload, correlation_time};

/// Spin updates that one measurement of the correlation time may take.
const PATIENCE: usize = 500_000_000;
/// Spin updates between two reports of progress.
const UPDATES_PER_REPORT: usize = 200_000_000;

/// A way to draw samples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// Exact for up to 24 units; else the heat bath, or tempering if its chains do not mix.
    #[default]
    Auto,
    /// Independent samples from a sum over all states.
    Exact,
    /// Chains with [`Update::Metropolis`].
    Metropolis,
    /// Chains with [`Update::HeatBath`].
    HeatBath,
    /// [`Tempering`].
    Tempering,
}

/// Settings of [`draw`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DrawSettings {
    /// The inverse temperature; 1 by default.
    pub beta: f64,
    /// The sampler; [`Sampler::Auto`] by default, which is never exact if a setting below is given.
    pub sampler: Sampler,
    /// The number of chains or ladders; by default 512 chains or 128 ladders.
    pub chains: Option<usize>,
    /// Sweeps before the first sample; by default as many as it takes the chains to agree.
    pub burn_in: Option<usize>,
    /// Sweeps between the samples of a chain; by default twice the correlation time.
    pub thin: Option<usize>,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for DrawSettings {
    fn default() -> Self {
        Self { beta: 1.0, sampler: Sampler::Auto, chains: None, burn_in: None, thin: None, seed: 0 }
    }
}

/// Samples, and how they were made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draw {
    /// The samples. Sample `k` comes from chain `k % chains`.
    pub patterns: Patterns,
    /// The sampler that ran; never [`Sampler::Auto`].
    pub sampler: Sampler,
    /// The number of independent chains or ladders; for exact samples, the number of samples.
    pub chains: usize,
    /// Sweeps before the first sample.
    pub burn_in: usize,
    /// Sweeps between the samples of a chain.
    pub thin: usize,
    /// Sweeps that are worth one independent sample, as [`correlation_time`] measures it; 0 for exact
    /// samples, and only a lower bound if the chains disagree.
    pub correlation_time: f64,
    /// The swap rates of tempering, coldest first; empty for other samplers.
    pub swap_rates: Vec<f64>,
    /// Reasons not to trust the samples.
    pub warnings: Vec<DrawWarning>,
}

/// A reason not to trust a [`Draw`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DrawWarning {
    /// Chains from different starts had not come to agree.
    ChainsDisagree {
        /// The sweeps they were given.
        sweeps: usize,
        /// Whether they were tempering ladders.
        tempered: bool,
    },
    /// The burn-in that was asked for is short for this model.
    ShortBurnIn {
        /// The sweeps that would do.
        needed: usize,
    },
    /// The thinning that was asked for leaves the samples of a chain correlated.
    Correlated {
        /// The sweeps between samples that would do.
        needed: usize,
    },
}

impl fmt::Display for DrawWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ChainsDisagree { sweeps, tempered } => write!(
                f,
                "chains from different starts still disagree after {sweeps} sweeps, so the samples \
                 may weigh the model's modes wrongly; try {}",
                if *tempered { "a longer burn-in or a lower β" } else { "tempering" }
            ),
            Self::ShortBurnIn { needed } => write!(
                f,
                "the first samples still reflect the chains' start; use a burn-in of {needed} sweeps"
            ),
            Self::Correlated { needed } => write!(
                f,
                "successive samples of a chain are correlated; thin by {needed} sweeps for nearly \
                 independent ones"
            ),
        }
    }
}

/// Draws `count` nearly independent samples.
///
/// Chains start far apart and run until they agree, which also measures their correlation time. If
/// they never do, the samples are still returned, with a warning.
pub fn draw(
    model: &Model,
    count: usize,
    settings: &DrawSettings,
    progress: Progress<'_>,
) -> Result<Draw, Error> {
    let DrawSettings { beta, chains, burn_in, thin, seed, .. } = *settings;
    check_beta(beta)?;
    check_positive("the number of samples", count)?;
    check_positive("the number of chains", chains.unwrap_or(1))?;
    check_positive("the number of sweeps between samples", thin.unwrap_or(1))?;
    let small = Workload::Samples.prefers_exact(model.units(), model.potential().is_some())
        && chains.or(burn_in).or(thin).is_none();
    let mut sampler = match settings.sampler {
        Sampler::Auto if small => Sampler::Exact,
        Sampler::Auto => Sampler::HeatBath,
        chosen => chosen,
    };
    if sampler == Sampler::Exact {
        let patterns =
            Enumerator::new(model.units())?.sample(model, beta, count, seed, progress)?;
        let (swap_rates, warnings) = (Vec::new(), Vec::new());
        let (chains, burn_in, thin, correlation_time) = (count, 0, 0, 0.0);
        return Ok(Draw {
            patterns,
            sampler,
            chains,
            burn_in,
            thin,
            correlation_time,
            swap_rates,
            warnings,
        });
    }
    // Refuse a count that memory cannot hold before any work is done.
    drop(Patterns::silent(model.units(), count)?);

    let mut pilot = Pilot::run(model, sampler, settings, progress)?;
    if settings.sampler == Sampler::Auto && !pilot.settled {
        sampler = Sampler::Tempering;
        pilot = Pilot::run(model, sampler, settings, progress)?;
    }
    let mut warnings = Vec::new();
    // Stuck chains gain nothing from waiting between samples.
    let independent = if pilot.settled { (2.0 * pilot.time).ceil() as usize } else { 16 };
    let thin = thin.unwrap_or(independent);
    if !pilot.settled {
        let tempered = sampler == Sampler::Tempering;
        warnings.push(DrawWarning::ChainsDisagree { sweeps: pilot.sweeps, tempered });
    } else {
        if (thin as f64) < 0.75 * pilot.time {
            warnings.push(DrawWarning::Correlated { needed: independent });
        }
        if burn_in.is_some_and(|sweeps| sweeps.saturating_add(thin) < 2 * independent) {
            warnings.push(DrawWarning::ShortBurnIn { needed: pilot.sweeps });
        }
    }

    let chains = chains.unwrap_or(pilot.walkers.count());
    let mut walkers = pilot.walkers;
    if burn_in.is_some() || chains != walkers.count() {
        walkers = Walkers::new(model, sampler, beta, chains, derive_seed(seed, 1), progress)?;
        walkers.record(model, 1, burn_in.unwrap_or(pilot.sweeps), &mut |_| progress(0.0))?;
    }
    let mut patterns = walkers.record(model, count.div_ceil(walkers.count()), thin, progress)?;
    patterns.truncate(count);
    let swap_rates = match &walkers {
        Walkers::Plain(..) => Vec::new(),
        Walkers::Tempered(tempering) => tempering.swap_rates(),
    };
    let (chains, burn_in) = (walkers.count(), burn_in.unwrap_or(pilot.sweeps));
    Ok(Draw {
        patterns,
        sampler,
        chains,
        burn_in,
        thin,
        correlation_time: pilot.time,
        swap_rates,
        warnings,
    })
}

/// A run from dispersed starts, in windows that double until the chains agree.
struct Pilot {
    walkers: Walkers,
    sweeps: usize,
    time: f64,
    settled: bool,
}

impl Pilot {
    fn run(
        model: &Model,
        sampler: Sampler,
        settings: &DrawSettings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let count = if sampler == Sampler::Tempering { 128 } else { 512 };
        let mut walkers =
            Walkers::new(model, sampler, settings.beta, count, settings.seed, progress)?;
        // Slow plain chains are better replaced by tempering, where that is allowed.
        let is_last_resort = settings.sampler == sampler || sampler == Sampler::Tempering;
        let affordable =
            if is_last_resort { PATIENCE / (WINDOW * walkers.updates(model)) } else { 0 };
        let asked = settings.burn_in.map_or(0, |sweeps| sweeps / (2 * WINDOW));
        let longest_stride = affordable.min(512).max(asked).max(64);
        let waiting = &mut |_| progress(0.0);
        walkers.record(model, 1, WINDOW, waiting)?;
        let (mut stride, mut sweeps) = (1, WINDOW);
        loop {
            let record = walkers.record(model, WINDOW, stride, waiting)?;
            sweeps += WINDOW * stride;
            let rounds = correlation_time(model, &record, count)?;
            let settled = rounds <= SETTLED;
            if settled || stride >= longest_stride {
                return Ok(Self { walkers, sweeps, time: rounds * stride as f64, settled });
            }
            stride *= 2;
        }
    }
}

enum Walkers {
    Plain(Chains, f64),
    Tempered(Tempering),
}

impl Walkers {
    fn new(
        model: &Model,
        sampler: Sampler,
        beta: f64,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        if sampler == Sampler::Tempering {
            return Tempering::new(model, beta, count, seed, &mut |_| progress(0.0))
                .map(Self::Tempered);
        }
        let update =
            if sampler == Sampler::Metropolis { Update::Metropolis } else { Update::HeatBath };
        Ok(Self::Plain(Chains::dispersed(model.units(), count, seed)?.with_update(update), beta))
    }

    fn count(&self) -> usize {
        match self {
            Self::Plain(chains, _) => chains.states().samples(),
            Self::Tempered(tempering) => tempering.ladders(),
        }
    }

    /// Spin updates in one sweep of all chains.
    fn updates(&self, model: &Model) -> usize {
        let rungs = if let Self::Tempered(tempering) = self { tempering.betas().len() } else { 1 };
        self.count().max(64) * rungs * model.units()
    }

    /// Records in batches, with a report of progress before each.
    fn record(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        let updates = self.updates(model).saturating_mul(thin.max(1));
        let batch = (UPDATES_PER_REPORT / updates).max(1);
        let mut record = Patterns::new(model.units())?;
        for done in (0..rounds).step_by(batch) {
            let size = batch.min(rounds - done);
            let share =
                &mut |part: f64| progress((done as f64 + part * size as f64) / rounds as f64);
            record.append(&match self {
                Self::Plain(chains, beta) => {
                    chains.record_with_progress(model, *beta, size, thin, share)?
                }
                Self::Tempered(tempering) => {
                    tempering.record_with_progress(model, size, thin, share)?
                }
            })?;
        }
        Ok(record)
    }
}
