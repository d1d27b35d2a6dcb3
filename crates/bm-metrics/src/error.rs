//! Why a measure could not be taken.

/// A refused request, or one that the caller stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model or a set of patterns is invalid.
    #[error(transparent)]
    Core(#[from] ising_core::Error),
    /// A setting is out of range, an exact sum is too large, or the progress callback asked to stop.
    #[error(transparent)]
    Sampling(#[from] bm_sampling::Error),
    /// Two things to be compared have different numbers of units.
    #[error(
        "the model has {model} units and what it is compared with has {other}; choose the same units for both"
    )]
    Units {
        /// Units in the model.
        model: usize,
        /// Units in the data, or in the other model.
        other: usize,
    },
}

pub(crate) fn check_units(model: usize, other: usize) -> Result<(), Error> {
    if model == other { Ok(()) } else { Err(Error::Units { model, other }) }
}

/// Refuses a setting unless it is `valid`.
pub(crate) fn require(
    valid: bool,
    what: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if valid { Ok(()) } else { Err(bm_sampling::Error::Setting { what, value, allowed }.into()) }
}

pub(crate) fn report(progress: bm_sampling::Progress<'_>, done: f64) -> Result<(), Error> {
    progress(done).continue_value().ok_or(bm_sampling::Error::Stopped.into())
}
