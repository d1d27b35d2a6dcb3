//! Samples on a schedule that the caller gave in full. There is no pilot run, so the samples are their own check.

use ising_core::{Model, derive_seed};

use super::pilot::{Source, usual_count};
use super::{Draw, DrawSettings, DrawWarning, Sampler};
use crate::autocorrelation::{SETTLED, WINDOW, correlation_time_with_progress};
use crate::error::Error;
use crate::progress::Progress;

/// Fewer chains than this cannot show a correlation, so as many others run on the same schedule.
const FEWEST_CHECKED: usize = 128;
/// The rounds that are checked.
const MOST_ROUNDS: usize = 4 * WINDOW;
/// A sample counts as correlated if it is worth less than three quarters of an independent one, by
/// more than this over the root of the number of chains. The slowest of a thousand units stays below that.
const CORRELATED: f64 = 1.0 / 3.0;
const CHANCE: f64 = 6.0;

pub(super) fn draw(
    model: &Model,
    count: usize,
    (sampler, settings): (Sampler, &DrawSettings),
    [burn_in, thin]: [usize; 2],
    progress: Progress<'_>,
) -> Result<Draw, Error> {
    // Gives the chains, their states after the burn-in, and their samples.
    let run = |chains, samples: usize, stream, progress: Progress<'_>| {
        let seed = derive_seed(settings.seed, stream);
        let mut source = Source::new(model, sampler, settings.beta, chains, seed, progress)?;
        let start = source.record(model, 1, burn_in, &mut |_| progress(0.0))?;
        let record = source.record(model, samples.div_ceil(source.count()), thin, progress)?;
        Ok::<_, Error>((source, start, record))
    };
    let (source, start, mut patterns) =
        run(settings.chains.unwrap_or(usual_count(sampler)), count, 1, progress)?;
    let (chains, waiting) = (source.count(), &mut |_| progress(1.0));
    let rounds = MOST_ROUNDS.min(patterns.samples() / chains);
    let (mut checked, later) = if chains < FEWEST_CHECKED {
        let (_, start, record) = run(FEWEST_CHECKED, FEWEST_CHECKED * rounds, 2, waiting)?;
        (start, record)
    } else {
        (start, patterns.select_samples(std::iter::once(0..rounds * chains))?)
    };
    let (width, rounds) = (checked.samples(), (rounds + 1) as f64);
    checked.append(&later)?;
    let time = correlation_time_with_progress(model, &checked, width, waiting)?;

    let mut warnings = Vec::new();
    if time > 1.0 + (1.0 - 1.0 / rounds) * (CORRELATED + CHANCE / (width as f64).sqrt()) {
        let needed = (2.0 * time * thin as f64).ceil() as usize;
        if time > SETTLED * rounds / WINDOW as f64 {
            let sweeps = thin.saturating_mul(rounds as usize - 1);
            warnings.push(DrawWarning::Unmeasured { sweeps });
        } else {
            warnings.push(DrawWarning::Correlated { needed });
            if burn_in.saturating_add(thin) < 2 * needed {
                warnings.push(DrawWarning::ShortBurnIn { needed: 4 * needed });
            }
        }
    }
    patterns.truncate(count);
    let (correlation_time, swap_rates) = (time * thin as f64, source.swap_rates());
    Ok(Draw { patterns, sampler, chains, burn_in, thin, correlation_time, swap_rates, warnings })
}
