#![doc = include_str!("../README.md")]

mod compare;
mod dataset;
mod error;
mod export;
mod fit;
mod generate;
mod judge;
mod labelled;
mod landscape;
mod observer;
#[doc(hidden)]
pub mod options;
mod record;
mod report;
mod sample;
mod scan;
mod score;
#[doc(hidden)]
pub mod text;
mod thermo;
mod unlearn;

pub use compare::{Change, Changes, CompareSettings, Decoding, compare};
pub use dataset::{Dataset, TruthSettings, read_states};
pub use error::{Error, ScanError};
pub use export::{export, part_to_export, set_false_discovery_rate};
pub use fit::{
    AutoFit, CheckpointFile, FitPlan, FitSettings, Fitted, Solver, auto_fit, fit,
    fit_with_checkpoint,
};
pub use generate::{GenerateSettings, Generator, generate};
pub use judge::{
    Answer, Assessment, Findings, Recovery, assess, real_couplings, recovery, tested_errors,
};
pub use labelled::{LabelledAssessment, assess_labelled, sample_labelled};
pub use landscape::{Landscape, LandscapeSettings, Visits, landscape};
pub use observer::{Event, Observer, unobserved};
#[doc(inline)]
pub use options::{FitOptions, L1, Loss, Shard};
pub use record::{Familiarity, missed_stop};
pub use report::{LabelledReport, Report, ReportSettings, model_chart, report};
pub use sample::{condition, sample};
pub use scan::{Comparison, Recommendation, Scan, ScanRule, ScanSettings, Work, scan};
pub use score::{Scorer, Scores, log_probabilities};
pub use thermo::{Thermo, thermo};
pub use unlearn::{UnlearnSettings, Unlearned, unlearn};

// Re-exported so that a user needs only one dependency.
pub use bm_data;
pub use bm_metrics;
pub use bm_plot;
pub use bm_sampling;
pub use bm_train;
pub use ising_core;
