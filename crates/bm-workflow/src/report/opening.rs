//! The two plain sentences that follow the verdict: what was modelled, and what was found.

use bm_plot::Verdict;

use super::links::Links;
use crate::{Assessment, Familiarity, text};

pub(super) fn modelled(assessment: &Assessment<'_>) -> String {
    let recording = assessment.data.recording();
    let what = match (recording.units(), assessment.model.potential()) {
        (1, _) => "how often a single unit is active".into(),
        (units, None) => format!("how often each of {units} units is active, alone and in pairs"),
        (units, Some(_)) => format!(
            "how often each of {units} units is active, alone and in pairs, and how many are active at once"
        ),
    };
    let data = match (&recording.raster, recording.moments.samples()) {
        (_, Some(1)) => "a single observation".into(),
        (Some(raster), _) => format!("{} observations", raster.samples()),
        (None, Some(samples)) => format!("the totals of {samples} observations"),
        (None, None) => "exact probabilities".to_owned(),
    };
    let which = match assessment.familiarity {
        Familiarity::Own => "the data that it was fitted to",
        Familiarity::Overlapping => "data that overlap those it was fitted to",
        Familiarity::New => "data that appear to be new to it",
        Familiarity::Unknown => "data that it may or may not have seen before",
    };
    format!("The model describes {what}, and this page checks it against {which} ({data}).")
}

pub(super) fn found(assessment: &Assessment<'_>, links: &Links<'_>, verdict: Verdict) -> String {
    let Some(errors) = links.errors.as_ref().filter(|_| !links.edges.is_empty()) else {
        return match links.edges.len() {
            0 => "A single unit has no other to depend on.".into(),
            _ => "Whether any two units depend directly on each other was not tested, so any link \
                  on this page may be chance."
                .into(),
        };
    };
    // The test was made with the fit, whatever data this page shows.
    let source = match assessment.familiarity {
        Familiarity::Own => "these data",
        _ => "the data that the model was fitted to",
    };
    let (real, pairs) = (links.real().count(), links.edges.len());
    let finding = match (real, pairs) {
        (0, _) => {
            return format!(
                "In {source}, no two units could be shown to depend directly on each other, though \
                 more data might show some that do."
            );
        }
        (_, 1) => "the two units are".into(),
        (1, _) => format!("the units of one of the {pairs} pairs are"),
        _ => format!("{real} of the {pairs} pairs of units are"),
    };
    let strongest = match links.real().next() {
        _ if verdict == Verdict::Bad => ", but this model is no guide to how strongly".into(),
        Some(edge) if real > 1 && edge.value != 0.0 => {
            let kind = if assessment.data.recording().named { "" } else { "units " };
            let [first, second] = [edge.units.0, edge.units.1].map(|unit| &links.names[unit]);
            format!(
                ", and the model's strongest link among them is between {kind}“{first}” and “{second}”"
            )
        }
        _ => String::new(),
    };
    let percent = text::rounded(100.0 * errors.false_discovery_rate, 6);
    format!(
        "In {source}, {finding} shown to depend directly on each other (about {percent} percent of \
         such findings may be false){strongest}."
    )
}
