//! Spike times in text: a table of unit and time, one column a unit, or one line a unit.

use crate::error::{Result, bail, error};
use crate::formats::text::{Cell, Row, Table};
use crate::heuristics::clock::Clock;
use crate::heuristics::roles;
use crate::heuristics::series::{is_rising, is_whole, unpadded};
use crate::heuristics::vocabulary;
use crate::interpret::reading::column_title;
use crate::interpret::spikes::{Entry, Roles, SpikeTable};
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
        Row::value(self, column)
    }
}

pub(super) fn read_table(table: &mut Table, roles: Roles, reading: &mut Reading) -> Result<Found> {
    let headings = table.headings();
    let (unit, time) = (roles.units[roles.units.len() - 1], roles.time);
    let mut spikes = SpikeTable::new(headings, roles, &table.preview, reading)?;
    let (width, mut dropped) = (table.usual_width(), 0);
    table.for_each(|row| {
        let is_unlabelled = !row.field(unit).first().is_some_and(u8::is_ascii_digit)
            && row.cell(unit) == Cell::Missing;
        let fault = |column: usize, problem: &str| {
            error!(Malformed, "line {}, column {}: {problem}; {REMEDY}", row.line, column + 1)
        };
        if is_unlabelled {
            return reading.drop_or_fail(fault(unit, "the spike has no unit"), &mut dropped);
        }
        if row.len() > width {
            return reading
                .drop_or_fail(fault(width, "the row has more values than others"), &mut dropped);
        }
        let fires = spikes.fires(row).map_err(|fault| fault.at(format!("line {}", row.line)));
        match row.number(time, REMEDY).and_then(|time| Ok((time, fires?))) {
            Ok((time, fires)) => spikes.push(row, time, fires),
            Err(fault) => match spikes.plain_name(row) {
                Some(name) => reading.defer(&name, fault),
                None => reading.drop_or_fail(fault, &mut dropped),
            },
        }
    })?;
    reading.dropped(dropped, "row");
    let title = |column: usize| match table.heading(column) {
        "" => format!("column {}", column + 1),
        heading => format!("\"{}\"", printable(heading)),
    };
    let description = format!("spike table, units in {} and times in {}", title(unit), title(time));
    let found = spikes.finish(&description, reading)?;
    let has_populations = table.headings().iter().any(|name| vocabulary::is_population(name));
    let clock = (reading.stated_clock(table.measure(time), table.heading(time))).or_else(|| {
        reading.simulator_clock(table.heading(unit), table.heading(time), has_populations)
    });
    Ok(found.timed_in(clock, None))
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

/// Reads a cell of a unit's times. Empty cells and NaN are padding.
fn push_time(
    row: &Row,
    column: usize,
    unit: &str,
    train: &mut Vec<f64>,
    reading: &mut Reading,
) -> Result<()> {
    match row.cell(column) {
        Cell::Number(time) => train.push(time),
        Cell::Missing => {}
        Cell::Text => reading.defer(unit, row.fault(column, REMEDY))?,
    }
    Ok(())
}

/// Warns if what was taken as each unit's first time could as well be its id.
fn check_first_times(times: &[Vec<f64>], option: &str, reading: &mut Reading) {
    let first: Vec<f64> = times.iter().filter_map(|train| train.first().copied()).collect();
    if first.len() > 1 && is_whole(&first) && is_rising(&first) && first[first.len() - 1] < 2000.0 {
        reading.warn(format!(
            "each unit's first value is taken as a time, but they rise like ids; if they are ids, \
             pass `{option}=yes`"
        ));
    }
}

/// Warns of columns that are read as units, though their names speak of events.
fn check_events(names: &[String], reading: &mut Reading) {
    let events: Vec<&String> = names.iter().filter(|name| roles::is_event(name)).collect();
    if events.len() < names.len() && !reading.picks_units() {
        reading.doubt(&events, |names, ignore| {
            format!("the times of {names} are read as a unit's; if they are events, pass {ignore}")
        });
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
    let names = table.header.is_some().then(|| {
        columns.iter().map(|&column| table.heading(column).to_owned()).collect::<Vec<_>>()
    });
    let names = names.filter(|names| !table.numeric_header || *names != positions(names.len()));
    let units = names.clone().unwrap_or_else(|| positions(columns.len()));
    let (spaced, mut ambiguous) = (table.dialect.delimiter == b' ', false);
    table.for_each(|row| {
        if row.len() > width {
            bail!(Malformed, "line {}: the row has more than {width} values; correct it", row.line);
        }
        ambiguous |= spaced && row.len() < width;
        let present = columns.iter().take_while(|&&column| column < row.len());
        present
            .zip(&units)
            .zip(&mut times)
            .try_for_each(|((&column, unit), train)| push_time(row, column, unit, train, reading))
    })?;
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
    let clock = shared_clock(table, columns)?;
    let headings = table.headings();
    let ignored = reading.ignored_columns(headings, width);
    let skipped = (columns.first().map_or(0, |&first| first)..width).filter(|c| {
        !columns.contains(c)
            && !ignored.contains(c)
            && table.preview.iter().any(|row| row.cell(*c) == Cell::Text)
    });
    let skipped: Vec<String> = skipped.map(|column| column_title(headings, column)).collect();
    if !reading.picks_units() {
        reading.doubt(&skipped, |names, ignore| {
            format!(
                "left out {names}, which holds words and not times; correct it, or pass {ignore}"
            )
        });
    }
    if let Some(names) = &names {
        check_events(names, reading);
    }
    Ok(Found::spikes("spike times, one column a unit", names, times).timed_in(clock, None))
}

pub(super) fn read_lines(
    table: &mut Table,
    labelled: bool,
    reading: &mut Reading,
) -> Result<Found> {
    let (mut names, mut times) = (Vec::new(), Vec::new());
    let is_time = |name: &String| name.parse::<f64>().is_ok_and(|value| value.fract() != 0.0);
    if reading.options.header.is_none() && table.headings().iter().any(is_time) {
        reading.warn("the first line is taken as a header, though it holds times; if it is a unit, pass `header=no`");
    }
    let first_line = table.preview[0].line;
    let mut last_line = first_line;
    table.for_each(|row| {
        let mut train = Vec::new();
        let name = if labelled {
            row.name(0).trim_end_matches(':').to_owned()
        } else {
            times.len().to_string()
        };
        (labelled.into()..row.len())
            .try_for_each(|column| push_time(row, column, &name, &mut train, reading))?;
        names.push(name);
        times.push(train);
        last_line = row.line;
        check_units(times.len())
    })?;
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
