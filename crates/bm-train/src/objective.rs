//! The loss of a rule and its gradient, from averages of any origin.

use std::sync::Arc;

use ising_core::{Model, Moments};

use crate::penalty::{Averages, Heat, Penalty, Unlearning};
use crate::vector::{add_scaled, dot, plus, shrink, sign};
use crate::{Rule, Settings};

/// A strength for the fields and one for the couplings.
#[derive(Clone, Copy, Default)]
pub(crate) struct Strengths {
    pub(crate) fields: f64,
    pub(crate) couplings: f64,
}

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
#[derive(Clone)]
pub(crate) struct Objective {
    pub(crate) data: Moments,
    penalty: Option<Arc<dyn Penalty>>,
    pub(crate) l1: Strengths,
    /// Includes the weak prior.
    pub(crate) l2: Strengths,
    /// The part of the L2 strength on the couplings that is the weak prior.
    pub(crate) prior: Option<f64>,
    pub(crate) minimum: Minimum,
    /// Whether this is maximum likelihood, with at most the weak prior, so that the minimum reproduces
    /// the data.
    pub(crate) reproduces_data: bool,
    /// How much larger than a plain gradient this rule's is.
    pub(crate) gain: f64,
}

impl Objective {
    pub(crate) fn new(data: &Moments, settings: &Settings) -> Self {
        let wants_prior = settings.weak_prior.unwrap_or(matches!(settings.rule, Rule::None));
        let prior = match settings.prior {
            Some(spread) => {
                data.effective_samples().map(|samples| 1.0 / (spread * spread * samples))
            }
            None => data.samples().filter(|_| wants_prior).map(|samples| 1.0 / samples as f64),
        };
        let both = |gamma| Strengths {
            fields: if settings.couplings_only { 0.0 } else { gamma },
            couplings: gamma,
        };
        let (mut l1, mut l2, mut penalty) = (Strengths::default(), Strengths::default(), None);
        let (mut finite, mut gain) = (false, 1.0);
        match settings.rule {
            Rule::L1(gamma) => (l1, finite) = (both(gamma), gamma > 0.0),
            Rule::L2(gamma) => (l2, finite) = (both(gamma), gamma > 0.0),
            Rule::Unlearning(a) if a != 1.0 => {
                penalty = Some(Arc::new(Unlearning(a)) as Arc<dyn Penalty>);
                // Below 1, the term in P_a pulls a runaway parameter back. Infinity has no loss.
                finite = a < 1.0 || a.is_infinite();
                gain = if a.is_finite() { a.max(1.0) } else { 1.0 };
            }
            Rule::Heat(mu) if mu > 0.0 => penalty = Some(Arc::new(Heat(mu))),
            Rule::Custom(ref custom) => penalty = Some(custom.clone()),
            _ => {}
        }
        let reproduces_data = penalty.is_none() && !finite && settings.prior.is_none();
        l2.couplings += prior.unwrap_or(0.0);
        let minimum = match settings.rule {
            _ if finite || prior.is_some() => Minimum::Finite,
            Rule::Custom(_) => Minimum::Unknown,
            _ => Minimum::LikelihoodAlone,
        };
        Self { data: data.clone(), penalty, l1, l2, prior, minimum, reproduces_data, gain }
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
        let data = self.data.statistics();
        let mut gradient = plus(&averages[0].statistics, -1.0, data);
        let mut loss = averages[0].log_z - dot(model.parameters(), data);
        let (fields, couplings) = gradient.split_at_mut(self.units());
        for (gradient, theta, gamma) in [
            (fields, model.fields(), self.l2.fields),
            (couplings, model.couplings(), self.l2.couplings),
        ] {
            add_scaled(gradient, gamma, theta);
            loss += 0.5 * gamma * dot(theta, theta);
        }
        if let Some(penalty) = &self.penalty {
            loss += penalty.evaluate(model, &self.data, averages, &mut gradient);
        }
        (loss, gradient)
    }

    /// The gradient of the smooth penalty alone, if the model's `⟨φ⟩` were the data's at every β.
    pub(crate) fn penalty_gradient(&self, model: &Model) -> Vec<f64> {
        let mut gradient = vec![0.0; model.parameters().len()];
        if let Some(penalty) = &self.penalty {
            let averages = Averages {
                statistics: self.data.statistics().to_vec(),
                heat_gradient: gradient.clone(),
                ..Averages::default()
            };
            penalty.evaluate(model, &self.data, &vec![averages; self.betas().len()], &mut gradient);
        }
        gradient
    }

    /// The L1 strength on parameter `k`.
    pub(crate) fn l1_at(&self, k: usize) -> f64 {
        if k < self.units() { self.l1.fields } else { self.l1.couplings }
    }

    pub(crate) fn l1_term(&self, parameters: &[f64]) -> f64 {
        parameters.iter().enumerate().map(|(k, theta)| self.l1_at(k) * theta.abs()).sum()
    }

    /// The smallest subgradient of the whole loss, which is zero at a minimum.
    pub(crate) fn subgradient(&self, parameters: &[f64], smooth: &[f64]) -> Vec<f64> {
        let entry = |(k, (&theta, &g))| least_slope(g, theta, self.l1_at(k));
        parameters.iter().zip(smooth).enumerate().map(entry).collect()
    }
}

/// The smallest slope of `γ|θ|` plus a smooth function whose slope is `smooth`.
pub(crate) fn least_slope(smooth: f64, theta: f64, gamma: f64) -> f64 {
    if theta == 0.0 { shrink(smooth, gamma) } else { smooth + gamma * sign(theta) }
}

#[cfg(test)]
mod tests {
    use ising_core::{Patterns, stream};
    use rand::RngExt;

    use super::*;
    use crate::exact::Exact;

    #[test]
    fn every_gradient_matches_finite_differences() {
        let mut rng = stream(1, 0);
        let data = Patterns::random(6, 50, &mut rng).unwrap().moments().unwrap();
        let theta: Vec<f64> = (0..21).map(|_| rng.random_range(-0.6..0.6)).collect();
        let unlearning = [0.0, 0.3, 1.0, 2.5].map(Rule::Unlearning);
        for rule in [Rule::None, Rule::L1(0.2), Rule::L2(0.7), Rule::Heat(0.3)]
            .into_iter()
            .chain(unlearning)
        {
            let objective = Objective::new(&data, &Settings::new(rule.clone()));
            let mut exact = Exact::new(6).unwrap();
            let mut at = |k: usize, shift: f64| {
                let mut theta = theta.clone();
                theta[k] += shift;
                let point = exact
                    .evaluate(
                        &objective,
                        &Model::from_parameters(6, theta.clone()).unwrap(),
                        &mut bm_sampling::unobserved,
                    )
                    .unwrap();
                (point.loss, objective.subgradient(&theta, &point.gradient)[k])
            };
            for k in 0..21 {
                let difference = (at(k, 1e-5).0 - at(k, -1e-5).0) / 2e-5;
                assert!((difference - at(k, 0.0).1).abs() < 1e-7, "{rule:?}, parameter {k}");
            }
        }
    }
}
