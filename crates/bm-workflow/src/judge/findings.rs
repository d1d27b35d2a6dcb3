//! What the record of a fit and its measures on some data show. Every verdict follows from these.

use bm_metrics::{CovarianceMisfit, Estimate, Evaluation, Triplets};
use serde::Serialize;

use crate::record::{CLEAR_GAIN, Capacity, Familiarity, Summary};

/// Data whose correlation coefficients have a larger error than this cannot test a model's.
const COARSEST_RESOLUTION: f64 = 0.1;
/// The factor on the gain by chance, whose formula is too low for few samples a parameter.
const OVER_CHANCE: f64 = 2.0;
/// Above this multiple of their noise, the triplet correlations count as missed. The data's own must
/// stand as far out from the noise before they can count as predicted.
const TRIPLET_MISFIT: f64 = 1.5;
/// Predicted triplets also follow the data's with at least this Pearson coefficient.
const TRIPLET_PEARSON: f64 = 0.5;

/// The answer to a question about a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Answer {
    /// The data show that it is so.
    Yes,
    /// The data show that it is not.
    No,
    /// The data cannot tell.
    TooNoisy,
}

/// The answers that a verdict rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// Whether the model has the data's rates and covariances.
    pub matches: Answer,
    /// Whether its couplings hold beyond its training data, and are not fitted to their noise.
    pub generalizes: Answer,
    /// Whether it predicts the triplet correlations; `None` if they were not compared.
    pub predicts_triplets: Option<Answer>,
}

impl Findings {
    /// `capacity` is `None` for a model that was not fitted at all. `matched` is the misfit of the covariances, if they and the moments are all within noise.
    pub(super) fn new(
        (summary, capacity, familiarity): (&Summary, Option<Capacity>, Familiarity),
        (evaluation, matched): (&Evaluation, Option<CovarianceMisfit>),
    ) -> Self {
        let is_clear = |gain: f64, error: f64| gain > CLEAR_GAIN * error;
        let (gain, held_out) =
            (evaluation.gain(), summary.held_out_gain.zip(summary.held_out_gain_error));
        // A gain on other data is better evidence than any count of parameters. No test rules out that
        // they were trained on, so it must be more than the fit would then gain from their noise.
        let is_apart = matches!(familiarity, Familiarity::New | Familiarity::Unknown);
        let is_earned = |capacity: Capacity| {
            let by_chance = capacity.gain_by_chance(evaluation.moments.units());
            is_clear(gain.value, gain.error) && gain.value - gain.error > OVER_CHANCE * by_chance
        };
        let generalizes = match capacity {
            None => Answer::Yes,
            Some(capacity) if is_apart && is_earned(capacity) => Answer::Yes,
            _ if summary.held_out_doubt().is_none() => Answer::Yes,
            Some(capacity) if capacity.is_ample() => Answer::Yes,
            _ if held_out.is_some_and(|(gain, error)| is_clear(-gain, error)) => Answer::No,
            Some(capacity) if capacity.is_underdetermined() => Answer::No,
            _ => Answer::TooNoisy,
        };
        let matches = match matched {
            None => Answer::No,
            Some(misfit) if misfit.resolution > COARSEST_RESOLUTION => Answer::TooNoisy,
            Some(_) => Answer::Yes,
        };
        Self { matches, generalizes, predicts_triplets: evaluation.triplets.as_ref().map(predicts) }
    }
}

fn predicts(triplets: &Triplets) -> Answer {
    let squares: Vec<f64> = triplets.data.iter().map(|triplet| triplet.value.powi(2)).collect();
    let (size, bound) =
        (Estimate::of_mean(&squares).value.sqrt(), TRIPLET_MISFIT * triplets.rms_noise);
    // The rms of a few triplets can be far above their noise by chance.
    let by_chance = (1.0 + 2.0 / (squares.len() as f64).sqrt()) * triplets.rms_noise;
    if triplets.rms_difference > bound.max(by_chance) {
        Answer::No
    } else if triplets.rms_difference <= bound
        && size > bound
        && triplets.pearson >= Some(TRIPLET_PEARSON)
    {
        Answer::Yes
    } else {
        Answer::TooNoisy
    }
}
