//! Checkpoints of a fit: at the start, periodically, and when it is interrupted.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::{Context, Result, bail};
use bm_data::Sealed;
use bm_train::{Checkpoint, Trainer};
use serde::{Deserialize, Serialize};

use super::Args;
use crate::global::Global;
use crate::progress::Bar;
use crate::{interrupt, shell};

const FORMAT: Sealed = Sealed::new("bm-checkpoint", 1);

/// Seconds between two copies of the state in memory: the most work that Ctrl-C loses, apart from
/// the step in hand.
const COPY_EVERY: f64 = 0.05;

#[derive(Serialize, Deserialize)]
struct Stored {
    /// Whether the fit went on to write its model, so that this file may be replaced.
    finished: bool,
    steps: u64,
    state: Checkpoint,
}

/// The checkpoint's place: the one asked for, or else beside the model.
pub(super) fn path(args: &Args) -> PathBuf {
    let mut beside = args.output.clone().into_os_string();
    beside.push(".checkpoint");
    let is_stream = args.output.metadata().is_ok_and(|found| !found.is_file())
        || ["/dev/stdout", "/dev/fd"].iter().any(|stream| args.output.starts_with(stream));
    args.checkpoint.clone().unwrap_or(if is_stream {
        "bm.checkpoint".into()
    } else {
        beside.into()
    })
}

/// The state to resume from and its number of steps; or, for a new fit, a check that nothing of
/// worth would be overwritten.
pub(super) fn open(args: &Args, global: &Global) -> Result<Option<(Checkpoint, usize)>> {
    let path = path(args);
    let shown = path.display();
    if args.resume {
        if !path.exists() {
            bail!(
                "there is no checkpoint {shown}; name it with --checkpoint, or leave out --resume"
            );
        }
        let stored: Stored = FORMAT.read(&path).context("the checkpoint cannot be used")?;
        return Ok(Some((stored.state, stored.steps as usize)));
    }
    if !path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        return Ok(None);
    }
    let problem = match FORMAT.read::<Stored>(&path) {
        Ok(stored) if stored.finished || stored.steps == 0 => return Ok(None),
        Ok(Stored { steps, .. }) => format!(
            "{shown} holds an unfinished fit at step {steps}; add --resume to go on with it, or \
             delete it to start afresh"
        ),
        Err(_) => format!(
            "{shown} exists and is not a checkpoint that can be read; delete it, or name another \
             with --checkpoint"
        ),
    };
    if args.checkpoint.is_some() {
        bail!(problem);
    }
    global.warn(problem);
    Ok(None)
}

/// Keeps a recent copy of the state, so that a signal need not wait for a long step to end.
pub(super) struct Keeper {
    path: PathBuf,
    /// Seconds between saves, if the user asked for a checkpoint.
    every: Option<f64>,
    resumed: bool,
    /// Locked while it is written. `None` once the model is saved.
    latest: Arc<Mutex<Option<Stored>>>,
    copied: Instant,
    saved: Instant,
    warned: bool,
}

fn lock(latest: &Mutex<Option<Stored>>) -> MutexGuard<'_, Option<Stored>> {
    latest.lock().unwrap_or_else(PoisonError::into_inner)
}

fn write(path: &Path, stored: &Option<Stored>) -> Result<(), bm_data::Error> {
    stored.iter().try_for_each(|stored| FORMAT.write(path, stored))
}

fn copy(trainer: &Trainer, steps: usize) -> Result<Option<Stored>> {
    Ok(trainer.checkpoint()?.map(|state| Stored { finished: false, steps: steps as u64, state }))
}

impl Keeper {
    /// Saves the first checkpoint, and takes over Ctrl-C and SIGTERM.
    pub(super) fn start(
        args: &Args,
        (trainer, steps): (&Trainer, usize),
        bar: &Bar,
        global: &Global,
    ) -> Result<Self> {
        let keeper = Self {
            path: path(args),
            every: args.checkpoint.as_ref().map(|_| args.checkpoint_every),
            resumed: args.resume,
            latest: Arc::new(Mutex::new(copy(trainer, steps)?)),
            copied: Instant::now(),
            saved: Instant::now(),
            warned: false,
        };
        let (path, latest) = (keeper.path.clone(), keeper.latest.clone());
        let (bar, global) = (bar.clone(), global.clone());
        interrupt::on_signal(move || {
            bar.clear();
            let latest = lock(&latest);
            match (write(&path, &latest), &*latest) {
                (Err(cause), _) => global.warn(format_args!("interrupted, and not saved: {cause}")),
                (Ok(()), Some(Stored { steps, .. })) => global.warn(format_args!(
                    "interrupted; step {steps} is saved in {}. To go on:\n  {}",
                    path.display(),
                    shell::this_command_with("--resume")
                )),
                (Ok(()), None) => {}
            }
            // The fit must not begin another write before the program ends.
            std::mem::forget(latest);
        })?;
        if keeper.every.is_some() {
            write(&keeper.path, &lock(&keeper.latest))?;
        }
        Ok(keeper)
    }

    /// Call after each step. A save that fails is a warning, since stopping would lose more.
    pub(super) fn update(
        &mut self,
        (trainer, steps): (&Trainer, usize),
        warn: impl FnOnce(String),
    ) -> Result<()> {
        let is_due = self.every.is_some_and(|every| self.saved.elapsed().as_secs_f64() >= every);
        if !is_due && self.copied.elapsed().as_secs_f64() < COPY_EVERY {
            return Ok(());
        }
        let Some(stored) = copy(trainer, steps)? else { return Ok(()) };
        let mut latest = lock(&self.latest);
        (*latest, self.copied) = (Some(stored), Instant::now());
        if is_due {
            let result = write(&self.path, &latest);
            if let (Err(cause), false) = (&result, self.warned) {
                warn(format!("the checkpoint was not saved, but the fit goes on: {cause}"));
            }
            (self.saved, self.warned) = (Instant::now(), result.is_err());
        }
        Ok(())
    }

    /// Writes the results through `save`. If that fails, the checkpoint is what remains of the work.
    pub(super) fn finish(self, save: impl FnOnce() -> Result<()>) -> Result<()> {
        let mut latest = lock(&self.latest);
        if let Err(cause) = save() {
            return Err(match write(&self.path, &latest) {
                Ok(()) => cause.context(format!(
                    "the fit is kept in {} for --resume, but its results were not all written",
                    self.path.display()
                )),
                Err(_) => cause,
            });
        }
        // The model is safe, so a failure to tidy up is of no consequence.
        let finished = latest.take().map(|stored| Stored { finished: true, ..stored });
        if self.every.is_some() {
            let _ = write(&self.path, &finished);
        } else if self.resumed {
            let _ = std::fs::remove_file(&self.path);
        }
        Ok(())
    }
}
