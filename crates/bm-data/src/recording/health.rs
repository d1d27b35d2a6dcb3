//! Signs that a recording has the wrong unit of time, or holds time that was not observed.

use std::ops::Range;

use ising_core::{Patterns, set_bits};

use super::grid::overlap;
use crate::interpret::{Reading, Trains};
use crate::wording::{counted, rounded};

/// Shorter runs of silent bins are not looked at.
const SHORTEST_SILENCE: usize = 2;
/// A lone gap lasts at least this long, and this many mean distances between active bins. Steady
/// firing leaves such a gap with a probability of e⁻³⁰.
const SHORTEST_GAP_SECONDS: f64 = 2.0;
const GAP_SPACINGS: f64 = 30.0;
/// Gaps that recur with one length are evidence together, so each may be shorter.
const REGULAR_GAP_SPACINGS: f64 = 8.0;
const FEWEST_REGULAR_GAPS: usize = 8;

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
         {doubt}; if the unit is wrong, pass `time_unit`, with `sample_rate` if it is samples",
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
    // Runs of silent bins, as (length, first bin).
    let mut runs = Vec::new();
    let (mut next, mut active) = (0, 0);
    let mut close = |next: usize, end: usize| {
        if end - next >= SHORTEST_SILENCE {
            runs.push((end - next, next));
        }
    };
    for (index, block) in raster.words().chunks_exact(raster.units()).enumerate() {
        let any = block.iter().fold(0, |any, word| any | word);
        for bin in set_bits(any).map(|bit| 64 * index + bit) {
            close(next, bin);
            (next, active) = (bin + 1, active + 1);
        }
    }
    close(next, raster.samples());
    runs.sort_unstable_by(|a, b| b.cmp(a));
    let total = raster.samples();
    // The mean distance between active bins, once some silence is taken out.
    let spacing = |silence: usize| (total - silence) as f64 / f64::from(active.max(1));
    if let Some(regular) = regular_silences(&runs, total).filter(|regular| {
        regular[0].0 as f64 > REGULAR_GAP_SPACINGS * spacing(regular.iter().map(|run| run.0).sum())
    }) {
        reading.warn(format!(
            "no unit fires in {} of about {} s each, as if only trials were saved; unobserved time is \
             not silence, so select the observed time with `intervals`",
            counted(regular.len(), "gap"),
            rounded(regular[regular.len() / 2].0 as f64 * width)
        ));
        return;
    }
    // Bursting tissue is silent often and for long, so a gap must also be ten times the silence that
    // ranks twentieth, or take a tenth of the recording.
    runs.retain(|run| run.0 as f64 * width >= SHORTEST_GAP_SECONDS);
    let usual = runs.get(20).map_or(0, |run| run.0);
    runs.retain(|&(length, _)| {
        length as f64 > GAP_SPACINGS * spacing(length)
            && (length > 10 * usual || length > total / 10)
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

/// The longest silences, given longest first, if they are alike in length, far longer than the
/// others, and a fifth of the recording. The silences between bursts vary more than that.
fn regular_silences(runs: &[(usize, usize)], total: usize) -> Option<&[(usize, usize)]> {
    // A few longer pauses, as between blocks of trials, are allowed for.
    let typical = runs.get(FEWEST_REGULAR_GAPS / 2)?.0 as f64;
    let longer_than = |share: f64| runs.partition_point(|run| run.0 as f64 >= share * typical);
    let alike = &runs[longer_than(1.3)..longer_than(0.7)];
    let stragglers = longer_than(0.35) - longer_than(0.7);
    let silence: usize = alike.iter().map(|run| run.0).sum();
    (alike.len() >= FEWEST_REGULAR_GAPS && 10 * stragglers <= alike.len() && 5 * silence > total)
        .then_some(alike)
}

/// Warns if the bins cover time that the file marks as invalid, or in which a chosen unit was not
/// observed. Less than a bin, or than a hundredth of the time, is put down to rounding.
pub(crate) fn check_observed(
    trains: &Trains,
    chosen: &[usize],
    covered: &[Range<f64>],
    width: f64,
    reading: &mut Reading,
) {
    let total: f64 = covered.iter().map(|span| span.end - span.start).sum();
    let lists = chosen.iter().filter_map(|&unit| trains.observed.get(unit)).chain(&trains.epochs);
    let least = lists.map(|observed| overlap(covered, observed)).fold(total, f64::min);
    if total - least > width.max(0.01 * total) {
        let source = if trains.epochs.is_some() { "epochs" } else { "obs_intervals" };
        reading.warn(format!(
            "by the file's {source}, a unit was observed for only {} s of the {} s that are binned; \
             unobserved time is not silence, so select the observed time with `intervals`, `start` or `end`",
            rounded(least),
            rounded(total)
        ));
    }
    let invalid = overlap(covered, &trains.invalid);
    if invalid > 1e-3 * width {
        reading.warn(format!(
            "the file marks {} s of the binned time as invalid; select the rest with `intervals`",
            rounded(invalid)
        ));
    }
}
