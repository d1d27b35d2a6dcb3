//! Rasters in text: a value a field, or rows like `01101`.

use ising_core::Patterns;

use crate::error::{Result, bail, error};
use crate::formats::text::{Cell, Row, Table, median};
use crate::heuristics::vocabulary;
use crate::interpret::coding::{self, Decoder};
use crate::interpret::{Content, Found, Reading};
use crate::limits;
use crate::wording::{listed, positions};

const REMEDY: &str =
    "correct it, or pass `drop_bad_rows` to drop such rows (or `layout` if this is no raster)";

/// Rows of bits, held until it is known whether rows or columns are the units.
struct BitRows {
    width: usize,
    words: Vec<u64>,
    rows: usize,
    dropped: usize,
    /// The label of each row, or else its position, while the rows could still be units.
    labels: Vec<String>,
}

impl BitRows {
    /// Reads a table, with `fill` setting the bits of one row.
    fn read(
        table: &mut Table,
        width: usize,
        label: Option<usize>,
        reading: &mut Reading,
        mut fill: impl FnMut(&Row, &mut [u64]) -> Result<()>,
    ) -> Result<Self> {
        let mut bits = Self { width, words: Vec::new(), rows: 0, dropped: 0, labels: Vec::new() };
        let mut first_fault = None;
        table.for_each(|row| {
            let start = bits.words.len();
            bits.words.resize(start + width.div_ceil(64), 0);
            if let Err(fault) = fill(row, &mut bits.words[start..]) {
                if !reading.options.drop_bad_rows {
                    return Err(fault);
                }
                first_fault.get_or_insert(fault);
                bits.words.truncate(start);
                bits.dropped += 1;
                return Ok(());
            }
            if bits.rows <= ising_core::MAX_UNITS {
                let position = || (bits.rows + bits.dropped).to_string();
                bits.labels.push(label.map_or_else(position, |column| row.name(column)));
            }
            bits.rows += 1;
            limits::check_raster(bits.rows.min(width), bits.rows.max(width))
        })?;
        if let (0, Some(fault)) = (bits.rows, first_fault) {
            return Err(fault.at("every row is bad"));
        }
        reading.dropped(bits.dropped, "row");
        Ok(bits)
    }

    fn patterns(&self, unit_axis: usize) -> Result<Patterns> {
        let orient = |row, column| if unit_axis == 0 { (column, row) } else { (row, column) };
        let (samples, units) = orient(self.rows, self.width);
        limits::check_raster(units, samples)?;
        let mut raster = Patterns::silent(units, samples)?;
        for (row, words) in self.words.chunks_exact(self.width.div_ceil(64)).enumerate() {
            for (index, &word) in words.iter().enumerate() {
                let mut rest = word;
                while rest != 0 {
                    let (sample, unit) = orient(row, 64 * index + rest.trailing_zeros() as usize);
                    raster.set(sample, unit, true)?;
                    rest &= rest - 1;
                }
            }
        }
        Ok(raster)
    }

    fn found(self, coding: &str, axis: usize, headings: Option<Vec<String>>) -> Result<Found> {
        let content = Content::Raster(self.patterns(axis)?);
        let labels = Some(self.labels).filter(|labels| *labels != positions(labels.len()));
        let names = if axis == 0 { labels } else { headings };
        Ok(Found { description: coding::describe(coding, axis), names, content })
    }
}

pub(super) fn read(
    table: &mut Table,
    columns: &[usize],
    label: Option<usize>,
    width: usize,
    reading: &mut Reading,
) -> Result<Found> {
    if columns.is_empty() {
        bail!(Malformed, "no column holds the values of a raster; `layout` says what they hold");
    }
    let mut decoder = Decoder::new(reading.options.coding);
    let mut values = vec![0.0; columns.len()];
    let bits = BitRows::read(table, columns.len(), label, reading, |row, words| {
        if row.len() > width {
            let (line, found) = (row.line, row.len());
            bail!(
                Malformed,
                "line {line}, column {}: the row has {found} values, others {width}; {REMEDY}",
                width + 1
            );
        }
        for (value, &column) in values.iter_mut().zip(columns) {
            *value = row.number(column, REMEDY)?;
        }
        for (place, &value) in values.iter().enumerate() {
            words[place / 64] |= u64::from(decoder.is_spike(value)) << (place % 64);
        }
        Ok(())
    })?;
    let coding = decoder.finish(reading)?;

    let headings: Option<Vec<String>> = (table.header.is_some())
        .then(|| columns.iter().map(|&column| table.heading(column).to_owned()).collect());
    let steps = table.numeric_header
        || headings.iter().flatten().all(|name| vocabulary::is_numbered_step(name));
    let named_rows = label.is_some_and(|column| {
        table.preview[0].cell(column) == Cell::Text
            || vocabulary::unit_rank(table.heading(column)) > 0
    });
    let axis = if steps || named_rows || reading.options.unit_axis.is_some() {
        coding::unit_axis(bits.rows, bits.width, reading)?
    } else {
        if bits.rows < bits.width {
            reading.warn(
                "there are fewer rows than columns, but the header is taken to name the units; \
                 `unit_axis=rows` overrides this",
            );
        }
        1
    };
    let unread = (0..width).filter(|column| columns.binary_search(column).is_err());
    let unread: Vec<String> = unread
        .filter(|&column| axis == 1 || Some(column) != label)
        .map(|column| format!("{} {}", column + 1, table.heading(column)).trim_end().to_owned())
        .collect();
    if !unread.is_empty() {
        reading.note(format!("left out as an index, time or label: column {}", listed(&unread)));
    }
    let first: Vec<f64> = table.preview[0].numbers().collect();
    if headings.is_none()
        && crate::heuristics::series::is_counting(&first)
        && reading.options.header.is_none()
    {
        reading
            .note("the first row is taken as data; if it numbers the columns, pass `header=yes`");
    }
    let default = |names: &Vec<String>| table.numeric_header && *names == positions(names.len());
    bits.found(&coding, axis, headings.filter(|names| !default(names)))
}

pub(super) fn read_bits(table: &mut Table, column: usize, reading: &mut Reading) -> Result<Found> {
    let width = median(table.preview.iter().map(|row| row.field(column).len())).max(1);
    let label = column.checked_sub(1);
    let mut decoder = Decoder::new(reading.options.coding);
    let bits = BitRows::read(table, width, label, reading, |row, words| {
        let digits = row.field(column);
        let fault = |place: usize, problem: &str| {
            error!(Malformed, "line {}, column {}: {problem}; {REMEDY}", row.line, place + 1)
        };
        if let Some(place) = digits.iter().position(|digit| !b"01".contains(digit)) {
            return Err(fault(place, "this is neither 0 nor 1"));
        }
        if digits.len() != width || row.len() > column + 1 {
            let problem = format!("the row has {} digits, others {width}", digits.len());
            return Err(fault(digits.len().min(width), &problem));
        }
        for (place, digit) in digits.iter().enumerate() {
            words[place / 64] |= u64::from(decoder.is_spike((digit - b'0').into())) << (place % 64);
        }
        Ok(())
    })?;
    let axis = coding::unit_axis(bits.rows, bits.width, reading)?;
    bits.found(&format!("{} as strings of digits", decoder.finish(reading)?), axis, None)
}
