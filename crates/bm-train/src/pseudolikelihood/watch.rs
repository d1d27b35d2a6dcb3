//! The caller's progress callback, as the inner loops of a solver see it.

use std::ops::Range;

use bm_sampling::Progress;

/// The callback asked for the work to end.
#[derive(Debug)]
pub(super) struct Stopped;

impl From<Stopped> for crate::Error {
    fn from(_: Stopped) -> Self {
        Self::Stopped
    }
}

pub(super) struct Watch<'a> {
    progress: Progress<'a>,
    /// The part of the whole work that the present minimization stands for.
    pub(super) stage: Range<f64>,
    done: f64,
    stopped: bool,
}

impl<'a> Watch<'a> {
    pub(super) fn new(progress: Progress<'a>) -> Self {
        Self { progress, stage: 0.0..1.0, done: 0.0, stopped: false }
    }

    /// Records that this share of the stage is done. The share reported never falls.
    pub(super) fn advance(&mut self, share: f64) {
        let Range { start, end } = self.stage;
        self.done = self.done.max(start + (end - start) * share.clamp(0.0, 1.0));
    }

    /// Calls the callback, unless it has already asked to stop.
    pub(super) fn report(&mut self) -> Result<(), Stopped> {
        self.stopped = self.stopped || (self.progress)(self.done).is_break();
        if self.stopped { Err(Stopped) } else { Ok(()) }
    }
}
