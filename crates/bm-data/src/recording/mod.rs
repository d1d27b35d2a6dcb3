//! A recording, ready to fit: from a reader's findings to selected units and their moments.

mod binning;
mod health;

use ising_core::{Counts, Moments, Patterns};

use crate::error::{Result, bail};
use crate::interpret::selection;
use crate::interpret::{Content, Found, Reading};
use crate::options::ReadOptions;
use crate::wording::{counted, positions, rounded};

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

    pub(crate) fn assemble(found: Found, mut reading: Reading) -> Result<Self> {
        let Found { mut description, names, content } = found;
        if reading.options.good_only && !reading.labelled {
            bail!(Option, "it has no spike sorter's labels; leave out `good_only`");
        }
        let mut named = names.is_some();
        if let Content::Counts { named: false, .. } = content {
            named = false;
        }
        let (mut data, bin_width) = Data::new(content, &mut description, &mut reading)?;
        let firing = data.firing()?;
        let all = firing.len();
        let mut names = names.unwrap_or_else(|| positions(all));
        if names.len() != all {
            bail!(
                Option,
                "there are {} for {}",
                counted(names.len(), "name"),
                counted(all, "unit")
            );
        }
        selection::make_distinct(&mut names, &mut reading);
        let width =
            bin_width.map_or_else(|| binning::width_in_seconds(reading.options, None), Ok)?;
        if bin_width.is_none() && reading.options.min_rate.is_some() {
            reading.note("`min_rate` takes each sample as 20 ms; `bin` gives another width");
        }
        if let Some(chosen) = selection::choose(&names, &firing, width, &mut reading)? {
            names = chosen.iter().map(|&unit| names[unit].clone()).collect();
            data = data.select_units(&chosen)?;
        }
        let (raster, counts, moments) = match data {
            Data::Raster(raster) => {
                let counts = raster.counts();
                let moments = counts.moments()?;
                (Some(raster), Some(counts), moments)
            }
            Data::Counts(counts, moments) => (None, Some(counts), moments),
            Data::Moments(moments) => (None, None, moments),
        };
        health::check_units(&moments, &names, &mut reading);
        let part = if names.len() < all { format!("{} of ", names.len()) } else { String::new() };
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
        })
    }
}

/// The content of a file once time is binned and selected.
enum Data {
    Raster(Patterns),
    Counts(Counts, Moments),
    Moments(Moments),
}

impl Data {
    /// The data and their bin width, if it is known.
    fn new(
        content: Content,
        description: &mut String,
        reading: &mut Reading,
    ) -> Result<(Self, Option<f64>)> {
        let options = reading.options;
        if options.samples.is_some() && !matches!(content, Content::Moments(_)) {
            reading.warn("`samples` is ignored: it is only for files of probabilities");
        }
        let stated = || options.bin.map(|_| binning::width_in_seconds(options, None)).transpose();
        match content {
            Content::Spikes(trains) => {
                let binned = binning::bin(&trains, reading)?;
                *description = format!("{description}, {}", binned.description);
                Ok((Self::Raster(binned.raster), Some(binned.width)))
            }
            Content::Raster(mut raster) => {
                if options.selects_time() {
                    raster = binning::select_time(&raster, reading)?;
                }
                if let Some(width) = stated()? {
                    let width = rounded(width * 1e3);
                    reading.note(format!("a raster is not binned again: a sample is {width} ms"));
                }
                Ok((Self::Raster(raster), stated()?))
            }
            _ if options.selects_time() => bail!(
                Option,
                "it holds totals over the whole recording, so `start`, `end` and `intervals` \
                 cannot select from it; use the recording itself"
            ),
            Content::Counts { counts, moments, bin_width, .. } => match (bin_width, stated()?) {
                (Some(own), Some(asked)) if (own - asked).abs() > 1e-9 * own => bail!(
                    Option,
                    "these counts are of {} ms bins and cannot be binned again; leave out `bin`",
                    rounded(own * 1e3)
                ),
                (own, asked) => Ok((Self::Counts(counts, moments), own.or(asked))),
            },
            Content::Moments(moments) => Ok((Self::Moments(moments), stated()?)),
        }
    }

    /// The probability that each unit is active.
    fn firing(&self) -> Result<Vec<f64>> {
        let (counts, samples) = match self {
            Self::Raster(raster) => (raster.firing_counts(), raster.samples() as u64),
            Self::Counts(counts, _) => (counts.firing().to_vec(), counts.samples()),
            Self::Moments(moments) => return Ok(moments.firing_probabilities()),
        };
        if samples == 0 {
            bail!(Malformed, "there are no samples in it");
        }
        Ok(counts.iter().map(|&count| count as f64 / samples as f64).collect())
    }

    fn select_units(self, chosen: &[usize]) -> Result<Self> {
        Ok(match self {
            Self::Raster(raster) => Self::Raster(raster.select_units(chosen)?),
            Self::Counts(counts, moments) => {
                Self::Counts(counts.select_units(chosen)?, moments.select_units(chosen)?)
            }
            Self::Moments(moments) => Self::Moments(moments.select_units(chosen)?),
        })
    }
}
