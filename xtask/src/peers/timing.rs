//! How the contestants are timed.

use std::time::{Duration, Instant};

use anyhow::Result;

pub(super) const BETA: f64 = 0.4;
/// The contestants take turns so often, and the best time of each counts.
pub(super) const ROUNDS: usize = 3;

/// The mean seconds of a call, over a fifth of a second or more, on so many threads.
pub(super) fn time(threads: usize, mut work: impl FnMut() -> Result<()> + Send) -> Result<f64> {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
        work()?;
        let (start, mut calls) = (Instant::now(), 0);
        while start.elapsed() < Duration::from_millis(200) {
            work()?;
            calls += 1;
        }
        Ok(start.elapsed().as_secs_f64() / f64::from(calls))
    })
}
