//! Minima of the unlearning loss on a retina. There are several, so fits set out from different starts.

use anyhow::{Context, Result};
use bm_metrics::log_likelihood;
use bm_train::{Method, Start, fit};
use ising_core::{Moments, derive_seed};
use serde_json::{Value, json};

use super::reading::{Reading, Repeat, heat_curve};
use crate::lab::{Regularizer, Runner};

/// An optimum is located as well as a recording of so many bins would warrant: the first for an a near 1,
/// which moves `C_v(1)` by a percent, and the second for the others. Those then read 5% to 15% low in
/// `C_v(1)` where it is several times the plain fit's.
const PRECISION: [u64; 2] = [20_000, 3_000];
/// The least a that is near 1.
const NEAR_PLAIN: f64 = 0.9;
pub(super) const MOST_STEPS: usize = 30;

pub(super) fn settings() -> Value {
    json!({
        "precision_from_and_below_that_a": { "a": NEAR_PLAIN, "precision": PRECISION },
    })
}

/// The repeats start in turn from the plain fit and from the Hebbian model.
pub(super) fn find(
    runner: &Runner,
    data: &Moments,
    a: f64,
    repeat: usize,
    seed: u64,
) -> Result<Repeat> {
    let mut settings = Regularizer::Unlearning.converged(a);
    // Some pairs never fire together, so the optimum needs the weak prior to be finite.
    (settings.method, settings.weak_prior) = (Method::MonteCarlo, Some(true));
    settings.start = [Start::Auto, Start::Hebbian][repeat % 2].clone();
    settings.precision = Some(runner.size(PRECISION[usize::from(a < NEAR_PLAIN)], 1000));
    settings.max_steps = Some(runner.size(MOST_STEPS, 8));
    settings.seed = derive_seed(seed, 4);
    let fit = fit(data, &settings).with_context(|| format!("in the optimum at a = {a}"))?;
    let thermal = heat_curve(runner, &fit.model, derive_seed(seed, 5))?;

    // This is KL(data ‖ P_β), up to the entropy of the data.
    let cross_entropy = |beta: f64| {
        let point = thermal.points.iter().find(|point| point.beta == beta);
        let log_z = point.context("log Z was not measured at a")?.log_z.value;
        anyhow::Ok(-log_likelihood(&fit.model.rescaled(beta)?, log_z, data)?)
    };
    let squares: f64 = fit.model.couplings().iter().map(|coupling| coupling * coupling).sum();
    let prior = 0.5 * fit.prior.unwrap_or(0.0) * squares;
    let loss = cross_entropy(1.0)? + (a - 1.0) / a * cross_entropy(a)? + prior;
    let reading = Reading::new(f64::NAN, fit.specific_heat, [&fit.moments; 2], data);
    Ok(Repeat { outcome: fit.outcome, reading, thermal: Some(thermal), loss })
}
