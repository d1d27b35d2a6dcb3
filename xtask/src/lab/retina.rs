//! Unlearning on the counts of a retina, by Monte Carlo: several independent fits under each way to stop.

mod descent;
mod optimum;
mod reading;

use std::path::Path;

use anyhow::Result;
use bm_metrics::Estimate;
use ising_core::{Moments, derive_seed};
use serde_json::{Value, json};

pub(crate) use self::descent::Trajectory;
use self::reading::TEMPERING;
pub(crate) use self::reading::{Convention, Reading, Repeat};
use super::{Runner, SEED, mean_of_repeats};
use crate::curve::least;
use crate::datasets::{CELLS, DATASETS, Dataset};

/// The independent fits of each kind at each a, on the paper's recording and on the other.
const REPEATS: [usize; 2] = [3, 2];
/// Optima whose losses differ by less than so many nats count as one minimum. Noise in a fit and its log Z
/// makes about that much. The minima that differ in kind lie over half a nat apart.
const SAME_MINIMUM: f64 = 0.2;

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
        let Self { runner, data, .. } = self;
        let (optima, descents) = rayon::join(
            || self.repeat(|a, k, seed| optimum::find(runner, data, a, k, seed)),
            || self.repeat(|a, k, seed| Trajectory::run(runner, data, a, k == 0, seed)),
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
}
