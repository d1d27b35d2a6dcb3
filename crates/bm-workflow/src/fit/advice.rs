//! What the user should be warned of after a fit, and what to try when it missed its stop.

use bm_sampling::Workload;
use bm_train::{Fit, Outcome, Rule, Settings, Start, Stop, Warning};
use ising_core::Moments;

use crate::{Dataset, text};

/// The rms of the data's means above which centring is worth advising. Units that are active two fifths
/// of the time have this, and below it the two rules of unlearning hardly differ.
const BIASED_MEANS: f64 = 0.2;

/// The same measure for units that are active a tenth of the time. The covariances of the Hebbian start
/// are then about eight times too small, so that ω begins far above 1.
const SPARSE_MEANS: f64 = 0.8;

/// The remedy for a loss that has no finite minimum.
pub(super) const KEEP_FINITE: &str = "add `weak_prior`, or use `l1` or `l2` above 0";

/// Whether the fit is meant to end at the data's rates and pair correlations.
pub(super) fn should_reproduce(settings: &Settings) -> bool {
    let is_plain = matches!(
        settings.rule,
        Rule::None | Rule::L1(0.0) | Rule::L2(0.0) | Rule::Heat(0.0) | Rule::Unlearning(1.0)
    );
    is_plain && settings.prior.is_none() && settings.stop == Stop::Converged
}

fn rms_mean(data: &Moments) -> f64 {
    (data.means().iter().map(|mean| mean * mean).sum::<f64>() / data.units() as f64).sqrt()
}

/// A warning for an early stop that is not likely to come. On sparse data the paper's rule crosses ω = 1
/// only by raising the rates, which the centred rule does not do.
pub(super) fn unlikely_stop(settings: &Settings, data: &Moments) -> Option<&'static str> {
    let is_unlikely = settings.centred
        && settings.stop == Stop::Early
        && matches!(settings.rule, Rule::Unlearning(a) if a < 1.0)
        && matches!(settings.start, Start::Auto | Start::Hebbian)
        && rms_mean(data) > SPARSE_MEANS;
    is_unlikely.then_some(
        "on sparse data the slope ω of centred unlearning tends to stay above 1, so an early stop is \
         unlikely to come; leave out `early_stop`",
    )
}

/// What to add to a warning about the paper's unlearning, if the centred rule would differ on these data.
pub(crate) fn centring_advice(data: &Moments) -> &'static str {
    if rms_mean(data) > BIASED_MEANS {
        ". The paper's rule also tempers the fields, which distorts the rates of such data; \
         `centred` tempers only the interactions"
    } else {
        ""
    }
}

/// The fit's own warnings, with units named, and those that follow from the data.
pub(super) fn warnings(fit: &Fit, settings: &Settings, data: &Dataset) -> Vec<String> {
    let tempers_fields = matches!(settings.rule, Rule::Unlearning(_)) && !settings.centred;
    let worded = |warning: &Warning| match warning {
        Warning::MoreCritical { .. } | Warning::FiringRate { .. } if tempers_fields => {
            warning.to_string() + centring_advice(data.moments())
        }
        _ => name_units(warning, data),
    };
    let mut warnings = text::strings(fit.warnings.iter().map(worded));
    // On exact averages a second start is tried, and the fit itself tells of a second minimum.
    let is_critical = fit.warnings.iter().any(|w| matches!(w, Warning::MoreCritical { .. }));
    let is_convex = matches!(settings.rule, Rule::Unlearning(a) if a >= 1.0);
    let is_sampled_minimum = fit.outcome == Outcome::Converged && fit.moments.samples().is_some();
    if is_critical && !is_convex && is_sampled_minimum {
        warnings.push(
            "where unlearning raises C_v(1) its loss tends to have several minima, and a Monte Carlo fit \
             finds only one; another `seed` or `init` may give a very different model"
                .into(),
        );
    }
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
    warnings
}

/// Warnings with the names of their units in place of the positions.
pub(super) fn named(warnings: &[Warning], data: &Dataset) -> Vec<String> {
    warnings.iter().map(|warning| name_units(warning, data)).collect()
}

fn name_units(warning: &Warning, data: &Dataset) -> String {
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
        _ if warns(|w| matches!(w, Warning::NoFiniteMinimum { .. })) => KEEP_FINITE,
        Outcome::NeverCrossed if settings.centred && fit.agreement.slope > Some(1.0) => {
            "leave out `early_stop`, since centred unlearning can be run to its optimum"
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
