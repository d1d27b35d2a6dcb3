//! Widening a prior that leaves the model's correlations too weak.
//!
//! Where many units are active at once in a few samples, as in a recording that drifts, pseudolikelihood
//! overfits sooner than the likelihood does, and so asks for too narrow a prior. A fit of the likelihood
//! to the training blocks shows that: it predicts too little of the held-out covariances.

use bm_sampling::Workload;
use bm_train::{Family, Fit, Rule, Settings, Warning};

use super::prior::{Prior, PriorSearch};
use crate::Error;
use crate::fit::{Role, Run};

/// Beyond this many units, one more fit would cost minutes.
const MOST_UNITS: usize = 512;
/// A model that predicts this share of the held-out covariances needs no wider prior.
pub(super) const ENOUGH_SHARE: f64 = 0.9;
/// The factor on the standard deviation, which halves the prior's weight, and how often it is applied.
const WIDENING: f64 = std::f64::consts::SQRT_2;
const MOST_WIDENINGS: usize = 4;
/// A wider prior must keep this much of the pseudolikelihood's held-out gain, or it only fits noise.
const KEPT_GAIN: f64 = 0.5;
/// A trial that needs more steps than this is hard to sample, and a wider prior would be harder.
const TRIAL_STEPS: usize = 16;

const TASK: &str = "checking the prior";

/// Whether the rule is L1 or L2, which are asked for in order to shrink the couplings.
pub(super) fn may_shrink(settings: &Settings) -> bool {
    matches!(settings.rule, Rule::L1(_) | Rule::L2(_))
}

/// Whether plain chains from dispersed starts came to agree in the check of a fit.
pub(super) fn mixes(fit: &Fit) -> bool {
    !fit.warnings.iter().any(|w| matches!(w, Warning::NeedsTempering | Warning::SlowMixing))
}

/// The `first` prior, or a wider one that predicts better.
pub(super) fn widen(
    search: &PriorSearch<'_>,
    (settings, first): (&Settings, Prior),
    run: &mut Run<'_>,
) -> Result<Prior, Error> {
    let held_out = search.held_out()?;
    let training = held_out.training.moments();
    if training.units() > MOST_UNITS || may_shrink(settings) {
        return Ok(first);
    }
    let first_gain = search.gain(first, run)?;
    if first_gain.value <= first_gain.error {
        return Ok(first);
    }
    let is_exact =
        Workload::Fit.prefers_exact(training.units(), settings.family == Family::KPairwise);
    let (mut best, mut best_share, mut prior) = (first, f64::NEG_INFINITY, first);
    for _ in 0..=MOST_WIDENINGS {
        if search.gain(prior, run)?.value < KEPT_GAIN * first_gain.value {
            break;
        }
        let share = run.remember(&format!("share at {prior}"), |run| {
            let mut trial = search.likelihood_trial(prior, run)?;
            // Exact sums take many quick steps, and are never hard to sample.
            (trial.family, trial.max_steps) = (settings.family, (!is_exact).then_some(TRIAL_STEPS));
            let role = Role::Trial { task: TASK, may_temper: false };
            let fit = run.train(role, training, &trial)?;
            let fit = fit.filter(|fit| fit.outcome.met_stop() && mixes(fit));
            Ok(vec![fit.map_or(f64::NAN, |fit| held_out.covariance_share(&fit.moments))])
        })?[0];
        if share.is_nan() || share <= best_share {
            break;
        }
        (best, best_share, prior) = (prior, share, prior.times(WIDENING));
        if share >= ENOUGH_SHARE {
            break;
        }
    }
    Ok(best)
}
