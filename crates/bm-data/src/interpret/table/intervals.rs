//! Files of observed time.

use std::ops::Range;
use std::path::Path;

use crate::error::{Result, bail};
use crate::formats::text::{Hints, Table};

/// Reads observed stretches of time for [`ReadOptions::intervals`](crate::ReadOptions::intervals):
/// a text table with a start and an
/// end in seconds on each row, with or without a header and an index column.
pub fn read_intervals(path: impl AsRef<Path>) -> Result<Vec<Range<f64>>> {
    let read = || {
        let bytes = crate::source::read_whole(path.as_ref())?;
        let mut table = Table::open(bytes.as_slice(), &Hints::default())?;
        if table.numeric_header && !table.heading(0).is_empty() {
            // Two whole numbers above fractions are an interval, unless they are pandas' "0,1".
            let hints = Hints { header: Some(false), ..Hints::default() };
            table = Table::open(bytes.as_slice(), &hints)?;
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
