//! The built-in rules as a [`Penalty`]: which of an Ising model's numbers their flat lists hold.

use ising_core::{Model, Moments, independent_log_z, pairs};

use crate::loss::{Lists, ThermalRule, Totals};
use crate::vector::dot;
use crate::{Averages, Penalty};

#[derive(Debug)]
pub(super) struct BuiltIn {
    rule: ThermalRule,
    /// The averages of `P_0`. Only unlearning at 0 needs more of them than `log Z`.
    at_zero: Averages,
}

impl BuiltIn {
    /// `base` holds the fields of θ⁰.
    pub(super) fn new(rule: ThermalRule, base: &[f64]) -> Self {
        let mut at_zero = Averages { log_z: independent_log_z(base), ..Averages::default() };
        if let ThermalRule::Unlearning(0.0) = rule {
            let means: Vec<f64> = base.iter().map(|field| field.tanh()).collect();
            let products = pairs(means.len()).map(|(i, j)| means[i] * means[j]);
            at_zero.statistics = means.iter().copied().chain(products).collect();
            at_zero.activity = independent_activity(&means);
        }
        Self { rule, at_zero }
    }
}

impl Penalty for BuiltIn {
    fn betas(&self) -> Vec<f64> {
        Vec::from_iter(self.rule.beta())
    }

    fn needs_heat(&self) -> bool {
        matches!(self.rule, ThermalRule::Heat(_))
    }

    fn evaluate(
        &self,
        model: &Model,
        data: &Moments,
        averages: &[Averages],
        gradient: &mut [f64],
    ) -> f64 {
        let (own, tempered) = (&averages[0], averages.get(1).unwrap_or(&self.at_zero));
        let lists = Lists {
            data: data.statistics(),
            model: &own.statistics,
            tempered: &tempered.statistics,
            heat_gradient: &own.heat_gradient,
        };
        self.rule.add_gradient(lists, gradient);
        self.rule.value(Totals {
            data_log_weight: mean_log_weight(model, data),
            log_z_growth: match self.rule.beta() {
                Some(a) => (tempered.log_z - self.at_zero.log_z) / a,
                None => log_weight(model, &tempered.statistics, &tempered.activity),
            },
            specific_heat: own.specific_heat,
        })
    }

    fn add_potential_gradient(&self, data: &Moments, averages: &[Averages], gradient: &mut [f64]) {
        let lists = Lists {
            data: data.activity().unwrap_or_default(),
            model: &averages[0].activity,
            tempered: &averages.get(1).unwrap_or(&self.at_zero).activity,
            heat_gradient: &averages[0].potential_heat_gradient,
        };
        self.rule.add_gradient(lists, gradient);
    }
}

/// Minus the model's energy, averaged over the data.
pub(super) fn mean_log_weight(model: &Model, data: &Moments) -> f64 {
    log_weight(model, data.statistics(), data.activity().unwrap_or_default())
}

fn log_weight(model: &Model, statistics: &[f64], activity: &[f64]) -> f64 {
    dot(model.parameters(), statistics) + dot(model.potential().unwrap_or_default(), activity)
}

/// `P(K)` of independent units with these means, by adding one unit after another.
fn independent_activity(means: &[f64]) -> Vec<f64> {
    let mut activity = vec![0.0; means.len() + 1];
    activity[0] = 1.0;
    for (added, mean) in means.iter().enumerate() {
        let firing = 0.5 * (1.0 + mean);
        for k in (0..=added).rev() {
            activity[k + 1] += firing * activity[k];
            activity[k] *= 1.0 - firing;
        }
    }
    activity
}
