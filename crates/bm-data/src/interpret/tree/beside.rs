//! What the variables beside a recording say of it: names, the unit of time, and which are cells.

use std::collections::HashSet;

use super::candidates::{Candidate, Shape};
use crate::error::Result;
use crate::formats::tree::{Members, Node, labels, length, member, single_label, vector};
use crate::heuristics::clock::Clock;
use crate::heuristics::{series, vocabulary};
use crate::interpret::{Content, Found, Reading, label_file};
use crate::labels::Label;
use crate::wording::printable;

/// The members of the records that a path leads through, the innermost first.
pub(super) fn scopes<'a>(root: &'a Node, path: &str) -> Vec<&'a Members> {
    let cuts = path.rmatch_indices('/').map(|slash| slash.0);
    let nodes = std::iter::once(path.len()).chain(cuts).chain((!path.is_empty()).then_some(0));
    let members = |end: usize| match root.at(&path[..end])? {
        Node::Record(members) => Some(&members[..]),
        _ => None,
    };
    nodes.filter_map(members).collect()
}

/// Adds to spike times the unit of time, the sample rate and the names that lie round them.
pub(super) fn complete(
    mut found: Found,
    root: &Node,
    chosen: &Candidate,
    reading: &mut Reading,
) -> Found {
    let Content::Spikes(trains) = &mut found.content else { return found };
    let scopes = scopes(root, &chosen.path);
    let nearest = |test: fn(&str) -> bool| {
        let mut members = std::iter::once(chosen.beside).chain(scopes.iter().copied()).flatten();
        members.find(|member| test(&member.0)).map(|member| &member.1)
    };
    // A variable "units" may list the neurons, so it counts only if it is one known unit of time.
    let bare = || {
        let node = nearest(|name| ["unit", "units"].contains(&name))?;
        single_label(node).filter(|text| vocabulary::clock(text).is_some())
    };
    let stated = chosen
        .measure()
        .map(Into::into)
        .or_else(|| labels(nearest(vocabulary::is_time_unit)?)?.pop())
        .or_else(bare);
    trains.unit = reading.stated_clock(stated.as_deref(), chosen.name());
    let rate = nearest(vocabulary::is_sample_rate).and_then(vector).filter(|rate| rate.len() == 1);
    if let Some(Ok(&[rate])) = rate.map(|rate| rate.to_vec()).as_ref().map(Result::as_deref)
        && rate > 0.0
        && rate.is_finite()
    {
        trains.sample_rate = Some(rate);
        if trains.times.iter().all(|train| series::is_whole(train)) {
            trains.unit.get_or_insert(Clock::Samples);
        }
    }
    if let (None, Shape::Labelled { labels, .. }) = (trains.unit, &chosen.shape) {
        trains.unit =
            reading.simulator_clock(&labels.0, chosen.name(), chosen.path.starts_with("spikes/"));
    }
    if let Some(trials) = &trains.trials {
        let is_label = |label: &Label| !vocabulary::is_known(label.name());
        let labels = label_file::of_members(chosen.beside, |length| length == trials.count);
        reading.labels.push(labels.into_iter().filter(is_label).collect());
    }
    if found.names.is_none() {
        found.names = names(chosen.beside, trains.times.len(), reading);
    }
    found
}

/// The list of names or ids that has one for each of the `units`. Text goes before numbers.
pub(super) fn names(beside: &Members, units: usize, reading: &mut Reading) -> Option<Vec<String>> {
    // pynapple's TsdFrame calls them "columns".
    let fits = |(name, node): &&(String, Node)| {
        length(node) == Some(units) && (vocabulary::unit_rank(name) > 1 || name == "columns")
    };
    let distinct = |names: &Vec<String>| names.iter().collect::<HashSet<_>>().len() == units;
    let lists =
        beside.iter().filter(fits).filter_map(|m| Some((m, labels(&m.1).filter(distinct)?)));
    let (member, names) = lists.min_by_key(|list| vector(&list.0.1).is_some())?;
    reading.note(format!("the names of the units are from {}", printable(&member.0)));
    Some(names)
}

/// Takes as labels the lists beside a raster that have one value a trial, and those that an option names.
pub(super) fn add_labels(
    beside: &Members,
    (units, samples): (usize, usize),
    reading: &mut Reading,
) {
    let trials = reading.trials.len();
    for member in beside {
        let is_wanted = reading.wants_label(&member.0);
        let fits = |length| {
            length == trials && (length != units || is_wanted) || length == samples && is_wanted
        };
        reading.labels.push(label_file::of_members(std::slice::from_ref(member), fits));
    }
}

/// Which of suite2p's regions of interest are cells. `iscell` has a verdict and a probability for each.
pub(super) fn cells(beside: &Members) -> Result<Option<Vec<bool>>> {
    let verdicts = match member(beside, "iscell") {
        Some(Node::Array(array)) if matches!(array.shape[..], [rows, 2] if rows > 0) => {
            array.lanes(1)?.swap_remove(0)
        }
        Some(Node::Array(array)) if array.is_vector() => array.to_vec()?,
        _ => return Ok(None),
    };
    Ok(Some(verdicts.into_iter().map(|verdict| verdict > 0.0).collect()))
}
