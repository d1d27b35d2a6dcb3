#![doc = include_str!("../README.md")]

// Each of the three solvers takes a `problem`. `loss`, `schedule`, `checkpoint` and `vector` see only
// flat lists of numbers, and know nothing of the model's shape.
mod checkpoint;
mod custom;
mod error;
mod hebbian;
mod labelled;
mod likelihood;
mod loss;
mod mean_field;
mod outcome;
mod problem;
mod pseudolikelihood;
mod schedule;
mod settings;
mod uncertainty;
mod vector;
mod warning;

pub use checkpoint::Checkpoint;
pub use custom::{Averages, CustomSampler, Penalty};
pub use error::Error;
pub use hebbian::HebbianUnlearning;
pub use labelled::{
    LabelledFit, LabelledSettings, fit_labelled, labelled_conditional_scores, labelled_pair_tables,
};
pub use likelihood::{Stepper, Trainer, UnbiasedSlope, fit};
pub use mean_field::{MeanFieldFit, MeanFieldSettings, mean_field};
pub use outcome::{Fit, Outcome, Step};
pub use pseudolikelihood::{
    EBIC_GAMMA, EbicChoice, EbicPoint, PseudolikelihoodFit, PseudolikelihoodSettings, StudentPrior,
    choose_l1_by_ebic, conditional_log_likelihoods, pair_tables, pseudolikelihood, reference_model,
};
pub use settings::{Averaging, Family, Optimizer, Rule, Settings, Start, Stop};
pub use uncertainty::Uncertainty;
pub use warning::{Warning, is_more_critical};

// The released names of two items. In `bm_metrics` and `bm_sampling` these words mean other things.
#[doc(hidden)]
pub use {custom::CustomSampler as Sampler, settings::Averaging as Method};

// Re-exported so that a user needs only one dependency.
pub use bm_metrics;
pub use bm_sampling;
pub use ising_core;
