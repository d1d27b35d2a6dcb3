#![doc = include_str!("../README.md")]

mod autocorrelation;
mod chains;
mod draw;
mod energy;
mod error;
mod exact;
mod flips;
mod kernels;
mod progress;
mod quench;
mod record;
mod tempering;
mod vector;

pub use autocorrelation::correlation_time;
pub use chains::Chains;
pub use draw::{Draw, DrawSettings, DrawWarning, Sampler, draw};
pub use energy::energies;
pub use error::{Error, check_beta, require};
pub use exact::{Detail, Enumerator, ExactSums, MAX_EXACT_UNITS, Workload};
pub use flips::SingleFlips;
#[doc(hidden)]
pub use kernels::ChainLayout as Layout;
pub use kernels::{ChainLayout, LARGE_UNITS, Update, sweep_seconds};
pub use progress::{Progress, report, unobserved};
pub use quench::quench;
pub use tempering::{Reference, Rung, Tempering};

// Re-exported so that a user needs only one dependency.
pub use ising_core;
