//! Averages and samples of pairwise Ising models.

mod error;
mod exact;
mod progress;

pub use error::Error;
pub use exact::{Detail, Enumerator, ExactSums, MAX_EXACT_UNITS};
pub use progress::{Progress, unobserved};
