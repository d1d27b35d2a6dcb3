//! What can be wrong with the input to this crate.

use crate::{Message, Suggestion};

/// A refused input, with the value that was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The number of units is zero or above [`MAX_UNITS`](crate::MAX_UNITS).
    #[error("{0} units were given; use between 1 and {max}", max = crate::MAX_UNITS)]
    UnitCount(usize),
    /// A list has the wrong length for the number of units.
    #[error("{what} has {found} entries where {expected} are needed")]
    Length {
        /// The list.
        what: &'static str,
        /// The length that fits.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A number lies outside its range, or is NaN.
    #[error("{what} is {}; it must be {allowed}", format!("{value:?}").trim_end_matches(".0"))]
    Value {
        /// The quantity.
        what: String,
        /// The value given.
        value: f64,
        /// The values that would do.
        allowed: &'static str,
    },
    /// A coupling matrix differs from its transpose.
    #[error(
        "J is not symmetric: J[{row}][{column}] is {upper} but J[{column}][{row}] is {lower}; \
         give the full symmetric matrix"
    )]
    Asymmetric {
        /// Row of the first entry that differs.
        row: usize,
        /// Its column.
        column: usize,
        /// The entry above the diagonal.
        upper: f64,
        /// Its mirror image.
        lower: f64,
    },
    /// A unit or sample was asked for that does not exist.
    #[error("there is no {what} {index}: there are {count}, numbered from 0")]
    Index {
        /// "unit" or "sample".
        what: &'static str,
        /// The position asked for.
        index: usize,
        /// How many there are.
        count: usize,
    },
    /// An average over no samples was asked for.
    #[error("there are no samples to average over")]
    NoSamples,
    /// No distribution has these firing and co-firing rates.
    #[error("the co-firing of units {0} and {1} is impossible given how often each fires")]
    ImpossiblePair(usize, usize),
    /// The patterns would not fit in memory.
    #[error("{samples} samples of {units} units do not fit in memory; ask for fewer")]
    TooLarge {
        /// Units asked for.
        units: usize,
        /// Samples asked for.
        samples: usize,
    },
    /// A kernel is unknown, or this processor cannot run it.
    #[error("the kernel \"{0}\" cannot run here; unset BM_KERNEL, or set it to one of: {1}")]
    Kernel(String, String),
}

impl Error {
    /// The options that the message names as a remedy.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }

    pub(crate) fn value(what: impl Into<String>, value: f64, allowed: &'static str) -> Self {
        Self::Value { what: what.into(), value, allowed }
    }
}

/// Refuses a list of the wrong length.
#[doc(hidden)]
pub fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Length { what, expected, found }) }
}

pub(crate) fn check_index(what: &'static str, index: usize, count: usize) -> Result<(), Error> {
    if index < count { Ok(()) } else { Err(Error::Index { what, index, count }) }
}
