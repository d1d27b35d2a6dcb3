//! What a caller can say about a file, where its content does not settle how to read it.

use std::ops::Range;

use crate::error::{Result, bail};
use crate::heuristics::clock::Clock;
use crate::labels::{Condition, Label, names_in};

/// The width of a time bin.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BinWidth {
    /// In seconds.
    Seconds(f64),
    /// In ticks of the sample rate.
    Ticks(u64),
}

impl Default for BinWidth {
    fn default() -> Self {
        Self::Seconds(0.02)
    }
}

/// What the spike times of a file are counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Seconds.
    Seconds,
    /// Milliseconds.
    Milliseconds,
    /// Microseconds.
    Microseconds,
    /// Ticks of [`ReadOptions::sample_rate`].
    Samples,
}

/// How the numbers in a table or an array are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// One value for each unit and time bin.
    Raster,
    /// One spike a row: a unit and a time.
    Table,
    /// One column of spike times a unit.
    Columns,
    /// One line of spike times a unit.
    Lines,
    /// One number a line: a marker, a unit's id, its spike times, the marker again, and so on.
    Markers,
    /// Firing probabilities, then co-firing probabilities in pair order, as in ACE's `.p` files.
    Moments,
    /// One answer a row: who answered, the item, and the value.
    Answers,
}

/// Which values of a raster mean that a unit is active.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Coding {
    /// 0/1, ±1, true/false or counts. Anything else is refused.
    #[default]
    Auto,
    /// Values above this one (`threshold`).
    Above(f64),
    /// This value alone (`active`).
    Equal(f64),
    /// Values above their own unit's mean (`threshold=mean`).
    AboveMean,
    /// Values above their own unit's median (`threshold=median`).
    AboveMedian,
}

/// How to read a recording. The default reads any file whose content is unambiguous.
///
/// Units are chosen in the order of the fields: by position, by name, by rate, then the most active.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The bin width; 20 ms if `None`. For a raster it only states how wide the bins are.
    pub bin: Option<BinWidth>,
    /// Where the first bin starts, in seconds; 0 if `None`. Where each trial has a clock of its own, this and
    /// [`end`](Self::end) count within each trial.
    pub start: Option<f64>,
    /// Where the recording ends, in seconds; after the bin of the last spike if `None`.
    pub end: Option<f64>,
    /// The observed stretches of time, in seconds. Each is cut into whole bins from its own start, and
    /// counts as a trial.
    pub intervals: Option<Vec<Range<f64>>>,
    /// The unit of spike times. If `None`: samples when a sample rate is given, else what the file
    /// states, else seconds.
    pub time_unit: Option<TimeUnit>,
    /// Ticks a second, for times in samples.
    pub sample_rate: Option<f64>,
    /// Keep the units at these positions, from 0, in this order.
    pub units: Option<Vec<usize>>,
    /// Keep the units with these names, in this order.
    pub names: Option<Vec<String>>,
    /// Keep the units that are active in at least this many bins a second.
    pub min_rate: Option<f64>,
    /// Keep this many of the most active units, in their order in the file.
    pub most_active: Option<usize>,
    /// Keep only the clusters that a spike sorter's labels call good.
    pub good_only: bool,
    /// Keep the clusters labelled as noise too.
    pub keep_noise: bool,
    /// The variable, dataset or sheet to read, where a file has several.
    pub variable: Option<String>,
    /// How the numbers are arranged; told from the content if `None`.
    pub layout: Option<Layout>,
    /// The axis of a raster along which the units lie: 0 for rows, 1 for columns. If `None`, the
    /// short side of a matrix, or the middle of three axes.
    pub unit_axis: Option<usize>,
    /// The axis of the trials in an array with three. If `None`, the first that does not hold the units; or the
    /// shorter of the others, if the units come first.
    pub trial_axis: Option<usize>,
    /// Which values of a raster mean that a unit is active.
    pub coding: Coding,
    /// Whether the first row of a table holds names; told from the content if `None`.
    pub header: Option<bool>,
    /// Whether each row of a table starts with a name or an index; told from the content if `None`.
    pub row_names: Option<bool>,
    /// Whether a comma in a number is its decimal mark; told from the content if `None`.
    pub decimal_comma: Option<bool>,
    /// The column of a spike table that holds the units: a name, or a position from 0. Several,
    /// separated by commas, identify a unit together. In a table of answers, the column of items.
    pub unit_column: Option<String>,
    /// The column of a spike table that holds the times: a name, or a position from 0.
    pub time_column: Option<String>,
    /// Drop, and count, rows with an empty cell, NaN or the wrong length, which are otherwise errors.
    pub drop_bad_rows: bool,
    /// Further codes for a missing value in a raster or a table of answers, such as `9` or `?`.
    pub missing: Vec<String>,
    /// The column of a raster that says how often its row occurred: a name, or a position from 0.
    /// The rows are repeated, and put in a fixed random order, since they have none of their own.
    pub count_column: Option<String>,
    /// The column that says whose answer a row holds, in a table of one answer a row.
    pub sample_column: Option<String>,
    /// The column of the answers, in a table of one answer a row.
    pub value_column: Option<String>,
    /// Columns or variables that are no part of the recording: names, or positions from 0. They are
    /// left out without a warning.
    pub ignore_columns: Vec<String>,
    /// The number of samples behind a file of probabilities.
    pub samples: Option<u64>,
    /// Tables of labels. Each has one row a sample or one a trial, or a column `time`, or columns `start` and `end`.
    pub labels: Vec<Vec<Label>>,
    /// The columns or variables that are labels, and not units.
    pub label_columns: Vec<String>,
    /// Keep the samples that meet all of these (`where`): `LABEL=A,B`, `LABEL!=A` or `LABEL=FROM..TO`.
    pub conditions: Vec<String>,
    /// Shuffle each unit's values among the samples that share a value of this label. It is written as for
    /// [`Recording::groups`](crate::Recording::groups).
    pub shuffle_within: Option<String>,
    /// The seed of that shuffle.
    pub seed: u64,
    /// Of thousands of units, keep only some, and a [census](crate::Recording::census) of all.
    #[doc(hidden)]
    pub overview: bool,
    /// Whether this reads one of several recordings, which may get its labels only when they are joined.
    pub(crate) is_part: bool,
}

impl ReadOptions {
    pub(crate) fn validate(&self) -> Result<()> {
        let width = self.bin.map(|bin| match bin {
            BinWidth::Seconds(seconds) => seconds,
            BinWidth::Ticks(ticks) => ticks as f64,
        });
        let positive = [
            ("`bin`", width),
            ("`sample_rate`", self.sample_rate),
            ("`most_active`", self.most_active.map(|count| count as f64)),
            ("`samples`", self.samples.map(|count| count as f64)),
        ];
        for (flag, value) in positive {
            if let Some(value) = value.filter(|value| !(value.is_finite() && *value > 0.0)) {
                bail!(Option, "{flag} is {value}; it must be a finite number above 0");
            }
        }
        let level = match self.coding {
            Coding::Auto | Coding::AboveMean | Coding::AboveMedian => None,
            Coding::Above(level) | Coding::Equal(level) => Some(level),
        };
        let finite = [
            ("`start`", self.start),
            ("`end`", self.end),
            ("`min_rate`", self.min_rate),
            ("`threshold` or `active`", level),
        ];
        for (flag, value) in finite {
            if let Some(value) = value.filter(|value| !value.is_finite()) {
                bail!(Option, "{flag} is {value}; it must be a finite number");
            }
        }
        let start = self.start.unwrap_or(0.0);
        if let Some(end) = self.end.filter(|&end| end <= start) {
            bail!(Option, "`end` is {end} s; it must come after the start, {start} s");
        }
        for Range { start, end } in self.intervals.iter().flatten() {
            if !(start.is_finite() && end.is_finite() && start < end) {
                bail!(Option, "the interval from {start} s to {end} s must end after it starts");
            }
        }
        self.conditions.iter().try_for_each(|text| Condition::parse(text).map(drop))
    }

    /// The labels that any option names.
    pub(crate) fn label_names(&self) -> Vec<String> {
        let conditions =
            self.conditions.iter().filter_map(|text| Some(Condition::parse(text).ok()?.label));
        let asked = self.label_columns.iter().chain(&self.shuffle_within).map(String::as_str);
        asked.chain(conditions).flat_map(names_in).collect()
    }

    pub(crate) fn selects_time(&self) -> bool {
        self.start.is_some() || self.end.is_some() || self.intervals.is_some()
    }
}

impl From<TimeUnit> for Clock {
    fn from(unit: TimeUnit) -> Self {
        match unit {
            TimeUnit::Seconds => Self::SECONDS,
            TimeUnit::Milliseconds => Self::MILLISECONDS,
            TimeUnit::Microseconds => Self::MICROSECONDS,
            TimeUnit::Samples => Self::Samples,
        }
    }
}
