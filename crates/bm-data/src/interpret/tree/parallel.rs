//! Variables with one value a spike, beside times that are not in a table.

use super::candidates::{Candidate, Shape};
use super::labelled::Column;
use super::trains::flatten;
use crate::error::Result;
use crate::formats::tree::{Node, labels, length, member, vector};
use crate::heuristics::{roles, series, vocabulary};
use crate::interpret::Reading;
use crate::interpret::spikes::{Factor, Spike};
use crate::wording::printable;

/// Warns if one list was read as one unit, while a list beside it could give each spike's unit.
pub(super) fn check_pooling(chosen: &Candidate, spikes: usize, reading: &mut Reading) {
    let could_be_units = |(name, node): &&(String, Node)| {
        let is_whole = labels(node).is_some()
            && vector(node).is_none_or(|ids| ids.to_vec().is_ok_and(|ids| series::is_whole(&ids)));
        name != chosen.name() && length(node) == Some(spikes) && is_whole
    };
    if let Some((name, _)) = chosen.beside.iter().find(could_be_units) {
        reading.warn(format!(
            "all spikes are taken as one unit's; if {0} gives the unit of each, pass \
             `unit_column={0}` `time_column={1}`",
            printable(name),
            printable(chosen.name())
        ));
    }
}

/// Judges each variable with one value a spike, such as FieldTrip's `trial`, as a further column.
pub(super) fn check_parallel_lists(
    chosen: &Candidate,
    times: &[Vec<f64>],
    reading: &mut Reading,
) -> Result<()> {
    let total: usize = times.iter().map(Vec::len).sum();
    let is_parallel = |parts: &[&Node]| {
        parts.iter().map(|part| length(part)).eq(times.iter().map(|train| Some(train.len())))
    };
    let mut lists: Vec<(&str, Vec<&Node>)> = Vec::new();
    for (name, node) in chosen.beside {
        let mut parts = Vec::new();
        flatten(node, &mut parts, &mut false);
        if is_parallel(&parts)
            || (matches!(chosen.shape, Shape::Ragged { .. }) && length(node) == Some(total))
        {
            lists.push((name, parts));
        }
    }
    if let Shape::Trains { trains, .. } = &chosen.shape {
        for (name, _) in trains[0].fields {
            let parts: Option<Vec<&Node>> =
                trains.iter().map(|train| member(train.fields, name)).collect();
            lists.extend(
                parts.filter(|parts| is_parallel(parts)).map(|parts| (name.as_str(), parts)),
            );
        }
    }
    lists.retain(|list| {
        list.0 != chosen.name()
            && vocabulary::time_rank(list.0) == 0
            && !roles::is_measurement(list.0)
    });
    if lists.is_empty() || total <= times.len() {
        return Ok(());
    }
    let numbered = times
        .iter()
        .zip(0..)
        .flat_map(|(times, train)| times.iter().map(move |&time| Spike { train, time }));
    let spikes: Vec<Spike> = numbered.collect();
    for (name, parts) in lists {
        let columns: Option<Vec<Column>> =
            parts.into_iter().map(|part| Column::new(part).ok()).collect();
        let (mut factor, mut key) = (Factor::new(name, false), Vec::new());
        for column in columns.iter().flatten() {
            for row in 0..column.len() {
                key.clear();
                column.key(row, &mut key);
                factor.push(&key, String::new);
            }
        }
        factor.check(&spikes, None, reading)?;
    }
    Ok(())
}
