//! The integrated autocorrelation time, from the spread between independent chains.

use ising_core::{Model, Patterns};

use crate::energy::energies_with_progress;
use crate::error::{Error, check_positive};
use crate::progress::{Progress, unobserved};

/// Rounds in one measurement of the correlation time.
pub(crate) const WINDOW: usize = 64;
/// A measurement counts when the window holds about ten correlation times.
pub(crate) const SETTLED: f64 = 6.0;
/// A spin that takes its rarer state less often than this is passed over, since two such events in one
/// chain would look like a correlation.
const FEWEST_EVENTS: f64 = 16.0;

/// How many rounds of a record are worth one independent sample, for the slowest of the energy, the
/// number of active units, and each single spin.
///
/// `record` holds rounds of `chains` samples, as [`Chains::record`](crate::Chains::record) gives
/// them. The result is the variance between the chains' averages over what independent samples would
/// give, which is `1 + 2Σρ(t)`. It is near 1 for independent rounds, and near the number of rounds
/// when chains are stuck in different places. Its relative noise is `√(2/chains)`.
///
/// A spin that tends to flip in every round, as Metropolis makes it do in a hot model, has a small
/// `1 + 2Σρ(t)` although its rounds are far from independent. So each spin is also measured with the
/// sign of every other round reversed, which gives `1 + 2Σ(−1)ᵗρ(t)`.
pub fn correlation_time(model: &Model, record: &Patterns, chains: usize) -> Result<f64, Error> {
    correlation_time_with_progress(model, record, chains, &mut unobserved)
}

pub(crate) fn correlation_time_with_progress(
    model: &Model,
    record: &Patterns,
    chains: usize,
    progress: Progress<'_>,
) -> Result<f64, Error> {
    check_positive("the number of chains beyond the first", chains.saturating_sub(1))?;
    let (units, rounds) = (record.units(), record.samples() / chains);
    check_positive("the number of rounds", rounds)?;
    let energies = energies_with_progress(model, record, progress)?;
    // The kernel's rounding must not pass for a difference between degenerate states.
    let rounding = 1e-7 * model.parameters().iter().map(|x| x.abs()).sum::<f64>();

    // How often each unit of each chain is active, in the even and in the odd rounds.
    let mut active_in_chain = vec![[0u32; 2]; units * chains];
    let mut activity = Vec::with_capacity(record.samples());
    record.for_each_active(|active| {
        if activity.len() < rounds * chains {
            let (round, chain) = (activity.len() / chains, activity.len() % chains);
            active.iter().for_each(|unit| active_in_chain[unit * chains + chain][round % 2] += 1);
            activity.push(active.len() as f64);
        }
    });
    let of_spin = |counts: &[[u32; 2]]| {
        let [(mean, between), (_, alternating)] = [1.0, -1.0].map(|sign| {
            let average = |&[even, odd]: &[u32; 2]| f64::from(even) + sign * f64::from(odd);
            spread(counts.iter().map(|counts| average(counts) / rounds as f64))
        });
        let least = (FEWEST_EVENTS / (rounds * chains) as f64).sqrt();
        ratio(between.max(alternating), mean * (1.0 - mean), least)
    };
    let of_series = |series: &[f64], floor: f64| {
        let average = |chain| series[chain..].iter().step_by(chains).sum::<f64>() / rounds as f64;
        ratio(spread((0..chains).map(average)).1, spread(series.iter().copied()).1, floor)
    };
    let collective = [of_series(&energies[..activity.len()], rounding), of_series(&activity, 0.0)];
    let slowest = active_in_chain.chunks(chains).map(of_spin).chain(collective).fold(0.0, f64::max);
    Ok((rounds as f64 * slowest).max(1.0))
}

fn ratio(between: f64, total: f64, floor: f64) -> f64 {
    if total > floor * floor { between / total } else { 0.0 }
}

/// Mean and variance.
fn spread(values: impl ExactSizeIterator<Item = f64> + Clone) -> (f64, f64) {
    let count = values.len() as f64;
    let mean = values.clone().sum::<f64>() / count;
    (mean, values.map(|x| (x - mean).powi(2)).sum::<f64>() / count)
}
