//! What the first rows of a table show of each of its columns.

use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::series::{self, is_binary, is_counting, is_rising, is_whole};
use crate::heuristics::{roles, vocabulary};
use crate::options::ReadOptions;

/// One column of the preview.
#[derive(Clone, Default)]
pub(super) struct Column {
    pub numbers: Vec<f64>,
    texts: usize,
    /// Whether a number follows an empty cell.
    pub holes: bool,
}

impl Column {
    pub(super) fn is_text(&self) -> bool {
        self.texts > self.numbers.len()
    }
}

pub(super) struct Survey<'a> {
    pub table: &'a Table<'a>,
    pub options: &'a ReadOptions,
    pub columns: Vec<Column>,
    /// The columns that have a heading or a value, and are not ignored.
    pub used: Vec<usize>,
    ignored: Vec<usize>,
}

impl<'a> Survey<'a> {
    pub(super) fn new(table: &'a Table<'a>, ignored: Vec<usize>, options: &'a ReadOptions) -> Self {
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
        let used = used.filter(|column| !ignored.contains(column)).collect();
        Self { table, options, used, columns, ignored }
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.table.preview
    }

    /// The used columns, less a first one that only numbers the rows.
    pub(super) fn without_index(&self) -> &[usize] {
        let (first, column) = (self.used[0], &self.columns[self.used[0]]);
        let marked = self.table.header.is_some() && vocabulary::is_index(self.table.heading(first));
        let unmarked =
            self.used.len() > 2 && column.numbers.len() > 2 && is_counting(&column.numbers);
        let full = column.numbers.len() + column.texts == self.rows().len();
        &self.used[usize::from(self.used.len() > 1 && full && (marked || unmarked))..]
    }

    /// The columns that could each hold one unit's times. An empty one between others is silent.
    pub(super) fn trains(&self) -> Vec<usize> {
        let indexed = self.without_index().len() < self.used.len();
        let first = self.used[0] + usize::from(indexed);
        // pandas' index need not come first.
        let is_index = |column: usize| {
            self.table.header.is_some()
                && vocabulary::is_index(self.table.heading(column))
                && is_counting(&self.columns[column].numbers)
        };
        (first..self.columns.len())
            .filter(|&column| !is_index(column))
            .filter(|column| !self.columns[*column].is_text() && !self.ignored.contains(column))
            .collect()
    }

    /// Whether each line starts with a name, or with a whole number that is no time.
    pub(super) fn lines_are_labelled(&self) -> bool {
        let ids = &self.columns[0].numbers;
        let rest_whole = self.columns[1..].iter().all(|column| is_whole(&column.numbers));
        let digits = |row: &Row| row.field(0).iter().all(u8::is_ascii_digit);
        let numbered = ids.len() > 1
            && series::distinct(ids) == self.rows().len()
            && self.rows().iter().all(digits);
        let too_late = |row: &Row| !row.numbers().take(2).is_sorted();
        self.options.row_names.unwrap_or_else(|| {
            self.columns[0].is_text()
                || is_counting(ids)
                || (numbered && (!rest_whole || self.rows().iter().any(too_late)))
        })
    }

    /// The columns of a table like `0110,17`: strings of bits, each once, and then whole numbers.
    pub(super) fn counted_bits(&self) -> Option<[usize; 2]> {
        let &[bits, counts] = self.without_index() else { return None };
        let fields = || self.rows().iter().map(|row| row.field(bits));
        let length = self.rows()[0].field(bits).len();
        let are_bits = length > 1
            && fields()
                .all(|field| field.len() == length && field.iter().all(|b| b"01".contains(b)));
        let differ = fields().collect::<std::collections::HashSet<_>>().len() == self.rows().len();
        let numbers = &self.columns[counts].numbers;
        (are_bits
            && differ
            && fields().any(|field| field[0] == b'0')
            && numbers.len() > 2
            && is_whole(numbers))
        .then_some([bits, counts])
    }

    /// Whether a column holds rows of a raster as strings like `01101`, alone or after an index.
    pub(super) fn has_bits(&self, column: usize) -> bool {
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

    /// Whether a column of a raster numbers, times or names its rows. `is_raster` says that the
    /// options leave no doubt of the layout.
    pub(super) fn labels_rows(&self, position: usize, is_raster: bool) -> bool {
        let (column, heading) = (&self.columns[position], self.table.heading(position));
        let (numbers, rows) = (&column.numbers[..], self.rows().len());
        let headed = self.table.header.is_some();
        if column.is_text() {
            // Beside counts, words may be mistyped spike times, which must not pass unreported.
            let binary = |&c: &usize| {
                self.columns[c].is_text()
                    || is_binary(&self.columns[c].numbers)
                    || roles::is_person(self.table.heading(c))
            };
            return position == self.used[0]
                || (self.used.len() > 2
                    && (is_raster || self.used[1..].iter().all(binary))
                    && self.used[1..].iter().any(|&c| !self.columns[c].is_text()));
        }
        if self.used.len() == 1
            || numbers.is_empty()
            || roles::is_frequency(heading) && position != self.used[0]
        {
            return false;
        }
        if roles::is_person(heading) && !is_binary(numbers) {
            return true;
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
