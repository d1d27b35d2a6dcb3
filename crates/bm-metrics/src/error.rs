//! Why a measure could not be taken.

pub(crate) use bm_sampling::{report, require};
use ising_core::{Message, Suggestion};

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
    /// A split would hold out fewer than two blocks, or all of them.
    #[error(
        "a share of {share} holds out {held} of {blocks} blocks; choose `held_out` and `blocks` so \
         that two or more are held out and some are left"
    )]
    HeldOutShare {
        /// The share asked for.
        share: f64,
        /// The blocks that it comes to.
        held: usize,
        /// All blocks.
        blocks: usize,
    },
    /// A split would have blocks of fewer than two samples.
    #[error("{samples} samples are too few for {blocks} blocks; use more data, or fewer `blocks`")]
    TooFewSamples {
        /// The samples.
        samples: usize,
        /// The blocks.
        blocks: usize,
    },
    /// A model has a potential `V(K)`, and the moments that go with it have no `P(K)`.
    #[error(
        "a K-pairwise model needs P(K), the distribution of the number of active units, which means \
         and pair moments alone do not give; use the samples themselves"
    )]
    MissingActivity,
}

impl Error {
    /// The options that the message names as a remedy.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

pub(crate) fn check_units(model: usize, other: usize) -> Result<(), Error> {
    if model == other { Ok(()) } else { Err(Error::Units { model, other }) }
}
