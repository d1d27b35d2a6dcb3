//! What people call their columns and variables.

use crate::options::TimeUnit;

const TIME: [&str; 14] = [
    "time",
    "times",
    "timestamp",
    "timestamps",
    "spiketime",
    "spiketimes",
    "t",
    "ts",
    "st",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "spiketrain",
];
const UNIT: [&str; 16] = [
    "unit",
    "units",
    "cell",
    "cells",
    "neuron",
    "neurons",
    "cluster",
    "clusters",
    "clu",
    "sender",
    "senders",
    "gid",
    "unitid",
    "cellid",
    "neuronid",
    "clusterid",
];
const LABEL: [&str; 7] = ["id", "ids", "name", "names", "label", "labels", "uid"];
const SITE: [&str; 4] = ["channel", "chan", "ch", "electrode"];
const FILLER: [&str; 10] =
    ["spike", "spikes", "spk", "in", "no", "nr", "num", "number", "index", "idx"];

/// The words of a name in lower case: `spikeTimes (ms)` is spike, times, ms.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower = false;
    for c in name.chars() {
        if after_lower && c.is_uppercase() {
            spaced.push(' ');
        }
        after_lower = c.is_lowercase();
        spaced.extend(c.to_lowercase());
    }
    spaced.split(|c: char| !c.is_alphanumeric()).filter(|w| !w.is_empty()).map(Into::into).collect()
}

fn unit_of_word(word: &str) -> Option<TimeUnit> {
    match word {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(TimeUnit::Seconds),
        "ms" | "msec" | "millisecond" | "milliseconds" => Some(TimeUnit::Milliseconds),
        "us" | "µs" | "μs" | "usec" | "microsecond" | "microseconds" => {
            Some(TimeUnit::Microseconds)
        }
        "sample" | "samples" | "tick" | "ticks" | "frame" | "frames" => Some(TimeUnit::Samples),
        _ => None,
    }
}

/// How surely a name means spike times: 0 for not at all.
pub(crate) fn time_rank(name: &str) -> u8 {
    let mut words = words(name);
    let spikes = words.iter().any(|word| FILLER[..3].contains(&word.as_str()));
    words.retain(|word| !FILLER.contains(&word.as_str()));
    let is_time = |word: &String| TIME.contains(&word.as_str());
    if !words.iter().all(|word| is_time(word) || unit_of_word(word).is_some()) {
        0
    } else if words.iter().any(is_time) {
        3 + u8::from(spikes)
    } else if words.is_empty() {
        u8::from(spikes && self::words(name).len() == 1)
    } else {
        2
    }
}

/// How surely a name means the unit of each spike, or the names of units: 0 for not at all.
pub(crate) fn unit_rank(name: &str) -> u8 {
    let mut rank = 0;
    for word in words(name) {
        let word = word.as_str();
        match [&SITE[..], &LABEL, &UNIT].iter().position(|list| list.contains(&word)) {
            Some(found) => rank = rank.max(found as u8 + 1),
            None if FILLER.contains(&word) => {}
            None => return 0,
        }
    }
    rank
}

/// The unit of time in a name such as `time_ms`.
pub(crate) fn time_unit(name: &str) -> Option<TimeUnit> {
    words(name).iter().rev().find_map(|word| unit_of_word(word)).filter(|_| time_rank(name) > 0)
}

pub(crate) fn is_known(name: &str) -> bool {
    time_rank(name) > 0 || unit_rank(name) > 0
}

fn starts_with(name: &str, first_words: &[&str]) -> bool {
    words(name).first().is_some_and(|word| first_words.contains(&word.as_str()))
}

/// Whether a name means the number of a row, as pandas and R write it.
pub(crate) fn is_index(name: &str) -> bool {
    words(name).is_empty() || starts_with(name, &["unnamed", "index", "idx", "row", "bin"])
}

pub(crate) fn is_trial(name: &str) -> bool {
    starts_with(name, &["trial", "trials", "repeat", "repetition", "sweep", "segment"])
}

/// The label that a spreadsheet puts on a row of sums.
#[inline]
pub(crate) fn is_total(label: &[u8]) -> bool {
    ["total", "totals", "grand total", "sum"]
        .iter()
        .any(|word| label.eq_ignore_ascii_case(word.as_bytes()))
}

pub(crate) fn is_sample_rate(name: &str) -> bool {
    let joined = words(name).concat();
    ["fs", "sr", "samplerate", "samplingrate", "samplingfrequency"].contains(&joined.as_str())
}

/// Whether a name is a default or a time step, such as `V17` or `bin_17`.
pub(crate) fn is_numbered_step(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || "._ ".contains(c));
    let steps = ["v", "x", "t", "var", "col", "column", "bin", "time", "sample", "frame"];
    stem.len() < name.len() && steps.iter().any(|step| step.eq_ignore_ascii_case(stem))
}

/// The positions of the names with the highest rank above 0.
pub(crate) fn best<'a>(names: impl Iterator<Item = &'a str>, rank: fn(&str) -> u8) -> Vec<usize> {
    let ranks: Vec<u8> = names.map(rank).collect();
    let top = ranks.iter().copied().max().filter(|&top| top > 0);
    (0..ranks.len()).filter(|&position| Some(ranks[position]) == top).collect()
}
