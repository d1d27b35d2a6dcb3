//! The pilot run, which brings chains to equilibrium and measures their correlation time.

use ising_core::{Model, Patterns};

use super::{DrawSettings, Sampler};
use crate::autocorrelation::{SETTLED, WINDOW, correlation_time_with_progress};
use crate::energy::mean_active;
use crate::error::Error;
use crate::kernels::{LANES, LARGE_UNITS, is_sparse};
use crate::progress::Progress;
use crate::{Chains, Tempering, Update};

/// The chains, and the ladders, of a pilot run. They measure a correlation time to 6% and to 12%.
const CHAINS: usize = 512;
const LADDERS: usize = 128;
/// The sweeps between the rounds of a window go up to the first of these in any case, and up to the
/// second if there is no other sampler to turn to and [`PATIENCE`] allows it.
const USUAL_STRIDE: usize = 64;
const LONGEST_STRIDE: usize = 512;
/// Spin updates that one window may take.
const PATIENCE: usize = 500_000_000;
/// Processor seconds, as [`sweep_seconds`](crate::sweep_seconds) counts them, that one window of a large model may take.
const WINDOW_SECONDS: f64 = 15.0;
/// Chains whose correlation time fills this share of a window of this stride would need thousands of
/// sweeps. In a large dense model, where longer windows are dear, tempering then takes over at once.
const FROZEN: (f64, usize) = (0.9, 8);
/// Spin updates in a batch of a record. A batch is held twice in memory while it is put together.
const UPDATES_PER_BATCH: usize = 200_000_000;

/// The number of chains or ladders, unless the caller gives it.
pub(super) fn usual_count(sampler: Sampler) -> usize {
    if sampler == Sampler::Tempering { LADDERS } else { CHAINS }
}

/// A run from dispersed starts, in windows that double until the chains agree.
pub(super) struct Pilot {
    pub(super) source: Source,
    pub(super) sweeps: usize,
    /// The correlation time in sweeps; a lower bound unless the run has `settled`.
    pub(super) time: f64,
    pub(super) settled: bool,
}

impl Pilot {
    pub(super) fn run(
        model: &Model,
        sampler: Sampler,
        settings: &DrawSettings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let count = usual_count(sampler);
        let mut source =
            Source::new(model, sampler, settings.beta, count, settings.seed, progress)?;
        // Slow chains at one β are better replaced by tempering, where that is allowed.
        let is_last_resort = settings.sampler == sampler || sampler == Sampler::Tempering;
        let asked = settings.burn_in.map_or(0, |sweeps| sweeps / (2 * WINDOW));
        let waiting = &mut |_| progress(0.0);
        source.record(model, 1, WINDOW, waiting)?;
        let (mut stride, mut sweeps) = (1, WINDOW);
        loop {
            let record = source.record(model, WINDOW, stride, waiting)?;
            sweeps += WINDOW * stride;
            let rounds = correlation_time_with_progress(model, &record, count, waiting)?;
            let settled = rounds <= SETTLED;
            let is_frozen = rounds > FROZEN.0 * WINDOW as f64 && stride >= FROZEN.1;
            let gives_way = is_frozen
                && !is_last_resort
                && model.units() > LARGE_UNITS
                && !source.is_large_and_sparse();
            if settled
                || gives_way
                || stride >= source.longest_stride(model, is_last_resort).max(asked)
            {
                return Ok(Self { source, sweeps, time: rounds * stride as f64, settled });
            }
            stride *= 2;
        }
    }
}

/// Chains with their one β, or tempering ladders.
pub(super) enum Source {
    Chains(Chains, f64),
    Ladders(Tempering),
}

impl Source {
    pub(super) fn new(
        model: &Model,
        sampler: Sampler,
        beta: f64,
        count: usize,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        if sampler == Sampler::Tempering {
            return Tempering::new(model, beta, count, seed, &mut |_| progress(0.0))
                .map(Self::Ladders);
        }
        let update =
            if sampler == Sampler::Metropolis { Update::Metropolis } else { Update::HeatBath };
        Ok(Self::Chains(Chains::dispersed(model.units(), count, seed)?.with_update(update), beta))
    }

    pub(super) fn count(&self) -> usize {
        match self {
            Self::Chains(chains, _) => chains.states().samples(),
            Self::Ladders(tempering) => tempering.ladders(),
        }
    }

    pub(super) fn swap_rates(&self) -> Vec<f64> {
        if let Self::Ladders(tempering) = self { tempering.swap_rates() } else { Vec::new() }
    }

    /// Whether these are untempered chains of a large model that have all become sparse. The hot rungs of
    /// a ladder are dense, so a step of tempering would cost as much as hundreds of their sweeps.
    pub(super) fn is_large_and_sparse(&self) -> bool {
        let Self::Chains(chains, _) = self else { return false };
        let units = chains.states().units();
        units > LARGE_UNITS && is_sparse(units, 2.0 * mean_active(chains.states()))
    }

    /// Roughly the processor time of one sweep of all chains, or one step of all ladders.
    pub(super) fn sweep_seconds(&self) -> f64 {
        match self {
            Self::Chains(chains, _) => chains.sweep_seconds(),
            Self::Ladders(tempering) => tempering.step_seconds(),
        }
    }

    /// The stride of the last window that is tried.
    fn longest_stride(&self, model: &Model, is_last_resort: bool) -> usize {
        let patient = if is_last_resort { PATIENCE / (WINDOW * self.updates(model)) } else { 0 };
        let usual = patient.clamp(USUAL_STRIDE, LONGEST_STRIDE);
        // The stride doubles, so the last one is up to twice this.
        let affordable = (0.5 * WINDOW_SECONDS / (WINDOW as f64 * self.sweep_seconds())) as usize;
        match self {
            Self::Ladders(_) if model.units() > LARGE_UNITS => usual.min(affordable),
            _ if self.is_large_and_sparse() => usual.max(affordable),
            _ => usual,
        }
    }

    /// Spin updates in one sweep of all chains.
    fn updates(&self, model: &Model) -> usize {
        let rungs = if let Self::Ladders(tempering) = self { tempering.betas().len() } else { 1 };
        self.count().max(LANES) * rungs * model.units()
    }

    pub(super) fn record(
        &mut self,
        model: &Model,
        rounds: usize,
        thin: usize,
        progress: Progress<'_>,
    ) -> Result<Patterns, Error> {
        let updates = self.updates(model).saturating_mul(thin.max(1));
        let batch = (UPDATES_PER_BATCH / updates).max(1);
        let mut record = Patterns::new(model.units())?;
        for done in (0..rounds).step_by(batch) {
            let size = batch.min(rounds - done);
            let share =
                &mut |part: f64| progress((done as f64 + part * size as f64) / rounds as f64);
            record.append(&match self {
                Self::Chains(chains, beta) => {
                    chains.record_with_progress(model, *beta, size, thin, share)?
                }
                Self::Ladders(tempering) => {
                    tempering.record_with_progress(model, size, thin, share)?
                }
            })?;
        }
        Ok(record)
    }
}
