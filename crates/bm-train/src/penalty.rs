//! Smooth penalties: the trait, and the rules that are written with it.

use std::fmt::Debug;

use ising_core::{Model, Moments};

use crate::vector::{add_scaled, dot};

/// The model's averages at one β, exact or sampled.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Averages {
    /// `log Z(β)`. From samples it is not known, and 0.
    pub log_z: f64,
    /// `⟨φ⟩`: the means, then the pair moments.
    pub statistics: Vec<f64>,
    /// `C_v(1)`; 0 unless the penalty [needs it](Penalty::needs_heat) and β is 1.
    pub specific_heat: f64,
    /// The gradient of `C_v(1)` in the parameters; empty unless the penalty needs it and β is 1.
    pub heat_gradient: Vec<f64>,
    /// `P(K)` for `K` from 0 to N; empty unless the model has a potential.
    pub activity: Vec<f64>,
    /// The gradient of `C_v(1)` in `V(K)`; empty if `heat_gradient` or `activity` is.
    pub potential_heat_gradient: Vec<f64>,
}

impl Averages {
    /// Adds `share` times the averages of another sample.
    pub(crate) fn add(&mut self, share: f64, other: &Self) {
        self.specific_heat += share * other.specific_heat;
        for (sum, list) in [
            (&mut self.statistics, &other.statistics),
            (&mut self.heat_gradient, &other.heat_gradient),
            (&mut self.activity, &other.activity),
            (&mut self.potential_heat_gradient, &other.potential_heat_gradient),
        ] {
            sum.resize(list.len(), 0.0);
            add_scaled(sum, share, list);
        }
    }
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

    /// In a K-pairwise fit, adds its gradient in `V(0)` to `V(N)`. By default it has none.
    fn add_potential_gradient(
        &self,
        _data: &Moments,
        _averages: &[Averages],
        _gradient: &mut [f64],
    ) {
    }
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
        self.add_gradient(data.statistics(), averages, |a| &a.statistics, gradient);
        let a = self.0;
        if a == f64::INFINITY {
            return 0.0;
        }
        let mut value = -mean_log_weight(model, data);
        if let Some(scaled) = averages.get(1) {
            value += (scaled.log_z - model.units() as f64 * std::f64::consts::LN_2) / a;
        } else if let Some(potential) = model.potential() {
            value += dot(potential, &binomial(model.units()));
        }
        (a - 1.0) * value
    }

    fn add_potential_gradient(&self, data: &Moments, averages: &[Averages], gradient: &mut [f64]) {
        self.add_gradient(data.activity().unwrap_or_default(), averages, |a| &a.activity, gradient);
        if self.0 == 0.0 {
            add_scaled(gradient, -1.0, &binomial(data.units()));
        }
    }
}

impl Unlearning {
    /// Adds `(a − 1)(q_a − d)` for one kind of statistics.
    fn add_gradient(
        &self,
        data: &[f64],
        averages: &[Averages],
        statistics: fn(&Averages) -> &[f64],
        gradient: &mut [f64],
    ) {
        let a = self.0;
        if a == f64::INFINITY {
            // Divided by a, the whole gradient q_1 − d + (a − 1)(q_a − d) tends to q_∞ − d.
            add_scaled(gradient, -1.0, statistics(&averages[0]));
            add_scaled(gradient, 1.0, statistics(&averages[1]));
            return;
        }
        add_scaled(gradient, 1.0 - a, data);
        if let Some(scaled) = averages.get(1) {
            add_scaled(gradient, a - 1.0, statistics(scaled));
        }
    }
}

/// `P(K)` at β = 0, where every φ averages to 0 but `V` does not.
fn binomial(units: usize) -> Vec<f64> {
    let mut log_share = -(units as f64) * std::f64::consts::LN_2;
    let next = |k: usize| {
        let share = log_share.exp();
        log_share += ((units - k) as f64 / (k + 1) as f64).ln();
        share
    };
    (0..=units).map(next).collect()
}

/// Minus the model's energy, averaged over the data.
pub(crate) fn mean_log_weight(model: &Model, data: &Moments) -> f64 {
    let potential = model.potential().zip(data.activity()).map_or(0.0, |(v, p)| dot(v, p));
    dot(model.parameters(), data.statistics()) + potential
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

    fn add_potential_gradient(&self, _: &Moments, averages: &[Averages], gradient: &mut [f64]) {
        add_scaled(gradient, self.0, &averages[0].potential_heat_gradient);
    }
}
