//! How long computations report progress and are stopped.

use std::ops::ControlFlow;
use std::time::Duration;

use crate::Error;

/// How long threads take on new work before they pause for a report. The clock decides only when
/// they pause, never what they compute.
pub(crate) const REPORT_INTERVAL: Duration = Duration::from_millis(100);

/// A callback that is told the share of the work done, from 0 to 1, on the calling thread and several
/// times a second. If it breaks, the work ends with [`Error::Stopped`]. It never changes a
/// result.
pub type Progress<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// The callback that lets the work run to its end: pass `&mut unobserved`.
pub fn unobserved(_done: f64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

pub(crate) fn report(progress: Progress<'_>, done: f64) -> Result<(), Error> {
    if progress(done).is_break() { Err(Error::Stopped) } else { Ok(()) }
}
