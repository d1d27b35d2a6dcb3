//! The result of a fit.

use std::path::Path;

use bm_data::ModelFile;
use bm_train::{Outcome, Settings};
use serde_json::{Value, json};

use super::CheckpointFile;
use crate::Error;

/// A fitted model, and how far to trust it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The model, the names of its units, the record of the fit, and any error bars.
    pub file: ModelFile,
    /// How the fit stopped. Check [`Outcome::met_stop`].
    pub outcome: Outcome,
    /// Reasons to doubt the fit, beyond the recording's own warnings.
    pub warnings: Vec<String>,
    /// What to try, if the fit missed its stop.
    pub remedy: Option<String>,
    /// The main numbers by name, for people to read.
    pub facts: Vec<(&'static str, String)>,
    /// For an automatic fit, the settings that it chose.
    pub explicit: Option<Settings>,
    pub(super) checkpoint: Option<CheckpointFile>,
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

    /// Marks the fit's checkpoint as finished, for a caller that keeps the model in memory.
    pub fn finish_checkpoint(&mut self) {
        self.checkpoint.take().into_iter().for_each(CheckpointFile::finish);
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

    /// Adds error bars through `add`. Where they cannot be had, the model is kept and a warning says why.
    pub(super) fn try_errors(&mut self, add: impl FnOnce(&mut Self) -> Result<(), Error>) {
        let reason = match self.outcome.met_stop().then(|| add(self)) {
            Some(Ok(())) => return,
            None => "they belong to the minimum of the loss, which the fit did not reach".into(),
            Some(Err(Error::Stopped)) => "the `time_limit` ran out before they were done".into(),
            Some(Err(cause)) => cause.to_string(),
        };
        self.warn(format!("the model has no error bars: {reason}"));
    }

    pub(super) fn warn(&mut self, warning: String) {
        self.file.fit.iter_mut().for_each(|record| record.warnings.push(warning.clone()));
        self.warnings.push(warning);
    }

    pub(super) fn retain_warnings(&mut self, keep: impl Fn(&String) -> bool) {
        self.file.fit.iter_mut().for_each(|record| record.warnings.retain(&keep));
        self.warnings.retain(keep);
    }

    /// Replaces the fact of this name, or adds it at the end.
    pub(super) fn set_fact(&mut self, name: &'static str, value: String) {
        match self.facts.iter_mut().find(|fact| fact.0 == name) {
            Some(fact) => fact.1 = value,
            None => self.facts.push((name, value)),
        }
    }

    pub(super) fn set_summary(&mut self, key: &str, value: Value) {
        self.file.fit.get_or_insert_default().summary.insert(key.into(), value);
    }
}
