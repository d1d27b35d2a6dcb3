//! What every reader hands back, before time and units are selected.

use ising_core::{Counts, Moments, Patterns};

use crate::clock::Clock;
use crate::options::ReadOptions;

/// The content of a file, as its reader understood it.
pub(crate) struct Found {
    /// What the numbers were taken to be, such as "spike times, one column a unit".
    pub description: String,
    pub names: Option<Vec<String>>,
    pub content: Content,
}

pub(crate) enum Content {
    Raster(Patterns),
    Spikes(Trains),
    Counts { counts: Counts, bin_width: Option<f64>, named: bool },
    Moments(Moments),
}

/// The spike times of each unit, in the file's own unit of time.
#[derive(Default)]
pub(crate) struct Trains {
    pub times: Vec<Vec<f64>>,
    /// The unit of time and the sample rate, where the file states them.
    pub unit: Option<Clock>,
    pub sample_rate: Option<f64>,
    /// The last time at which the file says that there is no spike.
    pub last_silent: Option<f64>,
}

impl Found {
    /// Spike times in a unit that the file does not state.
    pub(crate) fn spikes(
        description: impl Into<String>,
        names: Option<Vec<String>>,
        times: Vec<Vec<f64>>,
    ) -> Self {
        let content = Content::Spikes(Trains { times, ..Trains::default() });
        Self { description: description.into(), names, content }
    }

    /// Records the unit of time that the file states.
    pub(crate) fn timed_in(mut self, unit: Option<Clock>, sample_rate: Option<f64>) -> Self {
        if let Content::Spikes(trains) = &mut self.content {
            (trains.unit, trains.sample_rate) = (unit, sample_rate);
        }
        self
    }

    /// Puts the kind of file in front of the description.
    pub(crate) fn within(mut self, container: impl std::fmt::Display) -> Self {
        self.description = format!("{container}: {}", self.description);
        self
    }
}

/// One reading of one file: the caller's options, and what there is to tell the caller.
pub(crate) struct Reading<'a> {
    pub options: &'a ReadOptions,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether the reader had a spike sorter's labels to choose units by.
    pub labelled: bool,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        Self { options, notes: Vec::new(), warnings: Vec::new(), labelled: false }
    }

    pub(crate) fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub(crate) fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// Reports what `--drop-bad-rows` dropped.
    pub(crate) fn dropped(&mut self, count: usize, noun: &str) {
        if count > 0 {
            self.warn(format!("dropped {} with a missing or bad value", counted(count, noun)));
        }
    }
}

/// "1 unit", "2 units".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first items of a list, and how many more there are.
pub(crate) fn listed(items: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 20;
    let shown: Vec<_> = items.iter().take(SHOWN).map(|item| printable(item.as_ref())).collect();
    match items.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Text from a file, made short and safe for a message.
pub(crate) fn printable(text: &str) -> String {
    let safe = |c: char| match c {
        '\t' => ' ',
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    let mut short: String = text.chars().take(100).map(safe).collect();
    if text.chars().nth(100).is_some() {
        short.push('…');
    }
    short
}

/// A number to about four significant digits, without trailing zeros.
pub(crate) fn rounded(value: f64) -> String {
    if value != 0.0 && !(1e-5..1e9).contains(&value.abs()) {
        return format!("{value:.2e}");
    }
    let decimals = (3.0 - value.abs().log10().floor()).clamp(1.0, 9.0) as usize;
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The names of units that have none: their positions.
pub(crate) fn positions(units: usize) -> Vec<String> {
    (0..units).map(|unit| unit.to_string()).collect()
}
