//! The fit of the likelihood, which matches the model's averages to the data's.
//!
//! The [`trainer`] takes a fit through its [`stages`]. In each, an [`engine`] minimizes the
//! [`objective`]: by plain [`descent`], by Newton steps on [`exact`] averages, or by stochastic
//! approximation on [`sampled`] ones. A [`check`] measures the result.

pub(crate) mod centring;
mod check;
mod data;
mod descent;
mod engine;
mod exact;
mod objective;
mod penalty;
mod point;
mod potential;
mod runaway;
mod sampled;
mod slope;
mod stages;
mod stepper;
mod stored;
mod summary;
mod trainer;

pub use slope::UnbiasedSlope;
pub use stepper::Stepper;
pub use trainer::{Trainer, fit};
