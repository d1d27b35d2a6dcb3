//! Rasters in text: a value a field, or rows like `01101`.

use std::collections::{HashMap, HashSet};

use crate::error::{Error, Result, bail, error};
use crate::formats::text::{Cell, Row, Table, median};
use crate::heuristics::{roles, series, vocabulary};
use crate::interpret::raster::{self, Matrix, Packed, REMEDY};
use crate::interpret::reading::{column_title, find_column};
use crate::interpret::{Found, Reading, label_file};
use crate::labels::{Label, LabelBuilder};
use crate::limits;
use crate::wording::{listed, positions, printable};

/// The rows of a text as numbers, with NaN for a cell that holds none.
#[derive(Default)]
struct Cells {
    width: usize,
    rows: usize,
    values: Packed,
    /// The label of each row, or else its position, while the rows could still be units.
    labels: Vec<String>,
    /// The named columns that hold no unit.
    columns: Vec<Label>,
    /// The rows that are not on the line after the row before them, and their lines.
    jumps: Vec<(usize, usize)>,
    /// By row and column, what stands in the first bad cell of each column and of each labelled row.
    texts: HashMap<(usize, usize), String>,
}

impl Cells {
    /// Reads all rows. `check` refuses a row as a whole, `value` reads its cell at one place, and
    /// `text` spells that cell.
    fn read(
        table: &mut Table,
        width: usize,
        labels: &[usize],
        reading: &mut Reading,
        check: impl Fn(&Row) -> Result<()>,
        value: impl Fn(&Row, usize) -> f64,
        text: impl Fn(&Row, usize) -> String,
    ) -> Result<Self> {
        let (mut cells, label) = (Self { width, ..Self::default() }, labels.first().copied());
        let is_named = |column: &&usize| {
            !vocabulary::is_index(table.heading(**column))
                || reading.wants_label(table.heading(**column))
        };
        let mut builders = Vec::from_iter(
            labels.iter().filter(is_named).map(|&column| (column, LabelBuilder::default())),
        );
        let (mut dropped, mut first_fault) = (0, None::<Error>);
        let mut has_bad_cell = vec![false; width];
        table.for_each(|row| {
            if let Err(fault) = check(row) {
                first_fault.get_or_insert_with(|| fault.clone());
                return reading.drop_or_fail(fault, &mut dropped);
            }
            let mut could_be_unit = cells.rows <= ising_core::MAX_UNITS;
            if could_be_unit {
                let position = || (cells.rows + dropped).to_string();
                cells.labels.push(label.map_or_else(position, |column| row.name(column)));
            }
            if cells.jumps.is_empty() || cells.line(cells.rows) != row.line {
                cells.jumps.push((cells.rows, row.line));
            }
            cells.values.extend((0..width).map(|place| {
                let value = value(row, place);
                if value.is_nan()
                    && (!std::mem::replace(&mut has_bad_cell[place], true)
                        | std::mem::take(&mut could_be_unit))
                {
                    cells.texts.insert((cells.rows, place), text(row, place));
                }
                value
            }));
            builders
                .iter_mut()
                .for_each(|(column, builder)| label_file::push(builder, row, *column));
            cells.rows += 1;
            limits::check_held(cells.values.plain_bytes)?;
            limits::check_raster(cells.rows.min(width), cells.rows.max(width))
        })?;
        cells.columns = builders
            .into_iter()
            .map(|(column, label)| label.finish(table.heading(column)))
            .collect();
        match first_fault {
            Some(fault) if cells.rows == 0 => return Err(fault.at("every row is bad")),
            None if cells.rows == 0 => bail!(Malformed, "there are no samples in it"),
            _ => reading.dropped(dropped, "row"),
        }
        Ok(cells)
    }

    fn line(&self, row: usize) -> usize {
        let (start, line) = self.jumps[self.jumps.partition_point(|jump| jump.0 <= row) - 1];
        line + row - start
    }

    /// The raster. `columns` are the places of the cells in the file, and `titles` what the options
    /// call them.
    fn found(
        mut self,
        axis: usize,
        columns: &[usize],
        headings: Option<Vec<String>>,
        titles: Vec<String>,
        form: &str,
        reading: &mut Reading,
    ) -> Result<Found> {
        let values = std::mem::take(&mut self.values).into_matrix(self.rows, self.width);
        let labels = Some(std::mem::take(&mut self.labels))
            .filter(|labels| *labels != positions(labels.len()));
        reading.labels.extend((axis == 1).then(|| std::mem::take(&mut self.columns)));
        let locate = |index: &[usize], value: f64| {
            let problem = match self.texts.get(&(index[0], index[1])).map(String::as_str) {
                _ if !value.is_nan() => format!("{value} is a code for a missing value"),
                None | Some("") => "the cell is empty or the row is too short".to_owned(),
                Some(text) => format!("\"{}\" is not a number or a known answer", printable(text)),
            };
            format!("line {}, column {}: {problem}", self.line(index[0]), columns[index[1]] + 1)
        };
        let matrix = Matrix {
            values: &values,
            unit_axis: axis,
            trial_axis: None,
            names: if axis == 0 { labels } else { headings },
            titles: (axis == 1).then_some(titles),
            is_unit: None,
            lanes_are_rows: axis == 0,
            locate: &locate,
            describe: &|coding| raster::describe(&format!("{coding}{form}"), axis),
        };
        raster::read(matrix, reading)
    }
}

/// Reads `columns` as values. `labels` are the other columns, which number, time or name the rows.
pub(super) fn read(
    table: &mut Table,
    columns: &[usize],
    labels: &[usize],
    width: usize,
    reading: &mut Reading,
) -> Result<Found> {
    if columns.is_empty() {
        bail!(Malformed, "no column holds the values of a raster; `layout` says what they hold");
    }
    let (options, label) = (reading.options, labels.first().copied());
    let check = |row: &Row| match row.len() {
        found if found > width => Err(error!(
            Malformed,
            "line {}, column {}: the row has {found} values, others {width}; {REMEDY}",
            row.line,
            width + 1
        )),
        _ => Ok(()),
    };
    let value = |row: &Row, place: usize| row.value(columns[place]).unwrap_or(f64::NAN);
    let cells = Cells::read(table, columns.len(), labels, reading, check, value, |row, place| {
        row.text(columns[place])
    })?;

    let header = table.headings();
    let headings: Option<Vec<String>> = (table.header.is_some())
        .then(|| columns.iter().map(|&column| table.heading(column).to_owned()).collect());
    let has_numbered_steps = table.numeric_header
        || headings.iter().flatten().all(|name| vocabulary::is_numbered_step(name));
    let has_named_rows = label.is_some_and(|column| {
        let heading = table.heading(column);
        let is_sample = roles::is_person(heading) && !vocabulary::is_known(heading)
            || reading.wants_label(heading);
        !is_sample
            && (table.preview[0].cell(column) == Cell::Text || vocabulary::unit_rank(heading) > 0)
    });
    let is_open = has_numbered_steps || has_named_rows || reading.rows_are_samples;
    let axis = if is_open || options.unit_axis.is_some() {
        raster::unit_axis(cells.rows, cells.width, reading)?
    } else {
        if cells.rows < cells.width && options.count_column.is_none() {
            reading.warn(
                "there are fewer rows than columns, but the header is taken to name the units; \
                 `unit_axis=rows` overrides this",
            );
        }
        1
    };
    account_for_labels(table, &labels[usize::from(axis == 0).min(labels.len())..], axis, reading);
    let first: Vec<f64> = table.preview[0].numbers().collect();
    if headings.is_none() && series::is_counting(&first) && options.header.is_none() {
        reading
            .note("the first row is taken as data; if it numbers the columns, pass `header=yes`");
    }
    // A position in `count_column` counts all columns of the file, so that column goes by it.
    let mut titles: Vec<String> =
        columns.iter().map(|&column| column_title(header, column)).collect();
    if let Some(given) = &options.count_column
        && let Ok(place) = columns.binary_search(&find_column(given, header, width)?)
    {
        titles[place].clone_from(given);
    }
    let is_default = |names: &Vec<String>| table.numeric_header && *names == positions(names.len());
    cells.found(axis, columns, headings.filter(|names| !is_default(names)), titles, "", reading)
}

/// Says which columns were left out, and warns of those that could be items in unknown words.
fn account_for_labels(table: &Table, labels: &[usize], axis: usize, reading: &mut Reading) {
    let options = reading.options;
    let could_be_item = |&column: &usize| {
        let heading = table.heading(column);
        let words = table.preview.iter().filter(|row| row.cell(column) == Cell::Text);
        let words: HashSet<&[u8]> = words.map(|row| row.field(column)).collect();
        let is_known = vocabulary::is_known(heading)
            || vocabulary::is_trial(heading)
            || roles::is_person(heading)
            || reading.wants_label(heading);
        let is_stated = options.row_names == Some(true) && column == labels[0];
        // Names and dates differ from row to row, while answers recur.
        axis == 1
            && !reading.picks_units()
            && !is_known
            && !is_stated
            && (2..=table.preview.len() / 2).contains(&words.len())
    };
    let (doubtful, harmless): (Vec<usize>, Vec<usize>) =
        labels.iter().copied().partition(could_be_item);
    if !harmless.is_empty() {
        let title = |&column: &usize| {
            format!("{} {}", column + 1, table.heading(column)).trim_end().to_owned()
        };
        let titles = listed(harmless.iter().map(title));
        reading.note(format!("left out as an index, time or label: column {titles}"));
    }
    let titles: Vec<_> = doubtful.iter().map(|&c| column_title(table.headings(), c)).collect();
    reading.doubt(&titles, |names, ignore| {
        format!(
            "left out {names}, whose words are not known as answers; write them as yes and no or \
             as 1 and 0 to keep them, name them in `label_columns` if they are labels, or pass {ignore}"
        )
    });
}

/// Reads strings of bits in `column`, with the column of their `counts` as one more value a row.
pub(super) fn read_bits(
    table: &mut Table,
    column: usize,
    counts: Option<usize>,
    reading: &mut Reading,
) -> Result<Found> {
    let digits = median(table.preview.iter().map(|row| row.field(column).len())).max(1);
    let (width, fields) =
        (digits + usize::from(counts.is_some()), table.usual_width().max(column + 1));
    let check = |row: &Row| match row.field(column).len() {
        found if found != digits || row.len() > fields => Err(error!(
            Malformed,
            "line {}, column {}: the row has {found} digits, others {digits}; {REMEDY}",
            row.line,
            found.min(digits) + 1
        )),
        _ => Ok(()),
    };
    let value = |row: &Row, place: usize| match row.field(column).get(place) {
        Some(b'0') => 0.0,
        Some(b'1') => 1.0,
        Some(_) => f64::NAN,
        None => counts.and_then(|counts| row.value(counts)).unwrap_or(f64::NAN),
    };
    let text = |row: &Row, place: usize| match row.field(column).get(place) {
        Some(&digit) => char::from(digit).to_string(),
        None => row.text(counts.unwrap_or(column)),
    };
    let cells =
        Cells::read(table, width, column.checked_sub(1).as_slice(), reading, check, value, text)?;
    let axis = raster::unit_axis(cells.rows, width, reading)?;
    // An option's position counts columns, so a digit must not go by its bare position.
    let titles = (0..digits).map(|place| format!("digit {place}"));
    let titles = titles.chain(counts.and(reading.options.count_column.clone())).collect();
    let places: Vec<usize> = (0..width).collect();
    cells.found(axis, &places, None, titles, " as strings of digits", reading)
}
