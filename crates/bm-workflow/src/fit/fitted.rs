//! The result of a fit.

use std::path::Path;

use bm_data::{LabelledFile, ModelFile, ParameterErrors};
use bm_train::{Outcome, Settings};
use serde_json::{Value, json};

use super::estimator::Solution;
use crate::record::{Applied, Capacity, Summary, missed_stop};
use crate::{CheckpointFile, Dataset, Error, FitOptions};

/// A fitted model, and how far to trust it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Fitted {
    /// The model, the names of its units, the record of the fit, and any error bars.
    pub file: ModelFile,
    /// With the option `fields_by`, the whole model. [`file`](Self::file) is then only what its values share, without
    /// any fields.
    pub labelled: Option<LabelledFile>,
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
    /// For a fit from a [plan](crate::FitPlan), the options that give this model again without a search.
    pub options: Option<FitOptions>,
    /// With the option `trace`, a CSV table with one row for each step of this run.
    pub trace: Option<String>,
    /// Whether the fit ran out of time, and its output was left alone since it holds more of the same fit.
    pub is_outdone: bool,
    pub(super) checkpoint: Option<CheckpointFile>,
}

impl Fitted {
    pub(crate) fn new(
        solution: &Solution,
        errors: Option<ParameterErrors>,
        data: &Dataset,
    ) -> Self {
        let Solution { model, record, settings, remedy, .. } = solution;
        let (mut file, mut warnings) = (record.file(model, data), record.warnings.clone());
        let overfitting =
            Capacity::recorded(&file, data.moments()).and_then(|found| found.warning());
        file.fit.iter_mut().for_each(|stored| stored.warnings.extend(overfitting.clone()));
        warnings.extend(overfitting);
        file.errors = errors;
        Self {
            file,
            labelled: None,
            outcome: record.outcome,
            warnings,
            remedy: (!record.outcome.met_stop()).then(|| (*remedy).into()),
            facts: record.facts(data),
            explicit: record.settings.auto.map(|_| settings.clone()),
            options: None,
            trace: None,
            is_outdone: false,
            checkpoint: None,
        }
    }

    /// Whether a file holds this same fit at a later stage: at its stop, or with its error bars too.
    pub(super) fn is_outdone_in(&self, path: &Path) -> bool {
        let identity = |file: &ModelFile| {
            let Applied { mut options, init_fingerprint, .. } = Applied::of(file);
            // These two change nothing of the model.
            options
                .iter_mut()
                .for_each(|given| given.retain(|name, _| name != "errors" && name != "fdr"));
            (options, init_fingerprint, Summary::of(file).data_fingerprint)
        };
        let stage = |file: &ModelFile| (missed_stop(file).is_none(), file.errors.is_some());
        let is_later = |file: ModelFile| {
            identity(&file) == identity(&self.file) && stage(&file) > stage(&self.file)
        };
        let read = || {
            if self.labelled.is_some() {
                Ok(LabelledFile::read(path)?.shared)
            } else {
                ModelFile::read(path)
            }
        };
        path.is_file() && read().is_ok_and(is_later)
    }

    /// Writes the model, and marks the fit's checkpoint as finished. If the model cannot be written, the
    /// checkpoint is, so that the work is not lost.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let written =
            self.labelled.as_ref().map_or_else(|| self.file.write(&path), |all| all.write(&path));
        match (written, &mut self.checkpoint) {
            (Err(cause), Some(checkpoint)) => return Err(checkpoint.rescue(cause)),
            (written, _) => written?,
        }
        self.finish_checkpoint();
        Ok(())
    }

    /// Marks the fit's checkpoint as finished, for a caller that keeps the model in memory.
    pub fn finish_checkpoint(&mut self) {
        self.checkpoint.take().into_iter().for_each(CheckpointFile::finish);
    }

    /// The outcome, the measures, the settings and all warnings, with the keys of `bm fit --json`.
    pub fn to_json(&self) -> Value {
        let mut record = self.file.fit.clone().unwrap_or_default();
        record.summary.shift_remove("data_sketch");
        let mut object = json!({"outcome": record.outcome});
        record.summary.into_iter().for_each(|(name, value)| object[name] = value);
        object["settings"] = record.settings.into();
        object["seed"] = record.seed.into();
        object["warnings"] = record.warnings.into();
        object
    }
}
