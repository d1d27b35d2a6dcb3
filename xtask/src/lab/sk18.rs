//! The small Sherrington-Kirkpatrick model, whose averages are exact.

use anyhow::{Context, Result};
use bm_metrics::{Method, ThermalSettings, Thermodynamics, symmetric_kl, thermodynamics};
use bm_sampling::{Detail, Enumerator, unobserved};
use bm_train::{Settings, Stop};
use ising_core::{Model, Moments, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use super::{Cached, Fitted, Regularizer, Runner, Sweep};
use crate::curve::grid;
use crate::table::rounded;

/// The β at which every SK model gives its data.
pub(crate) const DATA_BETA: f64 = 0.4;
const UNITS: usize = 18;
/// The time tλ after which an early stop is given up.
const PATIENCE: f64 = 20.0;

/// The instance that the figures show.
pub(crate) fn reference_instance() -> Result<Model> {
    let rows: Vec<Vec<f64>> = serde_json::from_str(include_str!("../../data/sk18.json"))?;
    Ok(Model::from_matrix(&[0.0; UNITS], &rows)?)
}

/// Another instance, whose couplings have the standard deviation `N^exponent`. That of the reference
/// instance is −1/4.
pub(crate) fn draw_instance(seed: u64, exponent: f64) -> Result<Model> {
    let std = (UNITS as f64).powf(exponent);
    Ok(sherrington_kirkpatrick(UNITS, Some(std), &mut stream(seed, 0))?)
}

/// The exact `C_v(β)` of a small model, and its peak.
pub(crate) fn heat_curve(model: &Model, betas: &[f64]) -> Result<Thermodynamics> {
    let mut settings = ThermalSettings::default();
    (settings.method, settings.symmetric_kl) = (Method::Exact, false);
    Ok(thermodynamics(model, betas, &settings, &mut unobserved)?)
}

/// A true model and its exact moments as data.
pub(crate) struct Small {
    pub truth: Model,
    pub data: Moments,
    /// `C_v(1)` of the true model.
    pub heat: f64,
    pub entropy: f64,
    runner: Runner,
    converged: Cached<Sweep>,
}

impl Small {
    pub(crate) fn new(runner: &Runner, instance: &Model) -> Result<Self> {
        let units: Vec<usize> = (0..instance.units().min(runner.size(UNITS, 12))).collect();
        let truth = instance.select_units(&units)?.rescaled(DATA_BETA)?;
        let mut enumerator = Enumerator::new(truth.units())?;
        let data = enumerator.sum(&truth, 1.0, Detail::Moments)?.moments().context("no moments")?;
        let thermal = &heat_curve(&truth, &[1.0])?.points[0];
        let (heat, entropy) = (thermal.specific_heat.value, thermal.entropy.value);
        Ok(Self { truth, data, heat, entropy, runner: runner.clone(), converged: Cached::new() })
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "couplings": "xtask/data/sk18.json",
            "units": self.truth.units(),
            "data_beta": DATA_BETA,
            "averages": "exact",
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        format!("SK model, N = {}, $β_d$ = {DATA_BETA}, exact averages.", self.truth.units())
    }

    pub(crate) fn divergence(&self, model: &Model, moments: &Moments) -> Result<f64> {
        Ok(symmetric_kl(model, moments, &self.truth, &self.data)?)
    }

    fn fit(&self, job: (Regularizer, f64), settings: &Settings) -> Result<Fitted> {
        Fitted::new(job, &self.data, settings, |fit| self.divergence(&fit.model, &fit.moments))
    }

    pub(crate) fn converge(&self, job: (Regularizer, f64)) -> Result<Fitted> {
        self.fit(job, &job.0.converged(job.1))
    }

    /// The paper's rate λ for a rule.
    pub(crate) fn rate(family: Regularizer) -> f64 {
        if family == Regularizer::Unlearning { 0.01 } else { 0.001 }
    }

    pub(crate) fn stop_early(&self, job: (Regularizer, f64)) -> Result<Fitted> {
        let rate = Self::rate(job.0);
        let mut settings = job.0.descent(job.1, rate, Stop::Early);
        settings.max_steps = Some((PATIENCE / rate) as usize);
        self.fit(job, &settings)
    }

    /// The paper's three rules at convergence, over its ranges.
    pub(crate) fn converged(&self) -> Result<&Sweep> {
        // A weak penalty changes the model fastest, so its strengths lie closer.
        let up_to = |top: f64| grid(0.0, 1.0, 19).iter().map(|x| rounded(top * x * x, 3)).collect();
        let paths = [
            (Regularizer::Unlearning, grid(1.0, 0.1, 19)),
            (Regularizer::L1, up_to(0.4)),
            (Regularizer::L2, up_to(7.0)),
        ];
        self.converged.get(|| Sweep::run(&self.runner, &paths, |job| self.converge(job)))
    }
}
