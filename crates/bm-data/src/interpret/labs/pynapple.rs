//! pynapple's `TsGroup.save`: each spike's time and unit, and the epochs of the time support.

use crate::error::{Result, damaged};
use crate::formats::tree::{Node, labels};
use crate::heuristics::clock::Clock;
use crate::interpret::tree::labelled::{Column, read_pair};
use crate::interpret::{Found, Reading};
use crate::wording::counted;

pub(super) fn read(root: &Node, reading: &mut Reading) -> Result<Option<Found>> {
    let agrees = |given: &Option<String>, own: &str| given.as_ref().is_none_or(|name| name == own);
    let options = reading.options;
    let is_group = ["t", "index", "start", "end"].iter().all(|name| root.at(name).is_some());
    if !(is_group && agrees(&options.time_column, "t") && agrees(&options.unit_column, "index")) {
        return Ok(None);
    }
    let (starts, ends) = (root.numbers("start")?, root.numbers("end")?);
    let epochs: Vec<_> = starts.iter().zip(&ends).map(|(&start, &end)| start..end).collect();
    if starts.len() != ends.len()
        || !epochs.iter().all(|epoch| epoch.start.is_finite() && epoch.end.is_finite())
    {
        return Err(damaged("its starts and ends do not pair up"));
    }
    let found = read_pair(Column::Numbers(root.numbers("index")?), root.numbers("t")?, reading)?;
    let found = found.with_listed_units(root.at("keys").and_then(labels));
    if !reading.has_intervals() {
        reading.note(format!(
            "binned the {} of its time support; `intervals` overrides this",
            counted(epochs.len(), "epoch")
        ));
    }
    let found = found
        .timed_in(Some(Clock::SECONDS), None)
        .with_trains(|trains| trains.epochs = Some(epochs));
    Ok(Some(found.within("pynapple TsGroup")))
}
