//! The moments and `C_v(1)` of a model, from chains that are checked for equilibrium.

use anyhow::Result;
use bm_metrics::EnergyCheck;
use bm_sampling::Chains;
use bm_train::UnbiasedSlope;
use ising_core::{Model, Moments, Patterns, stream};
use serde::Serialize;

use crate::curve::between;

/// How long chains run.
#[derive(Clone, Copy, Serialize)]
pub(super) struct Effort {
    /// The samples that each chain gives.
    pub rounds: usize,
    /// The sweeps between two of them, at the first try.
    pub thin: usize,
    /// The sweeps before the first try.
    pub burn_in: usize,
    /// A try that fails the check serves as burn-in for one twice as long, up to so many tries in all.
    pub tries: u32,
}

pub(super) struct Measurement {
    /// The moments of each group of chains. Their noise is independent.
    pub groups: [Moments; 2],
    pub moments: Moments,
    pub check: EnergyCheck,
    /// The sweeps of the last try.
    pub sweeps: usize,
}

/// Measures `model` by a group of chains that go on from `starts`, and as many from random states.
pub(super) fn measure(
    model: &Model,
    mut starts: Patterns,
    effort: Effort,
    seed: u64,
) -> Result<Measurement> {
    let (units, width) = (model.units(), starts.samples());
    starts.append(&Patterns::random(units, width, &mut stream(seed, u64::MAX))?)?;
    let mut chains = Chains::from_states(starts, seed)?;
    chains.run(model, 1.0, effort.burn_in)?;
    let mut thin = effort.thin;
    loop {
        let record = chains.record(model, 1.0, effort.rounds, thin)?;
        let check = EnergyCheck::new(model, &record, 2 * width)?;
        if check.is_in_equilibrium || 2 * thin >= effort.thin << effort.tries {
            let group = |first: usize| {
                let firsts = (first..record.samples()).step_by(2 * width);
                record.select_samples(firsts.map(|first| first..first + width))?.moments()
            };
            let groups = [group(0)?, group(width)?];
            let both = between(groups[0].statistics(), groups[1].statistics(), 0.5);
            let moments = Moments::from_statistics(units, both)?;
            return Ok(Measurement { groups, moments, check, sweeps: effort.rounds * thin });
        }
        thin *= 2;
    }
}

/// The slope ω and Pearson's ρ of `data` on a list of which there are two or more independent `estimates`.
pub(super) fn slope_and_pearson(estimates: &[&[f64]], data: &[f64]) -> [f64; 2] {
    UnbiasedSlope::new(estimates, data)
        .map_or([f64::NAN; 2], |line| [line.slope.value, line.pearson])
}
