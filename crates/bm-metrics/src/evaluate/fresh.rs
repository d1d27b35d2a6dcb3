//! A large fresh sample of a model, counted batch by batch and never held whole.

use bm_sampling::{Enumerator, Progress, correlation_time};
use ising_core::{Model, derive_seed};

use super::census::Census;
use crate::equilibrium::{Equilibrium, SECONDS_AN_EFFORT};
use crate::{Error, Warning};

/// Each starts in equilibrium, so that even chains that never change mode weigh the modes rightly.
const CHAINS: usize = 8192;
const MOST_ROUNDS: usize = 64;
const EXACT_BATCH: u64 = 1 << 22;

pub(super) fn exact(
    model: &Model,
    count: u64,
    seed: u64,
    census: &mut Census<'_>,
    progress: Progress<'_>,
) -> Result<(), Error> {
    let mut enumerator = Enumerator::new(model.units())?;
    let batches = count.div_ceil(EXACT_BATCH);
    for batch in 0..batches {
        let (size, seed) = (count.div_ceil(batches) as usize, derive_seed(seed, batch));
        let mut share = |done: f64| progress((batch as f64 + done) / batches as f64);
        census.add(&enumerator.sample(model, 1.0, size, seed, &mut share)?, 1)?;
    }
    Ok(())
}

/// Adds at least `count` samples from chains, thinned as far as they need and `effort` allows.
pub(super) fn sampled(
    model: &Model,
    count: u64,
    (seed, effort): (u64, f64),
    census: &mut Census<'_>,
    progress: Progress<'_>,
) -> Result<Vec<Warning>, Error> {
    let Equilibrium { mut chains, thin, mut warnings } =
        Equilibrium::new(model, 1.0, CHAINS, seed, &mut |done| progress(0.1 * done))?;
    let rounds = count.div_ceil(CHAINS as u64) as usize;
    let round_seconds = chains.sweep_seconds();
    let affordable = SECONDS_AN_EFFORT * effort / (rounds as f64 * round_seconds);
    let thin = thin.unwrap_or(16).min(affordable as usize).max(1);
    let batch = ((1.0 / (thin as f64 * round_seconds)) as usize).clamp(1, MOST_ROUNDS);
    let mut opening = ising_core::Patterns::new(model.units())?;
    for done in (0..rounds).step_by(batch) {
        let size = batch.min(rounds - done);
        let share = &mut |part: f64| {
            progress(0.1 + 0.9 * (done as f64 + part * size as f64) / rounds as f64)
        };
        let record = chains.record_with_progress(model, 1.0, size, thin, share)?;
        census.add(&record, size)?;
        if done < MOST_ROUNDS {
            opening.append(&record)?;
        }
    }
    let time = correlation_time(model, &opening, CHAINS)?;
    if time > 2.0 {
        let drawn = (rounds * CHAINS) as u64;
        warnings.push(Warning::FewEffectiveSamples { effective: drawn as f64 / time, drawn });
    }
    Ok(warnings)
}
