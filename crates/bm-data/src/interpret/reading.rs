//! The state of one reading: the options that go in, and the notes and warnings that come out.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::error::{Error, Result, bail};
use crate::heuristics::clock::Clock;
use crate::heuristics::names::canonical;
use crate::heuristics::roles;
use crate::heuristics::vocabulary;
use crate::labels::{self, Condition, Label};
use crate::options::{Coding, ReadOptions};
use crate::wording::{counted, listed, option_list, printable};

/// One reading of one file: the caller's options, and what there is to tell the caller.
pub(crate) struct Reading<'a> {
    /// For the steps that choose a layout, columns, units or time. The others ask the methods below.
    pub options: &'a ReadOptions,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether the reader had a spike sorter's labels to choose units by.
    pub labelled: bool,
    /// Whether the file says that a raster holds spikes.
    pub names_spikes: bool,
    /// Whether the rows of a matrix are samples whatever its shape, as they are for data in memory.
    pub rows_are_samples: bool,
    /// The samples of a raster that were dropped, in order, so that time is still counted as in the file.
    pub dropped_samples: Vec<usize>,
    /// Where each trial lies, in bins, if the source has trials that are laid end to end.
    pub trials: Vec<Range<f64>>,
    /// The stretches of one clock that were binned apart, in bins. They are trials too.
    pub periods: Vec<Range<f64>>,
    /// The tables of labels that the source itself has.
    pub labels: Vec<Vec<Label>>,
    /// The conditions that were met before the values were checked, and whether an array had a use for `trial_axis`.
    pub applied: Vec<&'a String>,
    pub has_trial_axis: bool,
    /// The labels that the options name.
    wanted_labels: Vec<String>,
    /// The entries of `ignore_columns` that were found in the file.
    ignored: HashSet<&'a str>,
    /// For each unit with bad spike times: in which order it was met, its first fault, and how many.
    faults: HashMap<String, (usize, Error, usize)>,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(options: &'a ReadOptions) -> Self {
        Self {
            options,
            notes: Vec::new(),
            warnings: Vec::new(),
            labelled: false,
            names_spikes: false,
            rows_are_samples: false,
            dropped_samples: Vec::new(),
            trials: Vec::new(),
            periods: Vec::new(),
            labels: Vec::new(),
            applied: Vec::new(),
            has_trial_axis: false,
            wanted_labels: options.label_names(),
            ignored: HashSet::new(),
            faults: HashMap::new(),
        }
    }

    /// Whether the user has listed the units, and so has accounted for the others.
    pub(crate) fn picks_units(&self) -> bool {
        self.options.units.is_some() || self.options.names.is_some()
    }

    /// The names that the user has asked for, if any.
    pub(crate) fn wanted_names(&self) -> &'a [String] {
        self.options.names.as_deref().unwrap_or_default()
    }

    /// Whether an option names this column or variable as a label.
    pub(crate) fn wants_label(&self, name: &str) -> bool {
        !self.wanted_labels.is_empty() && self.wanted_labels.contains(&canonical(name))
    }

    /// The source's tables of labels, and then the user's.
    pub(crate) fn label_tables(&self) -> impl Iterator<Item = &[Label]> {
        self.labels
            .iter()
            .chain(&self.options.labels)
            .map(Vec::as_slice)
            .filter(|table| !table.is_empty())
    }

    /// Which of a raster's `rows` meet those conditions whose label has one entry a row, if there are any.
    pub(crate) fn kept_rows(&mut self, rows: usize) -> Result<Option<Vec<bool>>> {
        let tables = Vec::from_iter(self.label_tables());
        let fits = |label: &&Label| label.numbers().len() == rows && label.name() != labels::TIME;
        let known = Vec::from_iter(tables.into_iter().rev().flatten().filter(fits).cloned());
        let is_known = |text: &&String| {
            Condition::parse(text).is_ok_and(|c| labels::find(&known, c.label).is_ok())
        };
        self.applied = Vec::from_iter(self.options.conditions.iter().filter(is_known));
        (!self.applied.is_empty()).then(|| labels::kept(&self.applied, &known, rows)).transpose()
    }

    /// Whether the user has said which time was observed.
    pub(crate) fn has_intervals(&self) -> bool {
        self.options.intervals.is_some()
    }

    /// Whether the user has said which values are active.
    pub(crate) fn is_told_coding(&self) -> bool {
        self.options.coding != Coding::Auto
    }

    pub(crate) fn note(&mut self, text: impl Into<String>) {
        self.notes.push(text.into());
    }

    pub(crate) fn warn(&mut self, text: impl Into<String>) {
        self.warnings.push(text.into());
    }

    /// Warns of some columns or variables, if there are any. The `text` is given their names, and the
    /// option that leaves them out.
    pub(crate) fn doubt(&mut self, names: &[impl AsRef<str>], text: fn(&str, &str) -> String) {
        if !names.is_empty() {
            self.warn(text(&listed(names), &format!("`ignore_columns={}`", option_list(names))));
        }
    }

    /// Reports what `drop_bad_rows` dropped.
    pub(crate) fn dropped(&mut self, count: usize, noun: &str) {
        if count > 0 {
            self.warn(format!("dropped {} with a missing or bad value", counted(count, noun)));
        }
    }

    /// Passes over a bad row if `drop_bad_rows` allows it, and counts it in `dropped`.
    pub(crate) fn drop_or_fail(&self, fault: Error, dropped: &mut usize) -> Result<()> {
        *dropped += 1;
        if self.options.drop_bad_rows { Ok(()) } else { Err(fault) }
    }

    /// Holds back a bad spike time until it is known whether its unit is chosen.
    pub(crate) fn defer(&mut self, unit: &str, fault: Error) -> Result<()> {
        let order = self.faults.len();
        let entry = self.faults.entry(canonical(unit)).or_insert((order, fault, 0));
        entry.2 += 1;
        if order > ising_core::MAX_UNITS { Err(entry.1.clone()) } else { Ok(()) }
    }

    /// Raises or drops the faults that were held back, but for those of units that were not chosen.
    pub(crate) fn settle_faults(&mut self, names: &[String], chosen: &[usize]) -> Result<()> {
        let mut faults = std::mem::take(&mut self.faults);
        let chosen: HashSet<String> = chosen.iter().map(|&unit| canonical(&names[unit])).collect();
        let all: HashSet<String> = names.iter().map(|name| canonical(name)).collect();
        // A unit with no good time is not among the names, and only `names` can have left it out.
        let by_name = self.options.names.is_some();
        faults.retain(|unit, _| chosen.contains(unit) || !(by_name || all.contains(unit)));
        self.dropped(faults.values().map(|fault| fault.2).sum(), "spike");
        match faults.into_values().min_by_key(|fault| fault.0) {
            Some(first) if !self.options.drop_bad_rows => Err(first.1),
            _ => Ok(()),
        }
    }

    /// Whether `ignore_columns` has this name, or one of these positions.
    pub(crate) fn ignores(&mut self, name: &str, position: Option<usize>) -> bool {
        let is_meant = |entry: &&String| {
            canonical(entry) == canonical(name)
                || position.is_some_and(|at| entry.parse() == Ok(at))
        };
        let entry = self.options.ignore_columns.iter().find(is_meant);
        self.ignored.extend(entry.map(String::as_str));
        entry.is_some()
    }

    /// The columns of a table that `ignore_columns` lists. A heading goes before a position.
    pub(crate) fn ignored_columns(&mut self, headings: &[String], width: usize) -> Vec<usize> {
        if self.options.ignore_columns.is_empty() {
            return Vec::new();
        }
        let known: HashSet<&str> = headings.iter().map(String::as_str).collect();
        let is_ignored = |&column: &usize| {
            let position = Some(column).filter(|_| !known.contains(&*column.to_string()));
            self.ignores(headings.get(column).map_or("", String::as_str), position)
        };
        (0..width).filter(is_ignored).collect()
    }

    /// Warns of entries of `ignore_columns` that matched nothing, as a misspelled one does.
    pub(crate) fn check_ignored(&mut self) {
        let entries = self.options.ignore_columns.iter();
        let unknown: Vec<_> =
            entries.filter(|entry| !self.ignored.contains(entry.as_str())).collect();
        if !unknown.is_empty() {
            self.warn(format!(
                "`ignore_columns` lists what is not in the file: {}",
                listed(&unknown)
            ));
        }
    }

    fn is_told_the_clock(&self) -> bool {
        self.options.time_unit.is_some() || self.options.sample_rate.is_some()
    }

    /// Milliseconds, if the names of the ids and the times are a simulator's that counts in them.
    pub(crate) fn simulator_clock(
        &mut self,
        ids: &str,
        times: &str,
        sign_of_sonata: bool,
    ) -> Option<Clock> {
        let simulator =
            roles::simulator(ids, times, sign_of_sonata).filter(|_| !self.is_told_the_clock())?;
        self.note(format!("the names are those of {simulator}, which counts in milliseconds; `time_unit=s` overrides this"));
        Some(Clock::MILLISECONDS)
    }

    /// The unit that a file gives its times, apart from their name or else in it. One that is not
    /// known gets a warning.
    pub(crate) fn stated_clock(&mut self, apart: Option<&str>, name: &str) -> Option<Clock> {
        let apart = apart.filter(|text| text.contains(char::is_alphanumeric));
        let text = apart.or_else(|| vocabulary::bracketed(name));
        let clock = apart.and_then(vocabulary::clock).or_else(|| vocabulary::clock_in_name(name));
        if let Some(text) = text.filter(|_| clock.is_none() && !self.is_told_the_clock()) {
            self.warn(format!(
                "the times are marked \"{}\", which is not a known unit of time; pass `time_unit`, \
                 or `sample_rate` with how many of it make a second",
                printable(text)
            ));
        }
        clock
    }
}

/// The column that an option gives by its heading, or else by its position from 0.
pub(crate) fn find_column(given: &str, headings: &[String], width: usize) -> Result<usize> {
    let position = given.parse().ok().filter(|&column| column < width);
    match headings.iter().position(|name| canonical(name) == canonical(given)).or(position) {
        Some(column) => Ok(column),
        None => bail!(
            Option,
            "there is no column {}; give a position from 0 to {}{}{}",
            printable(given),
            width.saturating_sub(1),
            if headings.is_empty() { "" } else { ", or a name: " },
            listed(headings)
        ),
    }
}

/// The one column that an option gives, or the several that it lists with commas between them.
pub(crate) fn find_columns(given: &str, headings: &[String], width: usize) -> Result<Vec<usize>> {
    match find_column(given, headings, width) {
        Ok(column) => Ok(vec![column]),
        Err(_) => given.split(',').map(|part| find_column(part, headings, width)).collect(),
    }
}

/// What an option would call a column: its heading, or its position if it has none.
pub(crate) fn column_title(headings: &[String], column: usize) -> String {
    let heading = headings.get(column).filter(|heading| !heading.is_empty());
    heading.cloned().unwrap_or_else(|| column.to_string())
}
