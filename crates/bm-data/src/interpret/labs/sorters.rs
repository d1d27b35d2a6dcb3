//! The output of spike sorters: Kilosort and Phy, IBL's ALF, and SpikeInterface.

use std::collections::{BTreeMap, HashMap};

use crate::error::{Result, bail};
use crate::formats::tree::{Container, Node, labels};
use crate::heuristics::clock::Clock;
use crate::interpret::tree::labelled::{Column, read_pair};
use crate::interpret::{Found, Reading};
use crate::wording::{counted, listed, printable};

/// Kilosort counts in samples, and ALF in seconds.
pub(super) fn read_folder(
    folder: &Node,
    container: Container,
    reading: &mut Reading,
) -> Result<Found> {
    let own_rate = folder.numbers("sample_rate").ok().and_then(|mut rate| rate.pop());
    let clock = if container == Container::Alf { Clock::SECONDS } else { Clock::Samples };
    match (own_rate, reading.options.sample_rate) {
        (None, None) if clock == Clock::Samples && reading.options.time_unit.is_none() => bail!(
            Ambiguous,
            "there is no params.py with a line such as \"sample_rate = 30000.\", so the times \
             have no scale; pass `sample_rate` in Hz"
        ),
        (Some(own), Some(given)) if own != given => {
            reading.warn(format!("`sample_rate={given}` overrides the {own} Hz of params.py"));
        }
        _ => {}
    }
    let ids = if folder.at("templates").is_some() { "templates" } else { "clusters" };
    if ids == "templates" {
        reading.note("there is no spike_clusters.npy, so the ids are from spike_templates.npy");
    }
    let mut found =
        read_pair(Column::Numbers(folder.numbers(ids)?), folder.numbers("times")?, reading)?;
    let known: HashMap<&String, String> = match folder.at("labels") {
        Some(Node::Record(clusters)) => {
            clusters.iter().filter_map(|(id, label)| Some((id, labels(label)?.pop()?))).collect()
        }
        _ => HashMap::new(),
    };
    if container == Container::Phy || !known.is_empty() {
        let label = |name| known.get(name).cloned().unwrap_or_default();
        let labels: Vec<String> = found.names.iter().flatten().map(label).collect();
        found = keep_by_label(found, &labels, reading)?;
    } else {
        reading.note(
            "all clusters are kept, since IBL's metrics are not read; `names` picks clusters by id",
        );
    }
    Ok(found.timed_in(Some(clock), own_rate).within(container.name()))
}

/// SpikeInterface's `NpzSortingExtractor`. Each segment has a clock of its own.
pub(super) fn read_spikeinterface(
    root: &Node,
    wanted: Option<&str>,
    reading: &mut Reading,
) -> Result<Option<Found>> {
    const TIMES: &str = "spike_indexes_seg";
    let segments = (0..).take_while(|k| root.at(&format!("{TIMES}{k}")).is_some()).count();
    if wanted.is_none() && segments > 1 {
        bail!(
            Ambiguous,
            "the sorting has {segments} segments, in each of which the clock restarts; pick one, as with \
             `variable={TIMES}0`, or concatenate them in SpikeInterface"
        );
    }
    let segment = wanted.map_or(Some("0"), |wanted| wanted.strip_prefix(TIMES));
    let Some((segment, ids)) =
        segment.and_then(|k| Some((k, root.at(&format!("spike_labels_seg{k}"))?)))
    else {
        return Ok(None);
    };
    let found = read_pair(Column::new(ids)?, root.numbers(&format!("{TIMES}{segment}"))?, reading)?;
    let rate =
        root.numbers("sampling_frequency")?.pop().filter(|rate| rate.is_finite() && *rate > 0.0);
    let found = found.with_listed_units(root.at("unit_ids").and_then(labels));
    Ok(Some(found.timed_in(Some(Clock::Samples), rate).within("SpikeInterface sorting")))
}

/// Keeps all units but noise, or what the options ask for. An empty label is "unsorted".
pub(super) fn keep_by_label(
    mut found: Found,
    labels: &[String],
    reading: &mut Reading,
) -> Result<Found> {
    reading.labelled = true;
    let options = reading.options;
    let wanted = |label: &String| match label.trim().to_lowercase().as_str() {
        "good" => true,
        _ if options.good_only => false,
        other => other != "noise" || options.keep_noise,
    };
    let mut tally = BTreeMap::new();
    for label in labels {
        *tally.entry(if label.is_empty() { "unsorted" } else { label }).or_insert(0) += 1;
    }
    let tally = listed(tally.iter().map(|(label, n)| format!("{n} {}", printable(label))));
    let is_kept: Vec<bool> = labels.iter().map(wanted).collect();
    let kept = is_kept.iter().filter(|&&is_kept| is_kept).count();
    if kept == 0 && !labels.is_empty() {
        bail!(Option, "no cluster is left of {tally}; see `good_only` and `keep_noise`");
    }
    let all = counted(labels.len(), "cluster");
    reading.note(format!("kept {kept} of {all}: there are {tally}"));
    found.names.iter_mut().for_each(|names| retain_marked(names, &is_kept));
    Ok(found.with_trains(|trains| {
        retain_marked(&mut trains.times, &is_kept);
        retain_marked(&mut trains.observed, &is_kept);
    }))
}

fn retain_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() == Some(&true));
}
