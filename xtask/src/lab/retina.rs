//! Fits to the counts of a retina, by Monte Carlo.

use std::path::Path;

use anyhow::Result;
use bm_metrics::{ThermalSettings, Thermodynamics, symmetric_kl, thermodynamics};
use bm_sampling::unobserved;
use bm_train::{Method, Settings, Start, Stop};
use ising_core::Moments;
use serde_json::{Value, json};

use super::{Cached, Fitted, Regularizer, Runner, SEED, Sweep};
use crate::curve::grid;
use crate::datasets::{CELLS, DATASETS, Dataset};

const STRENGTHS: [f64; 3] = [0.7, 0.4, 0.2];
const RATE: f64 = 0.001;
/// The time tλ at which descent ends, and at which an early stop is given up.
const TIME: f64 = 10.0;
/// Before and after the early stop. Sparse data have small covariances, so ω takes many samples.
const SAMPLES_PER_STEP: [usize; 2] = [4096, 1024];
/// A regularized optimum is located as well as a recording of so many bins would warrant. The plain
/// fit, with which all are compared, has the precision of the whole recording.
const PRECISION: u64 = 20_000;
/// L1 and L2 move `C_v` little, so they need more.
const BASELINE_PRECISION: u64 = 60_000;
const MOST_STEPS: usize = 80;
/// The standard error of log Z at which the run for a curve of `C_v` stops, and its most effort.
const TEMPERING: (f64, f64) = (0.015, 0.05);

/// When unlearning stops.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Protocol {
    Early,
    Timed,
    Optimum,
}

impl Protocol {
    pub(crate) const ALL: [Self; 3] = [Self::Early, Self::Timed, Self::Optimum];

    pub(crate) fn name(self) -> &'static str {
        ["early-stop", "fixed-time", "optimum"][self as usize]
    }

    pub(crate) fn title(self) -> String {
        match self {
            Self::Early => "stopped early".into(),
            Self::Timed => format!("at tλ = {TIME}"),
            Self::Optimum => "at the optimum".into(),
        }
    }
}

pub(crate) struct Retina {
    pub dataset: &'static Dataset,
    pub data: Moments,
    runner: Runner,
    plain: Cached<Fitted>,
    /// In the order of [`Protocol::ALL`].
    unlearned: Cached<[Vec<Fitted>; 3]>,
}

impl Retina {
    pub(super) fn all(runner: &Runner, folder: &Path) -> Result<Vec<Self>> {
        let cells: Vec<usize> = (0..runner.size(CELLS, 8)).collect();
        let load = |dataset: &'static Dataset| {
            let data = dataset.load(folder)?.select_units(&cells)?;
            let (plain, unlearned) = (Cached::new(), Cached::new());
            Ok(Self { dataset, data, runner: runner.clone(), plain, unlearned })
        };
        DATASETS.iter().map(load).collect()
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "counts": format!("datasets/{}", self.dataset.file_name()),
            "cells": self.data.units(),
            "bins": self.data.samples(),
            "unlearning_strengths": STRENGTHS,
            "rate": RATE,
            "time": TIME,
            "samples_per_step_before_and_after_the_early_stop": SAMPLES_PER_STEP,
            "precision_of_unlearning_and_heat_optima": PRECISION,
            "precision_of_l1_and_l2_optima": BASELINE_PRECISION,
            "most_steps_to_an_optimum": MOST_STEPS,
            "weak_prior_at_optima": true,
            "l1_and_l2_on_the_couplings_only": true,
            "tempering_target_error": TEMPERING.0,
            "tempering_effort": TEMPERING.1,
            "seed": SEED,
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        let (cells, bins) = (self.data.units(), self.data.samples().unwrap_or(0));
        format!(
            "{cells} cells, {bins} bins of 20 ms, Monte Carlo. Descent from the Hebbian start, λ = {RATE}."
        )
    }

    /// Settings for an optimum. Some pairs never fire together, so it needs the weak prior to be finite.
    fn optimum(&self, (family, strength): (Regularizer, f64)) -> Settings {
        let mut settings = family.converged(strength);
        (settings.method, settings.weak_prior) = (Method::MonteCarlo, Some(true));
        settings.max_steps = Some(self.runner.size(MOST_STEPS, 8));
        settings.couplings_only = Regularizer::BASELINES.contains(&family);
        if self.runner.quick || !family.is_plain(strength) {
            let full = if settings.couplings_only { BASELINE_PRECISION } else { PRECISION };
            settings.precision = Some(self.runner.size(full, 1000));
        }
        settings
    }

    /// The fit without regularization.
    pub(crate) fn plain(&self) -> Result<&Fitted> {
        let job = (Regularizer::Unlearning, 1.0);
        self.plain.get(|| Fitted::new(job, &self.data, &self.optimum(job), |_| Ok(0.0)))
    }

    /// A fit whose divergence is the symmetric KL from the plain fit, for want of a true model.
    fn fit(&self, job: (Regularizer, f64), settings: &Settings) -> Result<Fitted> {
        let plain = self.plain()?;
        Fitted::new(job, &self.data, settings, |fit| {
            Ok(symmetric_kl(&fit.model, &fit.moments, &plain.model, &plain.moments)?)
        })
    }

    pub(crate) fn converge(&self, paths: &[(Regularizer, Vec<f64>)]) -> Result<Sweep> {
        self.plain()?;
        Sweep::run(&self.runner, paths, |job| self.fit(job, &self.optimum(job)))
    }

    /// Unlearning at each strength below 1.
    pub(crate) fn unlearned(&self, protocol: Protocol) -> Result<&[Fitted]> {
        let all = self.unlearned.get(|| {
            self.plain()?;
            let strengths = &STRENGTHS[self.runner.size(0, STRENGTHS.len() - 1)..];
            let runs = self.runner.each(strengths, |&a| self.unlearn(a))?;
            Ok(Protocol::ALL.map(|p| runs.iter().map(|run| run[p as usize].clone()).collect()))
        })?;
        Ok(&all[protocol as usize])
    }

    /// One descent, which pauses at the early stop and goes on to the set time; and the optimum.
    fn unlearn(&self, a: f64) -> Result<[Fitted; 3]> {
        let (job, steps) =
            ((Regularizer::Unlearning, a), self.runner.size((TIME / RATE) as usize, 300));
        let mut settings = job.0.descent(a, RATE, Stop::Early);
        (settings.method, settings.max_steps) = (Method::MonteCarlo, Some(steps));
        settings.samples_per_step = SAMPLES_PER_STEP[0];
        settings.precision = self.runner.size(None, Some(1000));
        let early = self.fit(job, &settings)?;
        (settings.start, settings.stop) =
            (Start::Model(early.model.clone()), Stop::Steps(steps - early.steps));
        settings.samples_per_step = SAMPLES_PER_STEP[1];
        let timed = Fitted { steps, ..self.fit(job, &settings)? };
        Ok([early, timed, self.fit(job, &self.optimum(job))?])
    }

    /// `C_v(β)` and its peak, from one run of tempering.
    pub(crate) fn heat_curve(&self, fit: &Fitted) -> Result<Thermodynamics> {
        let mut settings = ThermalSettings::default();
        (settings.target_error, settings.effort) = (Some(TEMPERING.0), TEMPERING.1);
        (settings.symmetric_kl, settings.seed) = (false, SEED);
        Ok(thermodynamics(&fit.model, &grid(0.2, 3.5, 133), &settings, &mut unobserved)?)
    }
}
