//! How the contestants are timed.

use std::time::{Duration, Instant};

use anyhow::Result;

use crate::curve::{mean, spread};
use crate::table::short;

pub(super) const BETA: f64 = 0.4;
/// A peer that fits units one by one is timed on this many.
pub(super) const TIMED_UNITS: usize = 6;
/// The contestants take turns so often, and the best time of each counts.
pub(super) const ROUNDS: usize = 3;

/// The result and the seconds of one call on one thread.
pub(super) fn once<T: Send>(work: impl FnOnce() -> T + Send) -> Result<(T, f64)> {
    let (pool, start) = (rayon::ThreadPoolBuilder::new().num_threads(1).build()?, Instant::now());
    Ok((pool.install(work), start.elapsed().as_secs_f64()))
}

/// From the `seconds` that a peer took for some units, its time for all `units`, and that with its standard error.
pub(super) fn for_all_units(seconds: &[f64], units: usize) -> (f64, String) {
    let total = units as f64 * mean(seconds.iter().copied());
    let error = units as f64 * spread(seconds) / (seconds.len() as f64).sqrt();
    (total, format!("{} ± {}", short(total, 3), short(error, 1)))
}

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
