//! A fit of the likelihood, step by step, under the eyes of an observer.

use bm_train::{Fit, Settings, Stop, Trainer};

use super::{CheckpointFile, Fitted, advice, record, summary};
use crate::observer::{Event, Observer, tell};
use crate::{Dataset, Error};

/// Runs a fit to its end, from the checkpoint if that is to be resumed, and keeps the checkpoint fresh.
/// If the observer stops it, the result is the best model so far, as [`bm_train::Outcome::Interrupted`].
pub(crate) fn train(
    data: &Dataset,
    settings: &Settings,
    mut checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fit, Error> {
    let mut trainer = begin(data, settings, checkpoint.as_deref_mut(), observer)?;
    let length = if let Stop::Steps(length) = settings.stop { Some(length) } else { None };
    let unlikely = advice::unlikely_stop(settings, data.moments());
    let told = unlikely.map_or(Ok(()), |warning| tell(observer, Event::Warning(warning)));
    match told.and_then(|()| run(&mut trainer, length, checkpoint, observer)) {
        Err(Error::Stopped) => Ok(trainer.best_so_far()?),
        finished => finished,
    }
}

/// `length` is the number of steps, if that is known.
fn run(
    trainer: &mut Trainer,
    length: Option<usize>,
    mut checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fit, Error> {
    let (mut done, mut has_warned) = (length.map(|_| 0.0), false);
    loop {
        if let Some(forecast) = trainer.forecast().filter(|_| !has_warned) {
            has_warned = true;
            tell(observer, Event::Warning(&forecast.to_string()))?;
        }
        let Some(index) = advance(trainer, done, checkpoint.as_deref_mut(), observer)? else {
            return finish(trainer, observer);
        };
        done = length.map(|length| index as f64 / length.max(1) as f64);
    }
}

/// The trainer, new or resumed.
pub(crate) fn begin(
    data: &Dataset,
    settings: &Settings,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Trainer, Error> {
    match checkpoint {
        Some(checkpoint) => checkpoint.begin(data.moments(), settings, observer),
        None => Ok(Trainer::new(data.moments(), settings)?),
    }
}

/// Makes one step and returns its index, or `None` if there are no more. `done` is the share of the
/// fit that lies before it.
pub(crate) fn advance(
    trainer: &mut Trainer,
    done: Option<f64>,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Option<usize>, Error> {
    let working = Event::Working { task: "fitting", done };
    tell(observer, working)?;
    let Some(step) = trainer.step_with(&mut |_| observer(working))? else { return Ok(None) };
    if let Some(checkpoint) = checkpoint {
        checkpoint.update(trainer, step.index + 1, observer)?;
    }
    tell(observer, Event::Step(&step))?;
    Ok(Some(step.index))
}

/// Checks a fit that has made its last step.
pub(crate) fn finish(trainer: &mut Trainer, observer: Observer<'_>) -> Result<Fit, Error> {
    let working = Event::Working { task: "checking the result", done: None };
    tell(observer, working)?;
    Ok(trainer.finish_with(&mut |_| observer(working))?)
}

impl Fitted {
    pub(crate) fn of_likelihood(fit: &Fit, settings: &Settings, data: &Dataset) -> Self {
        let warnings = advice::warnings(fit, settings, data);
        Self {
            file: record::model_file(fit, settings, data, &warnings),
            outcome: fit.outcome,
            warnings,
            remedy: (!fit.outcome.met_stop()).then(|| advice::remedy(fit, settings).into()),
            facts: summary::facts(fit, settings, data),
            explicit: None,
            checkpoint: None,
        }
    }
}
