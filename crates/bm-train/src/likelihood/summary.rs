//! A [`Fit`] from a model and its last measurement.

use bm_metrics::Estimate;
use ising_core::{Model, Moments};

use super::check::Check;
use super::data::Data;
use super::engine::Engine;
use super::objective::Objective;
use super::runaway::runaway_pairs;
use crate::{Error, Fit, Outcome, Warning, is_more_critical};

/// An error of ω above which an early stop may have come at the wrong step.
const NOISY_SLOPE: f64 = 0.05;
/// The factor between the model's firing rate and the data's that earns a warning.
const RATES_DIFFER: f64 = 1.5;

/// How a fit ended.
pub(crate) struct Ending<'a> {
    pub(crate) data: &'a Data,
    pub(crate) objective: &'a Objective,
    pub(crate) engine: &'a Engine,
    pub(crate) model: &'a Model,
    pub(crate) outcome: Outcome,
    pub(crate) steps: usize,
    pub(crate) largest_gradient: f64,
    /// Whether the fit was to end at a minimum of its loss.
    pub(crate) seeks_minimum: bool,
}

impl Ending<'_> {
    /// `plain_heat` is `C_v(1)` of the fit without a rule, if the two are to be compared.
    pub(crate) fn summarize(
        self,
        check: Check,
        plain_heat: Option<Estimate>,
    ) -> Result<Fit, Error> {
        let (data, outcome) =
            (self.data, if check.failed() { Outcome::FailedCheck } else { self.outcome });
        let mut moments = data.whole_moments(&check.statistics, &check.activity)?;
        if let Some(samples) = check.samples {
            moments = moments.with_samples(samples)?;
        }
        let (heat, specific_heat_fit_noise) = (check.specific_heat, self.fit_noise(&check));
        let mut warnings = check.warnings;
        match self.engine {
            Engine::Sampled(engine) if engine.met_second_mode && !outcome.met_stop() => {
                warnings.push(Warning::SecondMode);
            }
            Engine::Descent(descent)
                if outcome == Outcome::EarlyStopped && descent.slope_error > NOISY_SLOPE =>
            {
                warnings.push(Warning::NoisySlope { error: descent.slope_error });
            }
            _ => {}
        }
        warnings.extend(data.problem.warnings());
        let pairs = runaway_pairs(self.objective, self.model)?;
        if outcome == Outcome::NoFiniteMinimum || self.seeks_minimum && pairs > 0 {
            warnings.push(Warning::NoFiniteMinimum { pairs });
        }
        let firing_probability = [&moments, &data.all].map(Moments::mean_firing_probability);
        if let Some(plain) = plain_heat.filter(|&plain| is_more_critical(heat, plain)) {
            let specific_heat = [heat, plain].map(|heat| heat.value + data.constant_heat());
            warnings.push(Warning::MoreCritical { specific_heat, firing_probability });
        } else if outcome.met_stop() && rates_differ(firing_probability, &data.all) {
            warnings.push(Warning::FiringRate { firing_probability });
        }
        Ok(Fit {
            model: data.whole_model(self.model)?,
            outcome,
            steps: self.steps,
            rate: self.engine.rate(),
            prior: self.objective.terms.prior_strength(),
            agreement: bm_metrics::compare(&moments, &data.all)?,
            moments,
            specific_heat: heat.value + data.constant_heat(),
            specific_heat_error: heat.error,
            specific_heat_fit_noise,
            largest_gradient: self.largest_gradient,
            warnings,
        })
    }

    /// The parameters carry the noise of the samples behind them, so `C_v(1)` varies between fits about
    /// as much as it would between measurements on that many samples.
    fn fit_noise(&self, check: &Check) -> f64 {
        let behind = match self.engine {
            Engine::Exact(_) => return 0.0,
            Engine::Sampled(engine) => engine.samples_behind(),
            Engine::Descent(descent) => descent.samples_behind(self.steps),
        };
        check.specific_heat.error * (check.samples.unwrap_or(0) as f64 / behind).sqrt()
    }
}

/// Whether the rarer state, spike or silence, is much more common under one probability than under the
/// other. A probability below one in the data's samples counts as that.
fn rates_differ(firing_probability: [f64; 2], data: &Moments) -> bool {
    let least = data.samples().map_or(0.0, |samples| 1.0 / samples as f64);
    let [model, data] = firing_probability;
    [[model, data], [1.0 - model, 1.0 - data]]
        .iter()
        .any(|&[a, b]| a.max(b) > RATES_DIFFER * a.min(b).max(least))
}
