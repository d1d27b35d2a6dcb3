//! What a user should know before relying on a fit.

use std::fmt;

use bm_metrics::Estimate;
use ising_core::{Message, Suggestion};

/// The factor by which `C_v(1)` must exceed the plain fit's before the difference matters.
const MORE_CRITICAL: f64 = 1.02;

/// Whether a model with the specific heat `own` is more critical than the plain fit: by over 2%, and
/// by three standard errors beyond that.
pub fn is_more_critical(own: Estimate, plain: Estimate) -> bool {
    own.value > MORE_CRITICAL * plain.value + 3.0 * own.error.hypot(plain.error)
}

/// Something to know before relying on a [`Fit`](crate::Fit).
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
    /// Unlearning gave a model with a higher specific heat than the plain fit. On sparse data the
    /// [centred](crate::Settings::centred) rule avoids the usual cause.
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
    /// Descent came to rest before the slope ω crossed 1, so more steps cannot help.
    AtRest {
        /// ω at rest.
        slope: f64,
    },
    /// The model mixes too slowly for plain chains, so it was measured by tempering.
    NeedsTempering,
    /// A large model was checked by chains of thousands of sweeps, which some of its states outlast.
    SlowMixing,
    /// Chains from dispersed starts found no common equilibrium, nor did tempering if it was tried.
    NoEquilibrium,
    /// The chains of training missed part of the model's equilibrium.
    HiddenMode {
        /// The mean firing probability that training saw, and that tempering finds.
        firing_probability: [f64; 2],
    },
    /// The fit is unlikely to finish soon. Only [`Trainer::forecast`](crate::Trainer::forecast) gives this.
    Slow {
        /// A rough lower bound on the seconds that it needs; `None` if it has stopped making progress.
        seconds: Option<f64>,
    },
    /// The gradient is zero within the noise of the largest sample allowed, but that noise is above
    /// the data's.
    Imprecise {
        /// The rms noise of the gradient, in units of the data's sampling noise.
        noise: f64,
    },
}

impl Warning {
    /// The options that the message suggests.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ConstantUnits(units) => write!(
                f,
                "the units at positions {units:?} are never or always active; each has a finite field and no couplings"
            ),
            Self::NoFiniteMinimum { pairs } => {
                match pairs {
                    0 => write!(f, "the data rules out some joint states of its units")?,
                    _ => write!(
                        f,
                        "{pairs} pair(s) of units are never active together, or never show another joint state"
                    )?,
                }
                write!(
                    f,
                    ", so this loss has no finite minimum and the size of some couplings is arbitrary; \
                     add the weak prior (`weak_prior`), or use `l1` or `l2` above 0"
                )
            }
            Self::MoreCritical {
                specific_heat: [own, plain],
                firing_probability: [model, data],
            } => write!(
                f,
                "this model is more critical than the plain fit, not less: C_v(1) is {own:.2} against \
                 {plain:.2}, and its mean probability of being active is {model:.4} against {data:.4} in the data; \
                 for a lower C_v stop early (`early_stop`), or use the heat penalty (`heat`)"
            ),
            Self::FiringRate { firing_probability: [model, data] } => write!(
                f,
                "the model's mean probability of being active is {model:.4} against {data:.4} in the data, so its \
                 samples will not look like the data; to keep the rates, use the plain fit, or L1 or L2 \
                 on the couplings only (`couplings_only`)"
            ),
            Self::SeveralMinima { excess } => write!(
                f,
                "this loss has several minima: of the two that were found, this is the lower by \
                 {excess:.1e}, and another start may find a lower one still"
            ),
            Self::SecondMode => write!(
                f,
                "the correlations of these data drive the model toward a second mode with many units \
                 active, which slows the fit and may stall it; if more steps do not help, use `family=k-pairwise`, or fewer `units`"
            ),
            Self::NoisySlope { error } => write!(
                f,
                "the slope ω is known only to ± {error:.2}, because the pair covariances differ little, so \
                 the stop may have come too early; raise `samples_per_step`, or use `method=exact`"
            ),
            Self::AtRest { slope } => write!(
                f,
                "descent came to rest at ω = {slope:.3}, so more steps cannot make it cross 1; try another \
                 strength, or another start (`init`)"
            ),
            Self::NeedsTempering => write!(
                f,
                "plain Monte Carlo chains mix slowly in this model; sample it by tempering (`sampler=tempering`)"
            ),
            Self::SlowMixing => write!(
                f,
                "the model was checked by chains of thousands of sweeps from dispersed starts, but some of \
                 its units keep their state for hundreds of sweeps, so much longer runs may weigh its rare \
                 states differently; a narrower `prior` mixes faster"
            ),
            Self::NoEquilibrium => write!(
                f,
                "chains from dispersed starts did not come to agree, so the model's \
                 averages are unknown; use a narrower `prior`, a stronger `l1` or `l2`, or fewer `units`"
            ),
            Self::HiddenMode { firing_probability: [seen, actual] } => write!(
                f,
                "the model has a mode that training did not weigh rightly: its mean probability of being active is \
                 {actual:.4} by tempering, where training saw {seen:.4}; use `optimizer=auto`, a \
                 narrower `prior`, or fewer `units`"
            ),
            Self::Slow { seconds } => {
                match seconds {
                    Some(seconds) => {
                        write!(f, "this fit is likely to take over {:.0} minutes", seconds / 60.0)?
                    }
                    None => write!(
                        f,
                        "this fit is making little progress, and is unlikely to converge"
                    )?,
                }
                write!(
                    f,
                    "; use `auto`, which aims at the data's real noise, or a narrower `prior`, a lower \
                     `precision`, fewer `units` or `solver=pseudolikelihood`; `time_limit` ends it with the \
                     best model so far"
                )
            }
            Self::Imprecise { noise } => write!(
                f,
                "the optimum is located only to {noise:.1} times the data's sampling noise, because this \
                 model's averages are slow to sample"
            ),
        }
    }
}
