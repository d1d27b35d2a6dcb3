//! Spike times to a raster, with every spike on the right side of a bin edge.

use std::ops::Range;

use ising_core::Patterns;

use super::grid::{Grid, snap, spans};
use super::health;
use super::labelling::in_bins;
use super::timeline::Timeline;
use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::interpret::{Reading, Trains};
use crate::limits;
use crate::options::{BinWidth, ReadOptions};
use crate::wording::{counted, rounded};

pub(super) struct Binned {
    pub raster: Patterns,
    pub timeline: Timeline,
    pub width: f64,
    /// How many of the unit of the times make a second.
    pub per_second: f64,
    /// The unit of the times and the bin width, in words.
    pub description: String,
}

/// The time to bin, in seconds: the user's intervals or else the file's `epochs`, cut to the user's
/// start and end. Its end is infinite if nothing states one.
pub(super) fn selected(options: &ReadOptions, epochs: Option<&[Range<f64>]>) -> Vec<Range<f64>> {
    let whole = options.start.unwrap_or(0.0)..f64::INFINITY;
    let intervals = options.intervals.as_deref().or(epochs).unwrap_or(std::slice::from_ref(&whole));
    spans(intervals, options.start, options.end)
}

/// The unit of the times, how many of it make a second, and its name.
pub(super) fn clock(
    trains: &Trains,
    are_whole: bool,
    options: &ReadOptions,
) -> Result<(Clock, f64, String)> {
    let rate = options.sample_rate.or(trains.sample_rate);
    let implied = options.sample_rate.map(|_| Clock::Samples);
    // Some files put ticks where their format prescribes seconds. A stated rate corrects that.
    let own =
        trains.unit.filter(|&unit| !(unit == Clock::SECONDS && are_whole && implied.is_some()));
    let unit = options.time_unit.map(Clock::from).or(own).or(implied);
    let unit = unit.unwrap_or(Clock::SECONDS);
    Ok(match (unit, rate) {
        (Clock::Fixed(per_second, name), _) => (unit, per_second, name.into()),
        (Clock::Samples, Some(rate)) => (unit, rate, format!("samples at {rate} Hz")),
        (Clock::Samples, None) => bail!(
            Ambiguous,
            "the spike times are in samples, and nothing gives their rate; pass `sample_rate` in Hz"
        ),
    })
}

/// The bin width in seconds.
pub(crate) fn width_in_seconds(options: &ReadOptions, file_rate: Option<f64>) -> Result<f64> {
    match (options.bin.unwrap_or_default(), options.sample_rate.or(file_rate)) {
        (BinWidth::Seconds(seconds), _) => Ok(seconds),
        (BinWidth::Ticks(ticks), Some(rate)) => Ok(ticks as f64 / rate),
        (BinWidth::Ticks(_), None) => {
            bail!(Option, "a bin width in ticks needs `sample_rate` in Hz")
        }
    }
}

/// Bins all units, so that the length of the recording does not depend on which are `chosen`. Only
/// those are checked.
pub(super) fn bin(trains: &Trains, chosen: &[usize], reading: &mut Reading) -> Result<Binned> {
    let options = reading.options;
    let width = width_in_seconds(options, trains.sample_rate)?;
    let mut is_chosen = vec![false; trains.times.len()];
    chosen.iter().for_each(|&unit| is_chosen[unit] = true);
    let (mut last, mut whole, mut spikes, mut missing) = (f64::NEG_INFINITY, true, 0, 0);
    for (position, times) in trains.times.iter().enumerate() {
        for &time in times {
            if time.is_finite() {
                last = last.max(time);
                whole = whole && time as i64 as f64 == time;
                spikes += 1;
            } else if !is_chosen[position] {
                continue;
            } else if options.drop_bad_rows {
                missing += 1;
            } else {
                bail!(
                    Malformed,
                    "the unit at position {position} has the spike time {time}; \
                     `drop_bad_rows` drops such spikes"
                );
            }
        }
    }
    reading.dropped(missing, "spike");
    if spikes == 0 {
        bail!(Malformed, "there are no spikes in it");
    }
    let (unit, per_second, unit_name) = clock(trains, whole, options)?;
    let whole_ticks = whole && (unit == Clock::Samples || per_second > 1.0);
    let mut grid = Grid::new(per_second, snap(width * per_second), whole_ticks);
    let latest = trains.last_silent.map_or(last, |silent| silent.max(last));
    let spans = match (&trains.trials, &trains.epochs) {
        // The user's choice of time was made within each trial.
        (Some(_), Some(epochs)) => spans(epochs, None, None),
        (_, epochs) => selected(options, epochs.as_deref()),
    };
    let bins = grid.select(&spans, latest);
    reading.periods = in_bins(
        options.intervals.as_deref().or(trains.epochs.as_deref()).unwrap_or_default(),
        width,
    );
    let units = trains.times.len();
    let last_seconds = rounded(last / per_second);
    if bins == 0 {
        bail!(
            Option,
            "the selected time holds no whole bin (the last spike is at {last_seconds} s); \
             check `bin`, `start`, `end` and `intervals`"
        );
    }
    limits::check_units(units)?;
    limits::check_raster(units, bins).map_err(|cause| {
        crate::error::error!(
            Limit,
            "{cause}. The last spike is at {last_seconds} s: if that is a stray value, pass `end`; \
             if the clock does not start at 0, pass `start`; \
             if the times are not in {unit_name}, pass `time_unit` or `sample_rate`; \
             or choose a wider `bin`"
        )
    })?;

    let mut raster = Patterns::silent(units, bins)?;
    let (mut outside, mut negative) = (0, 0);
    for (position, times) in trains.times.iter().enumerate() {
        for &time in times.iter().filter(|time| time.is_finite()) {
            match grid.bin(time) {
                Some(bin) => raster.set(bin, position, true)?,
                None => (outside, negative) = (outside + 1, negative + usize::from(time < 0.0)),
            }
        }
    }
    if outside > 0 {
        let summary = format!("dropped {} of {spikes}", counted(outside, "spike"));
        if options.selects_time() || trains.epochs.is_some() {
            reading.note(format!("{summary}: outside the whole bins of the selected time"));
        } else {
            reading.warn(format!("{summary}: {negative} with a negative time; `start` keeps them"));
        }
    }
    if options.sample_rate.is_some() && unit != Clock::Samples {
        reading.note(format!("the times are in {unit_name}, so `sample_rate` does not scale them"));
    }
    let guessed = options.time_unit.is_none() && unit == Clock::SECONDS;
    let rate = (spikes - outside) as f64 / units as f64 / (bins as f64 * width);
    health::check_clock(bins as f64 * width, rate, guessed && whole, &unit_name, reading);
    health::check_gaps(&raster, width, |bin| grid.seconds(bin), reading);
    health::check_observed(trains, chosen, &grid.covered(), width, reading);
    let description = format!("in {unit_name}, in bins of {} ms", rounded(width * 1e3));
    Ok(Binned { raster, timeline: grid.timeline(), width, per_second, description })
}

/// The bins of a raster that lie wholly in the selected time. That is counted within each trial, unless it
/// reaches beyond the longest.
pub(super) fn select_time(
    raster: &Patterns,
    timeline: &Timeline,
    reading: &mut Reading,
) -> Result<(Patterns, Timeline)> {
    let width = width_in_seconds(reading.options, None)?;
    let grid = Grid::new(1.0, width, false);
    // Where a sample of the file is, now that bad ones are gone.
    let place =
        |sample: usize| sample - reading.dropped_samples.partition_point(|&gone| gone < sample);
    let bins = |span: Range<f64>| {
        ((span.start - grid.tolerance) / width).ceil() as usize..grid.steps(0.0, span.end) as usize
    };
    let mut spans = Vec::from_iter(selected(reading.options, None).into_iter().map(bins));
    let trials =
        Vec::from_iter(reading.trials.iter().map(|trial| trial.start as usize..trial.end as usize));
    let longest = trials.iter().map(Range::len).max().unwrap_or(0);
    let is_within = spans
        .iter()
        .all(|span| span.start < longest && (span.end <= longest || span.end == usize::MAX));
    if is_within {
        let inside = |trial: &Range<usize>, span: &Range<usize>| {
            trial.start + span.start.min(trial.len())..trial.start + span.end.min(trial.len())
        };
        spans =
            trials.iter().flat_map(|trial| spans.iter().map(|span| inside(trial, span))).collect();
    }
    let ranges = spans.iter().map(|span| place(span.start)..place(span.end).min(raster.samples()));
    let (kept, timeline) = (raster.select_samples(ranges.clone())?, timeline.select(ranges));
    if kept.samples() == 0 {
        let duration = rounded(raster.samples() as f64 * width);
        bail!(Option, "the selected time holds no whole bin; the raster lasts {duration} s");
    }
    reading.periods = in_bins(reading.options.intervals.as_deref().unwrap_or_default(), width);
    if !is_within && !trials.is_empty() {
        reading.warn(format!(
            "the selected time reaches beyond the {} s of a trial, so it counts across the trials laid end to end; \
             `where=trial=0..10` keeps whole trials",
            rounded(longest as f64 * width)
        ));
    }
    let counting = if is_within { " and counting time within each trial" } else { "" };
    reading.note(format!(
        "kept {} of {} samples, taking each as {} ms{counting}",
        kept.samples(),
        raster.samples(),
        rounded(width * 1e3)
    ));
    Ok((kept, timeline))
}
