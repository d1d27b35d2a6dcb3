//! Fitting and scoring the points of a scan, skipping those that are done.

use bm_data::ModelFile;
use bm_metrics::{
    BennettSample, Estimate, Method, ThermalSettings, Warning, log_likelihood, thermodynamics,
};
use bm_sampling::Progress;
use bm_train::{Fit, Outcome, Start};
use ising_core::{Model, derive_seed};

use super::folder::{Measures, Score};
use super::plan::{PLAIN, Point};
use super::{Scan, ScanRule};
use crate::fit::{Likelihood, Role, Run};
use crate::observer::{Event, Observer, tell, warn};
use crate::record::PROGRAM;
use crate::{Error, Fitted, Shard, text};

/// Bennett's estimate is used if its error is below the default target of a direct estimate, or below
/// what the difference of two direct ones would have: √2 times the plain fit's, rounded up.
const DIRECT_ERROR: f64 = 0.005;
const ERROR_OF_A_DIFFERENCE: f64 = 1.5;

/// The plain fit, which the others start from and are measured against.
struct Reference {
    model: Model,
    log_z: Estimate,
    /// Drawn when it is first needed; `Some(None)` if it cannot be trusted.
    sample: Option<Option<BennettSample>>,
}

/// A model's log Z, and the error of its difference from the plain fit's.
struct LogZ {
    estimate: Estimate,
    difference_error: f64,
}

/// Why a model has no score.
enum Unscored {
    Stopped,
    Because(String),
}

impl From<bm_metrics::Error> for Unscored {
    fn from(cause: bm_metrics::Error) -> Self {
        match cause.into() {
            Error::Stopped => Self::Stopped,
            other => Self::Because(other.to_string()),
        }
    }
}

/// What [`Scan::run`] did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// The points that were its share.
    pub points: usize,
    /// Those of them that were not done before.
    pub fitted: usize,
}

impl Scan {
    /// Fits and scores the points of one shard, or all of them. Each is saved when it is done, so a
    /// scan that was stopped goes on where it was.
    pub fn run(&self, shard: Option<Shard>, observer: Observer<'_>) -> Result<Work, Error> {
        warn(observer, self.plan.unused())?;
        if self.lacks_centred {
            let note = "this folder was begun without centred unlearning, and keeps its rules; to try \
                        that one too, scan into a new folder";
            tell(observer, Event::Note(note))?;
        }
        let is_ours =
            |run: usize| shard.is_none_or(|shard| Shard::of_run(run, shard.count) == shard);
        let runs = self.plan.runs.iter().enumerate().filter(|(run, _)| is_ours(*run));
        let runs: Vec<&[Point]> = runs.map(|(_, points)| &points[..]).collect();
        shard.map(|shard| self.folder.announce(shard)).transpose()?;
        // The first shard always makes the plain fit. The others need it only to start their runs from.
        if runs.is_empty() && shard.is_some_and(|shard| shard.index > 1) {
            return Ok(Work::default());
        }
        self.work(&runs, observer)
    }

    /// Does the plain fit and `runs`.
    fn work(&self, runs: &[&[Point]], observer: Observer<'_>) -> Result<Work, Error> {
        let points = 1 + runs.iter().map(|run| run.len()).sum::<usize>();
        let (mut seen, mut fitted) = (0, 0);
        let mut visit = |point: Point, start: Option<&Model>, reference: Option<&mut Reference>| {
            let (name, done) = (point.name(), Some(seen as f64 / points as f64));
            seen += 1;
            if let Some(finished) = self.folder.load(point) {
                return Ok::<_, Error>(finished);
            }
            let mut relay = |event: Event<'_>| match event {
                Event::Working { task, .. } => {
                    observer(Event::Working { task: &format!("{name}, {task}"), done })
                }
                // The scan has its own limit of steps, so a point's forecasts would only mislead.
                _ => observer(Event::Working { task: &format!("{name}, fitting"), done }),
            };
            let (score, file) = self.attempt(point, start, reference, &mut relay)?;
            self.folder.save(point, &score, file.as_ref())?;
            fitted += 1;
            let failure = score.failure.as_ref().map(|why| format!("failed: {why}"));
            let result = failure.as_ref().unwrap_or(&score.outcome);
            tell(observer, Event::Note(&format!("[{seen}/{points}] {name}: {result}")))?;
            Ok((score, file.map(|file| file.model)))
        };

        let (score, model) = visit(PLAIN, None, None)?;
        // A plain fit that merely ran out of steps is still a good start.
        let is_usable = score.failure.is_none() || score.outcome == Outcome::NotConverged.name();
        let mut reference =
            model.zip(score.measures).filter(|_| is_usable).map(|(model, found)| Reference {
                model,
                log_z: Estimate::new(found.log_z, found.log_z_error),
                sample: None,
            });
        for run in runs {
            let mut start = reference.as_ref().map(|reference| reference.model.clone());
            for &point in *run {
                let (score, model) = visit(point, start.as_ref(), reference.as_mut())?;
                start = model.filter(|_| score.failure.is_none()).or(start);
            }
        }
        Ok(Work { points, fitted })
    }

    /// Whatever goes wrong here is the point's failure. Only a stop ends the scan.
    fn attempt(
        &self,
        point: Point,
        start: Option<&Model>,
        reference: Option<&mut Reference>,
        observer: Observer<'_>,
    ) -> Result<(Score, Option<ModelFile>), Error> {
        let mut settings = self.plan.settings(point);
        if let Some(model) = start.filter(|_| point.rule != ScanRule::Early) {
            settings.start = Start::Model(model.clone());
        }
        let program = Some(format!("{PROGRAM}+{}", env!("BM_SOURCE_HASH")));
        let mut score = Score { outcome: "error".into(), program, ..Score::default() };
        let (likelihood, data) = (Likelihood::default(), &self.training);
        let fit = match likelihood.train(Role::Main, data, &mut settings, &mut Run::new(observer)) {
            Ok(Some(fit)) => fit,
            Ok(None) | Err(Error::Stopped) => return Err(Error::Stopped),
            Err(cause) => return Ok((Score { failure: Some(cause.to_string()), ..score }, None)),
        };
        let mut solution = likelihood.solution((fit.clone(), false), data, settings);
        let (held, blocks) = (self.split.held_out.len(), self.split.blocks);
        solution.record.settings.fitted_on =
            Some(format!("the training part of a scan: {} of {blocks} blocks", blocks - held));
        let Fitted { file, warnings, .. } = Fitted::new(&solution, None, data);
        score.warnings = warnings;
        let progress = &mut |_| observer(Event::Working { task: "scoring", done: None });
        match self.measure(&fit, point, reference, &mut score.warnings, progress) {
            Ok(measures) => {
                (score.measures, score.outcome) = (Some(measures), fit.outcome.name().into());
            }
            Err(Unscored::Stopped) => return Err(Error::Stopped),
            Err(Unscored::Because(cause)) => {
                score.failure = Some(format!("it could not be scored: {cause}"));
            }
        }
        if !fit.outcome.met_stop() {
            score.outcome = fit.outcome.name().into();
            score.failure = Some(format!("it {} (step {})", fit.outcome, fit.steps));
        }
        Ok((score, Some(file)))
    }

    fn measure(
        &self,
        fit: &Fit,
        point: Point,
        reference: Option<&mut Reference>,
        warnings: &mut Vec<String>,
        progress: Progress<'_>,
    ) -> Result<Measures, Unscored> {
        let reference_error = reference.as_ref().map_or(0.0, |reference| reference.log_z.error);
        let relative = match reference.filter(|_| !self.plan.exact) {
            Some(reference) => self.log_z_by_bennett(&fit.model, reference, progress)?,
            None => None,
        };
        let LogZ { estimate: log_z, difference_error } = match relative {
            Some(found) => found,
            None => {
                let estimate = self.log_z_directly(&fit.model, warnings, progress)?;
                let error =
                    if point == PLAIN { 0.0 } else { estimate.error.hypot(reference_error) };
                LogZ { estimate, difference_error: error }
            }
        };
        let numbers = [log_z.value, log_z.error, fit.specific_heat, fit.specific_heat_error];
        if !numbers.iter().all(|x| x.is_finite()) {
            return Err(Unscored::Because("its log Z or C_v has no finite estimate".into()));
        }
        Ok(Measures {
            held_out: self.split.log_likelihoods(&fit.model, log_z.value)?,
            training: log_likelihood(&fit.model, log_z.value, self.training.moments())?,
            log_z: log_z.value,
            log_z_error: log_z.error,
            difference_error,
            specific_heat: fit.specific_heat,
            specific_heat_error: fit.specific_heat_error.hypot(fit.specific_heat_fit_noise),
            firing_probability: fit.moments.mean_firing_probability(),
            zero_couplings: fit.model.couplings().iter().filter(|&&j| j == 0.0).count(),
            steps: fit.steps,
        })
    }

    /// log Z from its difference to the plain fit's; `None` if a direct estimate would do as well.
    fn log_z_by_bennett(
        &self,
        model: &Model,
        reference: &mut Reference,
        progress: Progress<'_>,
    ) -> Result<Option<LogZ>, Unscored> {
        let seed = |index| derive_seed(self.plan.asked.seed, index);
        if reference.sample.is_none() {
            reference.sample = Some(BennettSample::draw(&reference.model, seed(1), progress)?);
        }
        let Some(Some(other)) = &reference.sample else { return Ok(None) };
        let Some(sample) = BennettSample::draw(model, seed(2), progress)? else { return Ok(None) };
        let allowed = (ERROR_OF_A_DIFFERENCE * reference.log_z.error).max(DIRECT_ERROR);
        let difference = sample.log_z_above(other)?.filter(|found| found.error < allowed);
        Ok(difference.map(|Estimate { value, error, .. }| LogZ {
            estimate: Estimate::new(
                reference.log_z.value + value,
                error.hypot(reference.log_z.error),
            ),
            difference_error: error,
        }))
    }

    fn log_z_directly(
        &self,
        model: &Model,
        warnings: &mut Vec<String>,
        progress: Progress<'_>,
    ) -> Result<Estimate, Unscored> {
        let mut settings = ThermalSettings::default();
        settings.method = if self.plan.exact { Method::Exact } else { Method::Auto };
        settings.seed = derive_seed(self.plan.asked.seed, 3);
        let found = thermodynamics(model, &[1.0], &settings, progress)?;
        if let Some(doubt) = found.warnings.iter().find(|w| !matches!(w, Warning::Imprecise { .. }))
        {
            return Err(Unscored::Because(doubt.to_string()));
        }
        warnings.extend(text::strings(&found.warnings));
        Ok(found.points[0].log_z)
    }
}
