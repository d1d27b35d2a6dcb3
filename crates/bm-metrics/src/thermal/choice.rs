//! Whether exact sums or tempering serve a request.

use bm_sampling::{MAX_EXACT_UNITS, Progress, check_beta};
use ising_core::Model;

use super::{Method, ThermalSettings, Thermodynamics, exact, sampled};
use crate::equilibrium::SECONDS_AN_EFFORT;
use crate::error::{Error, report, require};

/// The thermodynamics of `model` at each of `betas`.
///
/// Monte Carlo runs until its ladders agree and log Z meets the target error at every β, or until
/// the effort is spent. Errors come from a jackknife over independent ladders, so they account for
/// correlation in time and between rungs. They cannot account for states that no ladder visited.
pub fn thermodynamics(
    model: &Model,
    betas: &[f64],
    settings: &ThermalSettings,
    progress: Progress<'_>,
) -> Result<Thermodynamics, Error> {
    require(!betas.is_empty(), "the number of β", 0.0, "1 or more")?;
    betas.iter().try_for_each(|&beta| check_beta(beta))?;
    let target = settings.target(model.units());
    for (what, value) in [("the target error", target), ("the effort", settings.effort)] {
        require(value.is_finite() && value > 0.0, what, value, "finite and above 0")?;
    }
    if let Some(base) = &settings.base {
        model.rescaled_about(base, 0.0)?;
    }
    let allowed = SECONDS_AN_EFFORT * settings.effort;
    let exact_within = |seconds: f64| {
        model.units() <= MAX_EXACT_UNITS && exact::seconds(model, betas, settings) <= seconds
    };
    match settings.method {
        Method::Exact => exact::run(model, betas, settings, progress),
        Method::MonteCarlo => sampled::run(model, betas, settings, progress),
        Method::Auto if exact_within(sampled::seconds(target).min(allowed)) => {
            exact::run(model, betas, settings, progress)
        }
        Method::Auto if exact_within(allowed) => {
            // Monte Carlo gets no more than the exact sums that can replace it would take.
            let effort = exact::seconds(model, betas, settings) / SECONDS_AN_EFFORT;
            let brief = ThermalSettings { effort, ..settings.clone() };
            let sampled = sampled::run(model, betas, &brief, &mut |done| progress(0.5 * done))?;
            if sampled.warnings.is_empty() {
                report(progress, 1.0)?;
                return Ok(sampled);
            }
            exact::run(model, betas, settings, &mut |done| progress(0.5 + 0.5 * done))
        }
        Method::Auto => sampled::run(model, betas, settings, progress),
    }
}
