//! The stages of a fit. A loss that is not convex is approached from the plain fit, and where that is
//! cheap from a second start too.

use ising_core::Moments;

use super::data::Data;
use super::objective::Objective;
use super::point::Point;
use crate::schedule::Yardstick;
use crate::{Checkpoint, Error, Optimizer, Rule, Settings, Start};

/// The least precision of a sampled fit by default, and that for data with exact moments.
const LEAST_PRECISION: u64 = 20_000;
/// Two converged fits whose losses differ by more than this lie in different minima.
const SAME_LOSS: f64 = 1e-6;

/// The settings of each stage. A stage goes on from the one before, unless it has a start of its own.
pub(crate) fn stages(data: &Data) -> Vec<Settings> {
    let (settings, mut stages) = (&data.problem.settings, Vec::new());
    if !settings.descends() && settings.start == Start::Auto {
        let is_exact = settings.is_exact(data.varying.units());
        match settings.rule {
            Rule::Unlearning(a) if a != 1.0 => {
                stages.push(rough_likelihood_fit(data));
                if is_exact && a > 0.0 && a < 1.0 {
                    // Following the minimum down from a = 1 mostly ends lower than one leap does.
                    let path = (1..10).rev().map(|tenths| f64::from(tenths) / 10.0);
                    let stage = |a| Settings { rule: Rule::Unlearning(a), ..settings.clone() };
                    stages.extend(path.take_while(|&above| above > a).chain([a]).map(stage));
                    stages.push(Settings { start: Start::Hebbian, ..settings.clone() });
                    return stages;
                }
            }
            Rule::Heat(mu) if mu > 0.0 => {
                stages.push(rough_likelihood_fit(data));
                // Sampled steps are short enough to follow the path by themselves.
                if is_exact {
                    let stage = |share| Settings {
                        rule: Rule::Heat(share * mu),
                        weak_prior: Some(true),
                        ..settings.clone()
                    };
                    stages.extend([0.25, 0.5].map(stage));
                }
            }
            _ => {}
        }
    }
    stages.push(settings.clone());
    stages
}

/// The noise that a sampled fit aims at. With a prior of the user's own, which is weighed against the
/// data's real noise, that is the default.
pub(crate) fn yardstick(settings: &Settings, data: &Moments) -> Yardstick {
    match (settings.precision, settings.prior.and(data.effective_samples())) {
        (Some(precision), _) => Yardstick::Precision(precision as f64),
        (None, Some(effective)) => Yardstick::Data(effective),
        (None, None) => {
            Yardstick::Precision(data.samples().unwrap_or(0).max(LEAST_PRECISION) as f64)
        }
    }
}

/// The fit without a rule that another rule starts from or is compared with, which need not be precise.
pub(crate) fn rough_likelihood_fit(data: &Data) -> Settings {
    let settings = &data.problem.settings;
    let precision = match yardstick(settings, &data.varying) {
        Yardstick::Precision(samples) => Some(samples as u64),
        Yardstick::Data(_) => None,
    };
    Settings {
        method: settings.method.clone(),
        optimizer: Optimizer::Auto,
        precision: precision.map(|samples| (samples / 4).max(samples.min(LEAST_PRECISION))),
        prior: settings.prior,
        prior_scales: settings.prior_scales.clone(),
        family: settings.family,
        seed: settings.seed,
        ..Settings::new(Rule::None)
    }
}

/// The minimum that was reached from an earlier start.
pub(crate) struct LocalMinimum(pub(crate) Point);

impl LocalMinimum {
    /// Puts the lower minimum in `last`, and returns how far above it the other lies, if they differ.
    /// This one also replaces a point that is no minimum.
    pub(crate) fn keep_lower(self, last: &mut Point, is_minimum: bool) -> Option<f64> {
        let excess = self.0.loss - last.loss;
        if !is_minimum || excess < SAME_LOSS {
            *last = self.0;
        }
        (is_minimum && excess.abs() >= SAME_LOSS).then_some(excess.abs())
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.put("rival model", &self.0.model);
        checkpoint.put("rival statistics", &self.0.statistics);
        checkpoint.put("rival activity", &self.0.activity);
        checkpoint.put("rival gradient", &self.0.gradient);
        checkpoint.put("rival loss", &self.0.loss);
    }

    pub(crate) fn load(
        checkpoint: &Checkpoint,
        objective: &Objective,
    ) -> Result<Option<Self>, Error> {
        if !checkpoint.has("rival model") {
            return Ok(None);
        }
        let units = objective.units();
        let has_activity = objective.knots.is_some();
        Ok(Some(Self(Point {
            model: checkpoint.model("rival model", units)?,
            statistics: checkpoint
                .numbers("rival statistics", objective.data.statistics().len())?,
            activity: if has_activity {
                checkpoint.numbers("rival activity", units + 1)?
            } else {
                vec![]
            },
            gradient: checkpoint.numbers("rival gradient", objective.size())?,
            loss: checkpoint.get("rival loss")?,
        })))
    }
}
