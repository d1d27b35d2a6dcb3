//! Each kind of content, brought to the selected time and units.

use ising_core::{Counts, Moments, Patterns};

use super::labelling::Labelling;
use super::timeline::Timeline;
use super::{binning, labelling, segments, shuffle};
use crate::error::{Result, bail};
use crate::interpret::{Content, Reading};
use crate::labels::{self, Groups, Label, TIME};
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
        if options.trial_axis.is_some() && !reading.has_trial_axis {
            bail!(Option, "`trial_axis` is only for an array with three axes; leave it out");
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
            Content::Spikes(mut trains) => {
                if let Some(trials) = trains.trials.take() {
                    segments::lay_out(&trials, &mut trains, reading)?;
                    trains.trials = Some(trials);
                } else if reading.wants_label(TIME)
                    && trains.epochs.is_none()
                    && !reading.has_intervals()
                {
                    // The bins must then start with each trial.
                    trains.epochs = reading
                        .label_tables()
                        .filter_map(labelling::intervals)
                        .max_by_key(Vec::len);
                }
                let binned = binning::bin(&trains, chosen, reading)?;
                *description = format!("{description}, {}", binned.description);
                let spikes = Spikes { times: trains.times, per_second: binned.per_second };
                Ok((Self::Raster(binned.raster, binned.timeline, Some(spikes)), Some(binned.width)))
            }
            Content::Raster(mut raster) => {
                if reading.trials.is_empty() {
                    reading.trials = labelling::numbered_trials(
                        raster.samples() + reading.dropped_samples.len(),
                        reading,
                    );
                }
                let mut timeline = Timeline::of_raster(
                    raster.samples(),
                    &reading.dropped_samples,
                    &reading.trials,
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

    /// Gives the samples their labels, keeps those that meet the conditions, and makes any shuffle.
    pub(super) fn label(
        &mut self,
        source: (Option<usize>, Option<f64>),
        reading: &mut Reading,
    ) -> Result<Labelling> {
        let options = reading.options;
        let Self::Raster(raster, timeline, _) = self else {
            if options.labels.len() + options.label_columns.len() + options.conditions.len() > 0
                || options.shuffle_within.is_some()
            {
                bail!(
                    Option,
                    "it holds totals, which have no samples to label; use the recording itself"
                );
            }
            return Ok(Labelling::default());
        };
        let mut labelling = Labelling::new(timeline, source, reading)?;
        let wanted = labelling.labels.iter().filter(|label| reading.wants_label(label.name()));
        reading.warnings.extend(Vec::from_iter(wanted.filter_map(Label::doubt)));
        for asked in options.label_columns.iter().filter(|_| !options.is_part) {
            let is_known = |name: String| labels::find(&labelling.labels, &name).map(drop);
            let parts = labels::names_in(asked).take(asked.split(',').count());
            is_known(asked.clone()).or_else(|_| parts.into_iter().try_for_each(is_known))?;
        }
        let conditions = Vec::from_iter(
            options.conditions.iter().filter(|text| !reading.applied.contains(text)),
        );
        if !conditions.is_empty() {
            let kept = labels::kept(&conditions, &labelling.labels, raster.samples())?;
            let ranges = Vec::from_iter(labelling::runs(&kept).filter(|run| kept[run.start]));
            (*raster, *timeline) =
                (raster.select_samples(ranges.clone())?, timeline.select(ranges.clone()));
            labelling = labelling.select(&ranges);
        }
        if let Some(label) = &options.shuffle_within {
            let groups = Groups::new(&labelling.labels, label)?;
            if groups.samples.iter().map(Vec::len).sum::<usize>() < raster.samples() {
                bail!(
                    Option,
                    "some samples have no value of that label, so they cannot be shuffled; leave them out with `where`"
                );
            }
            *raster = shuffle::within(raster, &groups, options.seed)?;
            reading.note(format!(
                "each unit is shuffled among the samples that share a value of {label}"
            ));
        }
        Ok(labelling)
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
