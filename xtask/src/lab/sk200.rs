//! The large Sherrington-Kirkpatrick model, of which the fits see a finite sample.

use anyhow::{Result, ensure};
use bm_metrics::{Estimate, symmetric_kl};
use bm_sampling::{DrawSettings, draw, energies, unobserved};
use bm_train::{Method, Settings, Stop};
use ising_core::{Model, Moments, Patterns, derive_seed, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use super::{Bench, DATA_BETA, Family, Fitted, Memo, SEED, Sweep};
use crate::curve::{estimate, spread};

const CONVERGED_RATE: f64 = 0.01;
const EARLY_RATE: f64 = 0.001;
const SAMPLES_PER_STEP: usize = 1024;
/// A descent is at rest when its gradient is well below the noise of so many samples.
const PRECISION: u64 = 20_000;
const MOST_STEPS: usize = 3000;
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
    bench: Bench,
    converged: Memo<Sweep>,
    early: Memo<Sweep>,
}

impl Large {
    /// The instance, with couplings of standard deviation `N^exponent`, at the data's β.
    pub(crate) fn instance(bench: &Bench, exponent: f64) -> Result<Model> {
        let units = bench.size(200, 24);
        let std = (units as f64).powf(exponent);
        Ok(sherrington_kirkpatrick(units, Some(std), &mut stream(SEED, 0))?.rescaled(DATA_BETA)?)
    }

    pub(super) fn new(bench: &Bench) -> Result<Self> {
        let (truth, samples) = (Self::instance(bench, -0.5)?, bench.size(10_000, 2_000));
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
            heat: estimate(heat, heat * (2.0 / many.samples() as f64).sqrt()),
            truth,
            samples,
            data: data.moments()?,
            reference: many.moments()?,
            bench: bench.clone(),
            converged: Memo::new(),
            early: Memo::new(),
        })
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "units": self.truth.units(),
            "coupling_std": "N^(-1/2)",
            "data_beta": DATA_BETA,
            "samples": self.samples,
            "samples_of_the_true_model": REFERENCE_FACTOR * self.samples,
            "rate_to_convergence": CONVERGED_RATE,
            "rate_to_the_early_stop": EARLY_RATE,
            "samples_per_step": SAMPLES_PER_STEP,
            "precision": PRECISION,
        "most_steps": MOST_STEPS,
            "seed": SEED,
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        format!(
            "SK model, N = {}, $β_d$ = {DATA_BETA}, {} samples, Monte Carlo. Hebbian start; \
             λ = {CONVERGED_RATE} to convergence, {EARLY_RATE} to an early stop.",
            self.truth.units(),
            self.samples
        )
    }

    fn sweep(&self, paths: &[(Family, Vec<f64>)], rate: f64, stop: Stop) -> Result<Sweep> {
        Sweep::run(&self.bench, paths, |job| {
            let mut settings: Settings = job.0.descent(job.1, rate, stop);
            settings.method = Method::MonteCarlo;
            settings.samples_per_step = self.bench.size(SAMPLES_PER_STEP, 256);
            settings.max_steps = Some(self.bench.size(MOST_STEPS, 500));
            settings.precision = Some(self.bench.size(PRECISION, 2000));
            Fitted::new(job, &self.data, &settings, |fit| {
                Ok(symmetric_kl(&fit.model, &fit.moments, &self.truth, &self.reference)?)
            })
        })
    }

    pub(crate) fn converge(&self, paths: &[(Family, Vec<f64>)]) -> Result<Sweep> {
        self.sweep(paths, CONVERGED_RATE, Stop::Converged)
    }

    /// The paper's three rules at convergence, over its ranges.
    pub(crate) fn converged(&self) -> Result<&Sweep> {
        self.converged.get(|| {
            self.converge(&[
                (Family::Unlearning, vec![1.0, 0.8, 0.7, 0.6, 0.45]),
                (Family::L1, vec![0.0, 0.005, 0.015, 0.04, 0.09]),
                (Family::L2, vec![0.0, 0.15, 0.4, 1.0, 4.5]),
            ])
        })
    }

    /// The same, stopped early.
    pub(crate) fn early(&self) -> Result<&Sweep> {
        let paths = [
            (Family::Unlearning, vec![0.9, 0.8, 0.7, 0.6, 0.45]),
            (Family::L1, vec![0.01, 0.04, 0.09, 0.18]),
            (Family::L2, vec![0.5, 1.5, 4.0, 9.0]),
        ];
        self.early.get(|| self.sweep(&paths, EARLY_RATE, Stop::Early))
    }
}
