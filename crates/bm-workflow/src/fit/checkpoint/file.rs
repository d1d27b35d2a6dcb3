//! The file of a checkpoint: where it goes, when it is written, and what it may replace.

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::lock::{Lock, Taken};
use super::state::{Identity, State};
use crate::Error;
use crate::observer::{Event, Observer, tell};

/// The most unfinished fits that are kept beside one output. It bounds the search for a free name.
const MOST_BESIDE: usize = 1000;

/// Where the state of a fit is kept. A resumed fit gives the same bits as an unbroken one.
#[derive(Debug)]
pub struct CheckpointFile {
    path: PathBuf,
    /// The time between saves; `None` to save only when the fit is stopped.
    every: Option<Duration>,
    /// Whether the fit may take `path` with a number after it, since the user did not choose the name.
    may_renumber: bool,
    pub(in crate::fit) is_resumed: bool,
    /// The work so far, except while the fit runs and has it.
    pub(in crate::fit) state: State,
    saved: Instant,
    /// Whether the last periodic save failed, so that a run of failures gives one warning.
    is_failing: bool,
    lock: Option<Lock>,
}

/// Whether an output is a device or a pipe, which can be written only once and has nothing beside it.
pub(crate) fn is_stream(output: &Path) -> bool {
    output.metadata().is_ok_and(|found| !found.is_file())
        || ["/dev/stdout", "/dev/fd"].iter().any(|stream| output.starts_with(stream))
}

impl CheckpointFile {
    /// For a new fit. It is saved at the start and then `every` so often; or, without that, only if
    /// it is stopped. See [`check_replaceable`](Self::check_replaceable) first.
    pub fn new(path: impl Into<PathBuf>, every: Option<Duration>) -> Self {
        Self {
            path: path.into(),
            every,
            may_renumber: false,
            is_resumed: false,
            state: State::default(),
            saved: Instant::now(),
            is_failing: false,
            lock: None,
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
        let state = State::read(&file.path).map_err(|cause| file.cannot_resume(cause))?;
        Ok(Self { is_resumed: true, state, ..file })
    }

    /// The checkpoint beside an output. Several fits can have the same output, and each keeps its own.
    pub(in crate::fit) fn beside(
        output: &Path,
        is_resumed: bool,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let path = match is_stream(output) {
            true => "bm.checkpoint".into(),
            false => output.with_added_extension("checkpoint"),
        };
        let file = Self { may_renumber: true, is_resumed, ..Self::new(path, None) };
        if !is_resumed && let Err(cause) = file.check_replaceable() {
            tell(observer, Event::Warning(&cause.to_string()))?;
        }
        Ok(file)
    }

    /// Refuses if saving would overwrite an unfinished fit that is not being resumed, or a file of
    /// another kind.
    pub fn check_replaceable(&self) -> Result<(), Error> {
        let has_content =
            self.path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        if self.is_resumed || !has_content {
            return Ok(());
        }
        match State::read(&self.path) {
            Ok(state) if state.finished || state.progress() == (0, 0) => Ok(()),
            Ok(state) => Err(self.refuse(format!(
                "holds an unfinished fit at step {}; add `resume` to go on with it, or delete it to \
                 start afresh",
                state.steps()
            ))),
            Err(_) => Err(self.refuse(
                "exists and is not a checkpoint that can be read; delete it, or name another with \
                 `checkpoint`",
            )),
        }
    }

    pub(in crate::fit) fn path(&self) -> &Path {
        &self.path
    }

    fn refuse(&self, problem: impl Into<String>) -> Error {
        Error::Checkpoint { path: self.path.clone(), problem: problem.into() }
    }

    pub(in crate::fit) fn cannot_resume(&self, cause: impl std::fmt::Display) -> Error {
        self.refuse(format!("cannot be resumed: {cause}"))
    }

    /// `path`, and then the same with 2, 3 and so on after it.
    fn names(&self) -> impl Iterator<Item = PathBuf> + use<> {
        let path = self.path.clone();
        let numbered = move |k: usize| path.with_added_extension(k.to_string());
        [self.path.clone()].into_iter().chain((2..=MOST_BESIDE).map(numbered))
    }

    /// Makes this the checkpoint of `fit`, and hands over the work that it holds.
    pub(in crate::fit) fn begin(&mut self, fit: Identity<'_>) -> Result<State, Error> {
        if self.may_renumber && self.is_resumed {
            let open = |path| -> Result<Self, Error> {
                let mut file = Self::resume(path, None)?;
                file.state.claim(fit).map_err(|cause| file.cannot_resume(cause))?;
                Ok(file)
            };
            // If none is this fit's, the first one that is there tells why.
            let mut present = self.names().filter(|path| path.exists()).peekable();
            let first = present.peek().cloned().unwrap_or(self.path.clone());
            let furthest = present.flat_map(open).max_by_key(|file| file.state.progress());
            *self = furthest.map_or_else(|| open(first), Ok)?;
        }
        if !self.may_renumber && !is_stream(&self.path) {
            let taken = "is in use by a fit that is still running; wait for that one, or name another \
                         `checkpoint`";
            self.lock = Lock::take(&self.path).map_err(|Taken| self.refuse(taken))?;
        }
        let mut state = std::mem::take(&mut self.state);
        state.claim(fit).map_err(|cause| self.cannot_resume(cause))?;
        state.finished = false;
        Ok(state)
    }

    fn holds_this_fit(&self, path: &Path) -> bool {
        path.is_file() && State::read(path).is_ok_and(|held| held.is_of(&self.state))
    }

    /// Whether a periodic save is due.
    pub(in crate::fit) fn is_due(&self) -> bool {
        self.every.is_some_and(|every| self.saved.elapsed() >= every)
    }

    /// The first save of a checkpoint that is saved periodically.
    pub(in crate::fit) fn start(&mut self, state: &State) -> Result<(), Error> {
        Ok(self.every.filter(|_| !self.is_resumed).map_or(Ok(()), |_| state.write(&self.path))?)
    }

    /// A periodic save. A failure gives only a warning, since stopping would lose more.
    pub(in crate::fit) fn update(&mut self, state: &State) -> Option<String> {
        let failure = state.write(&self.path).err();
        let was_failing = std::mem::replace(&mut self.is_failing, failure.is_some());
        self.saved = Instant::now();
        let failure = failure.filter(|_| !was_failing);
        failure.map(|cause| format!("the checkpoint was not saved, but the fit goes on: {cause}"))
    }

    /// Saves the state of a fit that has not ended. A name that the user did not choose is one that is
    /// free, or that holds this same fit.
    pub(in crate::fit) fn suspend(&mut self) -> Result<(), Error> {
        if self.may_renumber {
            let is_free = |path: &Path| {
                !File::create_new(path).is_err_and(|cause| cause.kind() == ErrorKind::AlreadyExists)
            };
            let own = self.names().find(|path| self.holds_this_fit(path));
            let path = own.or_else(|| self.names().find(|path| is_free(path)));
            self.path = path
                .ok_or_else(|| self.refuse("and its numbered names are all taken; delete some"))?;
            if State::read(&self.path)
                .is_ok_and(|held| !held.finished && held.progress() > self.state.progress())
            {
                return Ok(());
            }
        }
        let unsaved =
            |cause| self.refuse(format!("was not saved when the fit was stopped: {cause}"));
        self.state.write(&self.path).map_err(unsaved)
    }

    /// The error for a model that could not be written. Its work is saved, if that can be done.
    pub(in crate::fit) fn rescue(&mut self, cause: bm_data::Error) -> Error {
        match self.suspend() {
            Ok(()) => Error::NotSaved { checkpoint: self.path.clone(), cause },
            Err(_) => cause.into(),
        }
    }

    /// Ends a fit whose model is safe, so that a failure to tidy up is of no consequence.
    pub(in crate::fit) fn finish(mut self) {
        if self.every.is_some() {
            self.state.finished = true;
            let _ = self.state.write(&self.path);
        } else if self.is_resumed {
            let _ = fs::remove_file(&self.path);
        } else if self.may_renumber {
            // An earlier run of this very fit may have been stopped.
            let _ = self.names().find(|path| self.holds_this_fit(path)).map(fs::remove_file);
        }
    }
}
