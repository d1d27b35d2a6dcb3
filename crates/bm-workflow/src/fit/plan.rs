//! A fit whose options have been checked, from its start to its saved model.

use std::path::Path;
use std::time::Instant;

use bm_data::ModelFile;
use bm_train::Start;

use super::job::{self, Request};
use super::labelled;
use super::trace::Trace;
use super::translation::duration;
use crate::dataset::aligned;
use crate::observer::{Event, Observer};

use crate::{CheckpointFile, Dataset, Error, FitOptions, FitSettings, Fitted};

/// The time between two saves of a checkpoint that was asked for: little work to lose, and little
/// cost even for a large model.
const CHECKPOINT_SECONDS: f64 = 10.0;

/// Options that go together. Its time limit counts from when it was made.
#[derive(Clone, Debug)]
pub struct FitPlan {
    options: FitOptions,
    settings: FitSettings,
    start: Option<ModelFile>,
    began: Instant,
}

impl FitOptions {
    /// Checks the options. One that is out of range, that conflicts with another, or that the solver or
    /// the mode would not use, is refused.
    pub fn plan(&self) -> Result<FitPlan, Error> {
        let (options, settings) = (self.clone(), self.settings()?);
        Ok(FitPlan { options, settings, start: None, began: Instant::now() })
    }

    /// The checkpoint that was asked for, or else one beside the output.
    #[doc(hidden)]
    pub fn open_checkpoint(&self, observer: Observer<'_>) -> Result<Option<CheckpointFile>, Error> {
        let every = Some(duration(self.checkpoint_every.unwrap_or(CHECKPOINT_SECONDS)));
        match (&self.checkpoint, &self.output) {
            (Some(path), _) if self.resume => CheckpointFile::resume(path, every).map(Some),
            (Some(path), _) => {
                let file = CheckpointFile::new(path, every);
                file.check_replaceable().map(|()| Some(file))
            }
            (None, Some(output)) => CheckpointFile::beside(output, self.resume, observer).map(Some),
            (None, None) => Ok(None),
        }
    }
}

impl FitPlan {
    /// Starts from this model, in place of `init`. Its units are matched to the data's by name.
    pub fn starting_from(self, model: ModelFile) -> Self {
        Self { start: Some(model), ..self }
    }

    /// Fits the data, and writes the model to any `output`. A fit that is stopped keeps what it has.
    pub fn run(self, data: &Dataset, observer: Observer<'_>) -> Result<Fitted, Error> {
        let options = self.options.clone();
        let mut fitted = match &options.fields_by {
            Some(_) if self.start.is_some() => {
                return Err(Error::Settings(
                    "`init` does not go with `fields_by`; leave it out".into(),
                ));
            }
            Some(label) => {
                let deadline =
                    self.settings.time_limit.and_then(|limit| self.began.checked_add(limit));
                labelled::run((data, label), &options, deadline, observer)?
            }
            None => self.run_static(data, observer)?,
        };
        match &options.output {
            Some(output) if fitted.is_outdone => {
                fitted.warnings.push(format!(
                    "{} has the finished model of this fit, and is kept",
                    output.display()
                ));
            }
            Some(output) => fitted.save(output)?,
            None => fitted.finish_checkpoint(),
        }
        Ok(fitted)
    }

    fn run_static(self, data: &Dataset, observer: Observer<'_>) -> Result<Fitted, Error> {
        let Self { options, mut settings, start, began } = self;
        let of_stimulus = labelled::mention(data, observer)?;
        let start = start.map(Ok).or_else(|| options.init_file().map(read_start)).transpose()?;
        if let Some(file) = start {
            let aligned = aligned(&file, data.recording(), observer)?;
            (settings.training.start, settings.start_from) = (Start::Model(aligned.model), None);
        }
        let checkpoint = options.open_checkpoint(observer)?;
        settings.time_limit =
            settings.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
        let mut trace =
            options.trace.then(|| Trace::new(data, options.seed, observer)).transpose()?;
        let request = Request { data, settings: &settings, options: Some(&options) };
        let mut fitted = job::run(request, checkpoint, &mut |event| {
            if let (Event::Step(step), Some(trace)) = (event, &mut trace) {
                trace.add(step, observer);
            }
            observer(event)
        })?;
        fitted.file.fit.iter_mut().for_each(|record| record.warnings.extend(of_stimulus.clone()));
        fitted.warnings.extend(of_stimulus);
        Ok(Fitted { trace: trace.map(|trace| trace.text), ..fitted })
    }
}

fn read_start(path: &Path) -> Result<ModelFile, Error> {
    // A word that is neither a start nor a file is more likely a slip than a missing file.
    if !path.exists() && path.extension().is_none() {
        return Err(Error::Settings(format!(
            "`init` takes hebbian, zero, random, pseudolikelihood, mean-field or a model file, as in \
             `init=hebbian`; there is no file {path:?}"
        )));
    }
    Ok(ModelFile::read(path)?)
}
