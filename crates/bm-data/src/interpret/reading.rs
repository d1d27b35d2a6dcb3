//! The state of one reading: the options that go in, and the notes and warnings that come out.

use crate::heuristics::clock::Clock;
use crate::heuristics::vocabulary;
use crate::options::ReadOptions;
use crate::wording::{counted, printable};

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

    /// Reports what `drop_bad_rows` dropped.
    pub(crate) fn dropped(&mut self, count: usize, noun: &str) {
        if count > 0 {
            self.warn(format!("dropped {} with a missing or bad value", counted(count, noun)));
        }
    }

    /// The unit that a file gives its times, apart from their name or else in it. One that is not
    /// known gets a warning.
    pub(crate) fn stated_clock(&mut self, apart: Option<&str>, name: &str) -> Option<Clock> {
        let apart = apart.filter(|text| text.contains(char::is_alphanumeric));
        let text = apart.or_else(|| vocabulary::bracketed(name));
        let clock = apart.and_then(vocabulary::clock).or_else(|| vocabulary::clock_in_name(name));
        let told = self.options.time_unit.is_some() || self.options.sample_rate.is_some();
        if let Some(text) = text.filter(|_| clock.is_none() && !told) {
            self.warn(format!(
                "the times are marked \"{}\", which is not a known unit of time; pass `time_unit`, \
                 or `sample_rate` with how many of it make a second",
                printable(text)
            ));
        }
        clock
    }
}
