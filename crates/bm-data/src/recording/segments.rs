//! Spike trains in memory, with the time that they cover, from one or several runs of a clock.

use std::ops::Range;

use super::grid::{Grid, snap, spans};
use super::{Recording, binning};
use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::interpret::{Content, Found, OwnClocks, Reading, Trains};
use crate::options::ReadOptions;
use crate::wording::counted;

/// The share of the trials' time that may lie after their last spikes, beyond chance, without a warning.
const MOST_PADDING: f64 = 0.05;

/// A part of a recording that has a clock of its own, such as a session or a trial.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Segment {
    /// The spike times of each unit, in any order.
    pub times: Vec<Vec<f64>>,
    /// The stretches that were observed, in seconds. If `None`, the segment runs from 0 through the
    /// bin of its last spike.
    pub epochs: Option<Vec<Range<f64>>>,
}

impl Recording {
    /// Bins spike trains as [`from_spike_times`](Self::from_spike_times) does, within their epochs.
    /// With a `sample_rate` in Hz, the times are samples.
    ///
    /// Several segments are laid end to end from time 0, and each is cut into bins from its own start.
    pub fn from_segments(
        mut segments: Vec<Segment>,
        names: Option<Vec<String>>,
        sample_rate: Option<f64>,
        options: &ReadOptions,
    ) -> Result<Self> {
        options.validate()?;
        if let Some(rate) = sample_rate.filter(|rate| !(rate.is_finite() && *rate > 0.0)) {
            bail!(Option, "the sample rate is {rate}; it must be a finite number above 0");
        }
        let mut epochs = segments.iter().flat_map(|segment| segment.epochs.iter().flatten());
        if !epochs.all(|epoch| epoch.start.is_finite() && epoch.end.is_finite()) {
            bail!(Option, "the start and the end of each epoch must be finite");
        }
        let mut reading = Reading::new(options);
        let unit = sample_rate.map(|_| Clock::Samples);
        let mut trains = Trains { unit, sample_rate, ..Trains::default() };
        if let [only] = &mut segments[..] {
            (trains.times, trains.epochs) = (std::mem::take(&mut only.times), only.epochs.take());
        } else {
            reading.note(format!(
                "{} are laid end to end; `start`, `end` and `intervals` count time across them",
                counted(segments.len(), "segment")
            ));
            join(segments, &mut trains, &mut reading)?;
        }
        let content = Content::Spikes(trains);
        Self::assemble(Found { description: "spike times".into(), names, content }, reading)
    }
}

/// Lays trials whose times each start again end to end. The user's choice of time is made within each.
pub(super) fn lay_out(
    trials: &OwnClocks,
    trains: &mut Trains,
    reading: &mut Reading,
) -> Result<()> {
    let (options, units) = (reading.options, trains.times.len());
    let (unit, per_second, _) = binning::clock(trains, false, options)?;
    let width = binning::width_in_seconds(options, trains.sample_rate)?;
    crate::limits::check_held((size_of::<Vec<f64>>() * units).saturating_mul(trials.count) as u64)?;
    let mut all = vec![vec![Vec::new(); units]; trials.count];
    for (unit, (times, of_spikes)) in trains.times.iter().zip(&trials.of_spikes).enumerate() {
        times
            .iter()
            .zip(of_spikes)
            .for_each(|(&time, &trial)| all[trial as usize][unit].push(time));
    }
    let finite = |times: &[Vec<f64>]| {
        Vec::from_iter(times.iter().flatten().copied().filter(|time| time.is_finite()))
    };
    let latest = |times: &[Vec<f64>]| finite(times).into_iter().fold(f64::MIN, f64::max);
    let (every, last_silent) = (finite(&trains.times), trains.last_silent.take());
    let last = last_silent.into_iter().fold(latest(&trains.times), f64::max);
    let early = every.iter().filter(|&&time| time < 0.0).count();
    if early > 0 && !options.selects_time() {
        reading.warn(format!(
            "dropped {} with a negative time; `start` keeps them",
            counted(early, "spike")
        ));
    }
    // In trials of one length, a last spike comes about one mean interval before the end.
    let short: f64 =
        all.iter().map(|times| last - latest(times)).sum::<f64>() / (last * trials.count as f64);
    let expected = trials.count as f64 / every.len() as f64;
    if !trials.are_sessions
        && options.end.is_none()
        && last_silent.is_none()
        && short > MOST_PADDING + 2.0 * expected
    {
        reading.warn(format!(
            "each trial is taken to last as long as the longest, but {:.0}% of that time comes after a trial's last \
             spike; if they differ in length, keep the time that all share with `end`",
            100.0 * short
        ));
    }
    let segment = |times: Vec<Vec<f64>>| {
        let mut grid = Grid::new(per_second, snap(width * per_second), unit == Clock::Samples);
        grid.select(
            &binning::selected(options, None),
            if trials.are_sessions { latest(&times) } else { last },
        );
        Segment { times, epochs: Some(grid.covered()) }
    };
    reading.note(format!(
        "the times start again in each of {}, and `start`, `end` and `intervals` count within each",
        counted(trials.count, if trials.are_sessions { "session" } else { "trial" })
    ));
    join(all.into_iter().map(segment).collect(), trains, reading)
}

/// Puts the `segments` on one clock, in `trains`.
fn join(segments: Vec<Segment>, trains: &mut Trains, reading: &mut Reading) -> Result<()> {
    let (unit, per_second, _) = binning::clock(trains, false, reading.options)?;
    let width = binning::width_in_seconds(reading.options, trains.sample_rate)?;
    let units = segments.first().map_or(0, |first| first.times.len());
    trains.times = vec![Vec::new(); units];
    let (mut joined, mut outside): (Vec<Range<f64>>, _) = (Vec::new(), 0);
    for Segment { times, epochs } in segments {
        if times.len() != units {
            bail!(
                Option,
                "one segment has {units} units and another {}; each needs all",
                times.len()
            );
        }
        let epochs = epochs.unwrap_or_else(|| {
            let finite = times.iter().flatten().copied().filter(|time| time.is_finite());
            let mut grid = Grid::new(per_second, snap(width * per_second), unit == Clock::Samples);
            grid.select(
                std::slice::from_ref(&(0.0..f64::INFINITY)),
                finite.fold(f64::MIN, f64::max),
            );
            grid.covered()
        });
        let epochs = spans(&epochs, None, None);
        let own = epochs.first().zip(epochs.last());
        let own =
            own.map_or(0.0..0.0, |(a, b)| snap(a.start * per_second)..snap(b.end * per_second));
        let end = joined.last().map_or(0.0, |epoch| epoch.end);
        let shift = snap(end * per_second) - own.start;
        // Whole ticks stay whole, so that they are still binned exactly.
        let shift = if unit == Clock::Samples { shift.ceil() } else { shift };
        for (all, train) in trains.times.iter_mut().zip(times) {
            let (before, count) = (all.len(), train.len());
            // A time that is not finite is reported in binning.
            let kept = train.into_iter().filter(|time| own.contains(time) || !time.is_finite());
            all.extend(kept.map(|time| time + shift));
            outside += count - (all.len() - before);
        }
        // Epochs that overlapped by a rounding error would be merged, and share their bins.
        let moved = |time: f64| ((snap(time * per_second) + shift) / per_second).max(end);
        reading
            .trials
            .push(moved(own.start / per_second) / width..moved(own.end / per_second) / width);
        joined.extend(epochs.iter().map(|epoch| moved(epoch.start)..moved(epoch.end)));
    }
    if outside > 0 {
        reading.note(format!("dropped {} outside their segments", counted(outside, "spike")));
    }
    trains.epochs = Some(joined);
    Ok(())
}
