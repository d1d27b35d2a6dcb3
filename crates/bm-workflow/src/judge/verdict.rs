//! Whether to believe a model.

use bm_metrics::Warning;
use bm_plot::Verdict;

use crate::record::Summary;
use crate::{Answer, Assessment, Findings, missed_stop};

/// Above this rms z, a fit that should match its data has failed, and not just fallen short.
const FAR_OFF: f64 = 3.0;

/// The verdict, and the same in a sentence.
pub(crate) fn verdict(assessment: &Assessment<'_>) -> (Verdict, &'static str) {
    let (found, capacity) = (&assessment.evaluation, assessment.capacity);
    let should_match = Summary::of(assessment.file).should_reproduce_data;
    let is_unsettled = found.warnings.iter().any(|w| !matches!(w, Warning::Imprecise { .. }));
    let z = assessment.joint_z.or(found.agreement.z);
    let worst = z.map_or(0.0, |z| z.rms_means.max(z.rms_pairs));
    // The independent model is fitted to these very data, so it beats even the true one by a little.
    let head_start = assessment.model.units() as f64 / assessment.data.effective_samples();
    let is_worse = found.gain().value < -2.0 * found.gain().error - head_start;
    let Findings { matches, generalizes, .. } = assessment.findings;
    match (should_match, assessment.same_data) {
        _ if missed_stop(assessment.file).is_some() => {
            (Verdict::Bad, "Do not rely on this model: its fit did not meet its stop.")
        }
        _ if is_worse && (generalizes != Answer::Yes || matches == Answer::No) => {
            (Verdict::Bad, "This model describes these data worse than independent units do.")
        }
        _ if generalizes == Answer::No => (
            Verdict::Bad,
            match capacity.is_some_and(|capacity| capacity.is_underdetermined()) {
                true => {
                    "Do not rely on this model: it has more free parameters than its data have \
                     independent samples, so it matches their noise too."
                }
                false => {
                    "Do not rely on this model: on held-out blocks it does worse than independent units."
                }
            },
        ),
        _ if is_unsettled => (
            Verdict::Caution,
            "The model is hard to sample, so the numbers on this page may be off, as the warnings explain.",
        ),
        _ if matches != Answer::No && generalizes != Answer::Yes => (
            Verdict::Caution,
            "The model matches these data within sampling noise, but the samples are few for its \
             parameters, so many of its couplings may be chance.",
        ),
        _ if matches == Answer::TooNoisy => (
            Verdict::Caution,
            "The model matches these data within sampling noise, but that noise is so large that a \
             model with quite other correlations would too.",
        ),
        _ if matches == Answer::Yes => (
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
            "The fit met its stop, but it was not meant to match the data, and it departs from them \
             by more than their sampling noise.",
        ),
        _ => (
            Verdict::Caution,
            "The model departs from these data by more than their sampling noise.",
        ),
    }
}
