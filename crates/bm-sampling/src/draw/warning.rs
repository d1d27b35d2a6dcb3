//! Reasons not to trust drawn samples.

use std::fmt;

use ising_core::{Message, Suggestion};

/// A reason not to trust a [`Draw`](super::Draw).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DrawWarning {
    /// Chains from different starts had not come to agree.
    ChainsDisagree {
        /// The sweeps they were given.
        sweeps: usize,
        /// Whether they were tempering ladders.
        tempered: bool,
    },
    /// The burn-in that was asked for is short for this model.
    ShortBurnIn {
        /// The sweeps that would do.
        needed: usize,
    },
    /// The thinning that was asked for leaves the samples of a chain correlated.
    Correlated {
        /// The sweeps between samples that would do.
        needed: usize,
    },
    /// With a given burn-in and thinning the samples of a chain are correlated, and too few to tell for how long.
    Unmeasured {
        /// The sweeps over which they were watched.
        sweeps: usize,
    },
}

impl DrawWarning {
    /// The options that the message names as a remedy.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

impl fmt::Display for DrawWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::ChainsDisagree { sweeps, tempered } => write!(
                f,
                "chains from different starts still disagree after {sweeps} sweeps, so the samples \
                 may weigh the model's modes wrongly; try {}",
                if *tempered {
                    "a longer `burn_in` or a lower `beta`"
                } else {
                    "`sampler=tempering`"
                }
            ),
            Self::ShortBurnIn { needed } => write!(
                f,
                "the first samples still reflect the chains' start; pass `burn_in={needed}`"
            ),
            Self::Correlated { needed } => write!(
                f,
                "successive samples of a chain are correlated; pass `thin={needed}` for nearly \
                 independent ones"
            ),
            Self::Unmeasured { sweeps } => write!(
                f,
                "successive samples of a chain are correlated, and {sweeps} sweeps are too few to tell for how \
                 long, or whether the chains keep to separate modes; leave out `thin` to have that measured"
            ),
        }
    }
}
