//! Which couplings are real.

use bm_data::ParameterErrors;
use bm_metrics::{Estimate, discoveries};
use ising_core::Model;

use crate::Error;

/// Of the couplings that are called real, this share is expected to be zero in truth.
pub(crate) const FALSE_DISCOVERY_RATE: f64 = 0.05;

/// For each coupling, whether it differs from zero at a false-discovery rate of 5%.
pub fn real_couplings(model: &Model, errors: &ParameterErrors) -> Result<Vec<bool>, Error> {
    let estimates =
        model.couplings().iter().zip(&errors.couplings).map(|(&j, &e)| Estimate::new(j, e));
    let estimates: Vec<Estimate> = estimates.collect();
    Ok(discoveries(&estimates, errors.degrees_of_freedom, FALSE_DISCOVERY_RATE)?)
}
