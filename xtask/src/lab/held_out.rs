//! Fits to the training blocks of a retina under each rule, scored on its held-out blocks.

use anyhow::{Context, Result};
use bm_metrics::{
    Estimate, ThermalSettings, Warning, log_likelihood, symmetric_kl, thermodynamics,
};
use bm_sampling::unobserved;
use bm_train::{Method, Settings, Start};
use ising_core::{Model, derive_seed, independent_fields, independent_log_z};
use serde_json::{Value, json};

use super::{Fitted, Regularizer, Runner, SEED};
use crate::curve::{Point, values_at};
use crate::datasets::{BLOCKS, CELLS, Dataset, GROUPS, Split};

/// Each optimum is located as well as a recording of so many bins would warrant. The noise that is left
/// costs a fit a few ten-thousandths of a nat.
const PRECISION: u64 = 100_000;
/// The strongest fit of a rule loses far more than that, and may mix slowly, so it gets less.
const STRONGEST_PRECISION: u64 = 20_000;
const QUICK_PRECISION: u64 = 500;
/// The standard error of log Z at which the run that scores a model stops, and its most effort.
const TEMPERING: (f64, f64) = (0.001, 0.03);

/// A rule without its strength. L1 and L2 act on the couplings alone, which keeps the firing rates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Contender {
    Plain,
    Centred,
    Unlearning,
    L1,
    L2,
    Heat,
}

impl Contender {
    pub(crate) fn name(self) -> &'static str {
        ["plain fit", "centred unlearning", "the paper's unlearning", "L1", "L2", "heat penalty"]
            [self as usize]
    }

    /// Its name in tables of numbers.
    pub(crate) fn key(self) -> &'static str {
        ["none", "centred", "unlearning", "L1", "L2", "heat"][self as usize]
    }

    /// The rule whose strength this one has. The plain fit is any of them at no strength.
    fn regularizer(self) -> Regularizer {
        match self {
            Self::Centred | Self::Unlearning => Regularizer::Unlearning,
            Self::L1 => Regularizer::L1,
            Self::Plain | Self::L2 => Regularizer::L2,
            Self::Heat => Regularizer::Heat,
        }
    }

    fn settings(self, strength: f64) -> Settings {
        let mut settings = self.regularizer().converged(strength);
        settings.centred = self == Self::Centred;
        settings.couplings_only = matches!(self, Self::L1 | Self::L2);
        (settings.method, settings.weak_prior) = (Method::MonteCarlo, Some(true));
        settings
    }
}

/// From barely felt to costing about a fifth of what the couplings gain. The paper's rule is followed
/// until its optimum has grown a second mode, with many cells active.
const PATHS: [(Contender, &[f64]); 5] = [
    (Contender::Centred, &[0.85, 0.7, 0.55, 0.4, 0.3]),
    (Contender::Unlearning, &[0.97, 0.93, 0.9, 0.85]),
    (Contender::L1, &[0.0003, 0.001, 0.003, 0.006, 0.012, 0.018]),
    (Contender::L2, &[0.001, 0.003, 0.01, 0.03, 0.08, 0.2]),
    (Contender::Heat, &[0.003, 0.01, 0.03, 0.06]),
];

/// A fit and its measures.
pub(crate) struct Scored {
    pub rule: Contender,
    /// The error of its `C_v(1)` includes the noise of fitting, and its sKL is from the plain fit.
    pub fit: Fitted,
    /// Why the fit or its score cannot be trusted.
    pub trouble: Option<String>,
    /// The log-likelihood of a bin in each group of held-out blocks.
    held_out: Vec<f64>,
    log_z_error: f64,
    pub interaction_heat: Estimate,
    /// The mean firing probability, over that of the training blocks.
    pub firing: Estimate,
}

/// All fits to one recording. The first is the plain one.
pub(crate) struct Contest {
    pub dataset: &'static Dataset,
    pub fits: Vec<Scored>,
    /// The held-out log-likelihoods of independent cells.
    independent: Vec<f64>,
}

impl Contest {
    pub(crate) fn run(runner: &Runner, dataset: &'static Dataset, split: &Split) -> Result<Self> {
        let base = independent_fields(split.training.means(), split.training.samples());
        let judge = Judge { runner, split, base };
        let plain = judge.fit((Contender::Plain, 0.0), 0, None)?;
        let path = |&(rule, all)| runner.some(all).into_iter().map(move |x| (rule, x));
        let jobs: Vec<_> = PATHS.iter().flat_map(path).zip(1..).collect();
        let mut fits =
            runner.each(&jobs, |&(job, index)| judge.fit(job, index, Some(&plain.fit)))?;
        fits.insert(0, plain);
        let base = Model::zero(CELLS)?.rescaled_about(&judge.base, 0.0)?;
        let independent = judge.likelihoods(&base, independent_log_z(&judge.base))?;
        Ok(Self { dataset, fits, independent })
    }

    pub(crate) fn settings(runner: &Runner, splits: &[(&Dataset, Split)]) -> Value {
        let recording = |(dataset, split): &(&Dataset, Split)| json!({"counts": dataset.split_pattern(), "cells": CELLS, "bins": split.training.samples()});
        let path = |&(rule, all): &(Contender, _)| json!({"rule": rule.key(), "strengths": runner.some(all)});
        json!({
            "recordings": splits.iter().map(recording).collect::<Vec<_>>(),
            "blocks": BLOCKS,
            "held_out_groups": GROUPS,
            "paths": PATHS.iter().map(path).collect::<Vec<_>>(),
            "precision": runner.size(PRECISION, QUICK_PRECISION),
            "precision_of_the_strongest": runner.size(STRONGEST_PRECISION, QUICK_PRECISION),
            "seed": SEED,
        })
    }

    pub(crate) fn plain(&self) -> &Scored {
        &self.fits[0]
    }

    /// The fits of one rule that can be trusted, from the weakest.
    pub(crate) fn path(&self, rule: Contender) -> impl Iterator<Item = &Scored> {
        self.fits.iter().filter(move |fit| fit.rule == rule && fit.trouble.is_none())
    }

    /// The held-out log-likelihood of a bin, above that of independent cells.
    pub(crate) fn gain(&self, fit: &Scored) -> Estimate {
        Estimate::of_paired_difference(&fit.held_out, &self.independent).with_noise(fit.log_z_error)
    }

    /// The held-out log-likelihood that a fit loses against the plain one. Pairing the groups cancels
    /// most of their noise.
    pub(crate) fn loss(&self, fit: &Scored) -> Estimate {
        if fit.rule == Contender::Plain {
            return Estimate::exact(0.0);
        }
        Estimate::of_paired_difference(&self.plain().held_out, &fit.held_out)
            .with_noise(fit.log_z_error.hypot(self.plain().log_z_error))
    }

    /// A measure of `fit`, less that of the `rival` rule at the same held-out likelihood. It is NaN if the
    /// rival's path does not reach that likelihood.
    ///
    /// The error has the noise of the held-out blocks, by a jackknife over their groups, and the Monte
    /// Carlo noise of `fit` twice: once for itself, and once for the rival's fits beside it.
    pub(crate) fn lead(
        &self,
        fit: &Scored,
        rival: Contender,
        measure: fn(&Scored) -> Estimate,
    ) -> Estimate {
        let without = |group: Option<usize>, shift: f64| {
            let loss = |scored: &Scored| self.plain().likelihood(group) - scored.likelihood(group);
            // Near the plain fit the loss grows as the square of a measure's change, so straight lines
            // between fits are fair in its root.
            let place = |loss: f64| loss.abs().sqrt().copysign(loss);
            let point = |scored| (place(loss(scored)), measure(scored).value);
            let curve: Vec<Point> = self.path(rival).map(point).collect();
            let at_equal = values_at(&curve, place(loss(fit) + shift)).last();
            measure(fit).value - at_equal.unwrap_or(f64::NAN)
        };
        let value = without(None, 0.0);
        let replicates: Vec<f64> = (0..GROUPS).map(|group| without(Some(group), 0.0)).collect();
        let of_sampling = measure(fit).error.hypot(without(None, fit.log_z_error) - value);
        Estimate::jackknife(value, &replicates).with_noise(std::f64::consts::SQRT_2 * of_sampling)
    }
}

impl Scored {
    /// The mean held-out log-likelihood, leaving out one group or none.
    fn likelihood(&self, without: Option<usize>) -> f64 {
        let kept = self.held_out.iter().enumerate().filter(|(group, _)| Some(*group) != without);
        crate::curve::mean(kept.map(|(_, &likelihood)| likelihood))
    }
}

/// What fits and scores the models of one recording.
struct Judge<'a> {
    runner: &'a Runner,
    split: &'a Split,
    base: Vec<f64>,
}

impl Judge<'_> {
    /// `index` gives each fit random numbers of its own. All others set out from the `plain` fit.
    fn fit(
        &self,
        (rule, strength): (Contender, f64),
        index: u64,
        plain: Option<&Fitted>,
    ) -> Result<Scored> {
        let (data, mut settings) = (&self.split.training, rule.settings(strength));
        settings.start = plain.map_or(Start::Auto, |plain| Start::Model(plain.model.clone()));
        let is_strongest =
            PATHS.iter().any(|path| (path.0, path.1.last()) == (rule, Some(&strength)));
        let precision = if is_strongest { STRONGEST_PRECISION } else { PRECISION };
        settings.precision = Some(self.runner.size(precision, QUICK_PRECISION));
        settings.max_steps = self.runner.size(None, Some(6));
        settings.seed = derive_seed(SEED, index);
        let fit = bm_train::fit(data, &settings)
            .with_context(|| format!("in the fit by {} at {strength}", rule.name()))?;

        // The centred path gives log Z and the interaction heat at once.
        let mut thermal = ThermalSettings::default();
        let (target, effort) = self.runner.size(TEMPERING, (0.1, 0.001));
        (thermal.target_error, thermal.effort) = (Some(target), effort);
        (thermal.base, thermal.seed) = (Some(self.base.clone()), settings.seed);
        let found = thermodynamics(&fit.model, &[1.0], &thermal, &mut unobserved)?;
        let doubt = found.warnings.iter().find(|w| !matches!(w, Warning::Imprecise { .. }));
        let missed = (!fit.outcome.met_stop()).then(|| format!("it {}", fit.outcome));

        // The noise in the parameters moves each measure by about the share that it moves C_v(1).
        let fit_noise = fit.specific_heat_fit_noise / fit.specific_heat;
        let of_fit = |measured: Estimate| measured.with_noise(fit_noise * measured.value);
        let (point, observed) = (&found.points[0], data.mean_firing_probability());
        let firing = point.firing_probability;
        let from =
            |plain: &Fitted| symmetric_kl(&fit.model, &fit.moments, &plain.model, &plain.moments);
        let divergence = plain.map_or(Ok(0.0), from)?;
        let mut fit = Fitted::new((rule.regularizer(), strength), fit, divergence);
        let trouble = missed.or(doubt.map(ToString::to_string));
        fit.warnings.extend(trouble.clone());
        fit.heat = of_fit(fit.heat);
        Ok(Scored {
            rule,
            trouble,
            held_out: self.likelihoods(&fit.model, point.log_z.value)?,
            log_z_error: point.log_z.error,
            interaction_heat: of_fit(point.specific_heat),
            firing: of_fit(Estimate::new(firing.value / observed, firing.error / observed)),
            fit,
        })
    }

    fn likelihoods(&self, model: &Model, log_z: f64) -> Result<Vec<f64>> {
        self.split.held_out.iter().map(|group| Ok(log_likelihood(model, log_z, group)?)).collect()
    }
}
