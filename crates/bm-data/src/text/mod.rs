//! Text files, as people save them.

mod dialect;
mod header;
mod layout;
mod lines;
mod raster;
mod row;
mod spikes;
mod table;

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use layout::Plan;
pub(crate) use lines::{decode, decode_field, is_text};
use row::Cell;

pub(crate) use table::Table;

use crate::error::{Result, bail};
use crate::found::{Found, Reading, counted};
use crate::options::ReadOptions;

pub(crate) fn read(input: impl Read, reading: &mut Reading) -> Result<Found> {
    let mut table = Table::open(input, None, reading)?;
    Ok(read_table(&mut table, reading)?.within(table.dialect.describe()))
}

pub(crate) fn read_table(table: &mut Table, reading: &mut Reading) -> Result<Found> {
    table.skips_totals = true;
    let found = match layout::plan(table, reading.options)? {
        Plan::Bits { column } => raster::read_bits(table, column, reading),
        Plan::Raster { columns, label, width } => {
            raster::read(table, &columns, label, width, reading)
        }
        Plan::Table { unit, time } => spikes::read_table(table, unit, time, reading),
        Plan::Columns { columns } => spikes::read_columns(table, &columns, reading),
        Plan::Lines { labelled } => spikes::read_lines(table, labelled, reading),
        Plan::List { column } => {
            let unit = table.clock(column, reading);
            let values = read_list(table, column, reading)?;
            Ok(crate::list::read(values, reading)?.timed_in(unit, None))
        }
    }?;
    if let Some(line) = table.totals {
        reading.warn(format!(
            "skipped line {line} as a row of totals; if it is data, change its label"
        ));
    }
    if table.comments > 0 {
        reading.note(format!("skipped {} among the rows", counted(table.comments, "comment line")));
    }
    Ok(found)
}

/// The numbers in one column, which must be the last.
fn read_list(table: &mut Table, column: usize, reading: &mut Reading) -> Result<Vec<f64>> {
    let (mut values, mut dropped) = (Vec::new(), 0);
    let several = column > 1 || (column == 1 && table.header.is_none());
    let first = if several && reading.options.layout.is_some() { 0 } else { column };
    table.for_each(|row| {
        if row.len() > column + 1 {
            bail!(Malformed, "line {}: there is more than one value; keep one a line", row.line);
        }
        for column in first..row.len().max(first + 1) {
            match row.number(column, spikes::REMEDY) {
                Ok(value) => values.push(value),
                Err(_) if reading.options.drop_bad_rows => dropped += 1,
                Err(fault) => return Err(fault),
            }
        }
        Ok(())
    })?;
    reading.dropped(dropped, "row");
    if !table.terminated() && values.len() > 1000 {
        reading.warn("the last line has no line ending: the file may be truncated");
    }
    Ok(values)
}

/// Whether a name, without quotes, would be read back as a name.
pub(crate) fn is_plain_name(name: &str) -> bool {
    row::parse(name.as_bytes(), false) == Cell::Text
}

/// Reads observed stretches of time for [`ReadOptions::intervals`]: a text table with a start and an
/// end in seconds on each row, with or without a header and an index column.
pub fn read_intervals(path: impl AsRef<Path>) -> Result<Vec<Range<f64>>> {
    let read = || {
        let options = ReadOptions::default();
        let mut reading = Reading::new(&options);
        let bytes = crate::source::read_whole(path.as_ref())?;
        let mut table = Table::open(bytes.as_slice(), None, &mut reading)?;
        if table.numeric_header && !table.heading(0).is_empty() {
            // Two whole numbers above fractions are an interval, unless they are pandas' "0,1".
            let options = ReadOptions { header: Some(false), ..ReadOptions::default() };
            table = Table::open(bytes.as_slice(), None, &mut Reading::new(&options))?;
        }
        let headed = |words: &[&str]| {
            (0..table.width())
                .find(|&c| words.iter().any(|w| table.heading(c).to_lowercase().contains(w)))
        };
        let columns = match (headed(&["start", "begin"]), headed(&["stop", "end"]), table.width()) {
            (Some(start), Some(end), _) => [start, end],
            (.., 2) => [0, 1],
            (.., 3) if table.header.is_some() && table.heading(0).is_empty() => [1, 2],
            _ => bail!(Malformed, "intervals need two columns, or columns headed start and end"),
        };
        let mut intervals = Vec::new();
        table.for_each(|row| {
            let [start, end] = columns.map(|column| row.number(column, "give a time in seconds"));
            let interval = start?..end?;
            if interval.is_empty() {
                bail!(Malformed, "line {}: the interval must end after it starts", row.line);
            }
            intervals.push(interval);
            Ok(())
        })?;
        Ok(intervals)
    };
    read().map_err(|cause| cause.in_file(path.as_ref()))
}
