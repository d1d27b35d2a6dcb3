//! Files of observed time.

use std::ops::Range;
use std::path::Path;

use crate::error::{Result, bail};
use crate::formats::text::{Hints, Row, Table};
use crate::heuristics::clock::Clock;
use crate::heuristics::roles::{Bound, bound};
use crate::heuristics::vocabulary;
use crate::wording::printable;

/// Reads observed stretches of time for [`ReadOptions::intervals`](crate::ReadOptions::intervals): a
/// text table with a start and an end on each row, with or without a header and an index column.
///
/// A header may name a duration in place of the end, and a unit other than seconds, as in `start_ms`.
pub fn read_intervals(path: impl AsRef<Path>) -> Result<Vec<Range<f64>>> {
    read(path.as_ref()).map_err(|cause| cause.in_file(path.as_ref()))
}

fn read(path: &Path) -> Result<Vec<Range<f64>>> {
    let bytes = crate::source::read_whole(path)?;
    let open = |header| Table::open(bytes.as_slice(), &Hints { header, ..Hints::default() });
    let mut table = open(None)?;
    // Two numbers in the first row are an interval, unless they are pandas' default header.
    if table.header.is_none() || (table.numeric_header && !table.heading(0).is_empty()) {
        table = open(Some(false))?;
        if has_default_header(&table.preview)? {
            table = open(Some(true))?;
        }
    }
    let headed = |wanted| (0..table.width()).find(|&c| bound(table.heading(c)) == Some(wanted));
    let first = usize::from(
        table.width() == 3 && table.header.is_some() && vocabulary::is_index(table.heading(0)),
    );
    let (columns, is_duration) =
        match (headed(Bound::Start), headed(Bound::End), headed(Bound::Duration)) {
            (Some(start), Some(end), _) => ([start, end], false),
            (Some(start), None, Some(duration)) => ([start, duration], true),
            _ if table.width() != first + 2 => {
                bail!(Malformed, "intervals need two columns, or columns headed start and end")
            }
            (_, _, Some(duration)) => ([2 * first + 1 - duration, duration], true),
            _ => ([first, first + 1], false),
        };
    let per_second = [per_second(&table, columns[0])?, per_second(&table, columns[1])?];
    let mut intervals = Vec::new();
    table.for_each(|row| {
        let [start, second] = [0, 1].map(|k| row.number(columns[k], "give a time in seconds").map(|time| time / per_second[k]));
        let (start, second) = (start?, second?);
        let interval = start..if is_duration { start + second } else { second };
        if interval.is_empty() {
            bail!(
                Malformed,
                "line {}: the interval must end after it starts; if the second column is its length, \
                 head the columns start and duration",
                row.line
            );
        }
        intervals.push(interval);
        Ok(())
    })?;
    Ok(intervals)
}

/// Whether the first row is `0,1`, as pandas heads two columns, and not the first second.
fn has_default_header(rows: &[Row]) -> Result<bool> {
    let [first, others @ ..] = rows else { return Ok(false) };
    if others.is_empty() || (first.len(), first.field(0), first.field(1)) != (2, b"0", b"1") {
        return Ok(false);
    }
    // Whatever wrote "2.0" would not have written "1".
    let spells_out_zero = |row: &Row| {
        [0, 1].iter().any(|&c| [b".0", b",0"].iter().any(|end| row.field(c).ends_with(*end)))
    };
    let is_about_a_second = |row: &Row| matches!(row.numbers().collect::<Vec<_>>()[..], [start, end] if (0.5..=1.5).contains(&(end - start)));
    let overlaps_it = |row: &Row| row.numbers().next().is_some_and(|start| start < 1.0);
    if others.iter().any(|row| spells_out_zero(row) || overlaps_it(row)) {
        return Ok(true);
    }
    if !others.iter().any(is_about_a_second) {
        bail!(
            Ambiguous,
            "the first row, 0 and 1, may be an interval or the header that pandas writes; put the \
             header start,end above it or in its place"
        );
    }
    Ok(false)
}

/// How many of a column's unit make a second.
fn per_second(table: &Table, column: usize) -> Result<f64> {
    let heading = table.heading(column);
    match table
        .measure(column)
        .and_then(vocabulary::clock)
        .or(vocabulary::clock_in_heading(heading))
    {
        None => Ok(1.0),
        Some(Clock::Fixed(per_second, _)) => Ok(per_second),
        Some(Clock::Samples) => bail!(
            Malformed,
            "\"{}\" is in samples; give the intervals in seconds",
            printable(heading)
        ),
    }
}
