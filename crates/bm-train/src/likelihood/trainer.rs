//! A fit as a sequence of steps that can be watched, saved and resumed.

use bm_metrics::Estimate;
use bm_sampling::{Progress, unobserved};
use ising_core::{Model, Moments, derive_seed};

use super::check::Check;
use super::data::Data;
use super::engine::{Engine, reserve_memory};
use super::objective::Objective;
use super::point::Visit;
use super::runaway::runaway_pairs;
use super::stages::{LocalMinimum, rough_likelihood_fit, stages, yardstick};
use super::summary::Ending;
use crate::error::poll;
use crate::vector::largest;
use crate::{Checkpoint, Error, Fit, Outcome, Rule, Settings, Start, Step, Stop, Warning};

/// Fits a model to the data's moments.
pub fn fit(data: &Moments, settings: &Settings) -> Result<Fit, Error> {
    Trainer::new(data, settings)?.finish()
}

/// A fit in progress.
///
/// ```
/// use bm_train::{Rule, Settings, Trainer};
/// let data = ising_core::Moments::new(&[0.0; 3], &[0.5, 0.3, -0.1])?;
/// let mut trainer = Trainer::new(&data, &Settings::early_stop(Rule::Unlearning(0.3)))?;
/// while let Some(step) = trainer.step()? {
///     println!("step {}: ω = {:?}", step.index, step.slope);
/// }
/// println!("{}", trainer.finish()?.outcome);
/// # Ok::<(), bm_train::Error>(())
/// ```
pub struct Trainer {
    data: Data,
    settings: Settings,
    stages: Vec<Settings>,
    stage: usize,
    objective: Objective,
    engine: Engine,
    steps: usize,
    /// The largest entry of the last gradient; NaN before the first.
    largest_gradient: f64,
    /// `C_v(1)` of the plain fit and its error, if a stage found it.
    plain_heat: Vec<f64>,
    /// The minimum from the first start, while a second is tried.
    first_minimum: Option<LocalMinimum>,
    /// How far above the minimum that was kept another one lay.
    other_minimum: Option<f64>,
    /// The last step, once it is made.
    end: Option<Visit>,
}

impl Trainer {
    /// A fit that has made no step yet.
    pub fn new(data: &Moments, settings: &Settings) -> Result<Self, Error> {
        reserve_memory(data.units(), settings)?;
        let data = Data::new(data, settings)?;
        let stages = stages(&data);
        let objective = Objective::new(&data.varying, &stages[0]);
        let engine = Engine::new(&objective, &data.start(settings)?, &stages[0], 0)?;
        let settings = settings.clone();
        Ok(Self {
            data,
            settings,
            stages,
            stage: 0,
            objective,
            engine,
            steps: 0,
            largest_gradient: f64::NAN,
            plain_heat: Vec::new(),
            first_minimum: None,
            other_minimum: None,
            end: None,
        })
    }

    /// Goes on from a checkpoint, with the bits that an unbroken fit would have had. The data and
    /// the settings must be those of that fit.
    pub fn resume(
        data: &Moments,
        settings: &Settings,
        checkpoint: &Checkpoint,
    ) -> Result<Self, Error> {
        checkpoint.check(data, settings)?;
        let mut trainer = Self::new(data, settings)?;
        let stage = checkpoint.get_if("stage", |&stage: &usize| stage < trainer.stages.len())?;
        trainer.enter(stage, checkpoint.model("model", trainer.objective.units())?)?;
        (trainer.steps, trainer.plain_heat) =
            (checkpoint.get("steps")?, checkpoint.list("plain heat", 2)?);
        trainer.first_minimum = LocalMinimum::load(checkpoint, &trainer.objective)?;
        trainer.engine.load(&trainer.objective, checkpoint)?;
        Ok(trainer)
    }

    /// The state before the next step; `None` once the last step has been made.
    pub fn checkpoint(&self) -> Result<Option<Checkpoint>, Error> {
        if self.end.is_some() {
            return Ok(None);
        }
        let mut checkpoint = Checkpoint::of(&self.data.all, &self.settings);
        checkpoint.put("stage", &self.stage);
        checkpoint.put("steps", &self.steps);
        checkpoint.put("plain heat", &self.plain_heat);
        if let Some(first) = &self.first_minimum {
            first.save(&mut checkpoint);
        }
        self.engine.save(&mut checkpoint)?;
        Ok(Some(checkpoint))
    }

    /// Measures the present model, moves on from it unless the stop is met, and returns what was
    /// measured. After the step that has an [`outcome`](Step::outcome) it returns `None`.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        self.step_with(&mut unobserved)
    }

    /// As [`step`](Self::step), with a callback that is called a few times a second. It is told the
    /// share done of the present sum or sample, since the length of a fit is not known beforehand.
    ///
    /// # Errors
    /// [`Error::Stopped`] if the callback breaks. The step then counts as not made.
    pub fn step_with(&mut self, progress: Progress<'_>) -> Result<Option<Step>, Error> {
        if self.end.is_some() {
            return Ok(None);
        }
        poll(progress, 0.0)?;
        let (objective, index) = (&self.objective, self.steps);
        let last = index >= self.settings.step_limit(objective.units());
        let mut visit = self.engine.step(objective, index, last, progress)?;
        if let Some(outcome) = visit.outcome
            && let Some(first) = self.first_minimum.take()
        {
            self.other_minimum = first.keep_lower(&mut visit.point, outcome == Outcome::Converged);
            visit.outcome = Some(Outcome::Converged);
        }
        let point = &visit.point;
        let gradient = self.objective.subgradient(point);
        self.largest_gradient = largest(&gradient);
        let mut step = Step {
            index,
            rate: self.engine.rate(),
            model: self.data.whole_model(&point.model)?,
            moments: self.data.whole_moments(&point.statistics, &point.activity)?,
            gradient: self.data.whole_gradient(&gradient),
            loss: (!point.loss.is_nan()).then_some(point.loss),
            slope: visit.slope,
            outcome: None,
        };
        match visit.outcome {
            None => self.steps += 1,
            Some(outcome) if self.goes_on_after(outcome) => {
                if self.stage == 0 && outcome.met_stop() && self.compares() {
                    let heat = self.check(&point.model, progress)?.specific_heat;
                    self.plain_heat = vec![heat.value, heat.error];
                }
                let next = &self.stages[self.stage + 1];
                let mut model = visit.point.model.clone();
                if next.start != Start::Auto {
                    model = self.data.start(next)?;
                    self.first_minimum = Some(LocalMinimum(visit.point));
                }
                self.enter(self.stage + 1, model)?;
            }
            Some(outcome) => {
                if outcome == Outcome::Converged
                    && runaway_pairs(&self.objective, &point.model)? > 0
                {
                    visit.outcome = Some(Outcome::NoFiniteMinimum);
                }
                step.outcome = visit.outcome;
                self.end = Some(visit);
            }
        }
        Ok(Some(step))
    }

    /// Makes the steps that are left, and measures the result. A sampled fit is checked here by
    /// chains from dispersed starts, so the outcome can still turn into [`Outcome::FailedCheck`].
    pub fn finish(mut self) -> Result<Fit, Error> {
        self.finish_with(&mut unobserved)
    }

    /// As [`finish`](Self::finish), with a callback as for [`step_with`](Self::step_with).
    pub fn finish_with(&mut self, progress: Progress<'_>) -> Result<Fit, Error> {
        let (model, slope, outcome) = loop {
            if let Some(Visit { point, slope, outcome: Some(outcome) }) = &self.end {
                break (&point.model, *slope, *outcome);
            }
            self.step_with(progress)?;
        };
        let (check, plain_heat) =
            (self.check(model, progress)?, self.plain_specific_heat(progress)?);
        let mut fit = self.ending(model, outcome).summarize(check, plain_heat)?;
        let had_steps_left = self.steps < self.settings.step_limit(self.objective.units());
        let at_rest = slope.filter(|_| outcome == Outcome::NeverCrossed && had_steps_left);
        fit.warnings.extend(at_rest.map(|slope| Warning::AtRest { slope }));
        fit.warnings.extend(self.other_minimum.map(|excess| Warning::SeveralMinima { excess }));
        Ok(fit)
    }

    /// The best model so far, at once: for use after a stop, or in place of a long
    /// [`finish`](Self::finish). Its outcome is [`Outcome::Interrupted`]. Its moments and specific heat
    /// come from a few sweeps of the chains at hand, so they are rough, and unchecked.
    pub fn best_so_far(&self) -> Result<Fit, Error> {
        let model = match (&self.end, &self.first_minimum) {
            (Some(Visit { point, .. }), _) | (None, Some(LocalMinimum(point))) => &point.model,
            (None, None) => self.engine.model(),
        };
        let check = Check::glance(&self.data.varying, model, self.engine.chains())?;
        self.ending(model, Outcome::Interrupted).summarize(check, None)
    }

    /// [`Warning::Slow`] if the fit is unlikely to finish soon. The forecast rests on the size of the
    /// problem and on how its chains have mixed so far, so ask before the first step and after each.
    pub fn forecast(&self) -> Option<Warning> {
        match &self.engine {
            Engine::Sampled(engine) if self.end.is_none() => engine.forecast(&self.objective),
            _ => None,
        }
    }

    /// Whether plain chains have failed to mix, so that the next steps or the next check are tempered, and dear.
    #[doc(hidden)]
    pub fn needs_tempering(&self) -> bool {
        matches!(&self.engine, Engine::Sampled(engine) if engine.needs_tempering())
    }

    fn ending<'a>(&'a self, model: &'a Model, outcome: Outcome) -> Ending<'a> {
        let Self { data, objective, engine, steps, largest_gradient, .. } = self;
        let seeks_minimum = self.settings.stop == Stop::Converged;
        Ending {
            data,
            objective,
            engine,
            model,
            outcome,
            steps: *steps,
            largest_gradient: *largest_gradient,
            seeks_minimum,
        }
    }

    /// Whether another stage follows. A second start is tried only once the first has found a minimum.
    fn goes_on_after(&self, outcome: Outcome) -> bool {
        let next = self.stages.get(self.stage + 1);
        next.is_some_and(|next| next.start == Start::Auto || outcome == Outcome::Converged)
    }

    fn enter(&mut self, stage: usize, model: Model) -> Result<(), Error> {
        self.objective = Objective::new(&self.data.varying, &self.stages[stage]);
        self.engine = Engine::new(&self.objective, &model, &self.stages[stage], stage)?;
        self.stage = stage;
        Ok(())
    }

    /// The last measurement of `model`, unless the optimizer has made it already.
    fn check(&self, model: &Model, progress: Progress<'_>) -> Result<Check, Error> {
        let (settings, data) = (&self.stages[self.stage], &self.data.varying);
        if let Engine::Sampled(engine) = &self.engine
            && let Some(check) = &engine.check
        {
            return Ok(check.clone());
        }
        let Some(chains) = self.engine.chains().filter(|_| !settings.is_exact(model.units()))
        else {
            return Check::exact(model, progress);
        };
        let (yardstick, seed) =
            (yardstick(settings, data), derive_seed(settings.seed, u64::MAX - 1));
        Check::by_fresh_chains(data, model, &settings.method, chains, yardstick, seed, progress)
    }

    fn compares(&self) -> bool {
        let settings = &self.settings;
        settings.compare_with_plain
            && settings.stop != Stop::Early
            && matches!(settings.rule, Rule::Unlearning(a) if a != 1.0)
    }

    fn plain_specific_heat(&self, progress: Progress<'_>) -> Result<Option<Estimate>, Error> {
        if !self.compares() || self.stages.len() > 1 {
            return Ok(self
                .plain_heat
                .first_chunk()
                .map(|&[value, error]| Estimate::new(value, error)));
        }
        let settings = rough_likelihood_fit(&self.data);
        let plain = Self::new(&self.data.varying, &settings)?.finish_with(progress)?;
        let heat = Estimate::new(plain.specific_heat, plain.specific_heat_error);
        Ok(plain.outcome.met_stop().then_some(heat))
    }
}
