//! Which couplings of a stored model are real.

use bm_data::{ModelFile, ParameterErrors};
use bm_metrics::{Estimate, p_values};
use ising_core::Model;

use crate::Error;
use crate::record::{Applied, Summary};

/// Why a model with error bars may have no discoveries, and the remedy.
pub(crate) const UNTESTED: &str = "this model's pairs were not tested, so it does not say which couplings are real; \
                                   unless its fit warned why, fit it again with `errors`";

/// For each pair, whether it is [significant](ParameterErrors::significant). Errors that come without
/// p-values are used to test the model's own couplings, which is valid only for a plain fit.
pub fn real_couplings(model: &Model, errors: &ParameterErrors) -> Result<Vec<bool>, Error> {
    Ok(with_p_values(model, errors.clone())?.significant().unwrap_or_default())
}

/// A file's errors, with p-values if it has them or if its own couplings can be tested, and with the
/// false-discovery `rate` if one is given.
#[doc(hidden)]
pub fn tested_errors(
    file: &ModelFile,
    rate: Option<f64>,
) -> Result<Option<ParameterErrors>, Error> {
    rate.map(check_rate).transpose()?;
    let Some(mut errors) = file.errors.clone() else {
        let problem = "`fdr` needs a model with error bars; fit it with `errors`";
        return rate.map_or(Ok(None), |_| Err(Error::Settings(problem.into())));
    };
    errors.check(file.model.units())?;
    errors.false_discovery_rate = rate.unwrap_or(errors.false_discovery_rate);
    // A fit that records a rate but no count has withheld its tests.
    let Summary { false_discovery_rate, significant_couplings, .. } = Summary::of(file);
    let is_withheld = false_discovery_rate.is_some() && significant_couplings.is_none();
    let is_plain = Applied::of(file).is_plain() && file.model.potential().is_none() && !is_withheld;
    Ok(Some(if is_plain { with_p_values(&file.model, errors)? } else { errors }))
}

pub(crate) fn check_rate(rate: f64) -> Result<(), Error> {
    let problem =
        || format!("`fdr` is {rate}; it must lie between 0 and 1, as in `fdr=0.05` for 5%");
    if rate > 0.0 && rate < 1.0 { Ok(()) } else { Err(Error::Settings(problem())) }
}

fn with_p_values(model: &Model, mut errors: ParameterErrors) -> Result<ParameterErrors, Error> {
    if errors.p_values.is_none() {
        let estimate = |(&coupling, &error)| Estimate::new(coupling, error);
        let estimates =
            Vec::from_iter(model.couplings().iter().zip(&errors.couplings).map(estimate));
        let found = p_values(&estimates, errors.degrees_of_freedom)?;
        errors.p_values = Some(found.into_iter().map(|p| p.min(1.0)).collect());
    }
    Ok(errors)
}
