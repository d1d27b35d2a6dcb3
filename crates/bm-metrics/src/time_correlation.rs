//! How fast the textbook Metropolis dynamics forgets its state.

use bm_sampling::{Progress, Update};
use ising_core::Model;

use crate::agreement::mean;
use crate::equilibrium::{Equilibrium, GROUPS};
use crate::error::{report, require};
use crate::{Error, Estimate, Warning};

const MOST_SWEEPS: usize = 1_000_000;
const MOST_CHAINS: usize = 1 << 24;

/// Settings of [`time_correlation`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CorrelationSettings {
    /// The inverse temperature; 1 by default.
    pub beta: f64,
    /// The longest time, in sweeps; 50 by default.
    pub sweeps: usize,
    /// The number of chains, rounded up to a multiple of 2,048; 16,384 by default.
    pub chains: usize,
    /// The seed; 0 by default.
    pub seed: u64,
}

impl Default for CorrelationSettings {
    fn default() -> Self {
        Self { beta: 1.0, sweeps: 50, chains: 16_384, seed: 0 }
    }
}

/// `C(t) = (1/N) Σ_i [⟨s_i(0) s_i(t)⟩ − ⟨s_i⟩²]`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct TimeCorrelation {
    /// `C(t)` for `t = 0, 1, …` sweeps. All come from the same chains, so their errors are correlated.
    pub values: Vec<Estimate>,
    /// The sum of the values.
    pub sum: Estimate,
    /// Reasons not to trust them.
    pub warnings: Vec<Warning>,
}

/// The time correlation of the spins under random-site Metropolis, from starts in equilibrium.
pub fn time_correlation(
    model: &Model,
    settings: &CorrelationSettings,
    progress: Progress<'_>,
) -> Result<TimeCorrelation, Error> {
    let CorrelationSettings { beta, sweeps, chains, seed } = *settings;
    require(sweeps <= MOST_SWEEPS, "the number of sweeps", sweeps as f64, "at most a million")?;
    let allowed = "between 1 and 16,777,216";
    require((1..=MOST_CHAINS).contains(&chains), "the number of chains", chains as f64, allowed)?;
    // The 64 chains of a block visit the same sites, so a group is made of whole blocks.
    let count = chains.next_multiple_of(64 * GROUPS);
    let start = Equilibrium::new(model, beta, count, seed, &mut |done| progress(0.5 * done))?;
    let mut chains = start.chains.with_update(Update::RandomSiteMetropolis);
    let first = chains.states().clone();

    let (units, members) = (model.units(), (count / GROUPS) as f64);
    let group_words = first.words().len() / GROUPS;
    let mut overlaps = vec![[0.0; GROUPS]; sweeps + 1];
    let mut active = vec![[0u64; GROUPS]; units];
    for (time, overlaps) in overlaps.iter_mut().enumerate() {
        let done = 0.5 + 0.5 * time as f64 / sweeps.max(1) as f64;
        report(progress, done)?;
        if time > 0 {
            chains.run_with_progress(model, beta, 1, &mut |_| progress(done))?;
        }
        let groups = chains.states().words().chunks(group_words);
        for (group, (now, then)) in groups.zip(first.words().chunks(group_words)).enumerate() {
            let mut flipped = 0;
            for ((now, then), unit) in now.iter().zip(then).zip((0..units).cycle()) {
                flipped += u64::from((now ^ then).count_ones());
                active[unit][group] += u64::from(now.count_ones());
            }
            overlaps[group] = 1.0 - 2.0 * flipped as f64 / (members * units as f64);
        }
    }

    let (squared, squared_without) = squared_means(&active, members * (sweeps + 1) as f64);
    let estimate = |overlaps: &[f64; GROUPS], times: f64| {
        let total: f64 = overlaps.iter().sum();
        let without =
            |g: usize| (total - overlaps[g]) / (GROUPS - 1) as f64 - times * squared_without[g];
        let replicates: [f64; GROUPS] = std::array::from_fn(without);
        Estimate::jackknife(mean(overlaps) - times * squared, &replicates)
    };
    let summed = std::array::from_fn(|group| overlaps.iter().map(|at| at[group]).sum());
    Ok(TimeCorrelation {
        values: overlaps.iter().map(|at| estimate(at, 1.0)).collect(),
        sum: estimate(&summed, (sweeps + 1) as f64),
        warnings: start.warnings,
    })
}

/// `(1/N) Σ ⟨s_i⟩²`, from all groups and without each. Only products of different groups' means
/// enter, since the square of one mean is too large by its variance.
fn squared_means(active: &[[u64; GROUPS]], samples: f64) -> (f64, [f64; GROUPS]) {
    let (mut all, mut without) = (0.0, [0.0; GROUPS]);
    let square = |sum: f64, squares: f64, groups: usize| {
        (sum * sum - squares) / (groups * (groups - 1) * active.len()) as f64
    };
    for counts in active {
        let means = counts.map(|count| 2.0 * count as f64 / samples - 1.0);
        let (sum, squares) = means.iter().fold((0.0, 0.0), |(a, b), m| (a + m, b + m * m));
        all += square(sum, squares, GROUPS);
        for (without, m) in without.iter_mut().zip(means) {
            *without += square(sum - m, squares - m * m, GROUPS - 1);
        }
    }
    (all, without)
}
