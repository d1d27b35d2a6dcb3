//! The opening of a report: whether to believe the model, and why.

use bm_metrics::{Thermodynamics, Warning};
use bm_plot::Verdict;

use crate::commands::thermo;
use crate::judged::Judged;
use crate::{record, text};

/// Above this rms z, a fit that should match its data has failed, and not just fallen short.
const FAR_OFF: f64 = 3.0;

pub(super) fn headline(judged: &Judged) -> (Verdict, &'static str) {
    let found = &judged.evaluation;
    let summary = judged.file.fit.as_ref().map(|fit| &fit.summary);
    let is_plain = summary.and_then(|summary| summary.get("should_reproduce_data")?.as_bool());
    let is_unsettled = found.warnings.iter().any(|w| !matches!(w, Warning::Imprecise { .. }));
    let (is_within, worst) = (found.agreement.z)
        .map_or((false, 0.0), |z| (z.within_noise(), z.rms_means.max(z.rms_pairs)));
    match (is_plain, judged.same_data) {
        _ if record::missed_stop(&judged.file).is_some() => {
            (Verdict::Bad, "Do not rely on this model: its fit did not meet its stop.")
        }
        _ if judged.gain() < -2.0 * judged.gain_error() - 1e-9 && !is_within => {
            (Verdict::Bad, "This model describes these data worse than independent units do.")
        }
        _ if is_unsettled => (
            Verdict::Caution,
            "The model is hard to sample, so the numbers on this page may be off. See the warnings.",
        ),
        _ if is_within => (
            Verdict::Good,
            "The model reproduces the firing rates and pair correlations within sampling noise.",
        ),
        (Some(true), Some(true)) if worst > FAR_OFF => {
            (Verdict::Bad, "This model should reproduce these data, and it is far off.")
        }
        (Some(true), Some(true)) => {
            (Verdict::Caution, "The fit is close to the data, but not within their sampling noise.")
        }
        (_, Some(false)) if worst <= FAR_OFF => (
            Verdict::Caution,
            "The model is close to these data, which are not exactly those it was fitted to, but \
             not within their sampling noise.",
        ),
        (Some(false), Some(true)) => (
            Verdict::Caution,
            "The fit met its stop. Being regularized or stopped early, it departs from the data by \
             more than their sampling noise.",
        ),
        _ => (
            Verdict::Caution,
            "The model departs from these data by more than their sampling noise.",
        ),
    }
}

/// The grounds of the verdict, one paragraph each.
pub(super) fn details(judged: &Judged, curve: &Thermodynamics) -> Vec<String> {
    let (found, recording) = (&judged.evaluation, &judged.recording);
    let firing = [&found.moments, &recording.moments].map(|m| m.mean_firing_probability());
    let mut details = Vec::new();
    details.extend(found.agreement.z.map(|z| {
        format!(
            "Misfit z, in standard errors of the data: {}. Within noise means rms values of at most 1 \
             and none above 4. The mean firing probability is {}.",
            text::z_scores(&z),
            text::firing(firing[0], firing[1], recording.bin_width)
        )
    }));
    let data = match judged.same_data {
        Some(true) => " These are the data that it was fitted to, so new data will score lower.",
        Some(false) => {
            " These are not exactly the data that it was fitted to; on an independent recording of \
             equal length even a good fit has an rms z of 1.4 or more."
        }
        None => "",
    };
    let gain = text::plus_minus(judged.gain(), judged.gain_error(), 4);
    details.push(format!(
        "Its log-likelihood is {gain} nats a sample above that of independent units.{data}"
    ));
    if let (Some(triplets), Some(distance)) = (&found.triplets, found.activity.total_variation) {
        let excess = triplets.rms_difference / triplets.rms_noise;
        let meaning = if excess > 1.5 { "it misses" } else { "it predicts" };
        details.push(format!(
            "Of what it was not fitted to, {meaning} the triplet correlations (misfit {excess:.1} times \
             their noise), and puts {:.1}% of P(K) in the wrong place.",
            100.0 * distance
        ));
    }
    let heat = text::estimate(found.thermal.specific_heat, 2);
    details.push(match &curve.peak {
        Some(peak) => {
            format!("Its specific heat at β = 1 is {heat}; the peak is {}.", thermo::peak(peak))
        }
        None => format!("Its specific heat at β = 1 is {heat}, with no peak in the range shown."),
    });
    details
}
