//! The large Sherrington-Kirkpatrick model, of which the fits see a finite sample.

use anyhow::{Context, Result, ensure};
use bm_metrics::{Estimate, coupling_std, symmetric_kl};
use bm_sampling::{DrawSettings, draw, energies, unobserved};
use bm_train::{Method, Outcome, Settings, Start, Stop, Trainer};
use ising_core::{Model, Moments, Patterns, derive_seed, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use super::{Cached, DATA_BETA, Fitted, Regularizer, Runner, SEED, Sweep};
use crate::curve::spread;

/// The paper's rate, and the steps at it that bring the Hebbian start out of its ordered phase.
const FIRST_RATE: f64 = 0.01;
const FIRST_STEPS: usize = 100;
/// The fixed point does not depend on the rate, so the slow approach to it is made at a higher one.
const LATER_RATE: f64 = 0.03;
const LATER_STEPS: usize = 600;
/// The heat penalty stiffens the loss, so the later rate is divided by 1 plus this times μ.
const STIFFENING: f64 = 10.0;
/// Descent has converged if σ_J changes by less than this share from its third quarter to its last.
const DRIFT: f64 = 0.01;
const EARLY_RATE: f64 = 0.001;
/// The steps after which an early stop is given up.
const MOST_STEPS: usize = 3000;
const SAMPLES_PER_STEP: usize = 1024;
/// Fresh chains measure each fit as well as a recording of so many samples would warrant.
const PRECISION: u64 = 20_000;
/// The sample that measures the true model, over that which the fits see.
const REFERENCE_FACTOR: usize = 20;

pub(crate) struct Large {
    pub truth: Model,
    /// `C_v(1)` of the true model.
    pub heat: Estimate,
    samples: usize,
    data: Moments,
    /// The true model's moments, from a larger sample than the data.
    reference: Moments,
    runner: Runner,
    converged: Cached<Sweep>,
}

impl Large {
    /// The instance, with couplings of standard deviation `N^exponent`, at the data's β.
    pub(crate) fn instance(runner: &Runner, exponent: f64) -> Result<Model> {
        let units = runner.size(200, 24);
        let std = (units as f64).powf(exponent);
        Ok(sherrington_kirkpatrick(units, Some(std), &mut stream(SEED, 0))?.rescaled(DATA_BETA)?)
    }

    pub(super) fn new(runner: &Runner) -> Result<Self> {
        let (truth, samples) = (Self::instance(runner, -0.5)?, runner.size(10_000, 2_000));
        let sample = |count, index| -> Result<Patterns> {
            let mut settings = DrawSettings::default();
            settings.seed = derive_seed(SEED, index);
            let drawn = draw(&truth, count, &settings, &mut unobserved)?;
            ensure!(drawn.warnings.is_empty(), "the SK data are unsound: {}", drawn.warnings[0]);
            Ok(drawn.patterns)
        };
        let (data, many) = (sample(samples, 1)?, sample(REFERENCE_FACTOR * samples, 2)?);
        // The energies are nearly Gaussian and nearly independent.
        let heat = spread(&energies(&truth, &many)?).powi(2);
        Ok(Self {
            heat: Estimate::new(heat, heat * (2.0 / many.samples() as f64).sqrt()),
            truth,
            samples,
            data: data.moments()?,
            reference: many.moments()?,
            runner: runner.clone(),
            converged: Cached::new(),
        })
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "units": self.truth.units(),
            "coupling_std": "N^(-1/2)",
            "data_beta": DATA_BETA,
            "samples": self.samples,
            "samples_of_the_true_model": REFERENCE_FACTOR * self.samples,
            "rates_to_convergence": [FIRST_RATE, LATER_RATE],
            "steps_at_those_rates": [FIRST_STEPS, LATER_STEPS],
            "later_rate_of_the_heat_penalty": format!("{LATER_RATE} / (1 + {STIFFENING} mu)"),
            "rate_to_the_early_stop": EARLY_RATE,
            "samples_per_step": SAMPLES_PER_STEP,
            "precision": PRECISION,
        "drift_at_convergence": DRIFT,
            "most_steps_to_the_early_stop": MOST_STEPS,
            "seed": SEED,
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        format!(
            "SK model, N = {}, $β_d$ = {DATA_BETA}, {} samples, Monte Carlo. \
             λ = {FIRST_RATE} and then {LATER_RATE} to convergence, {EARLY_RATE} to an early stop.",
            self.truth.units(),
            self.samples
        )
    }

    fn descent(&self, (family, strength): (Regularizer, f64), rate: f64, stop: Stop) -> Settings {
        let mut settings = family.descent(strength, rate, stop);
        settings.method = Method::MonteCarlo;
        settings.samples_per_step = self.runner.size(SAMPLES_PER_STEP, 256);
        settings.precision = Some(self.runner.size(PRECISION, 2000));
        settings
    }

    /// Measures and checks the model in which a descent ended.
    fn measure(
        &self,
        job: (Regularizer, f64),
        model: Model,
        outcome: Outcome,
        steps: usize,
    ) -> Result<Fitted> {
        let mut settings = self.descent(job, EARLY_RATE, Stop::Steps(0));
        settings.start = Start::Model(model);
        let fit = Fitted::new(job, &self.data, &settings, |fit| {
            Ok(symmetric_kl(&fit.model, &fit.moments, &self.truth, &self.reference)?)
        })?;
        Ok(Fitted { outcome: if fit.met_stop() { outcome } else { fit.outcome }, steps, ..fit })
    }

    /// The mean model of the last half of a long descent. The library's own stop for convergence
    /// asks only that the gradient be below the data's noise, which leaves `C_v(1)` some percent off.
    fn converge(&self, job: (Regularizer, f64), start: Start) -> Result<Fitted> {
        let mut settings = self.descent(job, FIRST_RATE, Stop::Steps(FIRST_STEPS));
        settings.start = start;
        let mut trainer = Trainer::new(&self.data, &settings)?;
        while let Some(step) = trainer.step()? {
            settings.start = Start::Model(step.model);
        }
        let quarter = self.runner.size(LATER_STEPS / 4, 50);
        let rate =
            LATER_RATE / if job.0 == Regularizer::Heat { 1.0 + STIFFENING * job.1 } else { 1.0 };
        (settings.rate, settings.stop) = (Some(rate), Stop::Steps(4 * quarter));
        settings.seed = derive_seed(SEED, 3);
        let mut trainer = Trainer::new(&self.data, &settings)?;
        let mut next_quarter = || -> Result<Model> {
            let mut mean = vec![0.0; self.truth.parameters().len()];
            for _ in 0..quarter {
                let model = trainer.step()?.context("descent ended too soon")?.model;
                mean.iter_mut()
                    .zip(model.parameters())
                    .for_each(|(sum, x)| *sum += x / quarter as f64);
            }
            Ok(Model::from_parameters(self.truth.units(), mean)?)
        };
        let [_, _, third, last] =
            [next_quarter()?, next_quarter()?, next_quarter()?, next_quarter()?];
        let is_at_rest = (coupling_std(&last) / coupling_std(&third) - 1.0).abs() < DRIFT;
        let outcome = if is_at_rest { Outcome::Converged } else { Outcome::NotConverged };
        let mean = third.parameters().iter().zip(last.parameters()).map(|(a, b)| (a + b) / 2.0);
        let model = Model::from_parameters(last.units(), mean.collect())?;
        self.measure(job, model, outcome, FIRST_STEPS + 4 * quarter)
    }

    fn stop_early(&self, job: (Regularizer, f64)) -> Result<Fitted> {
        let mut settings = self.descent(job, EARLY_RATE, Stop::Early);
        settings.max_steps = Some(self.runner.size(MOST_STEPS, 500));
        let mut trainer = Trainer::new(&self.data, &settings)?;
        loop {
            let step = trainer.step()?.context("descent ended without an outcome")?;
            if let Some(outcome) = step.outcome {
                return self.measure(job, step.model, outcome, step.index);
            }
        }
    }

    /// The paper's three rules at convergence, over its ranges.
    pub(crate) fn converged(&self) -> Result<&Sweep> {
        let paths = [
            (Regularizer::Unlearning, vec![1.0, 0.8, 0.7, 0.6, 0.45]),
            (Regularizer::L1, vec![0.0, 0.005, 0.015, 0.04, 0.09]),
            (Regularizer::L2, vec![0.0, 0.15, 0.4, 1.0, 4.5]),
        ];
        let fit = |job| self.converge(job, Start::Hebbian);
        self.converged.get(|| Sweep::run(&self.runner, &paths, fit))
    }

    /// The heat penalty at convergence. Its loss is not convex, so it sets out from the plain fit.
    pub(crate) fn heated(&self, strengths: &[f64]) -> Result<Sweep> {
        let plain = &self.converged()?.0[0][0];
        Sweep::run(&self.runner, &[(Regularizer::Heat, strengths.to_vec())], |job| match job {
            (Regularizer::Heat, _) => self.converge(job, Start::Model(plain.model.clone())),
            _ => Ok(plain.clone()),
        })
    }

    /// The paper's three rules stopped early, over its ranges and at one weaker L2.
    pub(crate) fn early(&self) -> Result<Sweep> {
        let paths = [
            (Regularizer::Unlearning, vec![0.9, 0.8, 0.7, 0.6, 0.45]),
            (Regularizer::L1, vec![0.01, 0.04, 0.09, 0.18]),
            (Regularizer::L2, vec![0.2, 0.5, 1.5, 4.0, 9.0]),
        ];
        Sweep::run(&self.runner, &paths, |job| self.stop_early(job))
    }
}
