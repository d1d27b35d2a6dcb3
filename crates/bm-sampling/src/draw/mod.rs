//! Nearly independent samples, by whichever sampler suits the model.

mod given;
mod pilot;
mod settings;
mod told;
mod warning;

use ising_core::{Model, Patterns, derive_seed};

use self::pilot::{Pilot, Source};
pub use self::settings::{DrawSettings, Sampler};
pub use self::warning::DrawWarning;
use crate::error::{Error, check_beta, check_positive};
use crate::progress::Progress;
use crate::{Enumerator, LARGE_UNITS, Workload};

/// Sweeps between the samples of chains that never came to agree. They gain nothing from more.
const STUCK_THIN: usize = 16;
/// Processor seconds, as [`sweep_seconds`](crate::sweep_seconds) counts them, that the default
/// thinning may spend on each sample of a large model. That is two minutes for 100,000.
const SECONDS_PER_SAMPLE: f64 = 1.2e-3;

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
    /// Sweeps that are worth one independent sample, as
    /// [`correlation_time`](crate::correlation_time) measures it; 0 for exact samples,
    /// only a lower bound if the chains disagree, and NaN after a given start. With a given burn-in and
    /// thinning it is measured on the samples, and so is never less than the thinning.
    pub correlation_time: f64,
    /// The swap rates of tempering, coldest first; empty for other samplers.
    pub swap_rates: Vec<f64>,
    /// Reasons not to trust the samples.
    pub warnings: Vec<DrawWarning>,
}

/// Draws `count` nearly independent samples.
///
/// Chains start far apart and run until they agree, which also measures their correlation time. If
/// they never do, the samples are still returned, with a warning. With both a given burn-in and a given
/// thinning there is no such pilot run, and the samples themselves are checked. A given
/// [start](DrawSettings::start) replaces all that.
pub fn draw(
    model: &Model,
    count: usize,
    settings: &DrawSettings,
    progress: Progress<'_>,
) -> Result<Draw, Error> {
    let DrawSettings { beta, chains, thin, .. } = *settings;
    check_beta(beta)?;
    check_positive("the number of samples", count)?;
    check_positive("the number of chains", chains.unwrap_or(1))?;
    check_positive("the number of sweeps between samples", thin.unwrap_or(1))?;
    let is_free = settings.start.is_none() && settings.held.is_empty();
    (if is_free { draw_freely } else { given::draw })(model, count, settings, progress)
}

fn draw_freely(
    model: &Model,
    count: usize,
    settings: &DrawSettings,
    progress: Progress<'_>,
) -> Result<Draw, Error> {
    let DrawSettings { beta, chains, burn_in, thin, seed, .. } = *settings;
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
    if let Some(schedule) = burn_in.zip(thin) {
        return told::draw(model, count, (sampler, settings), schedule.into(), progress);
    }

    let mut pilot = Pilot::run(model, sampler, settings, progress)?;
    if settings.sampler == Sampler::Auto && !pilot.settled && !pilot.source.is_large_and_sparse() {
        sampler = Sampler::Tempering;
        pilot = Pilot::run(model, sampler, settings, progress)?;
    }
    let mut warnings = Vec::new();
    let independent = if pilot.settled { (2.0 * pilot.time).ceil() as usize } else { STUCK_THIN };
    let affordable = if model.units() > LARGE_UNITS {
        (SECONDS_PER_SAMPLE * pilot.source.count() as f64 / pilot.source.sweep_seconds()) as usize
    } else {
        usize::MAX
    };
    let thin = thin.unwrap_or(independent.min(affordable.max(1)));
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

    let chains = chains.unwrap_or(pilot.source.count());
    let mut source = pilot.source;
    if burn_in.is_some() || chains != source.count() {
        source = Source::new(model, sampler, beta, chains, derive_seed(seed, 1), progress)?;
        source.record(model, 1, burn_in.unwrap_or(pilot.sweeps), &mut |_| progress(0.0))?;
    }
    let mut patterns = source.record(model, count.div_ceil(source.count()), thin, progress)?;
    patterns.truncate(count);
    let swap_rates = source.swap_rates();
    let (chains, burn_in) = (source.count(), burn_in.unwrap_or(pilot.sweeps));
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
