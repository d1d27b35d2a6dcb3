//! Smooth penalties: the trait, and the rules that are written with it.

use std::fmt::Debug;

use ising_core::{Model, Moments};

use crate::vector::{add_scaled, dot};

/// The model's averages at one β: exact, sampled, or reweighted from a nearby model.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Averages {
    /// `log Z(β)`. From samples it is known only up to a constant.
    pub log_z: f64,
    /// `⟨φ⟩`: the means, then the pair moments.
    pub statistics: Vec<f64>,
    /// `C_v(1)`; 0 unless the penalty [needs it](Penalty::needs_heat) and β is 1.
    pub specific_heat: f64,
    /// The gradient of `C_v(1)` in the parameters; empty unless the penalty needs it and β is 1.
    pub heat_gradient: Vec<f64>,
}

/// A smooth term added to the loss `KL(data ‖ P_1)`. Written once, it works with every optimizer, on
/// exact and on sampled averages.
///
/// It sees only the units that vary in the data. Its `Debug` text identifies it in a checkpoint, so
/// that should show its strength.
pub trait Penalty: Debug + Send + Sync {
    /// The inverse temperatures, other than 1, at which it needs averages.
    fn betas(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Whether it needs `C_v(1)` and its gradient.
    fn needs_heat(&self) -> bool {
        false
    }

    /// Adds its gradient to `gradient`, and returns its value up to a constant. `averages` holds
    /// those at β = 1, then those at each of [`betas`](Self::betas).
    fn evaluate(
        &self,
        model: &Model,
        data: &Moments,
        averages: &[Averages],
        gradient: &mut [f64],
    ) -> f64;
}

/// `((a − 1)/a)·KL(data ‖ P_a)`, less the constant that would diverge as `a` goes to 0.
#[derive(Debug)]
pub(crate) struct Unlearning(pub(crate) f64);

impl Penalty for Unlearning {
    fn betas(&self) -> Vec<f64> {
        if self.0 == 0.0 { Vec::new() } else { vec![self.0] }
    }

    fn evaluate(
        &self,
        model: &Model,
        data: &Moments,
        averages: &[Averages],
        gradient: &mut [f64],
    ) -> f64 {
        let (a, data) = (self.0, data.statistics());
        if a == f64::INFINITY {
            // Divided by a, the whole gradient q_1 − d + (a − 1)(q_a − d) tends to q_∞ − d.
            add_scaled(gradient, -1.0, &averages[0].statistics);
            add_scaled(gradient, 1.0, &averages[1].statistics);
            return 0.0;
        }
        add_scaled(gradient, 1.0 - a, data);
        let mut value = -dot(model.parameters(), data);
        if let Some(scaled) = averages.get(1) {
            add_scaled(gradient, a - 1.0, &scaled.statistics);
            value += (scaled.log_z - model.units() as f64 * std::f64::consts::LN_2) / a;
        }
        (a - 1.0) * value
    }
}

/// `μ·C_v(1)`.
#[derive(Debug)]
pub(crate) struct Heat(pub(crate) f64);

impl Penalty for Heat {
    fn needs_heat(&self) -> bool {
        true
    }

    fn evaluate(&self, _: &Model, _: &Moments, averages: &[Averages], gradient: &mut [f64]) -> f64 {
        add_scaled(gradient, self.0, &averages[0].heat_gradient);
        self.0 * averages[0].specific_heat
    }
}
