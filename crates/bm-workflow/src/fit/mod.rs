//! A fit as a whole job: from a dataset to a model file with its record and warnings.

mod advice;
mod checkpoint;
mod likelihood;
mod record;
mod summary;

use std::path::Path;
use std::time::Duration;

use bm_data::ModelFile;
use bm_train::{Outcome, Settings};
use serde_json::{Value, json};

pub use self::advice::missed_stop;
pub use self::checkpoint::CheckpointFile;
pub(crate) use self::likelihood::train;
use crate::{Dataset, Error, Observer};

/// What to fit, and how.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FitSettings {
    /// The rule, the optimizer, the stop and the seed.
    pub training: Settings,
    /// The time after which the job ends with its best model so far; none by default.
    pub time_limit: Option<Duration>,
}

impl FitSettings {
    /// The job of fitting with these settings, and nothing more.
    pub fn new(training: Settings) -> Self {
        Self { training, ..Self::default() }
    }

    /// Refuses settings that no data would make valid.
    pub fn validate(&self) -> Result<(), Error> {
        Ok(self.training.validate()?)
    }
}

/// A fitted model, and how far to trust it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The model, the names of its units, and the record of the fit.
    pub file: ModelFile,
    /// How the fit stopped. Check [`Outcome::met_stop`].
    pub outcome: Outcome,
    /// Reasons to doubt the fit, beyond the recording's own warnings.
    pub warnings: Vec<String>,
    /// What to try, if the fit missed its stop.
    pub remedy: Option<String>,
    /// The main numbers by name, for people to read.
    pub facts: Vec<(&'static str, String)>,
    checkpoint: Option<CheckpointFile>,
}

impl Fitted {
    /// Writes the model, and marks the fit's checkpoint as finished. If the model cannot be written, the
    /// checkpoint is, so that the work is not lost.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let written = self.file.write(path);
        match self.checkpoint.take() {
            Some(checkpoint) => checkpoint.close(written),
            None => Ok(written?),
        }
    }

    /// The outcome, the measures, the settings and all warnings, with the keys of `bm fit --json`.
    pub fn to_json(&self) -> Value {
        let record = self.file.fit.clone().unwrap_or_default();
        let mut object = json!({"outcome": record.outcome});
        record.summary.into_iter().for_each(|(name, value)| object[name] = value);
        object["settings"] = record.settings.into();
        object["seed"] = record.seed.into();
        object["warnings"] = record.warnings.into();
        object
    }
}

/// Fits a model to the data.
pub fn fit(
    data: &Dataset,
    settings: &FitSettings,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    run(data, settings, None, observer)
}

/// The same, with a file that keeps the state of the fit when it is stopped, and from which it may
/// resume. Call [`Fitted::save`] afterwards.
pub fn fit_with_checkpoint(
    data: &Dataset,
    settings: &FitSettings,
    mut checkpoint: CheckpointFile,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    match run(data, settings, Some(&mut checkpoint), observer) {
        Ok(fitted) => Ok(Fitted { checkpoint: Some(checkpoint), ..fitted }),
        Err(Error::Stopped) => Err(checkpoint.suspend()),
        Err(other) => Err(other),
    }
}

fn run(
    data: &Dataset,
    settings: &FitSettings,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<Fitted, Error> {
    settings.validate()?;
    let fit = train(data, &settings.training, checkpoint, observer)?;
    Ok(Fitted::of_likelihood(&fit, &settings.training, data))
}
