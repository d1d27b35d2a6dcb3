//! The `units` table of Neurodata Without Borders.

use crate::error::{Result, damaged};
use crate::formats::array::{Node, labels, length, member, vector};
use crate::heuristics::clock::Clock;
use crate::interpret::tree::{ends, split};
use crate::interpret::{Found, Reading};
use crate::limits::check_units;
use crate::wording::{counted, rounded};

/// Reads the table alone, whatever else the file holds; `None` if there is no such table.
pub(super) fn read(root: &Node, reading: &mut Reading) -> Result<Option<Found>> {
    let Some(Node::Record(table)) = root.at("units") else { return Ok(None) };
    let has = |name: &str| member(table, name).is_some();
    if !(has("spike_times") && has("spike_times_index") && has("id")) {
        return Ok(None);
    }
    let column = |name: &str| match member(table, name) {
        Some(Node::Array(array)) => array.to_vec(),
        _ => Err(damaged("a list of numbers holds something else")),
    };
    let (ids, index) = (column("id")?, column("spike_times_index")?);
    check_units(ids.len())?;
    let times = column("spike_times")?;
    let ends = ends(&index, times.len()).filter(|ends| ends.len() == ids.len());
    let mut times = split(
        &times,
        &ends.ok_or_else(|| damaged("the index of the spike times does not fit them"))?,
    );
    let texts = |name: &str| {
        member(table, name)
            .filter(|node| vector(node).is_none())
            .and_then(labels)
            .filter(|t| t.len() == ids.len())
    };
    let mut names = texts("unit_name").unwrap_or_else(|| ids.iter().map(f64::to_string).collect());
    if let Some(labels) = ["quality", "KSLabel"].into_iter().find_map(texts) {
        let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
        (names, times) = super::phy::keep_by_label(&names, times, &labels, reading)?;
    }
    if !reading.options.selects_time() {
        if has("obs_intervals") && has("obs_intervals_index") {
            check_observed(&column("obs_intervals")?, &column("obs_intervals_index")?, reading);
        }
        if let Some(count @ 1..) = root.at("intervals/invalid_times/start_time").and_then(length) {
            reading.warn(format!(
                "the file marks {} of time as invalid; select the rest with `intervals`",
                counted(count, "interval")
            ));
        }
    }
    let found = Found::spikes("spike times", Some(names), times);
    Ok(Some(found.timed_in(Some(Clock::SECONDS), None).within("NWB units table")))
}

/// Warns if some unit was observed for only part of the recording.
fn check_observed(bounds: &[f64], index: &[f64], reading: &mut Reading) {
    let lengths: Vec<f64> = bounds.as_chunks().0.iter().map(|[start, end]| end - start).collect();
    let Some(ends) = ends(index, lengths.len()) else { return };
    let least =
        split(&lengths, &ends).iter().map(|unit| unit.iter().sum()).fold(f64::MAX, f64::min);
    let total = bounds.iter().copied().fold(0.0, f64::max);
    if least < 0.99 * total {
        reading.warn(format!(
            "by the file's obs_intervals, a unit was observed for only {} s of {} s; unobserved \
             time is not silence, so select the observed time with `intervals`, `start` or `end`",
            rounded(least),
            rounded(total)
        ));
    }
}

/// Whether a table of units lies anywhere in the file.
pub(super) fn has_spike_times(node: &Node) -> bool {
    matches!(node, Node::Record(members)
        if members.iter().any(|(name, child)| name == "spike_times" || has_spike_times(child)))
}
