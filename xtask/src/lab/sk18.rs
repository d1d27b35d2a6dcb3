//! The small Sherrington-Kirkpatrick model, whose averages are exact.

use anyhow::{Context, Result};
use bm_metrics::{Method, ThermalSettings, Thermodynamics, symmetric_kl, thermodynamics};
use bm_sampling::{Detail, Enumerator, unobserved};
use bm_train::{Settings, Start, Stop};
use ising_core::{Model, Moments, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use super::runner::Cached;
use super::{Fitted, Job, Regularizer, Runner, Sweep};
use crate::curve::grid;
use crate::table::rounded;

/// The β at which every SK model gives its data.
pub(crate) const DATA_BETA: f64 = 0.4;
const UNITS: usize = 18;
/// The time tλ after which an early stop is given up.
const PATIENCE: f64 = 20.0;
/// Two fits have the same σ_J if it differs by less than this share.
const SAME_SPREAD: f64 = 1e-4;
/// The fits after which the search for the same σ_J is given up. It usually takes under ten.
const MOST_TRIES: usize = 50;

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
    plain: Cached<Fitted>,
    converged: Cached<Sweep>,
}

impl Small {
    pub(crate) fn new(runner: &Runner, instance: &Model) -> Result<Self> {
        let units: Vec<usize> = (0..instance.units().min(runner.size(UNITS, 12))).collect();
        Self::of_truth(runner, instance.select_units(&units)?.rescaled(DATA_BETA)?)
    }

    /// The same instance, with its data taken at another β.
    pub(crate) fn at_data_beta(&self, beta: f64) -> Result<Self> {
        Self::of_truth(&self.runner, self.truth.rescaled(beta / DATA_BETA)?)
    }

    fn of_truth(runner: &Runner, truth: Model) -> Result<Self> {
        let mut enumerator = Enumerator::new(truth.units())?;
        let data = enumerator.sum(&truth, 1.0, Detail::Moments)?.moments().context("no moments")?;
        let thermal = &heat_curve(&truth, &[1.0])?.points[0];
        let (heat, entropy) = (thermal.specific_heat.value, thermal.entropy.value);
        Ok(Self {
            truth,
            data,
            heat,
            entropy,
            runner: runner.clone(),
            plain: Cached::new(),
            converged: Cached::new(),
        })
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

    fn fit(&self, job: Job, settings: &Settings) -> Result<Fitted> {
        let fit = bm_train::fit(&self.data, settings)
            .with_context(|| format!("in the fit by {} at {}", job.0.name(), job.1))?;
        let divergence = self.divergence(&fit.model, &fit.moments)?;
        Ok(Fitted::new(job, fit, divergence))
    }

    /// The minimum that is reached from zero couplings, near which a strong rule ends.
    pub(crate) fn converge(&self, job: Job) -> Result<Fitted> {
        self.converge_from(job, Start::Zero)
    }

    pub(crate) fn converge_from(&self, job: Job, start: Start) -> Result<Fitted> {
        let mut settings = job.0.converged(job.1);
        settings.start = start;
        self.fit(job, &settings)
    }

    /// The minima along each path, which leads away from the plain fit. Each fit sets out from the one
    /// before, which is several times faster than a fresh start, and suits a loss that is not convex.
    pub(crate) fn follow(&self, paths: &[(Regularizer, Vec<f64>)]) -> Result<Sweep> {
        let plain = self.plain.get(|| self.converge((Regularizer::Unlearning, 1.0)))?;
        let follow = |(family, strengths): &(Regularizer, Vec<f64>)| {
            let mut path: Vec<Fitted> = Vec::new();
            for strength in self.runner.some(strengths) {
                let start = Start::Model(path.last().unwrap_or(plain).model.clone());
                path.push(match family.is_plain(strength) {
                    true => Fitted { family: *family, strength, ..plain.clone() },
                    false => self.converge_from((*family, strength), start)?,
                });
            }
            Ok(path)
        };
        Ok(Sweep(self.runner.each(paths, follow)?))
    }

    /// Unlearning at a small `a`, and the L2 fit with the same σ_J; `None` if there is no such pair.
    pub(crate) fn with_l2_twin(&self, a: f64) -> Result<Option<[Fitted; 2]>> {
        let unlearned = self.converge((Regularizer::Unlearning, a))?;
        let (mut gamma, mut start) = (1.0 / a, unlearned.model.clone());
        for _ in 0..MOST_TRIES {
            let twin = self.converge_from((Regularizer::L2, gamma), Start::Model(start))?;
            let ratio = twin.coupling_std / unlearned.coupling_std;
            if (ratio - 1.0).abs() < SAME_SPREAD {
                return Ok((unlearned.met_stop() && twin.met_stop()).then_some([unlearned, twin]));
            }
            // σ_J is nearly proportional to 1/γ₂, so this step nearly closes the gap.
            (gamma, start) = (gamma * ratio, twin.model);
        }
        Ok(None)
    }

    /// The paper's rate λ for a rule.
    pub(crate) fn rate(family: Regularizer) -> f64 {
        if family == Regularizer::Unlearning { 0.01 } else { 0.001 }
    }

    pub(crate) fn stop_early(&self, job: Job) -> Result<Fitted> {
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
        self.converged.get(|| self.follow(&paths))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Below a = 1 the loss is not convex, and the library's default tries more starts than one.
    #[test]
    fn a_path_and_the_zero_start_find_the_minimum_that_the_default_finds() {
        let small =
            Small::new(&Runner::new(false).unwrap(), &reference_instance().unwrap()).unwrap();
        for fit in small.follow(&[(Regularizer::Unlearning, vec![0.8, 0.5, 0.2])]).unwrap().fits() {
            for start in [Start::Auto, Start::Zero] {
                let other = small.converge_from((fit.family, fit.strength), start).unwrap();
                assert!(fit.met_stop() && (fit.divergence - other.divergence).abs() < 1e-4);
            }
        }
    }
}
