//! Each kind of content, brought to the selected time and units.

use ising_core::{Counts, Moments, Patterns};

use super::binning;
use super::timeline::Timeline;
use crate::error::{Result, bail};
use crate::interpret::{Content, Reading};
use crate::wording::rounded;

/// Each unit's spike times, in a unit of which `per_second` make a second.
pub(super) struct Spikes {
    pub times: Vec<Vec<f64>>,
    pub per_second: f64,
}

/// The content of a file once time is binned and selected.
pub(super) enum Data {
    /// With the spike times behind it, if it was binned here.
    Raster(Patterns, Timeline, Option<Spikes>),
    Totals(Option<Counts>, Moments),
}

impl Data {
    /// The data and their bin width, if it is known.
    pub(super) fn new(
        content: Content,
        chosen: &[usize],
        description: &mut String,
        reading: &mut Reading,
    ) -> Result<(Self, Option<f64>)> {
        let options = reading.options;
        if options.samples.is_some() && !matches!(content, Content::Totals { counts: None, .. }) {
            reading.warn("`samples` is ignored: it is only for files of probabilities");
        }
        if !matches!(content, Content::Raster(_))
            && options.missing.iter().any(|code| code.parse::<f64>().is_ok())
        {
            reading.warn(
                "the numbers in `missing` are ignored: they are only for rasters and answers",
            );
        }
        let stated = || options.bin.map(|_| binning::width_in_seconds(options, None)).transpose();
        match content {
            Content::Spikes(trains) => {
                let binned = binning::bin(&trains, chosen, reading)?;
                *description = format!("{description}, {}", binned.description);
                let spikes = Spikes { times: trains.times, per_second: binned.per_second };
                Ok((Self::Raster(binned.raster, binned.timeline, Some(spikes)), Some(binned.width)))
            }
            Content::Raster(mut raster) => {
                let mut timeline = Timeline::of_raster(
                    raster.samples(),
                    &reading.dropped_samples,
                    reading.trial_length,
                );
                if options.selects_time() {
                    (raster, timeline) = binning::select_time(&raster, &timeline, reading)?;
                }
                if let Some(width) = stated()? {
                    let width = rounded(width * 1e3);
                    reading.note(format!("a raster is not binned again: a sample is {width} ms"));
                }
                Ok((Self::Raster(raster, timeline, None), stated()?))
            }
            _ if options.selects_time() => bail!(
                Option,
                "it holds totals over the whole recording, so `start`, `end` and `intervals` \
                 cannot select from it; use the recording itself"
            ),
            Content::Totals { counts, moments, bin_width, .. } => match (bin_width, stated()?) {
                (Some(own), Some(asked)) if (own - asked).abs() > 1e-9 * own => bail!(
                    Option,
                    "these counts are of {} ms bins and cannot be binned again; leave out `bin`",
                    rounded(own * 1e3)
                ),
                (own, asked) => Ok((Self::Totals(counts, moments), own.or(asked))),
            },
        }
    }

    /// The probability that each unit is active.
    pub(super) fn firing(&self) -> Result<Vec<f64>> {
        let (counts, samples) = match self {
            Self::Raster(raster, ..) => (raster.firing_counts(), raster.samples() as u64),
            Self::Totals(Some(counts), _) => (counts.firing().to_vec(), counts.samples()),
            Self::Totals(None, moments) => return Ok(moments.firing_probabilities()),
        };
        if samples == 0 {
            bail!(Malformed, "there are no samples in it");
        }
        Ok(counts.iter().map(|&count| count as f64 / samples as f64).collect())
    }

    pub(super) fn select_units(self, chosen: &[usize]) -> Result<Self> {
        Ok(match self {
            Self::Raster(raster, timeline, mut spikes) => {
                if let Some(Spikes { times, .. }) = &mut spikes {
                    *times = chosen.iter().map(|&unit| std::mem::take(&mut times[unit])).collect();
                }
                Self::Raster(raster.select_units(chosen)?, timeline, spikes)
            }
            Self::Totals(counts, moments) => {
                let counts = counts.map(|counts| counts.select_units(chosen)).transpose()?;
                Self::Totals(counts, moments.select_units(chosen)?)
            }
        })
    }
}
