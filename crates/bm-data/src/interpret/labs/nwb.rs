//! The tables of units in Neurodata Without Borders.

use std::ops::Range;

use super::sorters::keep_by_label;
use crate::error::{Result, bail, damaged};
use crate::formats::tree::{Node, labels, length, member, vector};
use crate::heuristics::clock::Clock;
use crate::heuristics::series;
use crate::interpret::tree::{ends, split};
use crate::interpret::{Found, Reading, label_file};
use crate::limits::check_units;
use crate::wording::{listed, printable};

/// Reads the table at the top of the file, or else the one table elsewhere, such as in a processing
/// module. `None` if the `wanted` variable is something else.
pub(super) fn read(
    root: &Node,
    wanted: Option<&str>,
    reading: &mut Reading,
) -> Result<Option<Found>> {
    let mut tables = Vec::new();
    find_tables(root, "", &mut tables);
    let is_wanted = |path: &str, wanted: &str| {
        format!("{path}/spike_times/").starts_with(&format!("{wanted}/"))
    };
    match wanted {
        Some(wanted) => tables.retain(|table| is_wanted(&table.0, wanted)),
        None if tables.iter().any(|table| table.0 == "units") => {
            tables.retain(|table| table.0 == "units")
        }
        None => {}
    }
    match &tables[..] {
        [] if wanted.is_some() => Ok(None),
        [] => bail!(
            Unsupported,
            "this NWB file has no table of units with spike times; sort its spikes first, or pick \
             a raster in it with `variable`"
        ),
        [(path, table)] => {
            let place =
                if path == "units" { String::new() } else { format!(" in {}", printable(path)) };
            Ok(Some(read_table(root, table, reading)?.within(format!("NWB units table{place}"))))
        }
        [(first, _), ..] => bail!(
            Ambiguous,
            "there are several tables of units: {}; pick one, as with `variable={}`",
            listed(tables.iter().map(|table| &table.0)),
            printable(first)
        ),
    }
}

fn find_tables<'a>(node: &'a Node, path: &str, tables: &mut Vec<(String, &'a Node)>) {
    if ["id", "spike_times", "spike_times_index"].iter().all(|name| node.at(name).is_some()) {
        tables.push((path.trim_start_matches('/').to_owned(), node));
    } else if let Node::Record(members) = node {
        members
            .iter()
            .for_each(|(name, child)| find_tables(child, &format!("{path}/{name}"), tables));
    }
}

/// A ragged column: all `items` in one list, and where each of the table's rows ends in it.
fn ragged<T: Clone>(table: &Node, name: &str, items: &[T], rows: usize) -> Result<Vec<Vec<T>>> {
    let ends = ends(&table.numbers(&format!("{name}_index"))?, items.len());
    let ends = ends.filter(|ends| ends.len() == rows);
    Ok(split(items, &ends.ok_or_else(|| damaged(format!("the index of {name} does not fit it")))?))
}

fn read_table(root: &Node, table: &Node, reading: &mut Reading) -> Result<Found> {
    let ids = table.at("id").and_then(labels).ok_or_else(|| damaged("the units have no ids"))?;
    let units = ids.len();
    check_units(units)?;
    let times = ragged(table, "spike_times", &table.numbers("spike_times")?, units)?;
    let texts = |name: &str| {
        let column = table.at(name).filter(|node| vector(node).is_none());
        column.and_then(labels).filter(|texts| texts.len() == units)
    };
    let mut observed = Vec::new();
    if table.at("obs_intervals_index").is_some() {
        let bounds = table.numbers("obs_intervals")?;
        let intervals: Vec<Range<f64>> =
            bounds.as_chunks().0.iter().map(|&[start, end]| start..end).collect();
        observed = ragged(table, "obs_intervals", &intervals, units)?;
    }
    let mut invalid = Vec::new();
    if let Some(times) = root.at("intervals/invalid_times") {
        let bounds = times.numbers("start_time")?.into_iter().zip(times.numbers("stop_time")?);
        invalid = bounds.map(|(start, end)| start..end).collect();
    }
    if let Some(Node::Record(columns)) = root.at("intervals/trials") {
        let trials = root.at("intervals/trials/start_time").and_then(length);
        let mut labels = label_file::of_members(columns, |rows| rows > 1 && Some(rows) == trials);
        let indexes = |name: &str| {
            name.strip_suffix("_index").is_some_and(|ragged| member(columns, ragged).is_some())
        };
        labels.retain(|label| !indexes(label.name()));
        // A table whose trials do not all have a start and an end is of no use, and no fault of the spikes.
        let bounds = root
            .numbers("intervals/trials/start_time")
            .ok()
            .zip(root.numbers("intervals/trials/stop_time").ok());
        let are_sound = |(starts, ends): (Vec<f64>, Vec<f64>)| {
            series::is_rising(&starts) && starts.iter().zip(ends).all(|(&start, end)| start < end)
        };
        match bounds.is_some_and(are_sound) {
            true => reading.labels.push(labels),
            false => reading.note("its trials are not used, since some lack an end or are out of order; `intervals` gives others"),
        }
    }
    let found = Found::spikes("spike times", Some(texts("unit_name").unwrap_or(ids)), times)
        .timed_in(Some(Clock::SECONDS), None)
        .with_trains(|trains| (trains.observed, trains.invalid) = (observed, invalid));
    match ["quality", "KSLabel"].into_iter().find_map(texts) {
        Some(labels) => keep_by_label(found, &labels, reading),
        None => Ok(found),
    }
}
