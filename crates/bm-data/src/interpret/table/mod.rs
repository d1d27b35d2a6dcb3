//! A table of text, or a sheet of a workbook, as a recording.

mod intervals;
mod layout;
mod raster;
mod spikes;

pub use intervals::read_intervals;
use layout::Plan;

use crate::error::{Result, bail};
use crate::formats::text::Table;
use crate::interpret::{Found, Reading};
use crate::wording::counted;

pub(crate) fn read(table: &mut Table, reading: &mut Reading) -> Result<Found> {
    reading.notes.append(&mut table.notes);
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
            let unit = reading.stated_clock(table.measure(column), table.heading(column));
            let values = read_list(table, column, reading)?;
            Ok(crate::interpret::list::read(values, reading)?.timed_in(unit, None))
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
