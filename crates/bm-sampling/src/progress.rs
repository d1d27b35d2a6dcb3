//! How long computations report progress and are stopped.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use rayon::prelude::*;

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

/// Tells the callback the share that is `done`, and fails if it asks to stop.
#[doc(hidden)]
pub fn report(progress: Progress<'_>, done: f64) -> Result<(), Error> {
    if progress(done).is_break() { Err(Error::Stopped) } else { Ok(()) }
}

/// Works through `tasks` on all threads, and pauses now and then for a report.
///
/// `advance` does a short slice of a task and returns the share of it that is done, 1 at its end. No
/// thread is handed fewer than `least_tasks` tasks.
pub(crate) fn run_tasks<T: Send>(
    tasks: &mut [T],
    least_tasks: usize,
    advance: impl Fn(&mut T) -> f64 + Sync,
    progress: Progress<'_>,
) -> Result<(), Error> {
    let mut shares = vec![0.0; tasks.len()];
    while shares.iter().any(|&share| share < 1.0) {
        report(progress, shares.iter().sum::<f64>() / shares.len() as f64)?;
        let pause = Instant::now() + REPORT_INTERVAL;
        let each = tasks.par_iter_mut().zip(&mut shares).with_min_len(least_tasks).with_max_len(1);
        each.for_each(|(task, share)| {
            while *share < 1.0 && Instant::now() < pause {
                *share = advance(task);
            }
        });
    }
    Ok(())
}
