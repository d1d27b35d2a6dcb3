//! What people call their columns and variables.

use crate::heuristics::clock::Clock;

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
const UNIT: [&str; 18] = [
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
    "gids",
    "node",
    "unitid",
    "cellid",
    "neuronid",
    "clusterid",
];
const LABEL: [&str; 7] = ["id", "ids", "name", "names", "label", "labels", "uid"];
const SITE: [&str; 6] = ["channel", "channels", "chan", "ch", "electrode", "electrodes"];
/// Groups of sites, each of which is sorted on its own.
const PROBE: [&str; 8] = ["tetrode", "tetrodes", "tt", "shank", "shanks", "probe", "site", "well"];
const FILLER: [&str; 10] =
    ["spike", "spikes", "spk", "in", "no", "nr", "num", "number", "index", "idx"];

/// The words of a name in lower case: `spikeTimes (ms)` is spike, times, ms.
pub(super) fn words(name: &str) -> Vec<String> {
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

fn unit_of_word(word: &str) -> Option<Clock> {
    match word {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(Clock::SECONDS),
        "ms" | "msec" | "millisecond" | "milliseconds" => Some(Clock::MILLISECONDS),
        "us" | "µs" | "μs" | "usec" | "microsecond" | "microseconds" => Some(Clock::MICROSECONDS),
        "sample" | "samples" | "tick" | "ticks" | "frame" | "frames" => Some(Clock::Samples),
        _ => None,
    }
}

/// Units whose names, on their own, more often mean something else.
fn rare_unit_of_word(word: &str) -> Option<Clock> {
    match word {
        "h" | "hr" | "hrs" | "hour" | "hours" => Some(Clock::HOURS),
        "min" | "mins" | "minute" | "minutes" => Some(Clock::MINUTES),
        "ns" | "nsec" | "nanosecond" | "nanoseconds" => Some(Clock::NANOSECONDS),
        _ => None,
    }
}

/// The unit of time that is all of a text, such as `ms` or `[min]`.
pub(crate) fn clock(text: &str) -> Option<Clock> {
    let [word] = &words(&text.to_lowercase())[..] else { return None };
    unit_of_word(word).or_else(|| rare_unit_of_word(word))
}

/// What stands in brackets at the end of a name.
pub(crate) fn bracketed(name: &str) -> Option<&str> {
    Some(name.strip_suffix([')', ']'])?.rsplit_once(['(', '['])?.1)
}

/// How surely a name means spike times: 0 for not at all.
pub(crate) fn time_rank(name: &str) -> u8 {
    let mut words = words(name);
    let spikes = words.iter().any(|word| FILLER[..3].contains(&word.as_str()));
    words.retain(|word| !FILLER.contains(&word.as_str()));
    let is_time = |word: &String| TIME.contains(&word.as_str());
    if let [time, unit] = &words[..]
        && is_time(time)
        && rare_unit_of_word(unit).is_some()
    {
        // "t_min" is the least time, not a time in minutes.
        2 * u8::from(time != "t" || unit != "min" || bracketed(name).is_some())
    } else if !words.iter().all(|word| is_time(word) || unit_of_word(word).is_some()) {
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

/// The unit of time in a name of times, such as `time_ms` or `latency (min)`.
pub(crate) fn clock_in_name(name: &str) -> Option<Clock> {
    let words = words(name);
    if time_rank(name) > 0 {
        return words.iter().rev().find_map(|word| clock(word));
    }
    match &words[..] {
        // In "time (0.1 ms)" the unit is a tenth of a millisecond, so the last word is not the unit.
        [_, .., before, _] if before.parse::<u64>().is_ok() => bracketed(name).and_then(clock),
        [_, .., last] if last == "ms" => Some(Clock::MILLISECONDS),
        [only] if only.len() > 3 => clock(only),
        _ => bracketed(name).and_then(clock),
    }
}

/// The unit of time in any heading, such as `start_ms` or `end (min)`.
pub(crate) fn clock_in_heading(heading: &str) -> Option<Clock> {
    let last_word =
        heading.rsplit(['_', ' ', '.']).next().filter(|word| word.len() < heading.len());
    [bracketed(heading), last_word].into_iter().flatten().find_map(clock)
}

/// Whether a variable or an attribute of this name states the unit of time.
pub(crate) fn is_time_unit(name: &str) -> bool {
    ["timeunit", "timeunits"].contains(&words(name).concat().as_str())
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

/// Unlike [`is_trial`], this leaves out what only describes a trial, such as `trial_type`.
pub(crate) fn numbers_trials(name: &str) -> bool {
    is_about(name, &["trial", "trials", "repeat", "repetition", "sweep", "segment"])
}

/// Whether a name is one of these nouns, with at most words such as "id" or "no" beside it.
pub(super) fn is_about(name: &str, nouns: &[&str]) -> bool {
    let mut words = words(name);
    words.retain(|word| !LABEL.contains(&word.as_str()) && !FILLER.contains(&word.as_str()));
    matches!(&words[..], [noun] if nouns.contains(&noun.as_str()))
}

/// Whether a name means where a spike was recorded.
pub(crate) fn is_site(name: &str) -> bool {
    is_about(name, &SITE) || is_about(name, &PROBE) || is_population(name)
}

/// Whether a name means a simulator's group of neurons, in each of which the ids start again.
pub(crate) fn is_population(name: &str) -> bool {
    is_about(name, &["population", "populations", "pop"])
}

pub(crate) fn is_session(name: &str) -> bool {
    is_about(name, &["session", "sessions", "sess", "recording", "day", "file"])
}

/// Whether a name means a part of a recording whose label may come back later.
pub(crate) fn is_condition(name: &str) -> bool {
    let name = name.replace("type", "").replace("Type", "");
    is_about(&name, &["stimulus", "stimuli", "stim", "condition", "conditions", "cond"])
        || is_about(&name, &["block", "blocks", "run", "runs", "epoch", "epochs", "episode", "rep"])
}

/// Whether a name may mean how many spikes a row stands for.
pub(crate) fn is_count(name: &str) -> bool {
    let joined = words(name).concat();
    let noun = joined.replace("spikes", "").replace("spike", "");
    let nouns = ["", "count", "counts", "n", "is", "has", "value", "values", "fired", "active"];
    !joined.is_empty()
        && (nouns.contains(&noun.as_str()) || ["spiked", "numspikes"].contains(&joined.as_str()))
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
