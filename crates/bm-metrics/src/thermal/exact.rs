//! Thermodynamics by sums over all states.

use bm_sampling::{Detail, Enumerator, Progress};
use ising_core::Model;

use super::{Method, Peak, ThermalPoint, ThermalSettings, Thermodynamics, peak};
use crate::error::report;
use crate::{Error, Estimate};

/// The sums that refining a peak usually takes.
const PEAK_SUMS: usize = 5;
/// Five multiply-adds.
const SECONDS_A_STATE: f64 = 2.5e-10;
/// With a potential, each state needs an exponential too.
const SECONDS_A_STATE_WITH_POTENTIAL: f64 = 2.5e-9;

fn needs_reference(betas: &[f64], settings: &ThermalSettings) -> bool {
    settings.symmetric_kl && !betas.contains(&1.0)
}

fn planned_sums(betas: &[f64], settings: &ThermalSettings) -> usize {
    let peak = if betas.len() > 2 { PEAK_SUMS } else { 0 };
    betas.len() + usize::from(needs_reference(betas, settings)) + peak
}

/// Roughly the processor time that [`run`] takes.
pub(super) fn seconds(model: &Model, betas: &[f64], settings: &ThermalSettings) -> f64 {
    let seconds_a_state = match model.potential() {
        Some(_) => SECONDS_A_STATE_WITH_POTENTIAL,
        None if model.fields().iter().all(|&field| field == 0.0) => 0.5 * SECONDS_A_STATE,
        None => SECONDS_A_STATE,
    };
    planned_sums(betas, settings) as f64 * 2f64.powi(model.units() as i32) * seconds_a_state
}

pub(super) fn run(
    model: &Model,
    betas: &[f64],
    settings: &ThermalSettings,
    progress: Progress<'_>,
) -> Result<Thermodynamics, Error> {
    let mut enumerator = Enumerator::new(model.units())?;
    let (planned, mut made) = (planned_sums(betas, settings) as f64, 0.0);
    let mut at = |beta: f64, detail: Detail| {
        let mut share = |done: f64| progress(((made + done) / planned).min(1.0));
        let sums = enumerator.sum_with_progress(model, beta, detail, &mut share)?;
        made += 1.0;
        let moments = sums.moments();
        let known = |value: Option<f64>| Estimate::exact(value.unwrap_or(f64::NAN));
        Ok::<_, Error>(ThermalPoint {
            beta,
            log_z: Estimate::exact(sums.log_z),
            energy: known(sums.energy),
            entropy: known(sums.entropy()),
            specific_heat: known(sums.specific_heat),
            firing_probability: known(moments.as_ref().map(|m| m.mean_firing_probability())),
            symmetric_kl: None,
            moments: moments.filter(|_| settings.moments),
            moment_errors: Vec::new(),
        })
    };
    let mut points =
        betas.iter().map(|&beta| at(beta, Detail::Heat)).collect::<Result<Vec<_>, _>>()?;
    if settings.symmetric_kl {
        let reference = match points.iter().find(|point| point.beta == 1.0) {
            Some(point) => point.energy.value,
            None => at(1.0, Detail::Moments)?.energy.value,
        };
        for point in &mut points {
            let divergence = (point.beta - 1.0) * (reference - point.energy.value);
            point.symmetric_kl = Some(Estimate::exact(divergence.abs()));
        }
    }
    let curve = |beta| at(beta, Detail::Energy).map(|point| point.specific_heat.value);
    let top = peak::bracket(&points).map(|bracket| peak::refine(bracket, curve)).transpose()?;
    let peak = top.map(|(beta, height)| Peak {
        beta: Estimate::exact(beta),
        specific_heat: Estimate::exact(height),
    });
    report(progress, 1.0)?;
    Ok(Thermodynamics { method: Method::Exact, points, peak, run: None, warnings: Vec::new() })
}
