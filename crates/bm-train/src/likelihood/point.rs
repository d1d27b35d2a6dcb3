//! What optimizers get from averages, exact or sampled, and what they tell the trainer.

use ising_core::Model;

use crate::Outcome;

/// A model and the objective there.
#[derive(Clone)]
pub(crate) struct Point {
    pub(crate) model: Model,
    /// `⟨φ⟩` at β = 1.
    pub(crate) statistics: Vec<f64>,
    /// `P(K)` at β = 1; empty unless the model has a potential.
    pub(crate) activity: Vec<f64>,
    /// The gradient of the smooth part of the loss, in the objective's coordinates.
    pub(crate) gradient: Vec<f64>,
    /// The whole loss up to a constant; NaN on sampled averages.
    pub(crate) loss: f64,
}

/// The point from which an optimizer stepped, or at which it stopped.
pub(crate) struct Visit {
    pub(crate) point: Point,
    pub(crate) slope: Option<f64>,
    pub(crate) outcome: Option<Outcome>,
}

impl Visit {
    pub(crate) fn new(point: Point, outcome: Option<Outcome>) -> Self {
        Self { point, slope: None, outcome }
    }
}
