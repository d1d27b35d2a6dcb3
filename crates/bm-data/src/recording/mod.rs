//! A recording, ready to fit: from a reader's findings to selected units and their moments.

mod binning;
mod bytes;
mod census;
mod data;
mod grid;
mod health;
mod join;
mod labelling;
mod part;
mod segments;
mod shuffle;
mod timeline;
mod units;

use std::ops::Range;

use ising_core::{Counts, Moments, Patterns};

use crate::error::{Result, bail};
use crate::interpret::selection;
use crate::interpret::{Content, Found, Reading};
use crate::labels::{Groups, Label};
use crate::options::ReadOptions;
use crate::wording::{counted, positions};
pub use census::Census;
use census::MOST_PAIRED_UNITS;
use data::Data;
use labelling::Labelling;
pub(crate) use labelling::intervals;
pub use segments::Segment;
use timeline::Timeline;

/// Binary activity of named units, and what is known of where it came from.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Recording {
    /// In one line, what the source was taken to be.
    pub description: String,
    /// One distinct name a unit. Where the source has none, the unit's position in it.
    pub names: Vec<String>,
    /// Whether the names came from the source.
    pub named: bool,
    /// The samples; `None` if the source holds only counts or probabilities.
    pub raster: Option<Patterns>,
    /// The firing and co-firing counts; `None` if the source holds only probabilities.
    pub counts: Option<Counts>,
    /// The means and pair moments, with the number of samples behind them.
    pub moments: Moments,
    /// The width of a bin in seconds; `None` if neither the source nor the options give it.
    pub bin_width: Option<f64>,
    /// Choices made in reading, and harmless facts about the data.
    pub notes: Vec<String>,
    /// Reasons to doubt the data, or the way that they were read.
    pub warnings: Vec<String>,
    /// The SHA-256 of the source file in hexadecimal; `None` for data from memory.
    pub sha256: Option<String>,
    holds_spikes: bool,
    timeline: Timeline,
    labelling: Labelling,
    /// All units, if only some were kept for an overview.
    census: Option<Census>,
}

/// What is known of some data before their samples are labelled and their units are chosen by activity.
struct Parts {
    description: String,
    names: Vec<String>,
    named: bool,
    holds_spikes: bool,
    bin_width: Option<f64>,
    /// The samples that a raster had in its source.
    rows: Option<usize>,
    chosen: Vec<usize>,
}

impl Recording {
    /// Bins spike times held in memory, one list a unit, in any order.
    ///
    /// # Precision
    /// Bins are half-open. Whole ticks are binned exactly; any other time less than 2 µs (or a
    /// twentieth of a bin) below an edge counts as on it.
    pub fn from_spike_times(
        times: Vec<Vec<f64>>,
        names: Option<Vec<String>>,
        options: &ReadOptions,
    ) -> Result<Self> {
        options.validate()?;
        Self::assemble(Found::spikes("spike times", names, times), Reading::new(options))
    }

    /// Takes a raster held in memory, and selects time and units from it.
    pub fn from_raster(
        raster: Patterns,
        names: Option<Vec<String>>,
        options: &ReadOptions,
    ) -> Result<Self> {
        options.validate()?;
        let found = Found { description: "raster".into(), names, content: Content::Raster(raster) };
        Self::assemble(found, Reading::new(options))
    }

    /// Takes moments held in memory, which may be exact.
    #[doc(hidden)]
    pub fn from_moments(moments: Moments, names: Option<Vec<String>>) -> Result<Self> {
        let content =
            Content::Totals { counts: None, moments, bin_width: None, named: names.is_some() };
        let found = Found { description: "moments".into(), names, content };
        Self::assemble(found, Reading::new(&ReadOptions::default()))
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.moments.units()
    }

    /// The number of samples, or time bins.
    pub fn samples(&self) -> u64 {
        self.moments.samples().unwrap_or(0)
    }

    /// In how many samples each unit is active.
    pub fn firing_counts(&self) -> Vec<u64> {
        let count = |p: f64| (p * self.samples() as f64).round() as u64;
        match &self.counts {
            Some(counts) => counts.firing().to_vec(),
            None => self.moments.firing_probabilities().into_iter().map(count).collect(),
        }
    }

    /// The names, if they came from the source: what a model file should keep.
    pub fn given_names(&self) -> Option<&[String]> {
        self.named.then_some(&self.names)
    }

    /// Whether the data are known to be spikes, so that messages may speak of neurons and firing.
    ///
    /// That is so for spike times, for counts of time bins, and for an array named like `spikes`. Any
    /// other raster may as well hold votes or symptoms.
    pub fn holds_spikes(&self) -> bool {
        self.holds_spikes
    }

    /// The runs of samples that follow each other without a gap. One ends with each interval or trial, and
    /// before each sample that was dropped. Totals have none.
    pub fn runs(&self) -> Vec<Range<usize>> {
        match self.timeline() {
            Some(timeline) => timeline.runs(0).map(|run| run.0).collect(),
            None => self.raster.iter().map(|raster| 0..raster.samples()).collect(),
        }
    }

    /// When each sample's bin starts, in seconds on the source's clock, with trials and segments laid end to
    /// end. It is `None` for totals, and without a [`bin_width`](Self::bin_width).
    pub fn times(&self) -> Option<Vec<f64>> {
        let (timeline, width) = self.timeline().zip(self.bin_width)?;
        // To divide by 50 gives the nearest number to 0.58 s, which to multiply by 0.02 need not.
        let rate = grid::snap(1.0 / width);
        Some(timeline.bins().map(|bin| grid::snap(bin) / rate).collect())
    }

    /// Each sample's row in a raster without a clock, from 0, if rows were left out or reordered.
    #[doc(hidden)]
    pub fn rows(&self) -> Option<Vec<f64>> {
        let rows = Vec::from_iter(self.timeline().filter(|_| self.bin_width.is_none())?.bins());
        Some(rows).filter(|rows| rows.iter().zip(0..).any(|(&row, place)| row != f64::from(place)))
    }

    /// The samples of each trial; empty if the recording has no trials.
    pub fn trials(&self) -> Vec<Range<usize>> {
        self.labelling().map(Labelling::trials).unwrap_or_default()
    }

    /// The labels, each with one entry a sample. Trials bring two, which count from 0: `trial`, and `time` in bins
    /// from its start.
    pub fn labels(&self) -> &[Label] {
        self.labelling().map_or(&[], |labelling| &labelling.labels)
    }

    /// The samples, sorted by a label. `x:20` cuts a label of numbers into 20 bins of one width, `x:20:0..100`
    /// does that over a given range, and `a,b` combines two.
    pub fn groups(&self, label: &str) -> Result<Groups> {
        Groups::new(self.labels(), label)
    }

    fn labelling(&self) -> Option<&Labelling> {
        self.timeline().map(|_| &self.labelling)
    }

    /// `None` for totals, and if the caller has replaced the raster by one of another length.
    fn timeline(&self) -> Option<&Timeline> {
        (self.raster.as_ref()?.samples() == self.timeline.samples).then_some(&self.timeline)
    }

    pub(crate) fn assemble(found: Found, mut reading: Reading) -> Result<Self> {
        let Found { mut description, names, content } = found;
        if reading.options.good_only && !reading.labelled {
            bail!(Option, "it has no spike sorter's labels; leave out `good_only`");
        }
        let named = names.is_some() && !matches!(content, Content::Totals { named: false, .. });
        let (all, holds_spikes) = match &content {
            Content::Spikes(trains) => (trains.times.len(), true),
            Content::Raster(raster) => (raster.units(), reading.names_spikes),
            Content::Totals { moments, bin_width, .. } => (moments.units(), bin_width.is_some()),
        };
        let mut names = names.unwrap_or_else(|| positions(all));
        if names.len() != all {
            bail!(
                Option,
                "there are {} for {}",
                counted(names.len(), "name"),
                counted(all, "unit")
            );
        }
        let original_names = names.clone();
        selection::make_distinct(&mut names, &mut reading);
        // A file without units is reported by what follows.
        let chosen = if all == 0 { Vec::new() } else { selection::requested(&names, &reading)? };
        reading.settle_faults(&original_names, &chosen)?;
        reading.check_ignored();
        let rows = match &content {
            Content::Raster(raster) => Some(raster.samples() + reading.dropped_samples.len()),
            _ => None,
        };
        let (data, bin_width) = Data::new(content, &chosen, &mut description, &mut reading)?;
        Self::finish(
            data,
            Parts { description, names, named, holds_spikes, bin_width, rows, chosen },
            reading,
        )
    }

    fn finish(mut data: Data, parts: Parts, mut reading: Reading) -> Result<Self> {
        let Parts { description, mut names, named, holds_spikes, bin_width, rows, chosen } = parts;
        let (all, labelling) = (names.len(), data.label((rows, bin_width), &mut reading)?);
        let width =
            bin_width.map_or_else(|| binning::width_in_seconds(reading.options, None), Ok)?;
        if bin_width.is_none() && reading.options.min_rate.is_some() {
            reading.note("`min_rate` takes each sample as 20 ms; `bin` gives another width");
        }
        let chosen = selection::by_activity(chosen, &data.firing()?, width, &mut reading)?;
        if !chosen.iter().copied().eq(0..all) {
            names = chosen.iter().map(|&unit| names[unit].clone()).collect();
            data = data.select_units(&chosen)?;
        }
        let (mut census, firing, all_names) = (None, data.firing()?, names.clone());
        let wants_overview = reading.options.overview && !reading.options.is_part;
        if let Data::Raster(raster, ..) = &data
            && wants_overview
            && names.len() > MOST_PAIRED_UNITS
        {
            reading.note(format!(
                "the checks of pairs and the effective samples cover {MOST_PAIRED_UNITS} of the units, in runs \
                 that are spread over all; `units` chooses others"
            ));
            let paired = census::paired_units(names.len());
            census = Some(Census::new(raster, &names));
            names = paired.iter().map(|&unit| names[unit].clone()).collect();
            data = data.select_units(&paired)?;
        }
        let (raster, timeline, counts, moments) = match data {
            Data::Raster(raster, timeline, spikes) => {
                let counts = raster.counts();
                if let Some(spikes) = spikes.filter(|_| reading.options.shuffle_within.is_none()) {
                    units::check_shared_spikes(&spikes, &counts, &names, &mut reading);
                }
                let moments = counts.moments()?;
                (Some(raster), timeline, Some(counts), moments)
            }
            Data::Totals(counts, moments) => (None, Timeline::default(), counts, moments),
        };
        selection::check_case(&all_names, &mut reading);
        units::check_constant((&firing, moments.samples()), &all_names, holds_spikes, &mut reading);
        units::check_pairs(&moments, &names, holds_spikes, &mut reading);
        let part = if chosen.len() < all { format!("{} of ", chosen.len()) } else { String::new() };
        let samples = counted(moments.samples().unwrap_or(0) as usize, "sample");
        let description = format!("{description}; {part}{} × {samples}", counted(all, "unit"));
        let Reading { notes, warnings, .. } = reading;
        Ok(Self {
            description,
            names,
            named,
            raster,
            counts,
            moments,
            bin_width,
            notes,
            warnings,
            sha256: None,
            holds_spikes,
            timeline,
            labelling,
            census,
        })
    }
}
