#![doc = include_str!("../README.md")]

mod centring;
mod checkpoint;
mod data;
mod descent;
mod error;
mod exact;
mod hebbian;
mod objective;
mod outcome;
mod penalty;
mod point;
mod sampled;
mod settings;
mod stages;
mod trainer;
mod vector;
mod verdict;

pub use checkpoint::Checkpoint;
pub use error::Error;
pub use hebbian::HebbianUnlearning;
pub use outcome::{Fit, Outcome, Step, Warning};
pub use penalty::{Averages, Penalty};
pub use sampled::Sampler;
pub use settings::{Method, Optimizer, Rule, Settings, Start, Stop};
pub use trainer::{Trainer, fit};

// Re-exported so that a user needs only one dependency.
pub use bm_metrics;
pub use bm_sampling;
pub use ising_core;
