//! Telling from the first rows whether a table is a raster or spike times, and which columns count.

use super::answers;
use super::survey::{Column, Survey};
use crate::error::{Result, bail};
use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::names::canonical;
use crate::heuristics::series::{
    self, is_binary, is_counting, is_rising, is_small, is_train, unpadded,
};
use crate::heuristics::{roles, vocabulary};
use crate::interpret::reading::{column_title, find_column, find_columns};
use crate::interpret::spikes::Roles;
use crate::options::{Coding, Layout, ReadOptions};
use crate::wording::{listed, printable};

/// How to read a table.
pub(super) enum Plan {
    /// One number a line.
    List { column: usize },
    /// Rows like `01101`.
    Bits { column: usize, counts: Option<usize> },
    /// A value a field, beside columns that label the rows.
    Raster { columns: Vec<usize>, labels: Vec<usize>, width: usize },
    /// One answer a row, among the columns `used`.
    Answers { columns: answers::Columns, used: Vec<usize> },
    /// One spike a row.
    Table(Roles),
    /// One column of spike times a unit.
    Columns { columns: Vec<usize> },
    /// One line of spike times a unit.
    Lines { labelled: bool },
}

pub(super) fn plan(table: &Table, ignored: Vec<usize>, options: &ReadOptions) -> Result<Plan> {
    let survey = Survey::new(table, ignored, options);
    let Some(&last) = survey.used.last() else {
        bail!(Option, "`ignore_columns` leaves no column to read");
    };
    let is_told_answers = options.sample_column.is_some() || options.value_column.is_some();
    let by_column = options.unit_column.is_some() || options.time_column.is_some();
    let is_told_raster = options.coding != Coding::Auto || options.unit_axis.is_some();
    let layout = options
        .layout
        .or(is_told_answers.then_some(Layout::Answers))
        .or(by_column.then_some(Layout::Table));
    if options.layout.is_none()
        && options.unit_column.is_some()
        && options.time_column.is_none()
        && !table.headings().iter().any(|name| vocabulary::time_rank(name) > 0)
        && let Some(answers) = survey.answers()?
    {
        return Ok(answers);
    }
    match layout {
        Some(Layout::Table) => match survey.named_table()?.or_else(|| survey.two_columns()) {
            Some(plan) => Ok(plan),
            None => bail!(
                Ambiguous,
                "it is not clear which columns hold the units and the times; pass `unit_column` and `time_column`"
            ),
        },
        Some(Layout::Columns) => Ok(Plan::Columns { columns: survey.trains() }),
        Some(Layout::Lines) => Ok(Plan::Lines { labelled: survey.lines_are_labelled() }),
        Some(Layout::Markers | Layout::Moments) => Ok(Plan::List { column: last }),
        Some(Layout::Answers) => survey.answers_or_raster(),
        _ if let Some([column, counts]) = survey.counted_bits() => match options.count_column {
            Some(_) => Ok(Plan::Bits { column, counts: Some(counts) }),
            None => bail!(
                Ambiguous,
                "each row seems to be a pattern and a number; if that is how often it occurred, pass \
                 `count_column={0}`, and otherwise `ignore_columns={0}`",
                printable(&column_title(table.headings(), counts))
            ),
        },
        _ if survey.has_bits(last) => Ok(Plan::Bits { column: last, counts: None }),
        Some(Layout::Raster) => survey.raster(),
        None if is_told_raster => survey.answers_or_raster(),
        None if survey.without_index().len() == 1 && !is_small(&survey.columns[last].numbers) => {
            match survey.columns[survey.used[0]].is_text() {
                true => Ok(survey.spike_table(vec![survey.used[0]], last)),
                false => Ok(Plan::List { column: last }),
            }
        }
        None => survey.guess(),
    }
}

/// Whether the header names a column of units and one of spike times.
pub(super) fn has_spikes(table: &Table, options: &ReadOptions) -> bool {
    matches!(Survey::new(table, Vec::new(), options).named_table(), Ok(Some(_)))
        && table.headings().iter().any(|name| vocabulary::unit_rank(name) > 2)
}

impl Survey<'_> {
    fn guess(&self) -> Result<Plan> {
        // Answers may come with the time that each took.
        let has_heading =
            |test: fn(&str) -> bool| self.used.iter().any(|&c| test(self.table.heading(c)));
        let has_items =
            has_heading(|name| roles::is_item(name) && vocabulary::unit_rank(name) == 0);
        if !has_items && let Some(table) = self.named_table()? {
            return Ok(table);
        }
        self.refuse_counts_by_bin()?;
        if self.options.count_column.is_some() {
            return self.raster();
        }
        if let Some(answers) = self.answers()? {
            return Ok(answers);
        }
        if has_items && let Some(table) = self.named_table()? {
            return Ok(table);
        }
        let columns = self.trains();
        let trains: Vec<&Column> = columns.iter().map(|&c| &self.columns[c]).collect();
        let lengths = trains.iter().map(|column| column.numbers.len());
        let small = trains.iter().all(|column| is_small(&column.numbers));
        let by_column = !self.columns[self.without_index()[0]].is_text()
            && trains.iter().all(|c| !c.holes && is_train(unpadded(&c.numbers)))
            && (!small || lengths.max() >= Some(4));
        if let Some(Plan::Table(roles)) = self.two_columns() {
            let ids = &self.columns[roles.units[0]].numbers;
            if !by_column || !is_rising(ids) || is_counting(ids) || ids.len() < 2 {
                return Ok(Plan::Table(roles));
            }
            if self.table.header.is_none() && ids.len() == self.rows().len() {
                bail!(
                    Ambiguous,
                    "the two columns may be a unit and a time, or the spike times of two units; \
                     pass `layout=table` or `layout=columns`"
                );
            }
        }
        let labelled = self.lines_are_labelled();
        let times = |row: &Row| -> Vec<f64> {
            let skipped = usize::from(labelled && matches!(row.cell(0), Cell::Number(_)));
            row.numbers().skip(skipped).collect()
        };
        // One value and then zeros is more likely a row of a raster than a padded line of times.
        let is_line = |times: &[f64]| {
            is_train(times) || (unpadded(times).len() > 1 && is_train(unpadded(times)))
        };
        let by_line = self.rows().iter().all(|row| is_line(&times(row)))
            && self.rows().iter().map(times).any(|times| !is_small(&times) || times.len() >= 4);
        match (by_column, by_line) {
            (true, true) if self.table.header.is_some() => Ok(Plan::Columns { columns }),
            (true, true) if self.rows().len() > 1 => bail!(
                Ambiguous,
                "the times rise both down the columns and along the lines; \
                 pass `layout=columns` or `layout=lines` to say which are the units"
            ),
            (_, true) => Ok(Plan::Lines { labelled }),
            (true, false) => Ok(Plan::Columns { columns }),
            (false, false) => self.raster(),
        }
    }

    /// A row for each bin and unit gives no times until the rate of the bins is known.
    fn refuse_counts_by_bin(&self) -> Result<()> {
        let headings = || self.table.headings().iter();
        if let Some(bin) = headings().find(|name| name.eq_ignore_ascii_case("bin"))
            && headings().any(|name| vocabulary::unit_rank(name) > 2)
            && headings().any(|name| vocabulary::is_count(name))
        {
            bail!(
                Ambiguous,
                "each row seems to count one unit's spikes in one bin; pass `time_column={bin}`, \
                 `sample_rate` with the bins in a second, and `bin` with their width"
            );
        }
        Ok(())
    }

    /// A table of spikes whose columns the options or the header name.
    fn named_table(&self) -> Result<Option<Plan>> {
        let options = self.options;
        let headings = self.table.headings();
        let best = |rank: fn(&str) -> u8| {
            let names = self.used.iter().map(|&column| self.table.heading(column));
            vocabulary::best(names, rank).into_iter().map(|place| self.used[place]).collect()
        };
        // The candidates for the id, and the columns that the user puts before it.
        let (mut units, mut sites): (Vec<usize>, _) = (best(vocabulary::unit_rank), Vec::new());
        if let Some(given) = &options.unit_column {
            sites = find_columns(given, headings, self.columns.len())?;
            units = sites.pop().into_iter().collect();
        }
        let mut times = match &options.time_column {
            Some(given) => vec![find_column(given, headings, self.columns.len())?],
            None => best(vocabulary::time_rank),
        };
        // A survey may have columns "id" and "time" beside its items.
        let is_item = |&&column: &&usize| {
            let numbers = &self.columns[column].numbers;
            is_binary(numbers) && series::distinct(numbers) > 1
        };
        let items = self.used.iter().filter(is_item).count();
        let is_told = options.unit_column.is_some()
            || options.time_column.is_some()
            || options.layout.is_some();
        if !is_told && items >= 3 && 2 * items > self.used.len() {
            return Ok(None);
        }
        // In a table of two columns, the one that the user did not name has the other role.
        if let &[a, b] = self.without_index() {
            let other = |column: &[usize]| vec![if column == [a] { b } else { a }];
            if options.time_column.is_some() && options.unit_column.is_none() {
                units = other(&times);
            } else if options.unit_column.is_some() && options.time_column.is_none() {
                times = other(&units);
            }
        }
        let name = |&column: &usize| self.table.heading(column);
        match (&units[..], &times[..]) {
            ([], _) | (_, []) => Ok(None),
            // The units of a raster may be called anything, "id" and "t" included.
            (_, &[time])
                if options.time_column.is_none()
                    && self.columns[time].numbers.len() > 4
                    && is_binary(&self.columns[time].numbers) =>
            {
                Ok(None)
            }
            (&[unit], &[time]) if unit != time => {
                Ok(Some(self.spike_table([sites, vec![unit]].concat(), time)))
            }
            _ => bail!(
                Ambiguous,
                "the units may be in {} and the times in {}; pass `unit_column` and `time_column`",
                listed(units.iter().map(name)),
                listed(times.iter().map(name))
            ),
        }
    }

    /// A table of spikes whose two columns tell by their content which is which.
    fn two_columns(&self) -> Option<Plan> {
        let &[a, b] = self.without_index() else { return None };
        [(a, b), (b, a)].into_iter().find_map(|(unit, time)| {
            let (ids, times) = (&self.columns[unit], &self.columns[time]);
            let paired = ids.numbers.len().abs_diff(times.numbers.len()) <= times.numbers.len() / 4;
            let fits = match ids.is_text() {
                true => !is_binary(&times.numbers),
                false => paired && series::is_unit_and_time(&ids.numbers, &times.numbers),
            };
            (fits && !times.is_text()).then(|| self.spike_table(vec![unit], time))
        })
    }

    fn spike_table(&self, units: Vec<usize>, time: usize) -> Plan {
        let others =
            self.used.iter().copied().filter(|column| *column != time && !units.contains(column));
        Plan::Table(Roles { others: others.collect(), units, time })
    }

    fn answers(&self) -> Result<Option<Plan>> {
        // Of three columns, a first that counts 1, 2, 3 is the samples of the first item.
        let used = if self.used.len() == 3 { &self.used } else { self.without_index() };
        let columns = answers::find(self, used)?;
        Ok(columns.map(|columns| Plan::Answers { columns, used: used.to_vec() }))
    }

    fn answers_or_raster(&self) -> Result<Plan> {
        self.answers()?.map_or_else(|| self.raster(), Ok)
    }

    fn raster(&self) -> Result<Plan> {
        let options = self.options;
        let (width, headings) = (self.table.usual_width(), self.table.headings());
        let counts = options
            .count_column
            .as_deref()
            .map(|given| find_column(given, headings, width))
            .transpose()?;
        let wanted: Vec<String> =
            options.names.iter().flatten().map(|name| canonical(name)).collect();
        let is_raster = options.coding != Coding::Auto
            || !options.missing.is_empty()
            || counts.is_some()
            || !wanted.is_empty()
            || options.units.is_some();
        let inside = self.used.iter().copied().filter(|&column| column < width);
        let (labels, columns): (Vec<_>, Vec<_>) = inside.partition(|&column| {
            let is_asked_for = Some(column) == counts
                || (!wanted.is_empty() && wanted.contains(&canonical(self.table.heading(column))));
            let stated = options.row_names.filter(|_| column == self.used[0]);
            stated.unwrap_or_else(|| !is_asked_for && self.labels_rows(column, is_raster))
        });
        Ok(Plan::Raster { columns, labels, width })
    }
}
