//! Telling from the first rows whether a table is a raster or spike times, and which columns count.

use crate::error::{Result, bail};
use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::series::{
    self, is_binary, is_counting, is_rising, is_small, is_train, is_whole, unpadded,
};
use crate::heuristics::vocabulary;
use crate::options::{Coding, Layout, ReadOptions};
use crate::wording::{listed, printable};

/// How to read a table.
pub(super) enum Plan {
    /// One number a line.
    List {
        column: usize,
    },
    /// Rows like `01101`.
    Bits {
        column: usize,
    },
    Raster {
        columns: Vec<usize>,
        label: Option<usize>,
        width: usize,
    },
    Table {
        unit: usize,
        time: usize,
    },
    Columns {
        columns: Vec<usize>,
    },
    Lines {
        labelled: bool,
    },
}

/// One column of the preview.
#[derive(Clone, Default)]
struct Column {
    numbers: Vec<f64>,
    texts: usize,
    /// Whether a number follows an empty cell.
    holes: bool,
}

impl Column {
    fn is_text(&self) -> bool {
        self.texts > self.numbers.len()
    }
}

struct Survey<'a> {
    table: &'a Table<'a>,
    columns: Vec<Column>,
    /// The columns that have a heading or a value.
    used: Vec<usize>,
}

pub(super) fn plan(table: &Table, options: &ReadOptions) -> Result<Plan> {
    let survey = Survey::new(table);
    let by_column = options.unit_column.is_some() || options.time_column.is_some();
    let raster_flags = options.coding != Coding::Auto || options.unit_axis.is_some();
    let last = survey.used[survey.used.len() - 1];
    let layout = options.layout.or(by_column.then_some(Layout::Table));
    match layout {
        Some(Layout::Table) => {
            survey.named_table(options)?.or_else(|| survey.two_columns()).ok_or_else(|| {
                crate::error::error!(
                    Ambiguous,
                    "it is not clear which columns hold the units and the times; \
                 pass `unit_column` and `time_column`"
                )
            })
        }
        Some(Layout::Columns) => Ok(Plan::Columns { columns: survey.trains() }),
        Some(Layout::Lines) => Ok(Plan::Lines { labelled: survey.lines_are_labelled(options) }),
        Some(Layout::Markers | Layout::Moments) => Ok(Plan::List { column: last }),
        _ if survey.has_bits(last) => Ok(Plan::Bits { column: last }),
        Some(Layout::Raster) => Ok(survey.raster(options)),
        None if raster_flags => Ok(survey.raster(options)),
        None if survey.without_index().len() == 1 && !is_small(&survey.columns[last].numbers) => {
            match survey.columns[survey.used[0]].is_text() {
                true => Ok(Plan::Table { unit: survey.used[0], time: last }),
                false => Ok(Plan::List { column: last }),
            }
        }
        None => survey.guess(options),
    }
}

impl<'a> Survey<'a> {
    fn new(table: &'a Table<'a>) -> Self {
        let mut columns = vec![Column::default(); table.width()];
        for (seen, row) in table.preview.iter().enumerate() {
            for (column, cell) in columns.iter_mut().zip(row.cells()) {
                match cell {
                    Cell::Number(value) => {
                        column.holes |= column.numbers.len() + column.texts < seen;
                        column.numbers.push(value);
                    }
                    Cell::Text => column.texts += 1,
                    Cell::Missing => {}
                }
            }
        }
        let filled = |&c: &usize| columns[c].numbers.len() + columns[c].texts > 0;
        let used = (0..columns.len()).filter(|c| filled(c) || !table.heading(*c).is_empty());
        Self { table, used: used.collect(), columns }
    }

    fn rows(&self) -> &[Row] {
        &self.table.preview
    }

    fn guess(&self, options: &ReadOptions) -> Result<Plan> {
        if let Some(table) = self.named_table(options)? {
            return Ok(table);
        }
        self.refuse_counts_by_bin()?;
        let columns = self.trains();
        let trains: Vec<&Column> = columns.iter().map(|&c| &self.columns[c]).collect();
        let lengths = trains.iter().map(|column| column.numbers.len());
        let small = trains.iter().all(|column| is_small(&column.numbers));
        let by_column = !self.columns[self.without_index()[0]].is_text()
            && trains.iter().all(|c| !c.holes && is_train(unpadded(&c.numbers)))
            && (!small || lengths.max() >= Some(4));
        if let Some(table @ Plan::Table { unit, .. }) = self.two_columns() {
            let ids = &self.columns[unit].numbers;
            if !by_column || !is_rising(ids) || is_counting(ids) || ids.len() < 2 {
                return Ok(table);
            }
            if self.table.header.is_none() && ids.len() == self.rows().len() {
                bail!(
                    Ambiguous,
                    "the two columns may be a unit and a time, or the spike times of two units; \
                     pass `layout=table` or `layout=columns`"
                );
            }
        }
        let labelled = self.lines_are_labelled(options);
        let times = |row: &Row| -> Vec<f64> {
            let skipped = usize::from(labelled && matches!(row.cell(0), Cell::Number(_)));
            row.numbers().skip(skipped).collect()
        };
        // One time before zeros may as well be a silent row of a raster.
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
            (false, false) => Ok(self.raster(options)),
        }
    }

    /// A row for each bin and unit gives no times until the rate of the bins is known.
    fn refuse_counts_by_bin(&self) -> Result<()> {
        let headings = || self.table.header.iter().flatten();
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

    /// The used columns, less a first one that only numbers the rows.
    fn without_index(&self) -> &[usize] {
        let (first, column) = (self.used[0], &self.columns[self.used[0]]);
        let marked = self.table.header.is_some() && vocabulary::is_index(self.table.heading(first));
        let unmarked =
            self.used.len() > 2 && column.numbers.len() > 2 && is_counting(&column.numbers);
        let full = column.numbers.len() + column.texts == self.rows().len();
        &self.used[usize::from(self.used.len() > 1 && full && (marked || unmarked))..]
    }

    /// The columns that could each hold one unit's times. An empty one between others is silent.
    fn trains(&self) -> Vec<usize> {
        let indexed = self.without_index().len() < self.used.len();
        let first = self.used[0] + usize::from(indexed);
        (first..self.columns.len()).filter(|&column| !self.columns[column].is_text()).collect()
    }

    /// Whether each line starts with a name, or with a whole number that is no time.
    fn lines_are_labelled(&self, options: &ReadOptions) -> bool {
        let ids = &self.columns[0].numbers;
        let rest_whole = self.columns[1..].iter().all(|column| is_whole(&column.numbers));
        let digits = |row: &Row| row.field(0).iter().all(u8::is_ascii_digit);
        let numbered = ids.len() > 1
            && series::distinct(ids) == self.rows().len()
            && self.rows().iter().all(digits);
        let too_late = |row: &Row| !row.numbers().take(2).is_sorted();
        options.row_names.unwrap_or_else(|| {
            self.columns[0].is_text()
                || is_counting(ids)
                || (numbered && (!rest_whole || self.rows().iter().any(too_late)))
        })
    }

    fn has_bits(&self, column: usize) -> bool {
        let fields = || self.rows().iter().map(|row| row.field(column));
        let bits = fields().filter(|f| f.len() > 1 && f.iter().all(|b| b"01".contains(b))).count();
        let first = &self.columns[self.used[0]];
        let alone = self.used.len() == 1
            || (self.used.len() == 2
                && fields().any(|field| field.len() > 1 && field[0] == b'0')
                && (first.is_text()
                    || is_rising(&first.numbers)
                    || self.without_index().len() == 1));
        alone && 2 * bits > self.rows().len()
    }

    /// A table of spikes whose columns the options or the header name.
    fn named_table(&self, options: &ReadOptions) -> Result<Option<Plan>> {
        let headings = self.table.header.as_deref().unwrap_or_default();
        let find = |given: &Option<String>, rank: fn(&str) -> u8| -> Result<Vec<usize>> {
            let Some(given) = given else {
                return Ok(vocabulary::best(headings.iter().map(String::as_str), rank));
            };
            let position = given.parse().ok().filter(|&column| column < self.columns.len());
            match headings.iter().position(|name| name == given).or(position) {
                Some(column) => Ok(vec![column]),
                None => bail!(
                    Option,
                    "there is no column {}; give a position from 0 to {}, or a name: {}",
                    printable(given),
                    self.columns.len() - 1,
                    listed(headings)
                ),
            }
        };
        let mut units = find(&options.unit_column, vocabulary::unit_rank)?;
        let mut times = find(&options.time_column, vocabulary::time_rank)?;
        // Of two columns, naming one names the other.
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
            (&[unit], &[time]) if unit != time => Ok(Some(Plan::Table { unit, time })),
            _ => bail!(
                Ambiguous,
                "the units may be in {} and the times in {}; pass `unit_column` and `time_column`",
                listed(&units.iter().map(name).collect::<Vec<_>>()),
                listed(&times.iter().map(name).collect::<Vec<_>>())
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
            (fits && !times.is_text()).then_some(Plan::Table { unit, time })
        })
    }

    fn raster(&self, options: &ReadOptions) -> Plan {
        let width = self.table.usual_width();
        let inside = self.used.iter().copied().filter(|&column| column < width);
        let (labels, columns): (Vec<_>, Vec<_>) = inside.partition(|&column| {
            let stated = options.row_names.filter(|_| column == self.used[0]);
            stated.unwrap_or_else(|| self.labels_rows(column))
        });
        Plan::Raster { columns, label: labels.first().copied(), width }
    }

    /// Whether a column of a raster numbers, times or names its rows.
    fn labels_rows(&self, position: usize) -> bool {
        let (column, heading) = (&self.columns[position], self.table.heading(position));
        let (numbers, rows) = (&column.numbers[..], self.rows().len());
        let headed = self.table.header.is_some();
        if column.is_text() {
            // Beside counts, words may be mistyped spike times, which must not pass unreported.
            let binary = |other: &Column| other.is_text() || is_binary(&other.numbers);
            return position == self.used[0]
                || (self.used.len() > 2
                    && self.columns[self.used[0] + 1..].iter().all(binary)
                    && self.used[1..].iter().any(|&c| !self.columns[c].is_text()));
        }
        if self.used.len() == 1 || numbers.is_empty() {
            return false;
        }
        let unique = || series::distinct(numbers) == numbers.len();
        let index = vocabulary::is_index(heading);
        let counts_time =
            index || vocabulary::is_trial(heading) || vocabulary::time_rank(heading) > 2;
        if !heading.is_empty() && counts_time && !is_binary(numbers) {
            return true;
        }
        if headed
            && ((index && unique())
                || (vocabulary::is_known(heading) && unique() && (rows > 2 || !is_binary(numbers))))
        {
            return true;
        }
        if is_rising(numbers) && numbers.len() >= if headed { 8 } else { 5 } {
            return self.used.iter().any(|&other| !is_rising(&self.columns[other].numbers));
        }
        let others_binary = || self.used[1..].iter().all(|&c| is_binary(&self.columns[c].numbers));
        !headed
            && position == self.used[0]
            && !is_binary(numbers)
            && (is_counting(numbers)
                || series::is_axis(numbers)
                || (self.used.len() > 4 * rows && rows > 1))
            && unique()
            && others_binary()
    }
}
