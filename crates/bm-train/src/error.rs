//! Why a fit could not be made.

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
    Sampling(#[from] bm_sampling::Error),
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
        "no unit ever changes, so there is nothing to fit; check the bin width and the choice of units"
    )]
    ConstantData,
    /// Plain descent became unstable.
    #[error(
        "descent at rate {rate} diverged by step {step}; use a lower rate, such as {suggested:.1e}, or give none"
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
    /// A [`Sampler`](crate::Sampler) from outside failed.
    #[error("the sampler failed: {0}")]
    Sampler(String),
}

pub(crate) fn require(
    ok: bool,
    what: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if ok { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}
