//! Why a fit could not be made.

use ising_core::{Message, Suggestion};

/// A refused request, or a fit that broke down. A fit that merely misses its stop is not an error:
/// see [`Outcome`](crate::Outcome).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model or the data is invalid.
    #[error(transparent)]
    Core(#[from] ising_core::Error),
    /// Averages could not be had.
    #[error(transparent)]
    Sampling(bm_sampling::Error),
    /// A measure could not be taken.
    #[error(transparent)]
    Metrics(#[from] bm_metrics::Error),
    /// A setting lies outside its range.
    #[error("{what} is {}; it must be {allowed}", format!("{value:?}").trim_end_matches(".0"))]
    Setting {
        /// The setting.
        what: &'static str,
        /// The value given.
        value: f64,
        /// The values that would do.
        allowed: &'static str,
    },
    /// Settings that do not go together.
    #[error("{0}")]
    Conflict(&'static str),
    /// Every unit is always or never active.
    #[error(
        "no unit ever changes, so there is nothing to fit; check the bin width (`bin`) and the choice of `units`"
    )]
    ConstantData,
    /// Mean field cannot invert the data's covariances.
    #[error(
        "the covariances have no inverse with a ridge of {ridge}, as happens when some units are copies \
         or sums of others; give a larger one, such as `ridge={suggested:.1e}`"
    )]
    SingularCovariances {
        /// The ridge that was tried.
        ridge: f64,
        /// One that should do.
        suggested: f64,
    },
    /// Plain descent became unstable.
    #[error(
        "descent at rate {rate} diverged by step {step}; use a lower rate, such as `rate={suggested:.1e}`, or give none"
    )]
    Diverged {
        /// The rate.
        rate: f64,
        /// The step at which it was noticed.
        step: usize,
        /// A rate that should be stable.
        suggested: f64,
    },
    /// A checkpoint does not belong to this fit, or is damaged.
    #[error("the checkpoint cannot be used: {0}")]
    Checkpoint(String),
    /// A [`CustomSampler`](crate::CustomSampler) from outside failed.
    #[error("the sampler failed: {0}")]
    Sampler(String),
    /// A K-pairwise fit was asked of moments that lack `P(K)`.
    #[error(
        "a K-pairwise fit needs the distribution of the number of active units, which these moments lack; give the samples themselves, or choose `family=pairwise`"
    )]
    NoActivity,
    /// The fit would need more memory than the system grants, or than its limit.
    #[error(
        "this fit of {units} units needs about {:.1} GB of memory, which is more than it can have; use fewer `units`, or another `solver`",
        *needed as f64 / 1e9
    )]
    OutOfMemory {
        /// The number of units.
        units: usize,
        /// The bytes that it would need.
        needed: u64,
    },
    /// The progress callback asked to stop.
    #[error("the fit was stopped")]
    Stopped,
}

impl Error {
    /// The options that the message suggests.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

impl From<bm_sampling::Error> for Error {
    fn from(error: bm_sampling::Error) -> Self {
        match error {
            bm_sampling::Error::Stopped => Self::Stopped,
            other => Self::Sampling(other),
        }
    }
}

/// Tells the callback the share of the work done, and fails if it asks to stop.
pub(crate) fn poll(progress: bm_sampling::Progress<'_>, done: f64) -> Result<(), Error> {
    if progress(done).is_break() { Err(Error::Stopped) } else { Ok(()) }
}

pub(crate) fn require(
    ok: bool,
    what: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if ok { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}
