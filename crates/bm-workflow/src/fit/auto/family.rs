//! Choosing between the pairwise and the K-pairwise family.

use bm_metrics::Estimate;
use bm_train::Family;

use super::prior::{Prior, PriorSearch};
use crate::Error;
use crate::fit::{Role, Run};

/// Up to so many units a fit takes about a second, so both families are fitted and compared.
const COMPARED_UNITS: usize = 64;
/// With fewer effective samples, `P(K)` tells little beyond its mean and variance, which a pairwise
/// model already has.
const LEAST_SAMPLES: f64 = 100.0;
/// The standard errors by which the larger family must win.
const CLEAR_LEAD: f64 = 2.0;

const TASK: &str = "choosing the family";

/// Each way in which the choice can go. A checkpoint holds a place in this list, so it may only grow.
const FINDINGS: [(Family, &str); 4] = [
    (Family::Pairwise, "the samples are too few to measure P(K)"),
    (Family::KPairwise, "V(K) keeps a large model from growing a second mode"),
    (Family::KPairwise, "it predicts the held-out blocks better"),
    (Family::Pairwise, "V(K) does not clearly improve the held-out gain"),
];

/// The family for a fit with this prior.
pub(super) fn choose(
    search: &PriorSearch<'_>,
    prior: Prior,
    run: &mut Run<'_>,
) -> Result<Family, Error> {
    let held_out = search.held_out()?;
    run.remember(TASK, |run| {
        let mut gains = |family: Family| {
            run.remember(&format!("gains of the {} family", family.name()), |run| {
                let mut trial = search.likelihood_trial(prior, run)?;
                trial.family = family;
                let fit = run.train(
                    Role::Trial { task: TASK, may_temper: true },
                    held_out.training.moments(),
                    &trial,
                )?;
                let model = fit.ok_or(Error::Stopped)?.model;
                run.watch(TASK, |progress| held_out.gains(&model, progress))
            })
        };
        let finding = if held_out.training.effective_samples() < LEAST_SAMPLES {
            0.0
        } else if held_out.training.moments().units() > COMPARED_UNITS {
            1.0
        } else {
            let lead = Estimate::of_paired_difference(
                &gains(Family::KPairwise)?,
                &gains(Family::Pairwise)?,
            );
            if lead.value > CLEAR_LEAD * lead.error { 2.0 } else { 3.0 }
        };
        Ok(vec![finding])
    })?;
    Ok(finding(run).map_or(Family::Pairwise, |finding| finding.0))
}

/// Why the fit has this `family`, in a few words.
pub(super) fn reason(family: Family, run: &Run<'_>) -> &'static str {
    match finding(run) {
        Some((found, reason)) if found == family => reason,
        Some((Family::KPairwise, _)) => {
            "V(K) would hold the data's modes too far apart to be weighed"
        }
        _ => "it was not chosen in this run",
    }
}

fn finding(run: &Run<'_>) -> Option<(Family, &'static str)> {
    FINDINGS.get(*run.state.results.get(TASK)?.first()? as usize).copied()
}
