//! Unlearning on the counts of a retina, by Monte Carlo: several independent fits under each way to stop.

mod descent;
mod optimum;

use std::path::Path;

use anyhow::Result;
use bm_metrics::{Estimate, Method, ThermalSettings, Thermodynamics, thermodynamics};
use bm_sampling::unobserved;
use bm_train::Outcome;
use ising_core::{Model, Moments, derive_seed};
use serde_json::{Value, json};

pub(crate) use self::descent::Trajectory;
use super::measurement::slope_and_pearson;
use super::{Runner, SEED, mean_of_repeats};
use crate::curve::{grid, least};
use crate::datasets::{CELLS, DATASETS, Dataset};

/// The independent fits of each kind at each a, on the paper's recording and on the other.
const REPEATS: [usize; 2] = [3, 2];
/// The standard error of log Z at which the run for a curve of `C_v` stops, and its most effort. That error
/// is enough to tell two minima of the loss apart.
const TEMPERING: (f64, f64) = (0.05, 0.025);
/// Optima whose losses differ by less than so many nats count as one minimum. Noise in a fit and its log Z
/// makes about that much. The minima that differ in kind lie over half a nat apart.
const SAME_MINIMUM: f64 = 0.2;

/// Which numbers of a pair ω and ρ compare.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Convention {
    /// `⟨s_i s_j⟩`, as the paper defines them.
    Raw,
    /// `⟨s_i s_j⟩ − ⟨s_i⟩⟨s_j⟩`, as `bm` does.
    Covariances,
}

impl Convention {
    pub(crate) const BOTH: [Self; 2] = [Self::Raw, Self::Covariances];

    pub(crate) fn words(self) -> &'static str {
        ["raw moments", "covariances"][self as usize]
    }

    fn list(self, moments: &Moments) -> Vec<f64> {
        if self == Self::Raw { moments.pairs().to_vec() } else { moments.covariances() }
    }
}

/// When training stops.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Protocol {
    Early(Convention),
    Timed,
    Optimum,
}

impl Protocol {
    pub(crate) const ALL: [Self; 4] = [
        Self::Early(Convention::Raw),
        Self::Early(Convention::Covariances),
        Self::Timed,
        Self::Optimum,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Early(Convention::Raw) => "raw-early-stop",
            Self::Early(Convention::Covariances) => "early-stop",
            Self::Timed => "fixed-time",
            Self::Optimum => "optimum",
        }
    }

    pub(crate) fn title(self) -> String {
        match self {
            Self::Early(convention) => format!("stopped early on {}", convention.words()),
            Self::Timed => format!("at tλ = {}", descent::TIME),
            Self::Optimum => "at the optimum".into(),
        }
    }
}

/// What was measured on a model at β = 1.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// The time tλ of descent; NaN at an optimum.
    pub time: f64,
    pub heat: f64,
    pub firing: f64,
    /// ω and ρ, by each [`Convention`].
    agreement: [[f64; 2]; 2],
}

impl Reading {
    fn new(time: f64, heat: f64, estimates: [&Moments; 2], data: &Moments) -> Self {
        let agreement = Convention::BOTH.map(|convention| {
            let [first, second] = estimates.map(|moments| convention.list(moments));
            slope_and_pearson(&[&first, &second], &convention.list(data))
        });
        let firing = estimates.map(Moments::mean_firing_probability).iter().sum::<f64>() / 2.0;
        Self { time, heat, firing, agreement }
    }

    pub(crate) fn slope(&self, convention: Convention) -> f64 {
        self.agreement[convention as usize][0]
    }

    pub(crate) fn pearson(&self, convention: Convention) -> f64 {
        self.agreement[convention as usize][1]
    }
}

/// One of the independent fits.
#[derive(Clone)]
pub(crate) struct Repeat {
    pub outcome: Outcome,
    pub reading: Reading,
    /// `C_v(β)` and its peak. Of the early stops only the first has them, since no claim needs more.
    pub thermal: Option<Thermodynamics>,
    /// The loss up to a constant; NaN but at an optimum.
    pub loss: f64,
}

/// The independent fits at one a under one protocol.
pub(crate) struct Fits {
    pub protocol: Protocol,
    pub a: f64,
    pub repeats: Vec<Repeat>,
}

impl Fits {
    fn sound(&self) -> impl Iterator<Item = &Repeat> {
        self.repeats.iter().filter(|repeat| repeat.outcome.met_stop())
    }

    /// The fits that count: all descents if each met its stop, and those optima that lie in the lowest minimum.
    pub(crate) fn counted(&self) -> Vec<&Repeat> {
        let lowest = least(self.sound().map(|repeat| repeat.loss));
        match self.protocol {
            Protocol::Optimum => {
                self.sound().filter(|fit| fit.loss < lowest + SAME_MINIMUM).collect()
            }
            _ if self.sound().count() == self.repeats.len() => self.sound().collect(),
            _ => Vec::new(),
        }
    }

    /// The mean over the fits that count, NaN if none does. Its error holds the noise of fitting and of
    /// measuring. A fit that is alone in its minimum gets the larger error of all the fits.
    pub(crate) fn mean(&self, of: impl Fn(&Repeat) -> f64) -> Estimate {
        match self.counted()[..] {
            [] => Estimate::exact(f64::NAN),
            [alone] => Estimate::new(of(alone), mean_of_repeats(self.sound().map(&of)).error),
            ref counted => mean_of_repeats(counted.iter().map(|&repeat| of(repeat))),
        }
    }

    pub(crate) fn heat(&self) -> Estimate {
        self.mean(|repeat| repeat.reading.heat)
    }
}

pub(crate) struct Retina {
    pub dataset: &'static Dataset,
    pub data: Moments,
    runner: Runner,
}

impl Retina {
    pub(super) fn all(runner: &Runner, folder: &Path) -> Result<Vec<Self>> {
        let cells: Vec<usize> = (0..runner.size(CELLS, 8)).collect();
        let load = |dataset: &'static Dataset| {
            let data = dataset.load(folder)?.select_units(&cells)?;
            Ok(Self { dataset, data, runner: runner.clone() })
        };
        DATASETS.iter().map(load).collect()
    }

    /// Whether this is the recording that the paper uses. The other one gets fewer fits.
    pub(crate) fn is_the_papers(&self) -> bool {
        self.dataset.name == DATASETS[0].name
    }

    /// The values of a, from plain learning down.
    pub(crate) fn strengths(&self) -> &'static [f64] {
        match self.is_the_papers() {
            _ if self.runner.quick => &[1.0, 0.2],
            true => &[1.0, 0.95, 0.85, 0.7, 0.4, 0.2],
            false => &[1.0, 0.7, 0.4, 0.2],
        }
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "counts": format!("datasets/{}", self.dataset.file_name()),
            "cells": self.data.units(),
            "bins": self.data.samples(),
            "unlearning_strengths": self.strengths(),
        "rate": descent::RATE,
        "time": descent::TIME,
            "repeats": self.repeats(),
            "descent": descent::settings(),
            "optima": optimum::settings(),
        "most_steps_to_an_optimum": optimum::MOST_STEPS,
        "weak_prior_at_optima": true,
            "tempering_target_error": TEMPERING.0,
            "tempering_effort": TEMPERING.1,
            "losses_of_one_minimum_differ_by_under": SAME_MINIMUM,
            "seed": SEED,
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        let (cells, bins) = (self.data.units(), self.data.samples().unwrap_or(0));
        format!(
            "{cells} cells, {bins} bins of 20 ms, Monte Carlo. Descent is from the Hebbian start."
        )
    }

    fn repeats(&self) -> usize {
        REPEATS[usize::from(self.runner.quick || !self.is_the_papers())]
    }

    /// The fits under each protocol at each a, and the descents at each a that most of them come from.
    pub(crate) fn unlearn(&self) -> Result<(Vec<Fits>, Vec<Vec<Trajectory>>)> {
        let (optima, descents) = rayon::join(
            || self.repeat(|a, k, seed| optimum::find(self, a, k, seed)),
            || self.repeat(|a, k, seed| Trajectory::run(self, a, k == 0, seed)),
        );
        let (optima, descents) = (optima?, descents?);
        let mut all = Vec::new();
        for (stop, protocol) in Protocol::ALL.into_iter().enumerate() {
            for (k, &a) in self.strengths().iter().enumerate() {
                let repeats = match protocol {
                    Protocol::Optimum => optima[k].clone(),
                    _ => descents[k].iter().map(|descent| descent.stops[stop].clone()).collect(),
                };
                all.push(Fits { protocol, a, repeats });
            }
        }
        Ok((all, descents))
    }

    /// Repeats `work` at each a. A repeat has one seed for all a, so their differences are precise.
    fn repeat<T: Send>(
        &self,
        work: impl Fn(f64, usize, u64) -> Result<T> + Sync,
    ) -> Result<Vec<Vec<T>>> {
        let repeats = Vec::from_iter(0..self.repeats());
        self.runner.each(self.strengths(), |&a| {
            self.runner.each(&repeats, |&k| work(a, k, derive_seed(SEED, k as u64)))
        })
    }

    /// `C_v(β)`, its peak and log Z, from one run of tempering. The β include every a.
    fn thermodynamics(&self, model: &Model, seed: u64) -> Result<Thermodynamics> {
        let mut settings = ThermalSettings::default();
        (settings.target_error, settings.effort) = (Some(TEMPERING.0), TEMPERING.1);
        (settings.symmetric_kl, settings.seed) = (false, seed);
        settings.method = self.runner.size(Method::MonteCarlo, Method::Exact);
        // The peaks near β = 1 are narrow, and those beyond are broad.
        let betas = [grid(0.2, 0.55, 8), grid(0.6, 1.2, 25), grid(1.3, 3.0, 18)].concat();
        Ok(thermodynamics(model, &betas, &settings, &mut unobserved)?)
    }
}
