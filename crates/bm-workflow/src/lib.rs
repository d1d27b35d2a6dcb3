#![doc = include_str!("../README.md")]

mod assessment;
mod auto;
mod dataset;
mod error;
mod fit;
mod generate;
mod inspection;
mod model_jobs;
mod observer;
pub mod options;
mod overfitting;
mod report;
mod scan;
mod steps;
pub mod text;
mod thermo;

pub use assessment::{Assessment, assess};
pub use auto::{AutoFit, auto_fit};
pub use dataset::Dataset;
pub use error::{Error, ScanError};
pub use fit::{
    CheckpointFile, FitSettings, Fitted, Solver, fit, fit_with_checkpoint, missed_stop,
    real_couplings,
};
pub use generate::{GenerateSettings, Generator, generate};
pub use model_jobs::{export, log_probabilities, sample};
pub use observer::{Event, Observer, unobserved};
pub use report::{Report, ReportSettings, model_chart, report};
pub use scan::{Comparison, Loss, Recommendation, Scan, ScanRule, ScanSettings, Shard, Work, scan};
pub use thermo::{Thermo, thermo};

// Re-exported so that a user needs only one dependency.
pub use bm_data;
pub use bm_metrics;
pub use bm_plot;
pub use bm_sampling;
pub use bm_train;
pub use ising_core;

/// The program that model files and reports name as their maker.
const PROGRAM: &str = concat!("bm ", env!("CARGO_PKG_VERSION"));
