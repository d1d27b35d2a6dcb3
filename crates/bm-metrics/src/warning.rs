//! Reasons not to trust a sampled measure.

use std::fmt;

use bm_sampling::DrawWarning;
use ising_core::{Message, Suggestion};

/// A reason not to trust a sampled measure. It prints as a sentence with the remedy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// Independent tempering ladders stayed in different places.
    LaddersDisagree {
        /// The β at which they differ most.
        beta: f64,
    },
    /// Few states travelled from β = 0 to the coldest rung.
    FewRoundTrips {
        /// How many did, on an average ladder.
        trips: f64,
    },
    /// The two halves of the tempering run differ by more than their noise.
    Drift {
        /// The β at which they differ most.
        beta: f64,
    },
    /// The allowed effort was spent before the error of log Z came down to its target. The errors
    /// are still to be believed, unless another warning says otherwise.
    Imprecise {
        /// The largest standard error of log Z.
        error: f64,
        /// The target.
        target: f64,
    },
    /// The states that chains were started from may not be in equilibrium.
    Starts(DrawWarning),
    /// The model's sample is worth too few independent ones, so its own noise inflates z.
    FewEffectiveSamples {
        /// The independent samples that it is worth.
        effective: f64,
        /// The samples that were drawn.
        drawn: u64,
    },
    /// Tempering and plain chains found different firing probabilities.
    SamplersDisagree {
        /// The mean firing probability by tempering.
        tempering: f64,
        /// The same from the plain chains.
        chains: f64,
    },
}

impl Warning {
    /// The options that the message names as a remedy.
    pub fn suggestions(&self) -> Vec<Suggestion> {
        Message::of(self).suggestions().cloned().collect()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNSETTLED: &str = "so the estimates may be off by more than their errors; raise \
                                 `effort`, or ask for smaller β";
        match self {
            Self::LaddersDisagree { beta } => {
                write!(f, "independent tempering ladders disagree at β = {beta:.3}, {UNSETTLED}")
            }
            Self::FewRoundTrips { trips } => write!(
                f,
                "only {trips:.2} states a ladder travelled from β = 0 to the coldest rung, {UNSETTLED}"
            ),
            Self::Drift { beta } => {
                write!(f, "the tempering run was still drifting at β = {beta:.3}, {UNSETTLED}")
            }
            Self::Imprecise { error, target } => write!(
                f,
                "the standard error of log Z is {error:.4}, above the target of {target:.4}; raise \
                 `effort` for a smaller one"
            ),
            // The options of `draw` are not the caller's to set.
            Self::Starts(DrawWarning::ChainsDisagree { sweeps, .. }) => write!(
                f,
                "chains from different starts still disagree after {sweeps} sweeps, so the samples \
                 may weigh the model's modes wrongly; a fit with a stronger penalty mixes better"
            ),
            Self::Starts(warning) => warning.fmt(f),
            Self::FewEffectiveSamples { effective, drawn } => write!(
                f,
                "the model mixes slowly: its {drawn} samples are worth {effective:.0} independent \
                 ones or fewer, so their noise inflates z; raise `effort`"
            ),
            Self::SamplersDisagree { tempering, chains } => write!(
                f,
                "the mean probability of being active is {tempering:.4} by tempering but {chains:.4} in plain \
                 chains, so the model probably has a mode that they seldom enter or leave; do not \
                 rely on z, and refit with a stronger penalty"
            ),
        }
    }
}
