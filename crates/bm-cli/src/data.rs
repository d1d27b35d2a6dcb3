//! The DATA argument and its flags, shared by every command that reads a recording.

use std::path::PathBuf;

use anyhow::Result;
use bm_data::{BinWidth, Coding, Layout, ReadOptions, Recording, TimeUnit};
use bm_workflow::options;

use crate::global::Global;
use crate::parse::{self, List};

const TIME: &str = "Time";
const UNITS: &str = "Units";
const ANSWERS: &str = "Rasters and tables of answers";
const LABELS: &str = "Trials and labels";
const FORMAT: &str = "Where the file is ambiguous";

#[derive(clap::Args, Clone, Debug)]
#[command(about = None, long_about = None)]
pub(crate) struct DataArgs {
    /// Spike times, a raster, answers or moments
    ///
    /// As text, .xlsx, NumPy, MATLAB, HDF5, NWB, or a folder of Kilosort, Phy, ALF or suite2p. Several are laid
    /// end to end, with the label "file"
    #[arg(value_name = "DATA", required = true)]
    pub data: Vec<PathBuf>,

    /// Bin width, such as 10ms or 30ticks [default: 20ms]
    #[arg(long, value_name = "WIDTH", value_parser = options::bin_width, allow_hyphen_values = true)]
    bin: Option<BinWidth>,
    /// Start of the first bin, such as 4397 or 5min [default: 0]
    #[arg(long, value_name = "TIME", value_parser = options::seconds, allow_hyphen_values = true, help_heading = TIME)]
    start: Option<f64>,
    /// End of the recording [default: after the bin of the last spike]
    #[arg(long, value_name = "TIME", value_parser = options::seconds, allow_hyphen_values = true, help_heading = TIME)]
    end: Option<f64>,
    /// Table of the observed time, or of trials: a start and an end (or a duration) in seconds on each row
    #[arg(long, value_name = "FILE", help_heading = TIME)]
    intervals: Option<PathBuf>,
    /// What the spike times are counted in [default: what the file says, or else s]
    #[arg(long, value_name = "UNIT", value_parser = options::choice::<TimeUnit>(), help_heading = TIME)]
    time_unit: Option<TimeUnit>,
    /// The spike times are samples at this rate, such as 30000 or 30kHz
    #[arg(long, value_name = "HZ", value_parser = parse::hertz, help_heading = TIME)]
    sample_rate: Option<f64>,

    /// Keep these units, from 0, such as 0-39,45
    #[arg(long, value_name = "POSITIONS", value_parser = parse::positions)]
    units: Option<List<usize>>,
    /// Keep the units with these names or ids, separated by commas
    #[arg(long, value_name = "NAMES", help_heading = UNITS)]
    names: Vec<String>,
    /// Keep the units that are active in at least this many bins a second
    #[arg(long, value_name = "HZ", value_parser = parse::hertz, help_heading = UNITS)]
    min_rate: Option<f64>,
    /// Keep the K most active units
    #[arg(long, value_name = "K", help_heading = UNITS)]
    most_active: Option<std::num::NonZeroUsize>,
    /// Keep only the clusters labelled good [default: all but noise]
    #[arg(long, help_heading = UNITS)]
    good_only: bool,
    /// Keep the clusters labelled noise too, and suite2p's regions that are no cells
    #[arg(long, conflicts_with = "good_only", help_heading = UNITS)]
    keep_noise: bool,
    /// Leave out these columns or variables: names, or positions from 0, separated by commas
    #[arg(long, value_name = "COLUMNS", help_heading = UNITS)]
    ignore_columns: Vec<String>,

    /// Table of labels: one row a sample or a trial, or with a column time, or with columns start and end
    #[arg(long, value_name = "FILE", help_heading = LABELS)]
    labels: Vec<PathBuf>,
    /// These columns or variables are labels, and not units
    #[arg(long, value_name = "COLUMNS", help_heading = LABELS)]
    pub label_columns: Vec<String>,
    /// Keep the samples with these values of a label: LABEL=A,B or LABEL!=A or LABEL=FROM..TO
    #[arg(long = "where", value_name = "LABEL=VALUE", help_heading = LABELS)]
    conditions: Vec<String>,
    /// A control: shuffle each unit among the samples that share a value of this label, such as time
    #[arg(long, value_name = "LABEL", help_heading = LABELS)]
    shuffle_within: Option<String>,
    /// The axis of the trials in an array with three, from 0 [default: the first; the shorter if the units come first]
    #[arg(long, value_name = "AXIS", help_heading = LABELS)]
    trial_axis: Option<usize>,

    /// A value above X is active; or above its unit's own mean or median
    #[arg(long, value_name = "X|mean|median", value_parser = options::threshold, allow_negative_numbers = true, help_heading = ANSWERS)]
    threshold: Option<Coding>,
    /// Only the value X is active
    #[arg(long, value_name = "X", allow_negative_numbers = true, conflicts_with = "threshold", help_heading = ANSWERS)]
    active: Option<f64>,
    /// Codes for a missing value, such as 9,-99,? [always: an empty cell, NA, NaN]
    #[arg(long, value_name = "CODES", value_parser = parse::codes, allow_hyphen_values = true, help_heading = ANSWERS)]
    missing: Vec<String>,
    /// Drop and count rows with a missing value or the wrong length
    #[arg(long, help_heading = ANSWERS)]
    drop_bad_rows: bool,
    /// The column that says how often each row occurred: a name, or a position from 0
    #[arg(long, value_name = "COLUMN", help_heading = ANSWERS)]
    count_column: Option<String>,
    /// With one answer a row, the column of who answered
    #[arg(long, value_name = "COLUMN", help_heading = ANSWERS)]
    sample_column: Option<String>,
    /// With one answer a row, the column of the answers
    #[arg(long, value_name = "COLUMN", help_heading = ANSWERS)]
    value_column: Option<String>,

    /// The variable, dataset or sheet to read
    #[arg(long, value_name = "NAME", help_heading = FORMAT)]
    variable: Option<String>,
    /// How the numbers are arranged
    #[arg(long, value_parser = options::choice::<Layout>(), help_heading = FORMAT)]
    layout: Option<Layout>,
    /// Where the units of a raster lie: rows, columns, or an axis from 0 [default: the short side]
    #[arg(long, value_name = "AXIS", value_parser = options::axis, help_heading = FORMAT)]
    unit_axis: Option<usize>,
    /// Whether the first row holds names
    #[arg(long, value_name = "ANSWER", value_parser = ["yes", "no"], help_heading = FORMAT)]
    header: Option<String>,
    /// Whether each row starts with a name or an index
    #[arg(long, value_name = "ANSWER", value_parser = ["yes", "no"], help_heading = FORMAT)]
    row_names: Option<String>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", value_parser = ["point", "comma"], help_heading = FORMAT)]
    decimal: Option<String>,
    /// The column, or the array, of units or items: a name, or a position from 0; several, such as probe,id, name a unit together
    #[arg(long, value_name = "COLUMN", help_heading = FORMAT)]
    unit_column: Option<String>,
    /// The column, or the array, of times in a spike table: a name, or a position from 0
    #[arg(long, value_name = "COLUMN", help_heading = FORMAT)]
    time_column: Option<String>,
    /// The number of samples behind a file of probabilities (ACE .p), or that a fit draws of a true model
    #[arg(long, value_name = "M", value_parser = clap::value_parser!(u64).range(1..), help_heading = FORMAT)]
    pub samples: Option<u64>,
    /// Whether the command needs no pairs.
    #[arg(skip)]
    pub overview: bool,
}

impl DataArgs {
    /// Reads the recording, and says on standard error what it was taken to be and what is odd in it.
    pub(crate) fn load(&self, global: &Global) -> Result<Recording> {
        let recording = bm_data::read_recordings(&self.data, &self.options(global.seed)?)?;
        self.describe(&recording, global);
        Ok(recording)
    }

    pub(crate) fn describe(&self, recording: &Recording, global: &Global) {
        let more = if self.data.len() > 1 { " and more" } else { "" };
        global.tell(format_args!(
            "read {}{more}: {}",
            self.data[0].display(),
            recording.description
        ));
        recording.notes.iter().for_each(|note| global.tell(format_args!("note: {note}")));
        recording.warnings.iter().for_each(|warning| global.warn(warning));
    }

    /// The files that [`load`](Self::load) reads.
    pub(crate) fn files(&self) -> Vec<&std::path::Path> {
        self.data.iter().chain(&self.intervals).chain(&self.labels).map(AsRef::as_ref).collect()
    }

    fn options(&self, seed: u64) -> Result<ReadOptions> {
        let mut options = ReadOptions::default();
        options.bin = self.bin;
        options.start = self.start;
        options.end = self.end;
        self.intervals.iter().try_for_each(|path| options.read_intervals(path))?;
        options
            .labels
            .extend(self.labels.iter().map(bm_data::read_labels).collect::<Result<Vec<_>, _>>()?);
        (options.label_columns, options.conditions) =
            (self.label_columns.clone(), self.conditions.clone());
        (options.shuffle_within, options.trial_axis, options.seed) =
            (self.shuffle_within.clone(), self.trial_axis, seed);
        options.time_unit = self.time_unit;
        options.sample_rate = self.sample_rate;
        options.units = self.units.clone().map(|positions| positions.0);
        let split = |lists: &[String]| lists.iter().flat_map(|list| options::names(list)).collect();
        options.names = (!self.names.is_empty()).then(|| split(&self.names));
        options.min_rate = self.min_rate;
        options.most_active = self.most_active.map(Into::into);
        options.good_only = self.good_only;
        options.keep_noise = self.keep_noise;
        options.variable = self.variable.clone();
        options.layout = self.layout;
        options.unit_axis = self.unit_axis;
        options.coding = self.threshold.or(self.active.map(Coding::Equal)).unwrap_or_default();
        options.missing = split(&self.missing);
        options.ignore_columns = split(&self.ignore_columns);
        options.count_column = self.count_column.clone();
        options.sample_column = self.sample_column.clone();
        options.value_column = self.value_column.clone();
        options.header = self.header.as_ref().map(|answer| answer == "yes");
        options.row_names = self.row_names.as_ref().map(|answer| answer == "yes");
        options.decimal_comma = self.decimal.as_ref().map(|mark| mark == "comma");
        options.unit_column = self.unit_column.clone();
        options.time_column = self.time_column.clone();
        options.drop_bad_rows = self.drop_bad_rows;
        options.samples = self.samples;
        options.overview = self.overview;
        Ok(options)
    }
}
