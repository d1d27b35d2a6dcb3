//! The unlearning penalty, as the paper has it and centred.
//!
//! Both compare the data with a tempered model `P_a`, whose parameters are `θ⁰ + a(θ − θ⁰)`. In the
//! paper's rule θ⁰ is 0. In the centred rule it is the independent model with the data's means.

use ising_core::{Model, Moments, independent_log_z, pairs};

use crate::penalty::{Averages, Penalty, mean_log_weight};
use crate::vector::{add_scaled, dot};

/// `((a − 1)/a)·KL(data ‖ P_a)`, less the constant that would diverge as `a` goes to 0.
#[derive(Debug)]
pub(crate) struct Unlearning {
    a: f64,
    /// The averages of `P_0`. Only `a` = 0 needs more of them than `log Z`.
    at_zero: Averages,
}

impl Unlearning {
    /// `base` holds the fields of θ⁰.
    pub(crate) fn new(a: f64, base: &[f64]) -> Self {
        let mut at_zero = Averages { log_z: independent_log_z(base), ..Averages::default() };
        if a == 0.0 {
            let means: Vec<f64> = base.iter().map(|field| field.tanh()).collect();
            let products = pairs(means.len()).map(|(i, j)| means[i] * means[j]);
            at_zero.statistics = means.iter().copied().chain(products).collect();
            at_zero.activity = independent_activity(&means);
        }
        Self { a, at_zero }
    }

    /// Adds `(a − 1)(q_a − d)` for one kind of statistics.
    fn add_gradient(
        &self,
        data: &[f64],
        averages: &[Averages],
        statistics: fn(&Averages) -> &[f64],
        gradient: &mut [f64],
    ) {
        let (a, tempered) = (self.a, statistics(averages.get(1).unwrap_or(&self.at_zero)));
        if a == f64::INFINITY {
            // Divided by a, the whole gradient q_1 − d + (a − 1)(q_a − d) tends to q_∞ − d.
            add_scaled(gradient, -1.0, statistics(&averages[0]));
            add_scaled(gradient, 1.0, tempered);
        } else {
            add_scaled(gradient, 1.0 - a, data);
            add_scaled(gradient, a - 1.0, tempered);
        }
    }
}

impl Penalty for Unlearning {
    fn betas(&self) -> Vec<f64> {
        if self.a == 0.0 { Vec::new() } else { vec![self.a] }
    }

    fn evaluate(
        &self,
        model: &Model,
        data: &Moments,
        averages: &[Averages],
        gradient: &mut [f64],
    ) -> f64 {
        self.add_gradient(data.statistics(), averages, |a| &a.statistics, gradient);
        let Self { a, at_zero } = self;
        if *a == f64::INFINITY {
            return 0.0;
        }
        // This is (log Z_a − log Z_0)/a, whose limit at 0 is the mean log weight under P_0.
        let growth = match averages.get(1) {
            Some(tempered) => (tempered.log_z - at_zero.log_z) / a,
            None => {
                dot(model.parameters(), &at_zero.statistics)
                    + model.potential().map_or(0.0, |potential| dot(potential, &at_zero.activity))
            }
        };
        (a - 1.0) * (growth - mean_log_weight(model, data))
    }

    fn add_potential_gradient(&self, data: &Moments, averages: &[Averages], gradient: &mut [f64]) {
        self.add_gradient(data.activity().unwrap_or_default(), averages, |a| &a.activity, gradient);
    }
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
