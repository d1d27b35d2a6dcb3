//! What a step and a whole fit report.

use std::fmt;

use bm_metrics::Agreement;
use ising_core::{Model, Moments};

use crate::Warning;

/// How a fit stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The gradient vanished, to the precision of the averages.
    Converged,
    /// The slope ω crossed 1.
    EarlyStopped,
    /// The steps that were asked for are done.
    StepsDone,
    /// The steps ran out, or no step made progress, before convergence.
    NotConverged,
    /// The slope ω never crossed 1.
    NeverCrossed,
    /// The loss keeps falling as some parameters grow without bound.
    NoFiniteMinimum,
    /// Chains from dispersed starts did not confirm the averages that training saw.
    FailedCheck,
    /// The caller ended the fit before its stop and its check, and took the best model so far.
    Interrupted,
}

impl Outcome {
    /// Whether the fit is what was asked for.
    pub fn met_stop(self) -> bool {
        matches!(self, Self::Converged | Self::EarlyStopped | Self::StepsDone)
    }

    /// A fixed name for files and scripts, such as `early-stopped`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::EarlyStopped => "early-stopped",
            Self::StepsDone => "steps-done",
            Self::NotConverged => "not-converged",
            Self::NeverCrossed => "never-crossed",
            Self::NoFiniteMinimum => "no-finite-minimum",
            Self::FailedCheck => "failed-check",
            Self::Interrupted => "interrupted",
        }
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Converged => "converged",
            Self::EarlyStopped => "stopped early, where the slope ω crossed 1",
            Self::StepsDone => "made the steps asked for",
            Self::NotConverged => "did not converge",
            Self::NeverCrossed => "did not stop early: the slope ω never crossed 1",
            Self::NoFiniteMinimum => {
                "did not converge: this loss has no finite minimum on this data"
            }
            Self::FailedCheck => "failed the check of equilibrium from dispersed starts",
            Self::Interrupted => "was interrupted before it was finished and checked",
        })
    }
}

/// The model after `index` steps, and what was measured on it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// The number of steps made so far; 0 for the start.
    pub index: usize,
    /// The rate λ if this is plain descent. Its "time" is `index · rate`.
    pub rate: Option<f64>,
    /// The model.
    pub model: Model,
    /// Its moments at β = 1, exact or sampled.
    pub moments: Moments,
    /// The gradient of the loss; for L1, the smallest subgradient.
    pub gradient: Vec<f64>,
    /// The loss up to a constant, on exact averages. For plain learning it is minus the
    /// log-likelihood of a sample.
    pub loss: Option<f64>,
    /// The slope ω, in plain descent. From samples it is corrected for their noise.
    pub slope: Option<f64>,
    /// How the fit stopped, if this is its last model.
    pub outcome: Option<Outcome>,
}

/// A fitted model and how far to trust it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The model.
    pub model: Model,
    /// How the fit stopped. Check [`Outcome::met_stop`].
    pub outcome: Outcome,
    /// The steps made.
    pub steps: usize,
    /// The rate λ if this was plain descent.
    pub rate: Option<f64>,
    /// The L2 strength of the weak prior on the couplings, if there was one.
    pub prior: Option<f64>,
    /// The model's moments: exact, or, if [`Moments::samples`] is not `None`, from a fresh sample.
    pub moments: Moments,
    /// z, ω and ρ of those moments against the data's.
    pub agreement: Agreement,
    /// `C_v(1)`.
    pub specific_heat: f64,
    /// The standard error with which it was measured on this model; 0 if it is exact.
    pub specific_heat_error: f64,
    /// The standard deviation of `C_v(1)` between fits with different seeds, which comes from where a
    /// sampled fit happens to stop; 0 for a fit on exact averages.
    pub specific_heat_fit_noise: f64,
    /// The largest entry of the last gradient. On sampled averages it is mostly noise.
    pub largest_gradient: f64,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}
