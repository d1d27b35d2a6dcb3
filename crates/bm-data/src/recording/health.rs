//! Signs that a recording is not what it was taken to be, or will be hard to fit.

use ising_core::{Moments, Patterns, pairs};

use crate::interpret::Reading;
use crate::wording::{counted, listed, rounded};

/// Warns of a duration or a firing rate that suggests the wrong unit of time.
pub(crate) fn check_clock(
    duration: f64,
    rate: f64,
    whole_seconds: bool,
    unit: &str,
    reading: &mut Reading,
) {
    let doubt = if whole_seconds {
        "every spike time is a whole number"
    } else if duration > 48.0 * 3600.0 || !(0.05..=300.0).contains(&rate) {
        "that is implausible"
    } else {
        return;
    };
    reading.warn(format!(
        "with times in {unit}, the recording lasts {} s and a unit fires at {} Hz on average, and \
         {doubt}; if the unit is wrong, pass `time_unit` or `sample_rate`",
        rounded(duration),
        rounded(rate)
    ));
}

/// Warns of silences so long that the units were probably not observed.
pub(crate) fn check_gaps(
    raster: &Patterns,
    width: f64,
    seconds: impl Fn(usize) -> f64,
    reading: &mut Reading,
) {
    // Runs of silent bins, as (length, first bin). Those under two seconds are never gaps.
    let mut runs = Vec::new();
    let (mut next, mut active) = (0, 0);
    let mut close = |next: usize, end: usize| {
        if (end - next) as f64 * width >= 2.0 {
            runs.push((end - next, next));
        }
    };
    for (index, block) in raster.words().chunks_exact(raster.units()).enumerate() {
        let mut any = block.iter().fold(0, |any, word| any | word);
        while any != 0 {
            let bin = 64 * index + any.trailing_zeros() as usize;
            close(next, bin);
            (next, active) = (bin + 1, active + 1);
            any &= any - 1;
        }
    }
    close(next, raster.samples());
    // Bursting tissue is silent often and for long, so a gap must also stand out from the other
    // silences, or take a good part of the recording.
    runs.sort_unstable_by(|a, b| b.cmp(a));
    let usual = runs.get(20).map_or(0, |run| run.0);
    let total = raster.samples();
    runs.retain(|&(length, _)| {
        let spacing = (total - length) as f64 / f64::from(active.max(1));
        length as f64 > 30.0 * spacing && (length > 10 * usual || length > total / 10)
    });
    if let Some(leading) = runs.iter().position(|run| run.1 == 0 && run.0 < total) {
        let first = seconds(runs.remove(leading).0);
        reading.warn(format!(
            "the first spike is at {} s, and the time before it counts as silence; if it was not \
             observed, pass `start={}`",
            rounded(first),
            (first * 1e3).round() / 1e3
        ));
    }
    if let Some(&(length, first)) = runs.first() {
        reading.warn(format!(
            "no unit fires in {}, the longest for {} s from {} s; unobserved time is not silence, \
             so select the observed time with `intervals`, `start` or `end`",
            counted(runs.len(), "long gap"),
            rounded(length as f64 * width),
            rounded(seconds(first))
        ));
    }
}

/// Names the units that never or always fire and those that are nearly copies, and counts the
/// pairs that never fire together.
pub(crate) fn check_units(moments: &Moments, names: &[String], reading: &mut Reading) {
    let samples = moments.samples().unwrap_or(u64::MAX) as f64;
    let firing: Vec<f64> = moments.firing_probabilities().iter().map(|p| p * samples).collect();
    let varies = |unit: usize| (0.5..samples - 0.5).contains(&firing[unit]);
    for (always, singular, plural) in
        [(false, "never fires", "never fire"), (true, "always fires", "always fire")]
    {
        let constant = (0..names.len()).filter(|&i| !varies(i) && (firing[i] >= 0.5) == always);
        let constant: Vec<&String> = constant.map(|unit| &names[unit]).collect();
        if !constant.is_empty() {
            let verb = if constant.len() == 1 { singular } else { plural };
            let units = counted(constant.len(), "unit");
            reading.warn(format!("{units} {verb}: {}", listed(&constant)));
        }
    }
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
            if correlation >= 0.8 && both * samples >= 4.5 {
                copies.push((correlation, i, j));
            }
        }
    }
    if apart > 0 {
        let verb = if apart == 1 { "fires" } else { "fire" };
        reading.note(format!("{} of units never {verb} together", counted(apart, "pair")));
    }
    if !copies.is_empty() {
        copies.sort_by(|a, b| b.0.total_cmp(&a.0));
        let shown: Vec<_> = (copies.iter().take(10))
            .map(|&(r, i, j)| format!("{} and {} (correlation {r:.2})", names[i], names[j]))
            .collect();
        reading.warn(format!(
            "in {} the units are nearly copies, which in spike data is usually a sorting error: {}{}",
            counted(copies.len(), "pair"),
            listed(&shown),
            if copies.len() > shown.len() { ", …" } else { "" }
        ));
    }
}
