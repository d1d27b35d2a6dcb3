//! A fit as a sequence of steps that can be watched, saved and resumed.

use bm_metrics::Estimate;
use bm_sampling::{Progress, unobserved};
use ising_core::{Model, Moments, derive_seed};

use crate::check::Verdict;
use crate::data::Data;
use crate::descent::Descent;
use crate::error::poll;
use crate::exact::QuasiNewton;
use crate::objective::Objective;
use crate::point::Report;
use crate::runaway::runaway_pairs;
use crate::sampled::Reweighting;
use crate::stages::{Rival, precision, rough_plain, stages};
use crate::vector::largest;
use crate::{
    Checkpoint, Error, Fit, Outcome, Rule, Settings, Start, Step, Stop, Warning, is_more_critical,
};

/// An error of ω above which an early stop may have come at the wrong step.
const NOISY_SLOPE: f64 = 0.05;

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
    /// `C_v(1)` of the plain fit and its error, if a stage found it.
    plain_heat: Vec<f64>,
    rival: Option<Rival>,
    /// How far above the minimum that was kept another one lay.
    other_minimum: Option<f64>,
    /// The report of the last step, once it is made.
    end: Option<Report>,
}

enum Engine {
    Exact(Box<QuasiNewton>),
    Sampled(Box<Reweighting>),
    Descent(Box<Descent>),
}

impl Trainer {
    /// A fit that has made no step yet.
    pub fn new(data: &Moments, settings: &Settings) -> Result<Self, Error> {
        settings.validate()?;
        let data = Data::new(data)?;
        let stages = stages(settings, &data);
        let objective = Objective::new(&data.varying, &stages[0]);
        let engine = Engine::new(&objective, data.start(settings)?, &stages[0], 0)?;
        let settings = settings.clone();
        Ok(Self {
            data,
            settings,
            stages,
            stage: 0,
            objective,
            engine,
            steps: 0,
            plain_heat: Vec::new(),
            rival: None,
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
        trainer.rival = Rival::load(checkpoint, trainer.objective.units())?;
        match &mut trainer.engine {
            Engine::Exact(engine) => engine.load(checkpoint)?,
            Engine::Sampled(engine) => engine.load(checkpoint)?,
            Engine::Descent(engine) => engine.load(checkpoint)?,
        }
        Ok(trainer)
    }

    /// The state before the next step; `None` once the last step has been made.
    pub fn checkpoint(&self) -> Result<Option<Checkpoint>, Error> {
        if self.end.is_some() {
            return Ok(None);
        }
        let mut checkpoint = Checkpoint::new(&self.data.all, &self.settings);
        checkpoint.put("stage", &self.stage);
        checkpoint.put("steps", &self.steps);
        checkpoint.put("plain heat", &self.plain_heat);
        if let Some(rival) = &self.rival {
            rival.save(&mut checkpoint);
        }
        match &self.engine {
            Engine::Exact(engine) => engine.save(&mut checkpoint),
            Engine::Sampled(engine) => engine.save(&mut checkpoint)?,
            Engine::Descent(engine) => engine.save(&mut checkpoint)?,
        }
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
        let mut report = match &mut self.engine {
            Engine::Exact(engine) => {
                let is_unbounded = runaway_pairs(objective, &Model::zero(objective.units())?)? > 0;
                engine.step(objective, is_unbounded, last, progress)?
            }
            Engine::Sampled(engine) => engine.step(objective, last)?,
            Engine::Descent(engine) => engine.step(objective, index, last, progress)?,
        };
        if let Some(outcome) = report.outcome
            && let Some(rival) = self.rival.take()
        {
            self.other_minimum = rival.contest(&mut report.point, outcome == Outcome::Converged);
            report.outcome = Some(Outcome::Converged);
        }
        let point = &report.point;
        let mut step = Step {
            index,
            rate: self.rate(),
            model: self.data.whole_model(&point.model)?,
            moments: self.data.whole_moments(&point.statistics)?,
            gradient: self.data.whole_gradient(
                &self.objective.subgradient(point.model.parameters(), &point.gradient),
            ),
            loss: (!point.loss.is_nan()).then_some(point.loss),
            slope: report.slope,
            outcome: None,
        };
        match report.outcome {
            None => self.steps += 1,
            Some(outcome) if self.goes_on_after(outcome) => {
                if self.stage == 0 && outcome.met_stop() && self.compares() {
                    self.plain_heat = self.verdict(&point.model, progress)?.specific_heat.to_vec();
                }
                let next = &self.stages[self.stage + 1];
                let mut model = report.point.model.clone();
                if next.start != Start::Auto {
                    model = self.data.start(next)?;
                    self.rival = Some(Rival(report.point));
                }
                self.enter(self.stage + 1, model)?;
            }
            Some(outcome) => {
                if outcome == Outcome::Converged
                    && runaway_pairs(&self.objective, &point.model)? > 0
                {
                    report.outcome = Some(Outcome::NoFiniteMinimum);
                }
                step.outcome = report.outcome;
                self.end = Some(report);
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
        let (point, slope, mut outcome) = loop {
            if let Some(Report { point, slope, outcome: Some(outcome) }) = &self.end {
                break (point, *slope, *outcome);
            }
            self.step_with(progress)?;
        };
        let verdict = self.verdict(&point.model, progress)?;
        if verdict.failed() {
            outcome = Outcome::FailedCheck;
        }
        let mut moments = self.data.whole_moments(&verdict.statistics)?;
        if let Some(samples) = verdict.samples {
            moments = moments.with_samples(samples)?;
        }
        let Verdict { mut warnings, specific_heat: [heat, error], .. } = verdict;
        if !outcome.met_stop() && matches!(&self.engine, Engine::Sampled(e) if e.met_second_mode())
        {
            warnings.push(Warning::SecondMode);
        }
        if let (Outcome::EarlyStopped, Engine::Descent(descent)) = (outcome, &self.engine)
            && descent.slope_error > NOISY_SLOPE
        {
            warnings.push(Warning::NoisySlope { error: descent.slope_error });
        }
        if let (Outcome::NeverCrossed, Some(slope)) = (outcome, slope)
            && self.steps < self.settings.step_limit(self.objective.units())
        {
            warnings.push(Warning::AtRest { slope });
        }
        let constant = self.data.constant_units();
        warnings.extend((!constant.is_empty()).then_some(Warning::ConstantUnits(constant)));
        let pairs = runaway_pairs(&self.objective, &point.model)?;
        let seeks_minimum = self.settings.stop == Stop::Converged;
        if outcome == Outcome::NoFiniteMinimum || seeks_minimum && pairs > 0 {
            warnings.push(Warning::NoFiniteMinimum { pairs });
        }
        let constant_heat = self.data.constant_heat();
        let firing_probability = [&moments, &self.data.all].map(Moments::mean_firing_probability);
        if let Some([plain, plain_error]) = self.plain_specific_heat(progress)?
            && is_more_critical(estimate(heat, error), estimate(plain, plain_error))
        {
            let specific_heat = [heat, plain].map(|heat| heat + constant_heat);
            warnings.push(Warning::MoreCritical { specific_heat, firing_probability });
        } else if outcome.met_stop() && rates_differ(firing_probability, &self.data.all) {
            warnings.push(Warning::FiringRate { firing_probability });
        }
        warnings.extend(self.other_minimum.map(|excess| Warning::SeveralMinima { excess }));
        Ok(Fit {
            model: self.data.whole_model(&point.model)?,
            outcome,
            steps: self.steps,
            rate: self.rate(),
            prior: self.objective.prior,
            agreement: bm_metrics::compare(&moments, &self.data.all)?,
            moments,
            specific_heat: heat + constant_heat,
            specific_heat_error: error,
            specific_heat_fit_noise: 0.0,
            largest_gradient: largest(
                &self.objective.subgradient(point.model.parameters(), &point.gradient),
            ),
            warnings,
        })
    }

    /// Whether another stage follows. A second start is tried only once the first has found a minimum.
    fn goes_on_after(&self, outcome: Outcome) -> bool {
        let next = self.stages.get(self.stage + 1);
        next.is_some_and(|next| next.start == Start::Auto || outcome == Outcome::Converged)
    }

    fn rate(&self) -> Option<f64> {
        if let Engine::Descent(descent) = &self.engine { Some(descent.rate) } else { None }
    }

    fn enter(&mut self, stage: usize, model: Model) -> Result<(), Error> {
        self.objective = Objective::new(&self.data.varying, &self.stages[stage]);
        self.engine = Engine::new(&self.objective, model, &self.stages[stage], stage)?;
        self.stage = stage;
        Ok(())
    }

    fn verdict(&self, model: &Model, progress: Progress<'_>) -> Result<Verdict, Error> {
        let (settings, data) = (&self.stages[self.stage], &self.data.varying);
        let chains = match &self.engine {
            _ if settings.is_exact(model.units()) => return Verdict::exact(model, progress),
            Engine::Exact(_) => return Verdict::exact(model, progress),
            Engine::Descent(descent) => &descent.ensemble,
            Engine::Sampled(engine) => match &engine.verdict {
                Some(verdict) => return Ok(verdict.clone()),
                None => &engine.ensemble,
            },
        };
        let seed = derive_seed(settings.seed, u64::MAX - 1);
        Verdict::check(
            data,
            model,
            &settings.method,
            &chains.populations[0],
            precision(settings, data),
            seed,
        )
    }

    fn compares(&self) -> bool {
        let settings = &self.settings;
        settings.compare_with_plain
            && settings.stop != Stop::Early
            && matches!(settings.rule, Rule::Unlearning(a) if a != 1.0)
    }

    fn plain_specific_heat(&self, progress: Progress<'_>) -> Result<Option<[f64; 2]>, Error> {
        if !self.compares() || self.stages.len() > 1 {
            return Ok(self.plain_heat[..].try_into().ok());
        }
        let plain = Self::new(&self.data.varying, &rough_plain(&self.settings, &self.data))?
            .finish_with(progress)?;
        Ok(plain.outcome.met_stop().then_some([plain.specific_heat, plain.specific_heat_error]))
    }
}

impl Engine {
    fn new(
        objective: &Objective,
        model: Model,
        settings: &Settings,
        stage: usize,
    ) -> Result<Self, Error> {
        let (seed, precision) =
            (derive_seed(settings.seed, stage as u64), precision(settings, &objective.data));
        Ok(if settings.descends() {
            Self::Descent(Box::new(Descent::new(objective, model, settings, precision, seed)?))
        } else if settings.is_exact(model.units()) {
            Self::Exact(Box::new(QuasiNewton::new(model, seed)?))
        } else {
            Self::Sampled(Box::new(Reweighting::new(
                objective,
                model,
                &settings.method,
                precision,
                seed,
            )?))
        })
    }
}

fn estimate(value: f64, error: f64) -> Estimate {
    let mut estimate = Estimate::exact(value);
    estimate.error = error;
    estimate
}

/// Whether the rarer state, spike or silence, is half again as common under one probability as under
/// the other. A probability below one in the data's samples counts as that.
fn rates_differ(firing_probability: [f64; 2], data: &Moments) -> bool {
    let least = data.samples().map_or(0.0, |samples| 1.0 / samples as f64);
    let [model, data] = firing_probability;
    [[model, data], [1.0 - model, 1.0 - data]]
        .iter()
        .any(|&[a, b]| a.max(b) > 1.5 * a.min(b).max(least))
}
