//! The large Sherrington-Kirkpatrick model, of which the fits see a finite sample.

mod descent;
mod runs;
mod scale;

use anyhow::{Context, Result, ensure};
use bm_metrics::Estimate;
use bm_sampling::{Chains, energies};
use bm_train::{Method, Start, Stop, Trainer};
use ising_core::{Model, Moments, Patterns, derive_seed, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use self::descent::{CHAINS, Descent, End};
pub(crate) use self::runs::RepeatedSweep;
use self::runs::{Run, Truth};
pub(crate) use self::scale::Scale;
use super::measurement::{Effort, measure, slope_and_pearson};
use super::runner::Cached;
use super::{DATA_BETA, Fitted, Job, Regularizer, Runner, SEED, Sweep};
use crate::curve::add_scaled;

/// The independent fits at each strength.
const REPEATS: usize = 4;
/// The true model is measured this many times as long as a fit.
const REFERENCE_FACTOR: usize = 8;
/// The rate of the library's descent under the heat penalty. That makes the gradient noisier, so the rate is divided
/// by 1 plus the second number times μ.
const HEAT_RATE: (f64, f64) = (0.05, 10.0);
/// The steps of that descent. The model is the mean over the last two thirds.
const HEAT_STEPS: usize = 130;
/// The plain fit, divided by 1 plus this times μ, has about twice the drop in σ_J that the penalty brings.
const HEAT_START: f64 = 2.5;
const HEAT_SAMPLES_PER_STEP: usize = 2048;

pub(crate) struct Large {
    pub scale: Scale,
    /// `C_v(1)` of the true model.
    pub heat: Estimate,
    /// The slope ω of the data on a measurement of the true model by other chains. It checks the sample.
    pub data_slope: f64,
    truth: Truth,
    runner: Runner,
    converged: Cached<RepeatedSweep>,
}

impl Large {
    /// The instance, with couplings of standard deviation `N^exponent`, at the data's β.
    pub(crate) fn instance(runner: &Runner, exponent: f64) -> Result<Model> {
        let units = runner.size(200, 24);
        let std = (units as f64).powf(exponent);
        Ok(sherrington_kirkpatrick(units, Some(std), &mut stream(SEED, 0))?.rescaled(DATA_BETA)?)
    }

    pub(crate) fn new(runner: &Runner, scale: Scale) -> Result<Self> {
        let truth = Self::instance(runner, scale.exponent())?;
        let (units, samples) = (truth.units(), runner.size(10_000, 2_000));
        let effort = scale.effort(runner);
        // Each sample has a chain of its own, so the samples are independent however slow the chains are.
        let mut chains = Chains::new(units, samples, derive_seed(SEED, 1))?;
        chains.run(&truth, 1.0, effort.burn_in)?;
        // The true model has no fields, and the fits get none: each sample stands for its mirror image too.
        let data = Moments::new(&vec![0.0; units], chains.states().moments()?.pairs())?;

        let effort = Effort { rounds: REFERENCE_FACTOR * effort.rounds, ..effort };
        let first = chains.states().select_samples(std::iter::once(0..CHAINS))?;
        let reference = measure(&truth, first, effort, derive_seed(SEED, 2))?;
        let energy = Estimate::of_mean(&energies(&truth, chains.states())?);
        ensure!(
            reference.check.is_in_equilibrium && energy.agrees_with(reference.check.energy),
            "the sample of the large SK model is not in equilibrium"
        );
        let groups = reference.groups.each_ref().map(Moments::pairs);
        Ok(Self {
            scale,
            heat: reference.check.specific_heat,
            data_slope: slope_and_pearson(&groups, data.pairs())[0],
            truth: Truth {
                model: truth,
                moments: reference.moments,
                data: data.with_samples(samples as u64)?,
            },
            runner: runner.clone(),
            converged: Cached::new(),
        })
    }

    fn repeats(&self) -> usize {
        self.runner.size(REPEATS, 3)
    }

    pub(crate) fn settings(&self) -> Value {
        json!({
            "units": self.truth.model.units(),
            "coupling_std": if self.scale == Scale::Variance { "N^(-1/4)" } else { "N^(-1/2)" },
            "data_beta": DATA_BETA,
            "samples": self.truth.data.samples(),
            "samples_of_the_true_model": 2 * CHAINS * REFERENCE_FACTOR * self.scale.effort(&self.runner).rounds,
            "repeats": self.repeats(),
            "chains_at_each_beta": CHAINS,
            "descent": self.scale.schedule(&self.runner),
            "measurement": self.scale.effort(&self.runner),
            "heat_penalty": {
                "rate": format!("{} / (1 + {} mu)", HEAT_RATE.0, HEAT_RATE.1),
                "steps": HEAT_STEPS,
                "samples_per_step": HEAT_SAMPLES_PER_STEP,
            },
            "seed": SEED,
        })
    }

    /// The start of a caption.
    pub(crate) fn caption(&self) -> String {
        format!(
            "SK model, N = {}, couplings of {}, $β_d$ = {DATA_BETA}, {} samples, Monte Carlo. \
             Each point pools {} independent fits.",
            self.truth.model.units(),
            self.scale.words().replace("N^(−1/2)", "1/√N"),
            self.truth.data.samples().unwrap_or(0),
            self.repeats(),
        )
    }

    /// Repeats `descend`, which is also given the number of the repeat, at each strength of `paths`.
    fn repeat(
        &self,
        paths: &[(Regularizer, Vec<f64>)],
        is_early: bool,
        descend: impl Fn(Descent, usize) -> Result<End> + Sync,
    ) -> Result<RepeatedSweep> {
        let (schedule, effort) =
            (self.scale.schedule(&self.runner), self.scale.effort(&self.runner));
        let fit = |job, repeat| {
            // A repeat has one seed for all rules. Similar fits then share their noise, and differ precisely.
            let seed = derive_seed(derive_seed(SEED, 3 + u64::from(is_early)), repeat as u64);
            let descent =
                Descent { data: &self.truth.data, job, schedule, seed: derive_seed(seed, 0) };
            let end = descend(descent, repeat)?;
            let measured = measure(&end.model, end.states.clone(), effort, derive_seed(seed, 1))?;
            Ok(Run { end, measured })
        };
        RepeatedSweep::run(&self.runner, &self.truth, self.repeats(), paths, is_early, fit)
    }

    /// The paper's three rules at convergence. Half of the repeats come from below, from no couplings, and
    /// half from above, from the true ones. So what is left of the start shows in their scatter.
    pub(crate) fn converged(&self) -> Result<&RepeatedSweep> {
        let starts = [Model::zero(self.truth.model.units())?, self.truth.model.clone()];
        self.converged.get(|| {
            self.repeat(&self.scale.converged_paths(), false, |descent, repeat| {
                descent.converge(starts[repeat % 2].clone())
            })
        })
    }

    /// The paper's three rules, stopped early.
    pub(crate) fn early(&self) -> Result<RepeatedSweep> {
        let paths = self.scale.early_paths();
        self.repeat(&paths, true, |descent, _| descent.stop_early())
    }

    /// The heat penalty at convergence, after the plain fit. Its loss is not convex, so the repeats set out
    /// from near that fit, half from above and half from below.
    pub(crate) fn heated(&self, strengths: &[f64]) -> Result<Sweep> {
        let plain = &self.converged()?.pooled.0[0][0];

        let paths =
            [(Regularizer::Heat, strengths.iter().copied().filter(|&mu| mu > 0.0).collect())];
        let heated = self.repeat(&paths, false, |Descent { job, seed, .. }, repeat| {
            let factor = [1.0, 1.0 + HEAT_START * job.1][repeat % 2];
            self.heat_up(job, &plain.model.rescaled(1.0 / factor)?, seed)
        })?;
        let first = Fitted { family: Regularizer::Heat, strength: 0.0, ..plain.clone() };
        Ok(Sweep(vec![std::iter::once(&first).chain(heated.pooled.fits()).cloned().collect()]))
    }

    fn heat_up(&self, (family, mu): Job, start: &Model, seed: u64) -> Result<End> {
        let steps = self.runner.size(HEAT_STEPS, 60);
        let rate = HEAT_RATE.0 / (1.0 + HEAT_RATE.1 * mu);
        let mut settings = family.descent(mu, rate, Stop::Steps(steps));
        (settings.method, settings.start) = (Method::MonteCarlo, Start::Model(start.clone()));
        (settings.samples_per_step, settings.seed) = (HEAT_SAMPLES_PER_STEP, seed);
        let mut trainer = Trainer::new(&self.truth.data, &settings)?;
        let zeros = vec![0.0; start.couplings().len()];
        let (mut couplings, mut pairs, skipped) = (zeros.clone(), zeros, steps / 3);
        for k in 0..steps {
            let step = trainer.step()?.context("descent ended too soon")?;
            let share = if k < skipped { 0.0 } else { 1.0 / (steps - skipped) as f64 };
            add_scaled(&mut couplings, share, step.model.couplings());
            add_scaled(&mut pairs, share, step.moments.pairs());
        }
        let states = Patterns::silent(start.units(), CHAINS)?;
        Ok(End {
            model: Model::new(start.fields(), &couplings)?,
            pairs,
            states,
            steps,
            time: f64::NAN,
        })
    }
}
