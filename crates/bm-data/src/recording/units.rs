//! Units that will be hard to fit, or that may be one neuron counted twice.

use std::borrow::Cow;

use ising_core::{Counts, Moments, pairs};

use super::data::Spikes;
use crate::interpret::Reading;
use crate::wording::{counted, listed};

/// The correlation from which two units are nearly copies. Neurons seldom reach a third of it.
const NEAR_COPY: f64 = 0.8;
/// Spikes this close, in seconds, are one spike. Synapses and common input are ten times less precise.
const SAME_SPIKE: f64 = 1.5e-4;
/// Chance is estimated from the spikes within this many such windows.
const CONTROL_WINDOWS: f64 = 20.0;
/// A pair is suspect if it shares this much of one unit's spikes, at least `FEWEST_SHARED` of those
/// that were tried, and `ABOVE_CHANCE` times what chance gives.
const SHARED_SHARE: f64 = 0.15;
const FEWEST_SHARED: usize = 10;
const ABOVE_CHANCE: f64 = 6.0;
/// Neighbouring electrodes share some spikes in any dense array, which earns a note. From this share
/// on it is a warning.
const WARNED_SHARE: f64 = 0.25;
/// The work is bounded by trying only so many pairs, and so many spikes of each.
const TRIED_PAIRS: usize = 5000;
const TRIED_SPIKES: usize = 200;

/// The verb of "1 unit never fires", or of "2 units are always active".
fn predicate(when: &str, count: usize, holds_spikes: bool) -> String {
    match (holds_spikes, count) {
        (true, 1) => format!("{when} fires"),
        (true, _) => format!("{when} fire"),
        (false, 1) => format!("is {when} active"),
        (false, _) => format!("are {when} active"),
    }
}

/// Whether a unit with this firing probability takes both states in so many samples.
fn varies(firing: f64, samples: Option<u64>) -> bool {
    let samples = samples.unwrap_or(u64::MAX) as f64;
    (0.5..samples - 0.5).contains(&(firing * samples))
}

/// Names the units that never or always fire, from their firing probabilities in so many samples.
pub(super) fn check_constant(
    (firing, samples): (&[f64], Option<u64>),
    names: &[String],
    holds_spikes: bool,
    reading: &mut Reading,
) {
    for (always, when) in [(false, "never"), (true, "always")] {
        let is_constant = |&i: &usize| !varies(firing[i], samples) && (firing[i] > 0.5) == always;
        let constant = Vec::from_iter((0..names.len()).filter(is_constant).map(|i| &names[i]));
        if !constant.is_empty() {
            let verb = predicate(when, constant.len(), holds_spikes);
            let units = counted(constant.len(), "unit");
            reading.warn(format!("{units} {verb}: {}", listed(&constant)));
        }
    }
}

/// Names the units that are nearly copies, and counts the pairs that never fire together.
pub(super) fn check_pairs(
    moments: &Moments,
    names: &[String],
    holds_spikes: bool,
    reading: &mut Reading,
) {
    let (samples, firing) =
        (moments.samples().unwrap_or(u64::MAX) as f64, moments.firing_probabilities());
    let varies = |unit: usize| varies(firing[unit], moments.samples());
    let (mut apart, mut copies) = (0, Vec::new());
    let means = moments.means();
    let variance = |unit: usize| 1.0 - means[unit].powi(2);
    for ((i, j), product) in pairs(names.len()).zip(moments.pairs()) {
        let both = (1.0 + means[i] + means[j] + product) / 4.0;
        let covariance = product - means[i] * means[j];
        if varies(i) && varies(j) {
            apart += usize::from(both * samples < 0.5);
            // A few shared spikes can be chance.
            let correlation = covariance / (variance(i) * variance(j)).sqrt();
            if correlation >= NEAR_COPY && both * samples >= 4.5 {
                copies.push((correlation, i, j));
            }
        }
    }
    if apart > 0 {
        let verb = predicate("never", apart, holds_spikes);
        reading.note(format!("{} of units {verb} together", counted(apart, "pair")));
    }
    if !copies.is_empty() {
        copies.sort_by(|a, b| b.0.total_cmp(&a.0));
        let shown: Vec<_> = (copies.iter().take(10))
            .map(|&(r, i, j)| format!("{} and {} (correlation {r:.2})", names[i], names[j]))
            .collect();
        reading.warn(format!(
            "in {} the units are nearly copies, {}: {}{}",
            counted(copies.len(), "pair"),
            if holds_spikes {
                "which is usually a sorting error"
            } else {
                "so their coupling will be large"
            },
            listed(&shown),
            if copies.len() > shown.len() { ", …" } else { "" }
        ));
    }
}

/// Warns of pairs whose spikes often coincide far more closely than neurons' do, as when a sorter
/// gives one spike to two clusters.
pub(super) fn check_shared_spikes(
    Spikes { times: trains, per_second }: &Spikes,
    counts: &Counts,
    names: &[String],
    reading: &mut Reading,
) {
    // Shared spikes share their bins, so only pairs that often fire together are tried.
    let (firing, mut suspects) = (counts.firing(), Vec::new());
    for ((i, j), &both) in pairs(names.len()).zip(counts.cofiring()) {
        let share = both as f64 / firing[i].min(firing[j]) as f64;
        if share >= SHARED_SHARE {
            suspects
                .push((share, if trains[i].len() <= trains[j].len() { (i, j) } else { (j, i) }));
        }
    }
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut sorted: Vec<Option<Cow<[f64]>>> = vec![None; trains.len()];
    let (mut found, mut largest) = (Vec::new(), 0.0f64);
    for &(_, (few, many)) in suspects.iter().take(TRIED_PAIRS) {
        let other = sorted[many].get_or_insert_with(|| {
            let mut train = Cow::Borrowed(&trains[many][..]);
            if !train.is_sorted() {
                train.to_mut().sort_by(f64::total_cmp);
            }
            train
        });
        if let Some(share) = shared_share(&trains[few], other, SAME_SPIKE * per_second) {
            largest = largest.max(share);
            found.push(format!(
                "{:.0}% of those of {} with {}",
                100.0 * share,
                names[few],
                names[many]
            ));
        }
    }
    if !found.is_empty() {
        let text = format!(
            "in {} of units, spikes coincide within {} ms, which is usually one neuron sorted twice: {}; \
             merge them, or keep one of each with `names`",
            counted(found.len(), "pair"),
            SAME_SPIKE * 1e3,
            listed(&found)
        );
        if largest >= WARNED_SHARE { reading.warn(text) } else { reading.note(text) }
    }
}

/// The share of a train's spikes that lie within `window` of one in the sorted `other`, if it is suspect.
fn shared_share(train: &[f64], other: &[f64], window: f64) -> Option<f64> {
    let tried: Vec<f64> =
        train.iter().copied().step_by(train.len().div_ceil(TRIED_SPIKES).max(1)).collect();
    let distance = |time: f64| {
        let next = other.partition_point(|&spike| spike < time);
        other[next.saturating_sub(1)..other.len().min(next + 1)]
            .iter()
            .map(|spike| (spike - time).abs())
            .fold(f64::INFINITY, f64::min)
    };
    let distances: Vec<f64> = tried.into_iter().map(distance).collect();
    let within = |reach: f64| distances.iter().filter(|&&distance| distance <= reach).count();
    let shared = within(window);
    // On a coarse clock, all spikes of one tick coincide, so chance must be judged over ticks. No
    // tick is longer than the least distance that occurs.
    let intervals = other.windows(2).take(10 * TRIED_SPIKES).map(|pair| pair[1] - pair[0]);
    let tick = distances
        .iter()
        .copied()
        .chain(intervals)
        .filter(|&gap| gap > 1e-3 * window)
        .fold(f64::INFINITY, f64::min);
    let reach = CONTROL_WINDOWS * window.max(tick / 2.0);
    let by_chance = (within(reach) - shared) as f64 / (CONTROL_WINDOWS - 1.0);
    // Times that are whole bins or frames say nothing on this scale. Their least distance recurs.
    let is_binned = tick > CONTROL_WINDOWS * window
        && shared == within(1e-3 * window)
        && (is_on_grid(other, tick) || within(1.1 * tick) >= shared + 3);
    let share = shared as f64 / distances.len() as f64;
    (!is_binned
        && shared >= FEWEST_SHARED
        && share >= SHARED_SHARE
        && shared as f64 > ABOVE_CHANCE * by_chance)
        .then_some(share)
}

/// Whether the first intervals of a sorted train are all whole numbers of ticks.
fn is_on_grid(train: &[f64], tick: f64) -> bool {
    let is_whole = |ticks: f64| (ticks - ticks.round()).abs() < 0.01;
    train.windows(2).take(TRIED_SPIKES).all(|pair| is_whole((pair[1] - pair[0]) / tick))
}
