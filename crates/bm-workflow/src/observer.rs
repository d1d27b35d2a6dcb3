//! How a job tells of its progress, and is stopped.

use std::ops::ControlFlow;

use bm_sampling::Progress;
use bm_train::Step;

use crate::Error;

/// What a running job has to tell.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The job is at work. This comes at least about once a second.
    #[non_exhaustive]
    Working {
        /// What it is doing, in a few words.
        task: &'a str,
        /// The share of the work that is done, from 0 to 1, if that is known.
        done: Option<f64>,
    },
    /// A fit has made a step.
    Step(&'a Step),
    /// Something that is good to know, such as a finished point of a scan.
    Note(&'a str),
    /// A warning that cannot wait for the job's result.
    Warning(&'a str),
}

/// A callback that is told of each [`Event`], on the calling thread. If it breaks, the job ends within
/// about a second, with [`Error::Stopped`], [`Error::Suspended`] or [`Error::Unfinished`]. It never
/// changes a result.
pub type Observer<'a> = &'a mut dyn FnMut(Event<'_>) -> ControlFlow<()>;

/// The observer that lets a job run to its end: pass `&mut unobserved`.
pub fn unobserved(_event: Event<'_>) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

pub(crate) fn tell(observer: Observer<'_>, event: Event<'_>) -> Result<(), Error> {
    observer(event).continue_value().ok_or(Error::Stopped)
}

pub(crate) fn note(observer: Observer<'_>, note: Option<String>) -> Result<(), Error> {
    note.map_or(Ok(()), |note| tell(observer, Event::Note(&format!("note: {note}"))))
}

pub(crate) fn warn(
    observer: Observer<'_>,
    warnings: impl IntoIterator<Item = String>,
) -> Result<(), Error> {
    warnings.into_iter().try_for_each(|warning| tell(observer, Event::Warning(&warning)))
}

/// Runs a call of another library, and passes its progress on as that of `task`.
pub(crate) fn watch<T, E: Into<Error>>(
    observer: Observer<'_>,
    task: &str,
    work: impl FnOnce(Progress<'_>) -> Result<T, E>,
) -> Result<T, Error> {
    work(&mut |done| observer(Event::Working { task, done: Some(done) })).map_err(Into::into)
}
