//! Tables of one answer a row: who answered, the item, and the value.

use std::collections::{HashMap, HashSet};

use super::survey::Survey;
use crate::error::{Result, bail};
use crate::formats::array::Array;
use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::names::{canonical, sort_by_name};
use crate::heuristics::{roles, vocabulary};
use crate::interpret::raster;
use crate::interpret::reading::{column_title, find_column};
use crate::interpret::{Found, Reading, selection};
use crate::limits::{check_held, check_raster};
use crate::options::Layout;
use crate::wording::{listed, printable};

/// The most distinct values that a column of answers has: a rating scale and some codes.
const MOST_ANSWERS: usize = 12;
/// In fewer rows than this, any three columns may pair up by chance.
const FEWEST_ROWS: usize = 8;

/// A wider table is one only if its headings or the options say so.
const MOST_COLUMNS: usize = 8;

/// The three columns.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    sample: usize,
    unit: usize,
    value: usize,
    /// Whether nothing says which of the first two holds the items, so that the fewer are taken.
    is_guess: bool,
}

fn distinct(rows: &[Row], columns: &[usize]) -> usize {
    let key = |row| columns.iter().map(|&column| Row::field(row, column)).collect::<Vec<_>>();
    rows.iter().map(key).collect::<HashSet<_>>().len()
}

/// Whether two columns label the rows and the columns of a grid, whose cells the third holds.
fn is_grid(table: &Table, [a, b, value]: [usize; 3]) -> bool {
    let rows = &table.preview[..];
    let (across, down) = (distinct(rows, &[a]), distinct(rows, &[b]));
    // A few repeated pairs are a fault to report, not another layout.
    let pairs_differ = 20 * distinct(rows, &[a, b]) >= 19 * rows.len();
    let both_recur = 3 * across.max(down) <= 2 * rows.len();
    // Sorted by item, the first rows of a long file may all be of one. A column of zeros is more
    // likely a silent unit.
    let is_one_item = table.has_more
        && across.min(down) == 1
        && [a, b]
            .iter()
            .any(|&c| distinct(rows, &[c]) == 1 && rows[0].cell(c) != Cell::Number(0.0));
    let numbers = rows.iter().filter(|row| row.value(value).is_some()).count();
    rows.len() >= FEWEST_ROWS
        && pairs_differ
        && (both_recur || is_one_item)
        && across * down <= 4 * rows.len()
        && 2 * numbers > rows.len()
        && distinct(rows, &[value]) <= MOST_ANSWERS.min(rows.len() / 2)
}

/// The columns, if the options, the headings or the content show such a table among those `used`.
pub(super) fn find(survey: &Survey, used: &[usize]) -> Result<Option<Columns>> {
    let Survey { table, options, .. } = *survey;
    let is_asked = options.layout == Some(Layout::Answers)
        || options.sample_column.is_some()
        || options.value_column.is_some();
    let named = |given: &Option<String>, test: fn(&str) -> bool| match given {
        Some(given) => find_column(given, table.headings(), table.width()).map(Some),
        None => Ok(used.iter().copied().find(|&column| test(table.heading(column)))),
    };
    let sample = named(&options.sample_column, roles::is_person)?;
    let unit = named(&options.unit_column, roles::is_item)?;
    let value = named(&options.value_column, roles::is_response)?;
    if let (Some(sample), Some(unit), Some(value)) = (sample, unit, value) {
        let differ = sample != unit && sample != value && unit != value;
        let is_varied = |column: usize| distinct(&table.preview, &[column]) > 2;
        // A raster may have units of these names, but those hold two values only.
        if differ && (is_asked || is_varied(sample) || is_varied(unit)) {
            return Ok(Some(Columns { sample, unit, value, is_guess: false }));
        }
    }
    // The trials and the bins of a raster form a grid too.
    let counts_time = |&column: &usize| vocabulary::is_trial(table.heading(column));
    // Beside the three there may be constants, such as a wave, and measurements, such as a response time.
    let is_extra = |&column: &usize| {
        let has_fraction = |row: &Row| row.value(column).is_some_and(|value| value.fract() != 0.0);
        distinct(&table.preview, &[column]) == 1 || table.preview.iter().any(has_fraction)
    };
    let core: Vec<usize> = used
        .iter()
        .copied()
        .filter(|column| used.len() == 3 || (used.len() <= MOST_COLUMNS && !is_extra(column)))
        .collect();
    if let [x, y, z] = core[..]
        && (is_asked || unit.is_some() || !used.iter().any(counts_time))
    {
        for [a, b, c] in [[x, y, z], [x, z, y], [y, z, x]] {
            let is_swapped = unit == Some(a) || sample == Some(b);
            let is_guess = !is_swapped && unit != Some(b) && sample != Some(a);
            let (a, b) = if is_swapped { (b, a) } else { (a, b) };
            let agrees =
                value.is_none_or(|value| value == c) && unit != Some(c) && sample != Some(c);
            if agrees && (is_grid(table, [a, b, c]) || is_asked) {
                return Ok(Some(Columns { sample: a, unit: b, value: c, is_guess }));
            }
        }
    }
    if is_asked {
        bail!(
            Ambiguous,
            "it is not clear which columns hold the answers; pass `sample_column`, `unit_column` and `value_column`"
        );
    }
    Ok(None)
}

/// The distinct labels of a column, numbered as they are met.
#[derive(Default)]
struct Labels {
    by_spelling: HashMap<Vec<u8>, u32>,
    by_name: HashMap<String, u32>,
    names: Vec<String>,
}

impl Labels {
    fn number(&mut self, row: &Row, column: usize) -> u32 {
        if let Some(&number) = self.by_spelling.get(row.field(column)) {
            return number;
        }
        let name = canonical(&row.name(column));
        let number = *self.by_name.entry(name.clone()).or_insert(self.names.len() as u32);
        if number as usize == self.names.len() {
            self.names.push(name);
        }
        self.by_spelling.insert(row.field(column).to_vec(), number);
        number
    }
}

/// Reads the table. Samples keep the order in which they first appear, and items are sorted by name.
pub(super) fn read(
    table: &mut Table,
    columns: Columns,
    used: &[usize],
    reading: &mut Reading,
) -> Result<Found> {
    let (mut keys, mut labels) =
        ([columns.sample, columns.unit], [Labels::default(), Labels::default()]);
    let (mut answers, mut dropped) = (Vec::new(), 0);
    let width = table.usual_width();
    table.for_each(|row| {
        if keys.iter().any(|&column| row.cell(column) == Cell::Missing) || row.len() > width {
            let fault = crate::error::error!(
                Malformed,
                "line {}: the row lacks a label or has more values than others; correct it, or pass `drop_bad_rows` to drop such rows",
                row.line
            );
            return reading.drop_or_fail(fault, &mut dropped);
        }
        let value = row.value(columns.value).unwrap_or(f64::NAN);
        answers.push(([0, 1].map(|side| labels[side].number(row, keys[side])), value, row.line));
        check_held(size_of_val(&answers[..]) as u64)
    })?;
    reading.dropped(dropped, "row");
    if answers.is_empty() {
        bail!(Malformed, "no row holds an answer");
    }
    if columns.is_guess && labels[0].names.len() < labels[1].names.len() {
        keys.reverse();
        labels.reverse();
        answers.iter_mut().for_each(|answer| answer.0.reverse());
    }
    let header = table.headings();
    let [sample_title, unit_title, value_title] =
        [keys[0], keys[1], columns.value].map(|column| printable(&column_title(header, column)));
    if columns.is_guess {
        reading.note(format!("the column with fewer labels is taken as the units; `unit_column={sample_title}` overrides this"));
    }
    let unused = used.iter().filter(|column| !keys.contains(column) && **column != columns.value);
    let unused: Vec<String> = unused.map(|&column| column_title(header, column)).collect();
    // They cannot split a sample in two, since no sample may answer an item twice.
    if !unused.is_empty() {
        reading.note(format!("not used: {}", listed(&unused)));
    }

    let [samples, items] = labels.map(|labels| labels.names);
    check_raster(items.len(), samples.len())?;
    check_held(16 * items.len() as u64 * samples.len() as u64)?;
    let mut sorted: Vec<(String, usize)> = items.iter().cloned().zip(0..).collect();
    sort_by_name(&mut sorted);
    let mut rank = vec![0; items.len()];
    sorted.iter().enumerate().for_each(|(place, item)| rank[item.1] = place);
    let names: Vec<String> = sorted.into_iter().map(|item| item.0).collect();
    let (mut values, mut lines) =
        (vec![f64::NAN; items.len() * samples.len()], vec![0; items.len() * samples.len()]);
    let is_chosen = chosen(&names, reading);
    for ([sample, item], value, line) in answers {
        let (sample, unit) = (sample as usize, rank[item as usize]);
        let cell = unit * samples.len() + sample;
        if lines[cell] > 0 && is_chosen[unit] {
            bail!(
                Ambiguous,
                "lines {} and {line} both give the answer of {} to {}; keep one, or give each occasion its own {sample_title}{}",
                lines[cell],
                printable(&samples[sample]),
                printable(&names[unit]),
                if unused.is_empty() {
                    String::new()
                } else {
                    format!(" (they may differ in {})", listed(&unused))
                }
            );
        }
        (values[cell], lines[cell]) = (value, line);
    }
    let locate = |index: &[usize], _| match lines[index[1] * samples.len() + index[0]] {
        0 => format!(
            "{sample_title} {} has no answer to {}",
            printable(&samples[index[0]]),
            printable(&names[index[1]])
        ),
        line => format!(
            "line {line}, column {}: the answer is missing or is not a number",
            columns.value + 1
        ),
    };
    let describe = |coding: &str| {
        format!(
            "one answer a row as {coding}, samples in \"{sample_title}\", units in \"{unit_title}\" and values in \"{value_title}\""
        )
    };
    let values = Array::in_memory(vec![samples.len(), names.len()], values);
    raster::read_columns(&values, Some(names.clone()), &locate, &describe, reading)
}

/// Whether each item is wanted. A fault in the options is reported when the raster is made.
fn chosen(names: &[String], reading: &mut Reading) -> Vec<bool> {
    let kept: Vec<usize> =
        (0..names.len()).filter(|&item| !reading.ignores(&names[item], None)).collect();
    let kept_names: Vec<String> = kept.iter().map(|&item| names[item].clone()).collect();
    let mut is_chosen = vec![false; names.len()];
    let requested = selection::requested(&kept_names, reading);
    requested.into_iter().flatten().for_each(|unit| is_chosen[kept[unit]] = true);
    is_chosen
}
