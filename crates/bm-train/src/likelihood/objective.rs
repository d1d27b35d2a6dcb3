//! The loss of a rule and its gradient, from averages of any origin.

use std::sync::Arc;

use ising_core::{Model, Moments, independent_fields};

use super::penalty::{BuiltIn, mean_log_weight};
use super::point::Point;
use super::potential::{Knots, POOLED_SAMPLES};
use crate::loss::{Terms, ThermalRule};
use crate::problem::{NEVER, terms};
use crate::vector::plus;
use crate::{Averages, Error, Family, Penalty, Rule, Settings};

/// What is known beforehand about the minimum of a loss.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Minimum {
    /// It is finite whatever the data.
    Finite,
    /// Nothing holds a coupling that the likelihood drives to infinity.
    LikelihoodAlone,
    /// A custom penalty may or may not hold such a coupling.
    Unknown,
}

/// A smooth part, and the L1 term, which optimizers treat apart.
///
/// Its *coordinates* are the fields, the couplings, and in a K-pairwise fit the values of `V` at its knots.
#[derive(Clone)]
pub(crate) struct Objective {
    pub(crate) data: Moments,
    /// `None` in a pairwise fit.
    pub(crate) knots: Option<Knots>,
    penalty: Option<Arc<dyn Penalty>>,
    /// The fields that a centred rule tempers about.
    pub(crate) base: Option<Vec<f64>>,
    pub(crate) terms: Terms,
    pub(crate) minimum: Minimum,
    /// Whether this is maximum likelihood, with at most the weak prior, so that the minimum reproduces
    /// the data.
    pub(crate) reproduces_data: bool,
    /// How much larger than a plain gradient this rule's is.
    pub(crate) stiffness: f64,
}

impl Objective {
    pub(crate) fn new(data: &Moments, settings: &Settings) -> Self {
        let terms = terms(settings, data.units(), data.samples().zip(data.effective_samples()));
        let base = settings.centred.then(|| independent_fields(data.means(), data.samples()));
        let (thermal, origin) = (settings.rule.thermal(), vec![0.0; data.units()]);
        let penalty = match &settings.rule {
            Rule::Custom(custom) => Some(custom.clone()),
            _ => thermal
                .map(|rule| Arc::new(BuiltIn::new(rule, base.as_ref().unwrap_or(&origin))) as _),
        };
        let shrinks = matches!(settings.rule, Rule::L1(gamma) | Rule::L2(gamma) if gamma > 0.0);
        Self {
            data: data.clone(),
            knots: knots(data, settings),
            minimum: match settings.rule {
                _ if terms.keep_finite() || thermal.is_some_and(ThermalRule::keeps_finite) => {
                    Minimum::Finite
                }
                Rule::Custom(_) => Minimum::Unknown,
                _ => Minimum::LikelihoodAlone,
            },
            reproduces_data: penalty.is_none() && !shrinks && settings.prior.is_none(),
            stiffness: thermal.map_or(1.0, ThermalRule::stiffness),
            penalty,
            base,
            terms,
        }
    }

    pub(crate) fn units(&self) -> usize {
        self.data.units()
    }

    /// Every β at which averages are needed, 1 first.
    pub(crate) fn betas(&self) -> Vec<f64> {
        std::iter::once(1.0)
            .chain(self.penalty.iter().flat_map(|penalty| penalty.betas()))
            .collect()
    }

    pub(crate) fn needs_heat(&self) -> bool {
        self.penalty.as_ref().is_some_and(|penalty| penalty.needs_heat())
    }

    /// The smooth part of the loss, up to a constant, and its gradient.
    pub(crate) fn smooth(&self, model: &Model, averages: &[Averages]) -> (f64, Vec<f64>) {
        let mut gradient = plus(&averages[0].statistics, -1.0, self.data.statistics());
        let mut loss = averages[0].log_z - mean_log_weight(model, &self.data);
        self.terms.add_l2_gradient(model.parameters(), &mut gradient);
        loss += self.terms.l2_value(model.parameters());
        if let Some(penalty) = &self.penalty {
            loss += penalty.evaluate(model, &self.data, averages, &mut gradient);
        }
        if let Some((knots, activity)) = self.knots.as_ref().zip(self.data.activity()) {
            loss += self.hold_mean_coupling(model, &mut gradient);
            let mut slopes = plus(&averages[0].activity, -1.0, activity);
            if let Some(penalty) = &self.penalty {
                penalty.add_potential_gradient(&self.data, averages, &mut slopes);
            }
            gradient.extend(knots.gather(&slopes));
        }
        (loss, gradient)
    }

    /// `V` can stand in for the mean coupling, except in its tails, which the likelihood would steepen
    /// without end by trading one for the other. So if nothing else holds the mean coupling, it gets the
    /// weak prior. This adds that term's gradient, and returns its value.
    fn hold_mean_coupling(&self, model: &Model, gradient: &mut [f64]) -> f64 {
        let is_free = !self.terms.keep_finite();
        let Some(samples) = self.data.samples().filter(|_| is_free) else { return 0.0 };
        let sum: f64 = model.couplings().iter().sum();
        let slope = sum / model.couplings().len().max(1) as f64 / samples as f64;
        gradient[self.units()..].iter_mut().for_each(|entry| *entry += slope);
        0.5 * slope * sum
    }

    /// The objective at `model`, from its averages at each of [`betas`](Self::betas).
    pub(crate) fn point(&self, model: &Model, mut averages: Vec<Averages>) -> Point {
        let (smooth, gradient) = self.smooth(model, &averages);
        let Averages { statistics, activity, .. } = averages.swap_remove(0);
        let loss = smooth + self.terms.l1_value(model.parameters());
        Point { model: model.clone(), statistics, activity, gradient, loss }
    }

    /// The number of coordinates.
    pub(crate) fn size(&self) -> usize {
        self.data.statistics().len() + self.knots.as_ref().map_or(0, Knots::count)
    }

    /// The coordinates of a model. Of a potential, only the values at the knots count.
    pub(crate) fn coordinates(&self, model: &Model) -> Vec<f64> {
        let mut coordinates = model.parameters().to_vec();
        if let Some((knots, potential)) = self.knots.as_ref().zip(model.potential()) {
            coordinates.extend(knots.values(potential));
        }
        coordinates.resize(self.size(), 0.0);
        coordinates
    }

    /// The model with these coordinates.
    pub(crate) fn model(&self, mut theta: Vec<f64>) -> Result<Model, Error> {
        let values = theta.split_off(self.data.statistics().len());
        let model = Model::from_parameters(self.units(), theta)?;
        let Some(knots) = &self.knots else { return Ok(model) };
        Ok(model.with_potential(knots.potential(&values))?)
    }

    /// A list of coordinates as the fields, the couplings and the knots.
    pub(crate) fn split<'a>(&self, list: &'a [f64]) -> [&'a [f64]; 3] {
        let (theta, knots) = list.split_at(self.data.statistics().len());
        [&theta[..self.units()], &theta[self.units()..], knots]
    }

    pub(crate) fn split_mut<'a>(&self, list: &'a mut [f64]) -> [&'a mut [f64]; 3] {
        let (theta, knots) = list.split_at_mut(self.data.statistics().len());
        let (fields, couplings) = theta.split_at_mut(self.units());
        [fields, couplings, knots]
    }

    /// The gradient of the smooth penalty alone, if the model's `⟨φ⟩` were the data's at every β.
    pub(crate) fn penalty_gradient(&self, model: &Model) -> Vec<f64> {
        let mut gradient = vec![0.0; model.parameters().len()];
        if let Some(penalty) = &self.penalty {
            let averages = Averages {
                statistics: self.data.statistics().to_vec(),
                heat_gradient: gradient.clone(),
                activity: self.data.activity().unwrap_or_default().to_vec(),
                ..Averages::default()
            };
            penalty.evaluate(model, &self.data, &vec![averages; self.betas().len()], &mut gradient);
        }
        gradient
    }

    /// The smallest subgradient of the whole loss, which is zero at a minimum.
    pub(crate) fn subgradient(&self, point: &Point) -> Vec<f64> {
        self.terms.subgradient(&self.coordinates(&point.model), &point.gradient)
    }
}

fn knots(data: &Moments, settings: &Settings) -> Option<Knots> {
    let activity = data.activity().filter(|_| settings.family == Family::KPairwise)?;
    // A prior of the user's own asks for a regularized model, and that goes for V too.
    let least = settings.prior.and(data.effective_samples()).map_or(0.0, |m| POOLED_SAMPLES / m);
    Some(Knots::new(activity, data.samples().map_or(1.0 / NEVER, |m| m as f64), least))
}

#[cfg(test)]
mod tests {
    use ising_core::{Patterns, stream};
    use rand::RngExt;

    use super::*;
    use crate::likelihood::exact::Exact;

    #[test]
    fn every_gradient_matches_finite_differences() {
        let mut rng = stream(1, 0);
        // No sample has all six units active, so V has a tail.
        let mut raster = Patterns::random(6, 50, &mut rng).unwrap();
        (0..50).for_each(|sample| raster.set(sample, sample % 6, false).unwrap());
        let data = raster.moments().unwrap().with_activity(raster.activity()).unwrap();
        let rules = [Rule::None, Rule::L1(0.2), Rule::L2(0.7), Rule::Heat(0.3)];
        let unlearning = [0.0, 0.3, 1.0, 2.5].map(Rule::Unlearning);
        let uncentred = rules.into_iter().chain(unlearning.clone()).map(|rule| (rule, false));
        for (rule, centred) in uncentred.chain(unlearning.map(|rule| (rule, true))) {
            for family in [Family::Pairwise, Family::KPairwise] {
                let mut settings = Settings { family, centred, ..Settings::new(rule.clone()) };
                if let Rule::L2(_) = rule {
                    settings.prior = Some(0.2);
                    settings.prior_scales = Some((1..=15).map(|k| 0.2 * f64::from(k)).collect());
                }
                let objective = Objective::new(&data, &settings);
                let theta: Vec<f64> =
                    (0..objective.size()).map(|_| rng.random_range(-0.6..0.6)).collect();
                let mut exact = Exact::new(6).unwrap();
                let mut at = |k: usize, shift: f64| {
                    let mut theta = theta.clone();
                    theta[k] += shift;
                    let model = objective.model(theta).unwrap();
                    let point =
                        exact.evaluate(&objective, &model, &mut bm_sampling::unobserved).unwrap();
                    (point.loss, objective.subgradient(&point)[k])
                };
                for k in 0..objective.size() {
                    let difference = (at(k, 1e-5).0 - at(k, -1e-5).0) / 2e-5;
                    assert!(
                        (difference - at(k, 0.0).1).abs() < 1e-7,
                        "{rule:?} {centred} {family:?} {k}"
                    );
                }
            }
        }
    }
}
