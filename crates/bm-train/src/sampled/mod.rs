//! Training on sampled averages.

mod control;
mod ensemble;
mod lbfgs;
mod levels;
mod optimizer;
mod population;
mod residual;
mod rows;
mod surrogate;
mod tail;
mod walker;
mod wick;

pub(crate) use ensemble::{Ensemble, Measurement};
pub(crate) use optimizer::Reweighting;
pub(crate) use population::{Mixing, Population, Request};
pub(crate) use residual::{Residual, TARGET_NOISE};
pub use walker::Sampler;

/// Independent groups of chains, whose spread gives standard errors.
pub(crate) const GROUPS: usize = 16;
/// The largest sample, in plain sweeps for each sample of the precision asked for.
pub(crate) const MOST_SWEEPS: f64 = 400.0;
