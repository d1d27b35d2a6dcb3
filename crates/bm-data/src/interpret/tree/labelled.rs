//! All spike times in one list, beside a list of their units and perhaps further columns.

use crate::error::{Result, bail, damaged, error};
use crate::formats::array::Array;
use crate::formats::tree::{Members, Node, labels, length, vector};
use crate::interpret::reading::find_columns;
use crate::interpret::spikes::{Entry, Roles, SpikeTable};
use crate::interpret::{Found, Reading};
use crate::wording::printable;

/// How many rows show what a column holds.
const PREVIEW_ROWS: usize = 2000;

pub(crate) enum Column {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

impl Column {
    pub(crate) fn new(node: &Node) -> Result<Self> {
        match (node, vector(node)) {
            (_, Some(array)) => Ok(Self::Numbers(array.to_vec()?)),
            (Node::Unreadable { reason, .. }, _) => bail!(Unsupported, "it holds {reason}"),
            _ => labels(node).map(Self::Texts).ok_or_else(|| damaged("it holds no names or ids")),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    /// Appends bytes that tell one row's value from other values.
    pub(super) fn key(&self, row: usize, key: &mut Vec<u8>) {
        match self {
            Self::Numbers(numbers) => key.extend(numbers[row].to_le_bytes()),
            Self::Texts(texts) => key.extend(texts[row].as_bytes()),
        }
    }
}

/// One place in columns of equal length.
struct Row<'a>(&'a [Column], usize);

impl Entry for Row<'_> {
    fn key(&self, column: usize, key: &mut Vec<u8>) {
        self.0[column].key(self.1, key);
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

/// Reads `times` and `units` with all other lists `beside` them that have one value a spike.
pub(super) fn read_beside(
    name: &str,
    times: &Array,
    units: &(String, Node),
    beside: &Members,
    reading: &mut Reading,
) -> Result<Found> {
    let ids = Column::new(&units.1)
        .map_err(|fault| fault.at(format!("the units are in {}", printable(&units.0))))?;
    let mut headings = vec![units.0.clone(), name.to_owned()];
    let mut columns = vec![ids, Column::Numbers(times.to_vec()?)];
    for (heading, node) in beside {
        // What cannot be decoded is accounted for with the other variables.
        if !headings[..2].contains(heading)
            && length(node) == Some(times.len())
            && (vector(node).is_some() || labels(node).is_some())
        {
            headings.push(heading.clone());
            columns.push(Column::new(node)?);
        }
    }
    let given = reading.options.unit_column.as_deref();
    let units = given.map_or(Ok(vec![0]), |given| find_columns(given, &headings, 0))?;
    let others = (2..columns.len()).filter(|column| !units.contains(column)).collect();
    read(
        &headings,
        &columns,
        Roles { units, time: 1, others },
        "spike times with the unit of each",
        reading,
    )
}

/// Gathers spikes by their `ids`, where there are no further columns.
pub(crate) fn read_pair(ids: Column, times: Vec<f64>, reading: &mut Reading) -> Result<Found> {
    if ids.len() != times.len() {
        bail!(
            Malformed,
            "there are {} spike times but {} ids; they must come from one sorting",
            times.len(),
            ids.len()
        );
    }
    let roles = Roles { units: vec![0], time: 1, others: Vec::new() };
    read(&[], &[ids, Column::Numbers(times)], roles, "spike times", reading)
}

/// Reads columns of equal length as a table of spikes.
pub(super) fn read(
    headings: &[String],
    columns: &[Column],
    roles: Roles,
    description: &str,
    reading: &mut Reading,
) -> Result<Found> {
    let (unit, Column::Numbers(times)) = (roles.units[roles.units.len() - 1], &columns[roles.time])
    else {
        bail!(Malformed, "the spike times are not numbers");
    };
    let first: Vec<Row> = (0..times.len().min(PREVIEW_ROWS)).map(|at| Row(columns, at)).collect();
    let (mut table, mut dropped) = (SpikeTable::new(headings, roles, &first, reading)?, 0);
    for (at, &time) in times.iter().enumerate() {
        let row = Row(columns, at);
        let fires = match columns[unit] {
            Column::Numbers(_) if row.value(unit).is_none() => {
                Err(error!(Malformed, "it has no unit; `drop_bad_rows` drops such spikes"))
            }
            _ => table.fires(&row),
        };
        match fires {
            Ok(fires) => table.push(&row, time, fires)?,
            Err(fault) => {
                reading.drop_or_fail(fault.at(format!("spike {}", at + 1)), &mut dropped)?
            }
        }
    }
    reading.dropped(dropped, "spike");
    table.finish(description, reading)
}
