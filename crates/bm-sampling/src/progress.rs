//! How long computations report progress and are stopped.

use std::ops::ControlFlow;

use crate::Error;

/// A callback that is told the share of the work done, from 0 to 1, on the calling thread. If it
/// breaks, the work ends with [`Error::Stopped`]. It never changes a result.
pub type Progress<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// The callback that lets the work run to its end: pass `&mut unobserved`.
pub fn unobserved(_done: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

pub(crate) fn report(progress: Progress<'_>, done: f64) -> Result<(), Error> {
    if progress(done).is_break() { Err(Error::Stopped) } else { Ok(()) }
}
