//! Measures of pairwise Ising models and of their fit to data.

mod agreement;
mod error;
mod parameters;

pub use agreement::{Agreement, ZScores, compare, pearson, slope};
pub use error::Error;
pub use parameters::{coupling_std, least_stability, log_likelihood, symmetric_kl};
