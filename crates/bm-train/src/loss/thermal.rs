//! The rules that depend on the model's own averages: unlearning and the heat penalty.
//!
//! Unlearning compares the data with a tempered model `P_a`, whose parameters are `θ⁰ + a(θ − θ⁰)`. In
//! the paper's rule θ⁰ is 0. In the centred rule it is the independent model with the data's means.

use crate::vector::add_scaled;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ThermalRule {
    /// `((a − 1)/a)·KL(data ‖ P_a)`, less the constant that would diverge as `a` goes to 0.
    Unlearning(f64),
    /// `μ·C_v(1)`.
    Heat(f64),
}

/// What a rule's gradient is made of. Each list has one entry for each of the same parameters.
pub(crate) struct Lists<'a> {
    /// `⟨φ⟩` in the data, in the model, and in `P_a`.
    pub(crate) data: &'a [f64],
    pub(crate) model: &'a [f64],
    pub(crate) tempered: &'a [f64],
    /// The gradient of `C_v(1)`.
    pub(crate) heat_gradient: &'a [f64],
}

/// What a rule's value is made of.
pub(crate) struct Totals {
    /// The mean of `θ·φ` in the data.
    pub(crate) data_log_weight: f64,
    /// `(log Z_a − log Z_0)/a`. Its limit at 0 is the mean of `θ·φ` under `P_0`.
    pub(crate) log_z_growth: f64,
    pub(crate) specific_heat: f64,
}

impl ThermalRule {
    /// The β other than 1 at which the model must be sampled. `P_0` has independent units, and needs none.
    pub(crate) fn beta(self) -> Option<f64> {
        match self {
            Self::Unlearning(a) if a > 0.0 => Some(a),
            _ => None,
        }
    }

    /// Whether it pulls back a parameter that the likelihood drives to infinity. Unlearning does so below
    /// 1, and at infinity it has no loss to run down.
    pub(crate) fn keeps_finite(self) -> bool {
        matches!(self, Self::Unlearning(a) if a < 1.0 || a.is_infinite())
    }

    /// How much larger the gradient and the curvature are than in a plain fit.
    pub(crate) fn stiffness(self) -> f64 {
        self.beta().filter(|a| a.is_finite()).map_or(1.0, |a| a.max(1.0))
    }

    /// Adds the rule's gradient to that of the likelihood, which is `q_1 − d`.
    pub(crate) fn add_gradient(self, lists: Lists<'_>, gradient: &mut [f64]) {
        match self {
            // Divided by a, the whole gradient q_1 − d + (a − 1)(q_a − d) tends to q_∞ − d.
            Self::Unlearning(f64::INFINITY) => {
                add_scaled(gradient, -1.0, lists.model);
                add_scaled(gradient, 1.0, lists.tempered);
            }
            Self::Unlearning(a) => {
                add_scaled(gradient, 1.0 - a, lists.data);
                add_scaled(gradient, a - 1.0, lists.tempered);
            }
            Self::Heat(mu) => add_scaled(gradient, mu, lists.heat_gradient),
        }
    }

    pub(crate) fn value(self, totals: Totals) -> f64 {
        match self {
            Self::Unlearning(f64::INFINITY) => 0.0,
            Self::Unlearning(a) => (a - 1.0) * (totals.log_z_growth - totals.data_log_weight),
            Self::Heat(mu) => mu * totals.specific_heat,
        }
    }
}
