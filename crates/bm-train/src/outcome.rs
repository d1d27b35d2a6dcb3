//! What a step and a whole fit report.

use std::fmt;

use bm_metrics::Agreement;
use ising_core::{Model, Moments};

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
    /// Its standard error; 0 if it is exact.
    pub specific_heat_error: f64,
    /// The largest entry of the last gradient. On sampled averages it is mostly noise.
    pub largest_gradient: f64,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Something to know before relying on a [`Fit`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// These units never or always fire. Each got a finite field and no couplings.
    ConstantUnits(Vec<usize>),
    /// The loss has no finite minimum.
    NoFiniteMinimum {
        /// The pairs of units that never show one of their four joint states.
        pairs: usize,
    },
    /// Unlearning gave a model with a higher specific heat than the plain fit.
    MoreCritical {
        /// `C_v(1)` of this fit and of the plain one.
        specific_heat: [f64; 2],
        /// The mean firing probability of this fit and of the data.
        firing_probability: [f64; 2],
    },
    /// The model fires far more, or far less, than the data.
    FiringRate {
        /// The mean firing probability of this fit and of the data.
        firing_probability: [f64; 2],
    },
    /// Two starts led to different minima of the loss. The fit is the lower one.
    SeveralMinima {
        /// How far above it the other lies, in nats a sample.
        excess: f64,
    },
    /// The fit missed its stop while a mode with many units active was forming.
    SecondMode,
    /// The slope ω was too noisy to place an early stop well.
    NoisySlope {
        /// Its standard error at the stop.
        error: f64,
    },
    /// The model mixes too slowly for plain chains, so it was measured by tempering.
    NeedsTempering,
    /// Even tempering from dispersed starts found no common equilibrium.
    NoEquilibrium,
    /// The chains of training missed part of the model's equilibrium.
    HiddenMode {
        /// The mean firing probability that training saw, and that tempering finds.
        firing_probability: [f64; 2],
    },
    /// The gradient is zero within the noise of the largest sample allowed, but that noise is above
    /// the data's.
    Imprecise {
        /// The rms noise of the gradient, in units of the data's sampling noise.
        noise: f64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ConstantUnits(units) => write!(
                f,
                "the units at positions {units:?} never or always fire; each has a finite field and no couplings"
            ),
            Self::NoFiniteMinimum { pairs } => {
                match pairs {
                    0 => write!(f, "the data rules out some joint states of its units")?,
                    _ => write!(
                        f,
                        "{pairs} pair(s) of units never fire together, or never show another joint state"
                    )?,
                }
                write!(
                    f,
                    ", so this loss has no finite minimum and the size of some couplings is arbitrary; \
                     add the weak prior, or use L1 or L2 above 0"
                )
            }
            Self::MoreCritical {
                specific_heat: [own, plain],
                firing_probability: [model, data],
            } => write!(
                f,
                "this model is more critical than the plain fit, not less: C_v(1) is {own:.2} against \
                 {plain:.2}, and its mean firing probability is {model:.4} against {data:.4} in the data; \
                 for a lower C_v stop early, or use the heat penalty"
            ),
            Self::FiringRate { firing_probability: [model, data] } => write!(
                f,
                "the model's mean firing probability is {model:.4} against {data:.4} in the data, so its \
                 samples will not look like the data; to keep the rates, use the plain fit, or L1 or L2 \
                 on the couplings only"
            ),
            Self::SeveralMinima { excess } => write!(
                f,
                "this loss has several minima: of the two that were found, this is the lower by \
                 {excess:.1e}, and another start may find a lower one still"
            ),
            Self::SecondMode => write!(
                f,
                "the correlations of these data drive the model toward a second mode with many units \
                 active, which slows the fit and may stall it; if more steps do not help, use fewer units"
            ),
            Self::NoisySlope { error } => write!(
                f,
                "the slope ω is known only to ± {error:.2}, because the pair covariances differ little, so \
                 the stop may have come too early; take more samples per step, or use exact sums"
            ),
            Self::NeedsTempering => write!(
                f,
                "plain Monte Carlo chains mix slowly in this model; sample it by tempering"
            ),
            Self::NoEquilibrium => write!(
                f,
                "chains from dispersed starts did not come to agree, even with tempering, so the model's \
                 averages are unknown; use a stronger L1 or L2 penalty, or fewer units"
            ),
            Self::HiddenMode { firing_probability: [seen, actual] } => write!(
                f,
                "the model has a mode that training did not weigh rightly: its mean firing probability is \
                 {actual:.4} by tempering, where training saw {seen:.4}; use the default optimizer, a \
                 stronger penalty, or fewer units"
            ),
            Self::Imprecise { noise } => write!(
                f,
                "the optimum is located only to {noise:.1} times the data's sampling noise, because this \
                 model's averages are slow to sample"
            ),
        }
    }
}
