//! A table of text, or a sheet of a workbook, as a recording.

mod answers;
mod intervals;
mod layout;
mod raster;
mod spikes;
mod survey;

pub use intervals::read_intervals;
use layout::Plan;

use crate::error::{Result, bail};
use crate::formats::text::{Cell, Table};
use crate::heuristics::series::units_of;
use crate::interpret::{Found, Reading};
use crate::options::ReadOptions;
use crate::wording::counted;

pub(crate) fn read(table: &mut Table, reading: &mut Reading) -> Result<Found> {
    reading.notes.append(&mut table.notes);
    table.skips_totals = true;
    refuse_potts(table, reading.options.samples.is_some())?;
    let ignored = reading.ignored_columns(table.headings(), table.width());
    // The layout is told without the columns that are known to be labels, unless it is then no raster.
    let is_label =
        |column: &usize| reading.wants_label(table.heading(*column)) && !ignored.contains(column);
    let known = Vec::from_iter((0..table.headings().len()).filter(is_label));
    let plan = match layout::plan(table, [&ignored[..], &known].concat(), reading.options) {
        plan if known.is_empty() => plan?,
        Ok(Plan::Raster { columns, labels, width })
            if !layout::has_spikes(table, reading.options) =>
        {
            Plan::Raster { columns, labels: [labels, known].concat(), width }
        }
        _ => layout::plan(table, ignored, reading.options)?,
    };
    let found = match plan {
        Plan::Answers { columns, used } => answers::read(table, columns, &used, reading),
        Plan::Bits { column, counts } => raster::read_bits(table, column, counts, reading),
        Plan::Raster { columns, labels, width } => {
            raster::read(table, &columns, &labels, width, reading)
        }
        Plan::Table(roles) => spikes::read_table(table, roles, reading),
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

/// Whether the first rows show a raster of which each column is a unit.
pub(super) fn is_all_units(table: &Table, options: &ReadOptions) -> bool {
    let plan = layout::plan(table, Vec::new(), options);
    matches!(plan, Ok(Plan::Raster { labels, .. }) if labels.is_empty())
}

/// Refuses ACE's probabilities of Potts variables: a line for each site with one value a state, then
/// a line for each pair of sites with one value a pair of states.
fn refuse_potts(table: &Table, is_told_moments: bool) -> Result<()> {
    let rows = &table.preview;
    let are_probabilities =
        rows.iter().all(|row| row.cells().all(|cell| matches!(cell, Cell::Number(-1e-6..=1.0))));
    let is_binary = rows.iter().all(|row| row.numbers().all(|value| value.fract() == 0.0));
    if !are_probabilities
        || is_binary
        || table.header.is_some()
        || rows.len() < 3
        || rows.iter().all(|row| row.len() < 2)
    {
        return Ok(());
    }
    // Spike times of less than a second could have these lengths by chance, but they would rise.
    let has_lengths = |sites: usize| {
        let lengths = ising_core::pairs(sites).map(|(i, j)| rows[i].len() * rows[j].len());
        lengths.eq(rows[sites..].iter().map(|row| row.len()))
    };
    let could_be_times = rows.iter().all(|row| row.numbers().is_sorted());
    if (is_told_moments && (table.has_more || units_of(rows.len()).is_some()))
        || (!could_be_times && units_of(rows.len()).is_some_and(has_lengths))
    {
        bail!(
            Unsupported,
            "it has several probabilities a line, as ACE writes for Potts data, whose variables have \
             more than two states; only binary data are fitted, so merge the states into two"
        );
    }
    Ok(())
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
                Err(fault) => reading.drop_or_fail(fault, &mut dropped)?,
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
