//! Why a sum or a sample could not be had.

use ising_core::{Message, Model, Suggestion, check_length};

/// A refused request, or one that the caller stopped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model or a set of patterns is invalid.
    #[error(transparent)]
    Core(#[from] ising_core::Error),
    /// An exact sum was asked for over too many states.
    #[error(
        "exact sums take at most {limit} units and there are {units}; \
         use Monte Carlo (`method=mc`, or `sampler=auto` for samples), or fewer units"
    )]
    TooManyUnits {
        /// Units in the model.
        units: usize,
        /// The most that an exact sum takes.
        limit: usize,
    },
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
    /// Settings do not go together. It holds the reason and the remedy.
    #[error("{0}")]
    Conflict(&'static str),
    /// The progress callback asked to stop.
    #[error("stopped before the end")]
    Stopped,
}

impl Error {
    /// The options that the message names as a remedy.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

/// Refuses a setting unless it is `valid`.
#[doc(hidden)]
pub fn require(
    valid: bool,
    what: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if valid { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}

/// Refuses a β that no sum or chain can take.
#[doc(hidden)]
pub fn check_beta(beta: f64) -> Result<(), Error> {
    require((0.0..=1e100).contains(&beta), "β", beta, "between 0 and 10¹⁰⁰")
}

pub(crate) fn check_positive(what: &'static str, count: usize) -> Result<(), Error> {
    require(count > 0, what, 0.0, "1 or more")
}

pub(crate) fn check_units(expected: usize, model: &Model) -> Result<(), Error> {
    Ok(check_length("the model's list of fields", expected, model.units())?)
}
