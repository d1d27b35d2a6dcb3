//! Spike trains in memory, with the time that they cover, from one or several runs of a clock.

use std::ops::Range;

use super::grid::{Grid, snap, spans};
use super::{Recording, binning};
use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::interpret::{Content, Found, Reading, Trains};
use crate::options::ReadOptions;
use crate::wording::counted;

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
            join(segments, &mut trains, &mut reading)?;
        }
        let content = Content::Spikes(trains);
        Self::assemble(Found { description: "spike times".into(), names, content }, reading)
    }
}

/// Puts the `segments` on one clock, in `trains`.
fn join(segments: Vec<Segment>, trains: &mut Trains, reading: &mut Reading) -> Result<()> {
    let (unit, per_second, _) = binning::clock(trains, false, reading.options)?;
    let width = binning::width_in_seconds(reading.options, trains.sample_rate)?;
    let units = segments.first().map_or(0, |first| first.times.len());
    reading.note(format!(
        "{} are laid end to end; `start`, `end` and `intervals` count time across them",
        counted(segments.len(), "segment")
    ));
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
        joined.extend(epochs.iter().map(|epoch| moved(epoch.start)..moved(epoch.end)));
    }
    if outside > 0 {
        reading.note(format!("dropped {} outside their segments", counted(outside, "spike")));
    }
    trains.epochs = Some(joined);
    Ok(())
}
