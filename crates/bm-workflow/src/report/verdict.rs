//! The opening of a report: whether to believe the model, and why.

use bm_metrics::{Thermodynamics, Warning};
use bm_plot::Verdict;

use crate::{Assessment, missed_stop, text};

/// Above this rms z, a fit that should match its data has failed, and not just fallen short.
const FAR_OFF: f64 = 3.0;

/// Above this multiple of their noise, the triplet correlations count as missed.
const TRIPLET_MISFIT: f64 = 1.5;

pub(super) fn headline(assessment: &Assessment<'_>) -> (Verdict, &'static str) {
    let (found, capacity) = (&assessment.evaluation, assessment.capacity);
    let summary = assessment.file.fit.as_ref().map(|fit| &fit.summary);
    let should_match = summary.and_then(|summary| summary.get("should_reproduce_data")?.as_bool());
    let is_unsettled = found.warnings.iter().any(|w| !matches!(w, Warning::Imprecise { .. }));
    let z = assessment.joint_z.or(found.agreement.z);
    let worst = z.map_or(0.0, |z| z.rms_means.max(z.rms_pairs));
    // The independent model is fitted to these very data, so it beats even the true one by a little.
    let head_start = assessment.model.units() as f64 / assessment.data.effective_samples();
    let is_worse = found.gain().value < -2.0 * found.gain().error - head_start;
    // A clear gain on data that the fit has not seen is better evidence than any count of parameters.
    let predicts =
        assessment.same_data == Some(false) && found.gain().value > 2.0 * found.gain().error;
    let is_overfitted = !predicts && capacity.is_some_and(|capacity| capacity.is_overfitted());
    match (should_match, assessment.same_data) {
        _ if missed_stop(assessment.file).is_some() => {
            (Verdict::Bad, "Do not rely on this model: its fit did not meet its stop.")
        }
        _ if is_worse && (is_overfitted || !assessment.within_noise) => {
            (Verdict::Bad, "This model describes these data worse than independent units do.")
        }
        (_, Some(true)) if capacity.is_some_and(|capacity| capacity.is_underdetermined()) => (
            Verdict::Bad,
            "Do not rely on this model: it has more free parameters than its data have independent \
             samples, so it matches their noise too.",
        ),
        _ if is_unsettled => (
            Verdict::Caution,
            "The model is hard to sample, so the numbers on this page may be off. See the warnings.",
        ),
        _ if assessment.within_noise && is_overfitted => (
            Verdict::Caution,
            "The model matches these data within sampling noise, but it was fitted to few samples for \
             its parameters, so many of its couplings may be chance.",
        ),
        _ if assessment.within_noise => (
            Verdict::Good,
            "The model reproduces the rates and pair correlations within sampling noise.",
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
             not within the sampling noise of the two.",
        ),
        (Some(false), Some(true)) => (
            Verdict::Caution,
            "The fit met its stop. It was not meant to match the data, and it departs from them by \
             more than their sampling noise.",
        ),
        _ => (
            Verdict::Caution,
            "The model departs from these data by more than their sampling noise.",
        ),
    }
}

/// The grounds of the verdict, one paragraph each.
pub(super) fn details(assessment: &Assessment<'_>, curve: &Thermodynamics) -> Vec<String> {
    let found = &assessment.evaluation;
    let mut details: Vec<String> = misfit(assessment).into_iter().collect();
    details.push(format!(
        "Its log-likelihood is above that of independent units by {} nats a sample{}.",
        text::estimate(found.gain(), 4),
        assessment.gain_caveat()
    ));
    if let (Some(triplets), Some(distance)) = (&found.triplets, found.activity.total_variation) {
        let excess = triplets.rms_difference / triplets.rms_noise;
        let meaning = if excess > TRIPLET_MISFIT { "misses" } else { "predicts" };
        details.push(format!(
            "It {meaning} the triplet correlations, which it was not fitted to (misfit {excess:.1} times \
             their noise), and puts {:.1}% of P(K) in the wrong place.",
            100.0 * distance
        ));
    }
    let heat = text::estimate(found.thermal.specific_heat, 2);
    details.push(match &curve.peak {
        Some(peak) => {
            format!(
                "Its specific heat at β = 1 is {heat}; the peak is {}.",
                text::peak("C_v", peak)
            )
        }
        None => format!("Its specific heat at β = 1 is {heat}, with no peak in the range shown."),
    });
    details
}

fn misfit(assessment: &Assessment<'_>) -> Option<String> {
    let (found, recording) = (&assessment.evaluation, assessment.data.recording());
    let z = assessment.joint_z.or(found.agreement.z)?;
    let source = match assessment.joint_z {
        Some(_) => "these data and the training data together",
        None => "the data",
    };
    let bound = match assessment.same_data {
        Some(true) => {
            "For a fit to these data, within noise means rms values of at most 1 and none above 4."
        }
        _ => "A right model that has not seen these data has rms values near 1.",
    };
    let firing = [&found.moments, &recording.moments].map(|m| m.mean_firing_probability());
    Some(format!(
        "Misfit z, in standard errors of {source}: {}. {bound} The data are worth {:.0} independent \
         samples. The mean {} is {}.",
        text::z_scores(&z),
        assessment.data.effective_samples(),
        assessment.data.words().probability,
        text::firing(firing[0], firing[1], recording.bin_width)
    ))
}
