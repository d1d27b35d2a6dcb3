//! Choosing between the pairwise and the K-pairwise family.

use bm_metrics::Estimate;
use bm_sampling::Progress;
use bm_train::{Family, Settings, Trainer};

use super::held_out::HeldOut;
use crate::Error;

/// Up to so many units a fit takes about a second, so both families are fitted and compared.
const COMPARED_UNITS: usize = 64;
/// With fewer effective samples, `P(K)` tells little beyond its mean and variance, which a pairwise
/// model already has.
const LEAST_SAMPLES: f64 = 100.0;
/// The standard errors by which the larger family must win.
const CLEAR_LEAD: f64 = 2.0;

/// The family, and the reason for it.
pub(super) fn choose(
    held_out: &HeldOut,
    base: &Settings,
    prior: f64,
    progress: Progress<'_>,
) -> Result<(Family, &'static str), Error> {
    let moments = held_out.training.moments();
    if held_out.training.effective_samples() < LEAST_SAMPLES {
        return Ok((Family::Pairwise, "the samples are too few to measure P(K)"));
    }
    if moments.units() > COMPARED_UNITS {
        return Ok((Family::KPairwise, "V(K) keeps a large model from growing a second mode"));
    }
    let mut gains = |family| {
        let mut settings = Settings::default();
        (settings.family, settings.prior, settings.seed) = (family, Some(prior), base.seed);
        held_out.gains(&Trainer::new(moments, &settings)?.finish_with(progress)?.model, progress)
    };
    let lead =
        Estimate::of_paired_difference(&gains(Family::KPairwise)?, &gains(Family::Pairwise)?);
    Ok(if lead.value > CLEAR_LEAD * lead.error {
        (Family::KPairwise, "it predicts the held-out blocks better")
    } else {
        (Family::Pairwise, "V(K) does not clearly improve the held-out gain")
    })
}
