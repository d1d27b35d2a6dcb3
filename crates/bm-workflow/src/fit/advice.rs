//! What the user should be warned of after a fit, and what to try when it missed its stop.

use bm_data::ModelFile;
use bm_sampling::Workload;
use bm_train::{Fit, Outcome, Settings, Warning};

use super::record::{capacity, should_reproduce};
use crate::{Dataset, text};

/// The fit's own warnings, with units named, and those that follow from the data.
pub(super) fn warnings(fit: &Fit, settings: &Settings, data: &Dataset) -> Vec<String> {
    let mut warnings = text::strings(fit.warnings.iter().map(|warning| named(warning, data)));
    let misses = fit.agreement.z.is_some_and(|z| !z.within_noise());
    if misses && fit.outcome.met_stop() && should_reproduce(settings) {
        let remedy = match fit.moments.samples() {
            Some(_) => "a higher `precision` may help",
            None => "the prior may be holding it back",
        };
        warnings.push(format!(
            "the fit converged, but is not within the data's sampling noise; {remedy}"
        ));
    }
    warnings.extend(capacity(fit, settings, data).warning());
    warnings
}

/// A warning with the names of its units in place of their positions.
pub(super) fn named(warning: &Warning, data: &Dataset) -> String {
    match warning {
        Warning::ConstantUnits(units) => format!(
            "units that are never or always active have a finite field and no couplings: {}",
            text::names(units.iter().map(|&unit| &data.recording().names[unit]))
        ),
        other => other.to_string(),
    }
}

/// What to try when a fit has missed its stop.
pub(super) fn remedy(fit: &Fit, settings: &Settings) -> &'static str {
    let warns = |is_it: fn(&Warning) -> bool| fit.warnings.iter().any(is_it);
    let is_sampled = fit.moments.samples().is_some();
    let has_potential = fit.model.potential().is_some();
    match fit.outcome {
        _ if warns(|w| matches!(w, Warning::NoFiniteMinimum { .. })) => {
            "add `weak_prior`, or use `l1` or `l2` above 0"
        }
        Outcome::NeverCrossed if warns(|w| matches!(w, Warning::AtRest { .. })) => {
            "try another strength or `init`"
        }
        Outcome::NeverCrossed if is_sampled => {
            "allow more `steps`, raise `samples_per_step` in case noise hid the crossing, or try \
             another strength or `init`"
        }
        Outcome::NeverCrossed => "allow more `steps`, or try another strength or `init`",
        Outcome::FailedCheck if settings.prior.is_some() => {
            "use a narrower `prior`, or fewer units"
        }
        Outcome::FailedCheck => "use `auto`, a stronger `l1` or `l2`, or fewer units",
        _ if settings.max_steps.is_some_and(|limit| fit.steps >= limit) => {
            "allow more steps, or go on from this model with `init`"
        }
        _ if is_sampled && Workload::Fit.prefers_exact(fit.model.units(), has_potential) => {
            "try `method=exact`"
        }
        _ if settings.prior.is_some() => "use a narrower `prior`, or fewer units",
        _ => "use `auto`, or `l1` or `l2`, or fewer units, or go on from this model with `init`",
    }
}

/// A warning if a model's file records a fit that missed its stop.
pub fn missed_stop(file: &ModelFile) -> Option<String> {
    let fit = file.fit.as_ref()?;
    (*fit.summary.get("met_stop")? == false).then(|| {
        format!("this model comes from a fit that did not meet its stop ({})", fit.outcome)
    })
}
