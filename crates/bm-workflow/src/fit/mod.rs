//! A fit as a whole job: from a dataset to a model file with its record and warnings.

mod advice;
mod automatic;
mod bootstrap;
mod checkpoint;
mod error_bars;
mod fitted;
mod likelihood;
mod record;
mod settings;
mod solvers;
mod summary;

use std::ops::ControlFlow;
use std::time::Instant;

use bm_train::{Outcome, Start};

pub(crate) use self::advice::centring_advice;
pub use self::advice::missed_stop;
pub use self::checkpoint::CheckpointFile;
pub(crate) use self::error_bars::FALSE_DISCOVERY_RATE;
pub use self::error_bars::real_couplings;
pub use self::fitted::Fitted;
pub(crate) use self::likelihood::{advance, begin, finish, train};
pub use self::settings::{FitSettings, Solver};
use crate::{Dataset, Error, Event, Observer};

/// Fits a model to the data.
pub fn fit(
    data: &Dataset,
    settings: &FitSettings,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    run_in_time(data, settings, None, observer)
}

/// The same, with a file that keeps the state of a fit of the likelihood when it is stopped or runs out
/// of time, and from which it may resume. Call [`Fitted::save`] afterwards.
pub fn fit_with_checkpoint(
    data: &Dataset,
    settings: &FitSettings,
    checkpoint: impl Into<Option<CheckpointFile>>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    let Some(mut checkpoint) = checkpoint.into() else { return fit(data, settings, observer) };
    match run_in_time(data, settings, Some(&mut checkpoint), observer) {
        Ok(mut fitted) if fitted.outcome == Outcome::Interrupted => {
            match checkpoint.suspend() {
                Error::Suspended { checkpoint, .. } => {
                    let place = checkpoint.display();
                    fitted.remedy =
                        Some(format!("its state is in {place}, so add `resume` to go on"));
                }
                Error::Stopped => {}
                unsaved => fitted.warn(unsaved.to_string()),
            }
            Ok(fitted)
        }
        Ok(fitted) => Ok(Fitted { checkpoint: Some(checkpoint), ..fitted }),
        Err(Error::Stopped) => Err(checkpoint.suspend()),
        Err(other) => Err(other),
    }
}

/// The time limit and the observer both stop the work in the same way. Only then do they differ: the
/// limit keeps the best model so far, and the observer gets an error.
fn run_in_time(
    data: &Dataset,
    settings: &FitSettings,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    settings.validate()?;
    let (began, mut is_stopped) = (Instant::now(), false);
    let mut watch = |event: Event<'_>| {
        is_stopped = is_stopped || observer(event).is_break();
        let is_late = settings.time_limit.is_some_and(|limit| began.elapsed() >= limit);
        if is_stopped || is_late { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let fitted = match settings.solver {
        Solver::Likelihood => by_likelihood(data, settings, checkpoint, &mut watch),
        solver => by_fast_solver(solver, data, settings, &mut watch),
    };
    let mut fitted = if is_stopped { Err(Error::Stopped) } else { fitted }?;
    if fitted.outcome == Outcome::Interrupted {
        fitted.remedy = Some("allow a longer `time_limit`".into());
    }
    Ok(fitted)
}

fn by_likelihood(
    data: &Dataset,
    job: &FitSettings,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    let mut settings = job.training.clone();
    if let Some(solver) = job.start_from {
        settings.start = Start::Model(solvers::solve(solver, data, job, observer)?.model);
    }
    let (fit, mut fitted) = if job.auto {
        let (fit, fitted) =
            automatic::fit(data, settings.clone(), job.keep_family, checkpoint, observer)?;
        settings = fitted.explicit.clone().unwrap_or(settings);
        (fit, fitted)
    } else {
        let fit = train(data, &settings, checkpoint, observer)?;
        let fitted = Fitted::of_likelihood(&fit, &settings, data);
        (fit, fitted)
    };
    if let Some((record, solver)) = fitted.file.fit.as_mut().zip(job.start_from) {
        record.settings.insert("init".into(), solver.name().into());
    }
    if job.errors {
        fitted.try_errors(|fitted| fitted.add_uncertainty((&fit, &settings), data, observer));
    }
    Ok(fitted)
}

fn by_fast_solver(
    solver: Solver,
    data: &Dataset,
    job: &FitSettings,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    if job.errors {
        data.raster(bootstrap::NEEDS_SAMPLES)?;
    }
    let solution = solvers::solve(solver, data, job, observer)?;
    let mut fitted = Fitted::of_solution(&solution, data);
    if job.errors {
        let seed = job.training.seed;
        fitted.try_errors(|fitted| {
            fitted.add_errors(bootstrap::errors(&solution, data, seed, observer)?)
        });
    }
    Ok(fitted)
}
