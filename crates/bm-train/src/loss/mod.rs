//! What a fit adds to the loss of the data alone, for a model of any shape.
//!
//! A model is here a flat list of parameters θ, and each parameter has its statistic φ, so that
//! `log P = θ·φ − log Z`.

mod terms;
mod thermal;

pub(crate) use terms::{Prior, Strengths, Terms, least_slope};
pub(crate) use thermal::{Lists, ThermalRule, Totals};
