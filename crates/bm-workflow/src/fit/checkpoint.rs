//! The checkpoint file of a fit: written at the start, periodically, and when the fit is stopped.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use bm_data::Sealed;
use bm_train::{Checkpoint, Settings, Trainer};
use ising_core::Moments;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::observer::{Event, Observer, tell};

const FORMAT: Sealed = Sealed::new("bm-checkpoint", 1);

/// The state is copied in memory between steps, so that a stop in the middle of one has something to
/// write. Copies are spaced by this many times their own cost, which keeps them at 2% of the fit's time.
const COPY_SPACING: u32 = 50;

#[derive(Debug, Serialize, Deserialize)]
struct Stored {
    /// Whether the fit went on to write its model, so that this file may be replaced.
    finished: bool,
    steps: u64,
    state: Checkpoint,
}

/// Where the state of a fit is kept. A resumed fit gives the same bits as an unbroken one.
#[derive(Debug)]
pub struct CheckpointFile {
    path: PathBuf,
    /// The time between saves; `None` to save only when the fit is stopped.
    every: Option<Duration>,
    is_resumed: bool,
    /// The latest copy of the state.
    latest: Option<Stored>,
    next_copy: Instant,
    saved: Instant,
    /// Whether the last periodic save failed, so that a run of failures gives one warning.
    is_failing: bool,
}

impl CheckpointFile {
    /// For a new fit. It is saved at the start and then `every` so often; or, without that, only if
    /// it is stopped. See [`check_replaceable`](Self::check_replaceable) first.
    pub fn new(path: impl Into<PathBuf>, every: Option<Duration>) -> Self {
        let now = Instant::now();
        Self {
            path: path.into(),
            every,
            is_resumed: false,
            latest: None,
            next_copy: now,
            saved: now,
            is_failing: false,
        }
    }

    /// For going on with the fit that the file holds. Its data and settings must be the same.
    pub fn resume(path: impl Into<PathBuf>, every: Option<Duration>) -> Result<Self, Error> {
        let file = Self::new(path, every);
        if !file.path.exists() {
            let problem = "is no checkpoint: there is no such file; name the right one with \
                           `checkpoint`, or leave out `resume`";
            return Err(file.refuse(problem));
        }
        let stored = FORMAT.read(&file.path);
        let stored = stored.map_err(|cause| file.refuse(format!("cannot be resumed: {cause}")))?;
        Ok(Self { is_resumed: true, latest: Some(stored), ..file })
    }

    /// Refuses if saving would overwrite an unfinished fit that is not being resumed, or a file of
    /// another kind.
    pub fn check_replaceable(&self) -> Result<(), Error> {
        let has_content =
            self.path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        if self.is_resumed || !has_content {
            return Ok(());
        }
        match FORMAT.read::<Stored>(&self.path) {
            Ok(stored) if stored.finished || stored.steps == 0 => Ok(()),
            Ok(Stored { steps, .. }) => Err(self.refuse(format!(
                "holds an unfinished fit at step {steps}; add `resume` to go on with it, or delete it \
                 to start afresh"
            ))),
            Err(_) => Err(self.refuse(
                "exists and is not a checkpoint that can be read; delete it, or name another with \
                 `checkpoint`",
            )),
        }
    }

    fn refuse(&self, problem: impl Into<String>) -> Error {
        Error::Checkpoint { path: self.path.clone(), problem: problem.into() }
    }

    pub(crate) fn has_state(&self) -> bool {
        self.latest.is_some()
    }

    /// Whether the state is that of a fit with these data and settings.
    pub(crate) fn holds(&self, data: &Moments, settings: &Settings) -> bool {
        self.latest
            .as_ref()
            .is_some_and(|stored| Trainer::resume(data, settings, &stored.state).is_ok())
    }

    /// Lets the next fit begin afresh.
    pub(crate) fn forget(&mut self) {
        self.latest = None;
    }

    /// The same, but only if no step would be lost.
    pub(crate) fn forget_if_unstarted(&mut self) {
        self.latest.take_if(|stored| stored.steps == 0);
    }

    /// The trainer, new or resumed, with its first state saved.
    pub(crate) fn begin(
        &mut self,
        data: &Moments,
        settings: &Settings,
        observer: Observer<'_>,
    ) -> Result<Trainer, Error> {
        let (trainer, steps) = match self.latest.as_ref().filter(|_| self.is_resumed) {
            None => (Trainer::new(data, settings)?, 0),
            Some(Stored { state, steps, .. }) => {
                let trainer = Trainer::resume(data, settings, state)
                    .map_err(|cause| self.refuse(format!("cannot be resumed: {cause}")))?;
                let note = format!("resuming from step {steps} of {}", self.path.display());
                // A wish to stop is heard again before the first step.
                let _ = observer(Event::Note(&note));
                (trainer, *steps as usize)
            }
        };
        self.copy(&trainer, steps)?;
        if self.every.is_some() {
            self.write()?;
        }
        Ok(trainer)
    }

    /// Call after each step. A save that fails is a warning, since stopping would lose more.
    pub(crate) fn update(
        &mut self,
        trainer: &Trainer,
        steps: usize,
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let is_due = self.every.is_some_and(|every| self.saved.elapsed() >= every);
        if is_due || Instant::now() >= self.next_copy {
            self.copy(trainer, steps)?;
        }
        if !is_due {
            return Ok(());
        }
        let result = self.write();
        let was_failing = std::mem::replace(&mut self.is_failing, result.is_err());
        match result {
            Err(cause) if !was_failing => {
                let warning = format!("the checkpoint was not saved, but the fit goes on: {cause}");
                tell(observer, Event::Warning(&warning))
            }
            _ => Ok(()),
        }
    }

    /// Saves the state of a fit that was stopped, and returns the error that says how that went.
    pub(super) fn suspend(&mut self) -> Error {
        match (self.write(), &self.latest) {
            (Err(cause), _) => {
                self.refuse(format!("was not saved when the fit was stopped: {cause}"))
            }
            (Ok(()), None) => Error::Stopped,
            (Ok(()), Some(stored)) => {
                Error::Suspended { checkpoint: self.path.clone(), steps: stored.steps as usize }
            }
        }
    }

    /// Ends a fit whose model was `written`, or could not be.
    pub(super) fn close(mut self, written: Result<(), bm_data::Error>) -> Result<(), Error> {
        if let Err(cause) = written {
            return Err(match self.latest.is_some() && self.write().is_ok() {
                true => Error::NotSaved { checkpoint: self.path, cause },
                false => cause.into(),
            });
        }
        self.finish();
        Ok(())
    }

    /// Ends a fit whose model is safe, so that a failure to tidy up is of no consequence.
    pub(super) fn finish(mut self) {
        if self.every.is_some() {
            self.latest.iter_mut().for_each(|stored| stored.finished = true);
            let _ = self.write();
        } else if self.is_resumed {
            let _ = std::fs::remove_file(&self.path);
        }
    }

    fn copy(&mut self, trainer: &Trainer, steps: usize) -> Result<(), Error> {
        let began = Instant::now();
        if let Some(state) = trainer.checkpoint()? {
            self.latest = Some(Stored { finished: false, steps: steps as u64, state });
        }
        self.next_copy = began + COPY_SPACING * began.elapsed();
        Ok(())
    }

    fn write(&mut self) -> Result<(), bm_data::Error> {
        let result = self.latest.iter().try_for_each(|stored| FORMAT.write(&self.path, stored));
        self.saved = Instant::now();
        result
    }
}
