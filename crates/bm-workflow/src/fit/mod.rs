//! A fit as a whole job: from options and a dataset to a model file with its record and warnings.
//!
//! The [`translation`] checks options into settings, and a [`plan`] holds both. The [`job`] hands the
//! settings to an [`estimator`]: the [`likelihood`], alone or after the search of [`auto`], the
//! [`pseudolikelihood`] or [`mean_field`]. A [`run`] watches the work, and keeps it in a [`checkpoint`].
//! [`student`] gives a solver heavy tails, and [`errors`] adds the error bars and tests the pairs.

mod advice;
mod auto;
mod bootstrap;
mod checkpoint;
mod errors;
mod estimator;
mod fitted;
mod job;
mod labelled;
mod likelihood;
mod mean_field;
mod plan;
mod pseudolikelihood;
mod run;
mod settings;
mod student;
mod trace;
mod translation;

pub(crate) use self::advice::centring_advice;
pub use self::auto::{AutoFit, auto_fit};
pub use self::checkpoint::CheckpointFile;
pub use self::fitted::Fitted;
pub use self::job::{fit, fit_with_checkpoint};
pub(crate) use self::likelihood::Likelihood;
pub use self::plan::FitPlan;
pub(crate) use self::run::{Role, Run};
pub use self::settings::{FitSettings, Solver};
pub(crate) use self::translation::named_start;
