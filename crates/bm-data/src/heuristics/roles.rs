//! Names that give away the role of a column or a variable beside the recording.
//!
//! These lists only spare the user a warning or an option. A column under any other name is still
//! judged by its content.

use super::vocabulary::{self, is_about, words};

/// Whether any word of a name, less a number or a plural at its end, is in a list.
fn mentions(name: &str, list: &[&str]) -> bool {
    words(name).iter().any(|word| {
        let word = word.trim_end_matches(|c: char| c.is_ascii_digit());
        list.contains(&word) || word.strip_suffix('s').is_some_and(|one| list.contains(&one))
    })
}

/// Who gave an answer.
pub(crate) fn is_person(name: &str) -> bool {
    let people =
        ["subject", "subj", "participant", "respondent", "person", "patient", "student", "pid"];
    is_about(name, &people) || name.eq_ignore_ascii_case("id")
}

/// What was asked. pandas' `melt` calls it "variable".
pub(crate) fn is_item(name: &str) -> bool {
    is_about(name, &["item", "question", "variable", "symptom"]) || vocabulary::unit_rank(name) > 2
}

/// What was answered.
pub(crate) fn is_response(name: &str) -> bool {
    is_about(name, &["resp", "response", "answer", "value", "vote", "correct", "score"])
}

/// How often a pattern occurred.
pub(crate) fn is_frequency(name: &str) -> bool {
    is_about(name, &["freq", "frequency", "count", "counts", "n", "weight"])
}

/// A property of each spike, which says nothing of whose it is or when.
pub(crate) fn is_measurement(name: &str) -> bool {
    mentions(
        name,
        &[
            "amplitude",
            "amp",
            "depth",
            "waveform",
            "template",
            "pc",
            "feature",
            "width",
            "snr",
            "peak",
            "energy",
        ],
    )
}

/// The times of something other than spikes.
pub(crate) fn is_event(name: &str) -> bool {
    mentions(
        name,
        &[
            "stim", "stimulus", "stimuli", "onset", "offset", "event", "evt", "trigger", "ttl",
            "reward", "lick", "cue", "start", "stop", "end", "epoch", "sync",
        ],
    )
}

/// Stretches of time that should be kept or left out.
pub(crate) fn is_validity(name: &str) -> bool {
    mentions(
        name,
        &[
            "valid", "invalid", "observed", "obs", "bad", "artifact", "artefact", "exclude",
            "excluded", "mask",
        ],
    )
}

/// A description of the recording, or one of its settings.
pub(crate) fn is_setting(name: &str) -> bool {
    vocabulary::is_sample_rate(name)
        || mentions(
            name,
            &[
                "meta",
                "metadata",
                "info",
                "param",
                "parameter",
                "setting",
                "config",
                "cfg",
                "hdr",
                "header",
                "ops",
                "date",
                "version",
                "description",
                "comment",
                "note",
                "dt",
                "bin",
                "binsize",
                "duration",
                "rate",
                "seed",
                "n",
                "num",
            ],
        )
}

/// Whether a name speaks of spikes.
pub(crate) fn mentions_spikes(name: &str) -> bool {
    let name = name.to_lowercase();
    name.contains("spike") || name.contains("spk")
}

/// The simulator whose files have these names for ids and times, and count in milliseconds without
/// saying so. SONATA's names are common ones, so they count only beside another `sign_of_sonata`.
pub(crate) fn simulator(ids: &str, times: &str, sign_of_sonata: bool) -> Option<&'static str> {
    match (&*words(ids).concat(), &*words(times).concat()) {
        ("senders" | "sender", "times") => Some("NEST"),
        ("nodeids" | "gids", "timestamps") if sign_of_sonata => Some("SONATA"),
        _ => None,
    }
}

/// What a heading says of a column in a table of intervals.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Bound {
    Start,
    End,
    Duration,
}

pub(crate) fn bound(name: &str) -> Option<Bound> {
    // "tstart" and "endtime" are written as one word.
    let name =
        words(name).iter().map(|word| word.replace("time", "")).collect::<Vec<_>>().join(" ");
    let lists: [(&[&str], Bound); 3] = [
        (&["duration", "dur", "length", "len", "dauer", "durée"], Bound::Duration),
        (&["start", "tstart", "begin", "beginning", "onset", "from"], Bound::Start),
        (&["end", "tend", "stop", "tstop", "offset", "to", "until", "finish"], Bound::End),
    ];
    lists.into_iter().find(|list| mentions(&name, list.0)).map(|list| list.1)
}
