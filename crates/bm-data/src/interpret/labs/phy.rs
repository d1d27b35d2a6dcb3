//! The clusters of a spike sorter, and their labels.

use crate::error::{Result, bail};
use crate::formats::array::{Node, labels, vector};
use crate::heuristics::clock::Clock;
use crate::interpret::tree::matrix;
use crate::interpret::{Found, Reading};
use crate::wording::{counted, listed, printable};

pub(super) fn read(folder: &Node, reading: &mut Reading) -> Result<Found> {
    let numbers = |name| folder.at(name).and_then(vector).map_or(Ok(Vec::new()), |a| a.to_vec());
    let own_rate = numbers("sample_rate")?.pop();
    match (own_rate, reading.options.sample_rate) {
        (None, None) if reading.options.time_unit.is_none() => bail!(
            Ambiguous,
            "there is no params.py with a line such as \"sample_rate = 30000.\", so the times \
             have no scale; pass `sample_rate` in Hz"
        ),
        (Some(own), Some(given)) if own != given => {
            reading.warn(format!("`sample_rate={given}` overrides the {own} Hz of params.py"));
        }
        _ => {}
    }
    let ids = if folder.at("clusters").is_some() { "clusters" } else { "templates" };
    let (times, clusters) = (numbers("times")?, numbers(ids)?);
    if times.len() != clusters.len() {
        bail!(
            Malformed,
            "there are {} spike times but {} cluster ids; the files must come from one sorting",
            times.len(),
            clusters.len()
        );
    }
    if ids == "templates" {
        reading.note("there is no spike_clusters.npy, so the ids are from spike_templates.npy");
    }
    let (names, times) = matrix::group(&clusters, &times, reading)?;
    let label = |name| labels(folder.at(&format!("labels/{name}"))?)?.pop();
    let labels: Vec<String> = names.iter().map(|name| label(name).unwrap_or_default()).collect();
    let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
    let (names, times) = keep_by_label(&names, times, &labels, reading)?;
    Ok(Found::spikes("spike times", Some(names), times)
        .timed_in(Some(Clock::Samples), own_rate)
        .within("Kilosort/Phy folder"))
}

/// Keeps all units but noise, or what the options ask for. An empty label is "unsorted".
pub(crate) fn keep_by_label(
    names: &[String],
    times: Vec<Vec<f64>>,
    labels: &[&str],
    reading: &mut Reading,
) -> Result<(Vec<String>, Vec<Vec<f64>>)> {
    reading.labelled = true;
    let options = reading.options;
    let wanted = |label: &str| match label.to_lowercase().as_str() {
        "good" => true,
        _ if options.good_only => false,
        other => other != "noise" || options.keep_noise,
    };
    let mut tally = std::collections::BTreeMap::new();
    for &label in labels {
        *tally.entry(if label.is_empty() { "unsorted" } else { label }).or_insert(0) += 1;
    }
    let tally: Vec<_> =
        tally.iter().map(|(label, n)| format!("{n} {}", printable(label))).collect();
    let units = names.iter().cloned().zip(times).zip(labels);
    let kept: (Vec<_>, Vec<_>) = units.filter(|unit| wanted(unit.1)).map(|unit| unit.0).unzip();
    if kept.0.is_empty() && !names.is_empty() {
        bail!(Option, "no cluster is left of {}; see `good_only` and `keep_noise`", listed(&tally));
    }
    let all = counted(names.len(), "cluster");
    reading.note(format!("kept {} of {all}: there are {}", kept.0.len(), listed(&tally)));
    Ok(kept)
}
