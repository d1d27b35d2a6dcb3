//! `cargo xtask bench-peers`: other tools and ours on the same models, in one run.

mod exact;
mod metropolis;
mod python;

use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use ising_core::Kernel;

use python::Python;

const BETA: f64 = 0.4;
/// The contestants take turns so often, and the best time of each counts.
const ROUNDS: usize = 3;

pub(crate) fn run(root: &Path) -> Result<()> {
    let (kernel, python) = (Kernel::from_environment()?, Python::install(root)?);
    crate::print(&[format!("Dense SK models at β = {BETA}. Our kernel is {}.\n", kernel.name())])?;
    crate::print(&[metropolis::compare(&python)?])?;
    crate::print(&[exact::compare(&python)?])
}

/// The mean seconds of a call, over a fifth of a second or more, on so many threads.
fn time(threads: usize, mut work: impl FnMut() -> Result<()> + Send) -> Result<f64> {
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
