//! Spike times to a raster, with every spike on the right side of a bin edge.

use std::ops::Range;

use ising_core::Patterns;

use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::interpret::{Reading, Trains};
use crate::limits;
use crate::options::{BinWidth, ReadOptions};
use crate::wording::{counted, rounded};

/// A time this close below an edge, in seconds, is on the edge: 0.58 / 0.02 is 28.999… in floating
/// point, and files carry up to a microsecond of noise.
const TOLERANCE: f64 = 2e-6;

pub(crate) struct Binned {
    pub raster: Patterns,
    pub width: f64,
    /// The unit of the times and the bin width, in words.
    pub description: String,
}

/// A stretch of whole bins.
struct Window {
    /// In the unit of the times.
    start: f64,
    first_bin: usize,
    bins: usize,
}

/// The bins, in the unit of the times.
struct Grid {
    per_second: f64,
    width: f64,
    tolerance: f64,
    windows: Vec<Window>,
}

/// A product such as 0.02 × 25000 that is whole but for rounding, made whole.
fn snap(value: f64) -> f64 {
    if (value - value.round()).abs() <= 1e-15 * value.abs() { value.round() } else { value }
}

impl Grid {
    fn new(per_second: f64, width: f64, whole_ticks: bool) -> Self {
        // Whole ticks carry no noise: this margin only absorbs the rounding of a fractional edge.
        let tolerance = if whole_ticks { 1e-5 } else { TOLERANCE * per_second };
        Self { per_second, width, tolerance: tolerance.min(width / 20.0), windows: Vec::new() }
    }

    /// How many whole bins lie between `start` and `time`.
    #[inline]
    fn steps(&self, start: f64, time: f64) -> f64 {
        (time - start + self.tolerance) / self.width
    }

    /// Lays out the windows that the options select, and returns the number of bins in them.
    /// An open end closes after the bin that holds the time `last`.
    fn select(&mut self, options: &ReadOptions, last: f64) -> usize {
        let mut total = 0usize;
        for span in spans(options) {
            let start = snap(span.start * self.per_second);
            let bins = if span.end.is_finite() {
                self.steps(start, snap(span.end * self.per_second)) as usize
            } else {
                (self.steps(start, last).floor() + 1.0) as usize
            };
            self.windows.push(Window { start, first_bin: total, bins });
            total = total.saturating_add(bins);
        }
        total
    }

    #[inline]
    fn bin(&self, time: f64) -> Option<usize> {
        let after = self.windows.partition_point(|window| window.start <= time + self.tolerance);
        let window = &self.windows[after.checked_sub(1)?];
        let step = self.steps(window.start, time) as usize;
        (step < window.bins).then(|| window.first_bin + step)
    }

    /// When a bin starts, in seconds.
    fn seconds(&self, bin: usize) -> f64 {
        let window = &self.windows[self.windows.partition_point(|w| w.first_bin <= bin) - 1];
        (window.start + (bin - window.first_bin) as f64 * self.width) / self.per_second
    }
}

/// The selected time, in seconds, as sorted spans that do not overlap.
fn spans(options: &ReadOptions) -> Vec<Range<f64>> {
    let end = options.end.unwrap_or(f64::INFINITY);
    let Some(mut intervals) = options.intervals.clone() else {
        return std::iter::once(options.start.unwrap_or(0.0)..end).collect();
    };
    intervals.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut spans: Vec<Range<f64>> = Vec::new();
    for interval in intervals {
        let span = interval.start.max(options.start.unwrap_or(f64::MIN))..interval.end.min(end);
        match spans.last_mut() {
            _ if span.is_empty() => {}
            Some(last) if span.start < last.end => last.end = last.end.max(span.end),
            _ => spans.push(span),
        }
    }
    spans
}

/// The unit of the times, how many of it make a second, and its name.
fn clock(trains: &Trains, options: &ReadOptions) -> Result<(Clock, f64, String)> {
    let rate = options.sample_rate.or(trains.sample_rate);
    let implied = options.sample_rate.map(|_| Clock::Samples);
    let unit = options.time_unit.map(Clock::from).or(trains.unit).or(implied);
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

pub(crate) fn bin(trains: &Trains, reading: &mut Reading) -> Result<Binned> {
    let options = reading.options;
    let (unit, per_second, unit_name) = clock(trains, options)?;
    let width = width_in_seconds(options, trains.sample_rate)?;
    let (mut last, mut whole, mut spikes, mut missing) = (f64::NEG_INFINITY, true, 0, 0);
    for (position, times) in trains.times.iter().enumerate() {
        for &time in times {
            if time.is_finite() {
                last = last.max(time);
                whole = whole && time as i64 as f64 == time;
                spikes += 1;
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
    let whole_ticks = whole && (unit == Clock::Samples || per_second > 1.0);
    let mut grid = Grid::new(per_second, snap(width * per_second), whole_ticks);
    let (units, bins) = (
        trains.times.len(),
        grid.select(options, trains.last_silent.map_or(last, |silent| silent.max(last))),
    );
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
        if options.selects_time() {
            reading.note(format!("{summary}: outside the whole bins of the selected time"));
        } else {
            reading.warn(format!("{summary}: {negative} with a negative time; `start` keeps them"));
        }
    }
    if options.sample_rate.is_some() && unit != Clock::Samples {
        reading.note(format!("the times are in {unit_name}, so `sample_rate` does not scale them"));
    }
    let guessed = options.time_unit.is_none() && trains.unit.is_none() && unit == Clock::SECONDS;
    let rate = (spikes - outside) as f64 / units as f64 / (bins as f64 * width);
    super::health::check_clock(bins as f64 * width, rate, guessed && whole, &unit_name, reading);
    super::health::check_gaps(&raster, width, |bin| grid.seconds(bin), reading);
    let description = format!("in {unit_name}, in bins of {} ms", rounded(width * 1e3));
    Ok(Binned { raster, width, description })
}

/// The bins of a raster that lie wholly in the selected time.
pub(crate) fn select_time(raster: &Patterns, reading: &mut Reading) -> Result<Patterns> {
    let width = width_in_seconds(reading.options, None)?;
    let grid = Grid::new(1.0, width, false);
    let ranges = spans(reading.options).into_iter().map(|span| {
        let first = ((span.start - grid.tolerance) / width).ceil() as usize;
        first..(grid.steps(0.0, span.end) as usize).min(raster.samples())
    });
    let kept = raster.select_samples(ranges)?;
    if kept.samples() == 0 {
        let duration = rounded(raster.samples() as f64 * width);
        bail!(Option, "the selected time holds no whole bin; the raster lasts {duration} s");
    }
    reading.note(format!(
        "kept {} of {} samples, taking each as {} ms",
        kept.samples(),
        raster.samples(),
        rounded(width * 1e3)
    ));
    Ok(kept)
}
