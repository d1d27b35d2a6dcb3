//! A fit from its settings to its result, in the order that loses least: the model, and then its errors.

use std::path::{Path, PathBuf};

use bm_train::Outcome;

use super::auto::Automatic;
use super::bootstrap::NEEDS_SAMPLES;
use super::checkpoint::{Identity, is_stream};
use super::estimator::{Estimator, Solution};
use super::likelihood::Likelihood;
use super::mean_field::MeanField;
use super::pseudolikelihood::Pseudolikelihood;
use super::run::Run;
use super::student::Student;
use crate::{
    CheckpointFile, Dataset, Error, Event, FitOptions, FitSettings, Fitted, Observer, Solver,
};

/// Fits a model to the data.
pub fn fit(
    data: &Dataset,
    settings: &FitSettings,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    fit_with_checkpoint(data, settings, None, observer)
}

/// The same, with a file that keeps the state of a fit of the likelihood when it is stopped or runs out
/// of time, and from which it may resume. Call [`Fitted::save`] afterwards.
pub fn fit_with_checkpoint(
    data: &Dataset,
    settings: &FitSettings,
    checkpoint: impl Into<Option<CheckpointFile>>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    run(Request { data, settings, options: None }, checkpoint.into(), observer)
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub data: &'a Dataset,
    pub settings: &'a FitSettings,
    /// The options that the settings came from, if they did.
    pub options: Option<&'a FitOptions>,
}

fn estimator(solver: Solver, settings: &FitSettings) -> Box<dyn Estimator> {
    let likelihood = || Likelihood {
        start: settings.start_from.map(|solver| (solver, estimator(solver, settings))),
    };
    match solver {
        Solver::Likelihood if settings.auto => Box::new(Automatic {
            likelihood: likelihood(),
            keep_family: settings.keep_family,
            tail: settings.prior_tail,
        }),
        Solver::Likelihood => Box::new(likelihood()),
        Solver::Pseudolikelihood => Box::new(Pseudolikelihood { ebic_gamma: settings.ebic_gamma }),
        Solver::MeanField => Box::new(MeanField { ridge: settings.ridge }),
    }
}

pub(super) fn run(
    request: Request<'_>,
    checkpoint: Option<CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    let Request { data, settings, options } = request;
    settings.validate()?;
    if data.moments().samples().is_none() && settings.needs_noise() {
        return Err(Error::Settings(
            "exact moments have no samples and no noise, which `auto`, `errors`, any prior and pseudolikelihood \
             need; leave those out, or draw samples of the true model, as with `samples=10000`"
                .into(),
        ));
    }
    let is_fast = settings.solver != Solver::Likelihood;
    if is_fast && settings.errors {
        data.raster(NEEDS_SAMPLES)?;
    }
    let mut run = Run::of(Identity { data, settings }, checkpoint.filter(|_| !is_fast), observer)?;
    let mut estimator = estimator(settings.solver, settings);
    if let Some(tail) = settings.prior_tail.filter(|tail| tail.is_finite() && !settings.auto) {
        estimator = Box::new(Student { tail, solver: estimator, is_fast });
    }
    let mut solution = match estimator.fit(data, &settings.training, &mut run) {
        Err(Error::Stopped) => return Err(interruption(run, None)),
        solved => solved?,
    };
    options.inspect(|options| record_options(options, &mut solution, &mut run));
    let output =
        options.and_then(|options| options.output.as_deref()).filter(|path| !is_stream(path));
    let outcome = solution.record.outcome;
    if outcome == Outcome::Interrupted && run.is_stopped {
        // A fast solver has no checkpoint, so its model is all that can be kept. It spares an older file.
        let path = output.map(free_name);
        path.iter().try_for_each(|path| Fitted::new(&solution, None, data).file.write(path))?;
        return Err(interruption(run, path.as_deref().map(|path| (path, "the best model so far"))));
    }

    let (mut errors, mut is_unfinished) = (None, outcome == Outcome::Interrupted);
    if settings.errors && outcome.met_stop() {
        // Error bars can take longer than the fit, and more memory.
        solution.record.warnings.push(no_errors("the fit ended before they were done"));
        let so_far = Fitted::new(&solution, None, data);
        let output = output.filter(|path| !so_far.is_outdone_in(path));
        if let Some(Err(cause)) = output.map(|path| so_far.file.write(path)) {
            return Err(match run.end() {
                Some(mut checkpoint) => checkpoint.rescue(cause),
                None => cause.into(),
            });
        }
        solution.record.warnings.pop();
        match super::errors::estimate(&*estimator, data, (&mut solution, settings), &mut run) {
            Ok(found) => errors = Some(found),
            Err(Error::Stopped) if run.is_stopped => {
                return Err(interruption(
                    run,
                    output.map(|path| (path, "the model, without error bars,")),
                ));
            }
            Err(Error::Stopped) => {
                is_unfinished = true;
                solution
                    .record
                    .warnings
                    .push(no_errors("the `time_limit` ran out before they were done"));
            }
            Err(cause) => solution.record.warnings.push(no_errors(&cause.to_string())),
        }
    } else if settings.errors {
        let reason = "they belong to the minimum of the loss, which the fit did not reach";
        solution.record.warnings.push(no_errors(reason));
    }

    let mut fitted = Fitted::new(&solution, errors, data);
    (fitted.options, fitted.checkpoint) =
        (options.map(|given| explicit(given, &solution)), run.end());
    if is_unfinished {
        out_of_time(&mut fitted);
        fitted.is_outdone = output.is_some_and(|path| fitted.is_outdone_in(path));
    }
    Ok(fitted)
}

/// The output itself if no file has its name, and otherwise the first unused name beside it.
pub(super) fn free_name(output: &Path) -> PathBuf {
    let beside = |count: usize| match count {
        0 => output.into(),
        1 => output.with_added_extension("unfinished.json"),
        _ => output.with_added_extension(format!("unfinished.{count}.json")),
    };
    (0..).map(beside).find(|path| !path.exists()).unwrap_or_default()
}

pub(super) fn no_errors(reason: &str) -> String {
    format!("the model has no error bars: {reason}")
}

/// Saves the checkpoint of a fit that its observer stopped, and tells what was kept, with any `model`.
fn interruption(run: Run<'_>, model: Option<(&Path, &'static str)>) -> Error {
    let mut file = run.end();
    if let Some(Err(unsaved)) = file.as_mut().map(CheckpointFile::suspend) {
        return unsaved;
    }
    match (model, file) {
        (Some((model, what)), file) => Error::Unfinished {
            model: model.into(),
            what,
            checkpoint: file.map(|f| f.path().into()),
        },
        (None, Some(file)) => {
            Error::Suspended { checkpoint: file.path().into(), steps: file.state.steps() }
        }
        (None, None) => Error::Stopped,
    }
}

/// Saves the checkpoint of a fit that its time limit ended, and says how to go on.
fn out_of_time(fitted: &mut Fitted) {
    let mut remedy = String::from("allow a longer `time_limit`");
    if let Some(mut file) = fitted.checkpoint.take() {
        match file.suspend() {
            Ok(()) => {
                remedy =
                    format!("its state is in {}, so add `resume` to go on", file.path().display())
            }
            Err(unsaved) => fitted.warnings.push(unsaved.to_string()),
        }
    }
    match fitted.outcome {
        Outcome::Interrupted => fitted.remedy = Some(remedy),
        _ => fitted.warnings.push(format!("the error bars are still to be made; {remedy}")),
    }
}

fn record_options(options: &FitOptions, solution: &mut Solution, run: &mut Run<'_>) {
    let mut stored = options.clone();
    stored.init.take_if(|_| options.init_file().is_some());
    let applied = &mut solution.record.settings;
    applied.options = Some(stored.given());
    // Only the data tell whether these two options have a use.
    let samples_quenches = options.unlearning == Some(f64::INFINITY);
    let is_exact = applied.method.as_deref() == Some("exact") && !samples_quenches;
    if is_exact && options.precision.or(options.samples_per_step).is_some() {
        let _ = run.observe(Event::Warning(
            "so few units are fitted by exact sums, which need no `precision` or `samples_per_step`; \
             `method=mc` would use them",
        ));
    }
}

/// The options as given, with the choices of an automatic fit in place of its search.
fn explicit(given: &FitOptions, solution: &Solution) -> FitOptions {
    let mut options = given.clone();
    if options.auto {
        let family = Some(solution.settings.family).filter(|&family| family != Default::default());
        (options.auto, options.prior, options.family) = (false, solution.settings.prior, family);
        // A tail that is named, if only the Gaussian one, also gives the automatic fit's error bars.
        options.prior_tail =
            solution.record.settings.prior_tail.or(given.errors.then_some(f64::INFINITY));
    }
    (options.resume, options.checkpoint, options.checkpoint_every) = (false, None, None);
    options
}
