//! Thermodynamics by sums over all states.

use bm_sampling::{Detail, Enumerator, ExactSums, Progress};
use ising_core::{Model, pairs};

use super::{Method, Peak, ThermalPoint, ThermalSettings, Thermodynamics, peak};
use crate::error::report;
use crate::{Error, Estimate};

/// The sums that refining a peak usually takes.
const PEAK_SUMS: usize = 5;
/// Five multiply-adds.
const SECONDS_A_STATE: f64 = 2.5e-10;
/// With a potential, each state needs an exponential too.
const SECONDS_A_STATE_WITH_POTENTIAL: f64 = 2.5e-9;
/// The sums of the centred path take 21 multiply-adds a state in place of five.
const COST_OF_A_BASE: f64 = 4.0;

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
    let factor = if settings.base.is_some() { COST_OF_A_BASE } else { 1.0 };
    factor
        * planned_sums(betas, settings) as f64
        * 2f64.powi(model.units() as i32)
        * seconds_a_state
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
        let sums = match &settings.base {
            None => enumerator.sum_with_progress(model, beta, detail, &mut share)?,
            Some(base) => {
                let tempered = model.rescaled_about(base, beta)?;
                enumerator.sum_with_progress(&tempered, 1.0, Detail::HeatGradient, &mut share)?
            }
        };
        let [energy, specific_heat] = match &settings.base {
            None => [sums.energy, sums.specific_heat],
            Some(base) => interaction(model, base, sums).map(Some),
        };
        made += 1.0;
        let moments = sums.moments();
        let known = |value: Option<f64>| Estimate::exact(value.unwrap_or(f64::NAN));
        Ok::<_, Error>(ThermalPoint {
            beta,
            log_z: Estimate::exact(sums.log_z),
            energy: known(energy),
            entropy: known(sums.entropy()),
            specific_heat: known(specific_heat),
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

/// The interaction energy and the interaction heat, from the sums of a model on the centred path.
///
/// That model's log weight is `X = B + βD`, with `B = θ⁰·s` and `D = (θ − θ⁰)·φ + V`. So the heat
/// `β² Var(D)` is `Var(X) − 2 Cov(X, B) + Var(B)`.
fn interaction(model: &Model, base: &[f64], sums: &ExactSums) -> [f64; 2] {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (means, products) = sums.statistics.split_at(model.units());
    let mean_of_base = dot(base, means);
    let potential = dot(model.potential().unwrap_or_default(), &sums.activity);
    let energy = mean_of_base - dot(model.parameters(), &sums.statistics) - potential;

    let of_units = base.iter().zip(means).map(|(field, mean)| field * field * (1.0 - mean * mean));
    let of_pairs = (pairs(base.len()).zip(products))
        .map(|((i, j), product)| 2.0 * base[i] * base[j] * (product - means[i] * means[j]));
    let variance_of_base: f64 = of_units.chain(of_pairs).sum();
    let variance = sums.specific_heat.unwrap_or(f64::NAN);
    // Rounding can leave a heat of 0 slightly negative.
    [energy, (variance - 2.0 * dot(base, &sums.slopes) + variance_of_base).clamp(0.0, f64::MAX)]
}
