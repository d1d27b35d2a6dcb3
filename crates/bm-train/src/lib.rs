#![doc = include_str!("../README.md")]

mod centring;
mod check;
mod checkpoint;
mod data;
mod descent;
mod engine;
mod error;
mod exact;
mod hebbian;
mod memory;
mod objective;
mod outcome;
mod penalty;
mod point;
mod potential;
mod runaway;
mod sampled;
mod settings;
mod solvers;
mod stages;
mod summary;
mod trainer;
mod uncertainty;
mod unlearning;
mod vector;
mod warning;

pub use checkpoint::Checkpoint;
pub use error::Error;
pub use hebbian::HebbianUnlearning;
pub use outcome::{Fit, Outcome, Step};
pub use penalty::{Averages, Penalty};
pub use sampled::Sampler;
pub use settings::{Family, Method, Optimizer, Rule, Settings, Start, Stop};
pub use solvers::{
    EBIC_GAMMA, EbicChoice, EbicPoint, MeanFieldFit, MeanFieldSettings, PseudolikelihoodFit,
    PseudolikelihoodSettings, choose_l1_by_ebic, conditional_log_likelihoods, mean_field,
    pseudolikelihood,
};
pub use trainer::{Trainer, fit};
pub use uncertainty::Uncertainty;
pub use warning::{Warning, is_more_critical};

// Re-exported so that a user needs only one dependency.
pub use bm_metrics;
pub use bm_sampling;
pub use ising_core;
