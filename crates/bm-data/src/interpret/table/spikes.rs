//! Spike times in text: a table of unit and time, one column a unit, or one line a unit.

use crate::error::{Result, bail, error};
use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::clock::Clock;
use crate::heuristics::series::{Grouped, is_rising, is_whole, unpadded};
use crate::heuristics::vocabulary;
use crate::interpret::long_table::{Entry, LongTable};
use crate::interpret::{Found, Reading};
use crate::limits::check_units;
use crate::wording::{counted, positions, printable};

pub(super) const REMEDY: &str = "correct it, or pass `drop_bad_rows` to drop such values";

impl Entry for Row {
    fn key(&self, column: usize, key: &mut Vec<u8>) {
        key.extend_from_slice(self.field(column));
    }

    fn name(&self, column: usize) -> String {
        Row::name(self, column)
    }

    fn value(&self, column: usize) -> Option<f64> {
        if let Cell::Number(value) = self.cell(column) { Some(value) } else { None }
    }
}

pub(super) fn read_table(
    table: &mut Table,
    unit: usize,
    time: usize,
    reading: &mut Reading,
) -> Result<Found> {
    let options = reading.options;
    let headings = table.header.as_deref().unwrap_or_default();
    let mut long = LongTable::new(headings, [unit, time], &table.preview, options);
    let width = table.usual_width();
    let (mut spikes, mut dropped) = (Grouped::<Vec<u8>>::new(), 0);
    table.for_each(|row| {
        let label = row.field(unit);
        let unlabelled =
            !label.first().is_some_and(u8::is_ascii_digit) && row.cell(unit) == Cell::Missing;
        let place = |column: usize| format!("line {}, column {}", row.line, column + 1);
        let value = if unlabelled {
            Err(error!(Malformed, "{}: the spike has no unit; {REMEDY}", place(unit)))
        } else if row.len() > width {
            Err(error!(
                Malformed,
                "{}: the row has more values than others; {REMEDY}",
                place(width)
            ))
        } else {
            row.number(time, REMEDY)
        };
        let fault = match (value, &mut long) {
            (Ok(value), None) => return spikes.push(label, value, || row.name(unit)),
            (Ok(value), Some(long)) => match long.fires(row) {
                Ok(fires) => return long.push(row, value, fires),
                Err(fault) => fault.at(format!("line {}", row.line)),
            },
            (Err(fault), _) => fault,
        };
        dropped += 1;
        if options.drop_bad_rows { Ok(()) } else { Err(fault) }
    })?;
    reading.dropped(dropped, "row");
    let title = |column: usize| match table.heading(column) {
        "" => format!("column {}", column + 1),
        heading => format!("\"{}\"", printable(heading)),
    };
    let description = format!("spike table, units in {} and times in {}", title(unit), title(time));
    let found = match long {
        Some(long) => long.finish(&description, reading)?,
        None => {
            let (names, times) = spikes.finish();
            Found::spikes(description, Some(names), times)
        }
    };
    Ok(found.timed_in(reading.stated_clock(table.measure(time), table.heading(time)), None))
}

/// Takes off the zeros that fill shorter trains up to the longest.
fn remove_padding(times: &mut [Vec<f64>], reading: &mut Reading) {
    let mut zeros = 0;
    for train in times {
        let silent = train.len() > 1 && train.iter().all(|&time| time == 0.0);
        let length = if silent { 0 } else { unpadded(train).len() };
        zeros += train.len() - length;
        train.truncate(length);
    }
    if zeros > 0 {
        reading
            .note(format!("left out {} after the last times, as padding", counted(zeros, "zero")));
    }
}

/// The unit of time that the header gives columns of times.
fn shared_clock(table: &Table, columns: &[usize]) -> Result<Option<Clock>> {
    let stated = |&column: &usize| {
        let in_heading =
            || vocabulary::bracketed(table.heading(column)).filter(|text| text.len() > 1);
        table.measure(column).or_else(in_heading).and_then(vocabulary::clock)
    };
    let clocks: Vec<Clock> = columns.iter().filter_map(stated).collect();
    if clocks.windows(2).any(|pair| pair[0] != pair[1]) {
        bail!(Ambiguous, "the columns state different units of time; convert them to one");
    }
    Ok(clocks.first().copied())
}

/// Reads the times in some columns of a row. Empty cells and NaN are padding.
fn each_time(
    row: &Row,
    columns: impl Iterator<Item = usize>,
    dropped: &mut Option<usize>,
    mut keep: impl FnMut(usize, f64),
) -> Result<()> {
    for (place, column) in columns.take_while(|&column| column < row.len()).enumerate() {
        match (row.cell(column), &mut *dropped) {
            (Cell::Number(time), _) => keep(place, time),
            (Cell::Missing, _) => {}
            (Cell::Text, Some(count)) => *count += 1,
            (Cell::Text, None) => return Err(row.fault(column, REMEDY)),
        }
    }
    Ok(())
}

/// Warns if what was taken as each unit's first time could as well be its id.
fn check_first_times(times: &[Vec<f64>], flag: &str, reading: &mut Reading) {
    let first: Vec<f64> = times.iter().filter_map(|train| train.first().copied()).collect();
    if first.len() > 1 && is_whole(&first) && is_rising(&first) && first[first.len() - 1] < 2000.0 {
        reading.warn(format!(
            "each unit's first value is taken as a time, but they rise like ids; if they are ids, \
             pass `{flag}=yes`"
        ));
    }
}

pub(super) fn read_columns(
    table: &mut Table,
    columns: &[usize],
    reading: &mut Reading,
) -> Result<Found> {
    let width = table.width();
    check_units(columns.len())?;
    let mut times = vec![Vec::new(); columns.len()];
    let mut dropped = reading.options.drop_bad_rows.then_some(0);
    let (spaced, mut ambiguous) = (table.dialect.delimiter == b' ', false);
    table.for_each(|row| {
        if row.len() > width {
            bail!(Malformed, "line {}: the row has more than {width} values; correct it", row.line);
        }
        ambiguous |= spaced && row.len() < width;
        each_time(row, columns.iter().copied(), &mut dropped, |unit, time| times[unit].push(time))
    })?;
    reading.dropped(dropped.unwrap_or(0), "cell");
    remove_padding(&mut times, reading);
    if table.header.is_none() && reading.options.header.is_none() {
        check_first_times(&times, "header", reading);
    }
    // Between spaces an empty cell leaves no trace, and the next column slides into its place.
    if ambiguous {
        if !times.iter().all(|train| train.is_sorted()) {
            bail!(
                Ambiguous,
                "spaces do not show which cells are empty; save it with commas or tabs"
            );
        }
        reading
            .warn("short rows are taken to lack their last columns; commas or tabs would show it");
    }
    let names = table.header.is_some().then(|| {
        columns.iter().map(|&column| table.heading(column).to_owned()).collect::<Vec<_>>()
    });
    let names = names.filter(|names| !table.numeric_header || *names != positions(names.len()));
    let clock = shared_clock(table, columns)?;
    Ok(Found::spikes("spike times, one column a unit", names, times).timed_in(clock, None))
}

pub(super) fn read_lines(
    table: &mut Table,
    labelled: bool,
    reading: &mut Reading,
) -> Result<Found> {
    let (mut names, mut times) = (Vec::new(), Vec::new());
    let mut dropped = reading.options.drop_bad_rows.then_some(0);
    let first_line = table.preview[0].line;
    let mut last_line = first_line;
    table.for_each(|row| {
        let mut train = Vec::new();
        each_time(row, labelled.into()..row.len(), &mut dropped, |_, time| train.push(time))?;
        names.extend(labelled.then(|| row.name(0).trim_end_matches(':').to_owned()));
        times.push(train);
        last_line = row.line;
        check_units(times.len())
    })?;
    reading.dropped(dropped.unwrap_or(0), "cell");
    remove_padding(&mut times, reading);
    if !labelled && reading.options.row_names.is_none() {
        check_first_times(&times, "row_names", reading);
    }
    let skipped = (last_line - first_line + 1).saturating_sub(times.len());
    if skipped > 0 && !labelled {
        reading.warn(format!(
            "skipped {} between the units; write NaN on the line of a unit with no spikes",
            counted(skipped, "empty or comment line")
        ));
    }
    let labels = if labelled { ", each starting with its name" } else { "" };
    let description = format!("spike times, one line a unit{labels}");
    Ok(Found::spikes(description, labelled.then_some(names), times))
}
