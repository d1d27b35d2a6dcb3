//! A model against the true one, where that is known.

use bm_sampling::{Detail, Enumerator, Progress};
use ising_core::{Model, Moments, derive_seed};

use super::census::Census;
use super::{EvaluateSettings, LEAST_SAMPLES, check_sample, fresh};
use crate::equilibrium::GROUPS;
use crate::error::check_units;
use crate::{
    Error, Estimate, Method, ThermalSettings, Warning, pearson, slope, symmetric_kl, thermodynamics,
};

/// How far a model lies from the true one. Errors are those of sampling the two.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Divergence {
    /// How the averages were found; never [`Method::Auto`].
    pub method: Method,
    /// [`symmetric_kl`], in nats.
    pub symmetric_kl: Estimate,
    /// ω, with the true model's covariances in place of the data's; `None` if it is undefined.
    pub slope: Option<Estimate>,
    /// ρ, likewise.
    pub pearson: Option<Estimate>,
    /// The model's `C_v(1)`.
    pub specific_heat: Estimate,
    /// That of the true model.
    pub true_specific_heat: Estimate,
    /// Reasons not to trust these numbers.
    pub warnings: Vec<Warning>,
}

/// The exact moments of a model, with its `P(K)` if it has a potential or that is asked for.
#[doc(hidden)]
pub fn exact_moments(
    model: &Model,
    with_activity: bool,
    progress: Progress<'_>,
) -> Result<Moments, Error> {
    let mut enumerator = Enumerator::new(model.units())?;
    let sums = enumerator.sum_with_progress(model, 1.0, Detail::Moments, progress)?;
    let moments = Moments::from_statistics(model.units(), sums.statistics.clone())?;
    let activity = match model.potential() {
        Some(_) => sums.activity.clone(),
        None if with_activity => {
            let flat = model.clone().with_potential(vec![0.0; model.units() + 1])?;
            enumerator.sum_with_progress(&flat, 1.0, Detail::Moments, progress)?.activity.clone()
        }
        None => return Ok(moments),
    };
    Ok(moments.with_activity(activity)?)
}

/// Compares `model` with `truth`, whose units must be in the same order. No triplets are compared.
pub fn divergence(
    model: &Model,
    truth: &Model,
    settings: &EvaluateSettings,
    progress: Progress<'_>,
) -> Result<Divergence, Error> {
    check_units(model.units(), truth.units())?;
    let EvaluateSettings { method, target_error, effort, seed, .. } = *settings;
    let (mut points, mut warnings, mut is_exact) = (Vec::new(), Vec::new(), true);
    for (side, own) in (0..).zip([model, truth]) {
        let (seed, symmetric_kl) = (derive_seed(seed, side), false);
        let wanted = ThermalSettings {
            method,
            symmetric_kl,
            target_error,
            effort,
            seed,
            ..Default::default()
        };
        let share = &mut |done: f64| progress(0.25 * (side as f64 + done));
        let mut found = thermodynamics(own, &[1.0], &wanted, share)?;
        is_exact &= found.method == Method::Exact;
        warnings.append(&mut found.warnings);
        points.append(&mut found.points);
    }
    let (mut moments, mut samples) = (Vec::new(), Vec::new());
    for (side, own) in (0..).zip([model, truth]) {
        let share = &mut |done: f64| progress(0.5 + 0.25 * (side as f64 + done));
        if is_exact {
            moments.push(exact_moments(
                own,
                model.potential().or(truth.potential()).is_some(),
                share,
            )?);
            continue;
        }
        let (mut sample, seed) =
            (Census::new(own.units(), &[], GROUPS), derive_seed(seed, 2 + side));
        warnings.extend(fresh::sampled(own, LEAST_SAMPLES, (seed, effort), &mut sample, share)?);
        moments.push(sample.moments()?);
        check_sample(&sample, &moments[0], &points[side as usize], &mut warnings)?;
        samples.push(sample);
    }

    let measure = |of_model: &Moments, of_truth: &Moments| {
        let [slope, pearson] =
            [slope, pearson].map(|line| line(of_model, of_truth).unwrap_or(f64::NAN));
        Ok::<_, Error>(vec![symmetric_kl(model, of_model, truth, of_truth)?, slope, pearson])
    };
    let mut found =
        Vec::from_iter(measure(&moments[0], &moments[1])?.into_iter().map(Estimate::exact));
    for (side, sample) in samples.iter().enumerate() {
        let varied = |own: &Moments| {
            if side == 0 { measure(own, &moments[1]) } else { measure(&moments[0], own) }
        };
        // Noise in the covariances lowers ω and ρ, by more than their errors.
        for (estimate, bias) in found.iter_mut().zip(sample.biases(varied)?) {
            *estimate =
                Estimate::new(estimate.value - bias.value, estimate.error.hypot(bias.error));
        }
    }
    // A sample's noise would give a spread to covariances that have none, and so define the undefined.
    let [is_coupled, is_truly_coupled] = [model, truth]
        .map(|own| own.potential().is_some() || own.couplings().iter().any(|&j| j != 0.0));
    let defined =
        |estimate: Estimate| (is_coupled && estimate.value.is_finite()).then_some(estimate);
    Ok(Divergence {
        method: if is_exact { Method::Exact } else { Method::MonteCarlo },
        symmetric_kl: found[0],
        slope: defined(found[1]),
        pearson: defined(found[2]).filter(|_| is_truly_coupled),
        specific_heat: points[0].specific_heat,
        true_specific_heat: points[1].specific_heat,
        warnings,
    })
}
