//! All spike times in one list, beside a list of their units and perhaps further columns.

use super::matrix;
use crate::error::{Result, damaged, error};
use crate::formats::array::{Array, Members, Node, labels, length, vector};
use crate::heuristics::series::Grouped;
use crate::interpret::long_table::{self, Entry, LongTable};
use crate::interpret::{Found, Reading};

const DESCRIPTION: &str = "spike times with the unit of each";
/// How many rows show what a column holds.
const PREVIEW_ROWS: usize = 2000;

enum Column {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Column {
    fn new(node: &Node) -> Result<Option<Self>> {
        Ok(match vector(node) {
            Some(array) => Some(Self::Numbers(array.to_vec()?)),
            None => labels(node).map(Self::Texts),
        })
    }
}

/// One place in columns of equal length.
struct Row<'a>(&'a [Column], usize);

impl Entry for Row<'_> {
    fn key(&self, column: usize, key: &mut Vec<u8>) {
        match &self.0[column] {
            Column::Numbers(numbers) => key.extend(numbers[self.1].to_le_bytes()),
            Column::Texts(texts) => key.extend(texts[self.1].as_bytes()),
        }
    }

    fn name(&self, column: usize) -> String {
        match &self.0[column] {
            Column::Numbers(numbers) => numbers[self.1].to_string(),
            Column::Texts(texts) => texts[self.1].clone(),
        }
    }

    fn value(&self, column: usize) -> Option<f64> {
        match &self.0[column] {
            Column::Numbers(numbers) => Some(numbers[self.1]).filter(|value| value.is_finite()),
            Column::Texts(_) => None,
        }
    }
}

pub(super) fn read(
    times: &Array,
    units: &(String, Node),
    beside: &Members,
    reading: &mut Reading,
) -> Result<Found> {
    let ids = Column::new(&units.1)?.ok_or_else(|| damaged("the units are not names or ids"))?;
    let (mut headings, mut columns) = (vec![units.0.clone()], vec![ids]);
    for (name, node) in beside {
        let is_times = vector(node).is_some_and(|array| std::ptr::eq(array, times));
        let further = *name != units.0 && !is_times && length(node) == Some(times.len());
        if further
            && long_table::matters(name)
            && let Some(column) = Column::new(node)?
        {
            headings.push(name.clone());
            columns.push(column);
        }
    }
    let times = times.to_vec()?;
    let first: Vec<Row> = (0..times.len().min(PREVIEW_ROWS)).map(|at| Row(&columns, at)).collect();
    // The times are held apart, as if in a column after the others.
    if let Some(table) = LongTable::new(&headings, [0, headings.len()], &first, reading.options) {
        return read_long(table, &columns, &times, reading);
    }
    let (names, times) = match &columns[0] {
        Column::Numbers(ids) => matrix::group(ids, &times, reading)?,
        Column::Texts(names) => {
            let mut spikes = Grouped::<String>::new();
            for (name, &time) in names.iter().zip(&times) {
                spikes.push(name.as_str(), time, || name.clone())?;
            }
            spikes.finish()
        }
    };
    Ok(Found::spikes(DESCRIPTION, Some(names), times))
}

fn read_long(
    mut table: LongTable,
    columns: &[Column],
    times: &[f64],
    reading: &mut Reading,
) -> Result<Found> {
    let mut dropped = 0;
    for (at, &time) in times.iter().enumerate() {
        let row = Row(columns, at);
        let fires = match columns[0] {
            Column::Numbers(_) if row.value(0).is_none() => {
                Err(error!(Malformed, "it has no unit; `drop_bad_rows` drops such spikes"))
            }
            _ => table.fires(&row),
        };
        match fires {
            Ok(fires) => table.push(&row, time, fires)?,
            Err(_) if reading.options.drop_bad_rows => dropped += 1,
            Err(fault) => return Err(fault.at(format!("spike {}", at + 1))),
        }
    }
    reading.dropped(dropped, "spike");
    table.finish(DESCRIPTION, reading)
}
