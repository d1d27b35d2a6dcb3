//! What a user can add to a fit of the likelihood: a penalty, and a source of samples.

use std::fmt::Debug;

use ising_core::{Model, Moments, Patterns};

use crate::vector::add_scaled;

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

/// A source of samples of your own, for [`Averaging::Custom`](crate::Averaging::Custom).
///
/// It is called from several threads, and its `Debug` text identifies it in a checkpoint.
pub trait CustomSampler: Debug + Send + Sync {
    /// `count` samples of `model` at β = 1. They may be correlated within a call, but calls with
    /// different seeds must be independent, and the same seed must give the same samples.
    fn sample(
        &self,
        model: &Model,
        count: usize,
        seed: u64,
    ) -> Result<Patterns, Box<dyn std::error::Error + Send + Sync>>;
}
