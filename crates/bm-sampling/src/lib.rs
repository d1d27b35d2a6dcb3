//! Averages and samples of pairwise Ising models.

mod error;
mod progress;

pub use error::Error;
pub use progress::{Progress, unobserved};
