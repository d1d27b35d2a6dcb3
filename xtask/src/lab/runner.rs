//! How the jobs of the figures run: from one seed, in parallel, and each only once.

use std::sync::OnceLock;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

/// The seed of every fit and measurement.
pub(crate) const SEED: u64 = 0;

/// Runs the jobs of the figures, at full or at reduced sizes, under a progress bar.
#[derive(Clone)]
pub(crate) struct Runner {
    pub quick: bool,
    bar: ProgressBar,
}

impl Runner {
    /// Its bar is drawn on standard error, if that is a terminal.
    pub(crate) fn new(quick: bool) -> Result<Self> {
        let style = ProgressStyle::with_template("{msg:40} {wide_bar} {pos}/{len} runs {elapsed}")?;
        Ok(Self { quick, bar: ProgressBar::new(0).with_style(style) })
    }

    /// Runs `work` under a fresh bar, and then prints the time that it took.
    pub(crate) fn timed<T>(&self, name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.bar.reset();
        self.bar.set_length(0);
        self.bar.set_message(name.to_owned());
        self.bar.enable_steady_tick(std::time::Duration::from_millis(250));
        let result = work();
        let seconds = self.bar.elapsed().as_secs_f64();
        self.bar.finish_and_clear();
        eprintln!("{name:40} {seconds:6.1} s");
        result
    }

    /// A size, or its stand-in for a quick run.
    pub(crate) fn size<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// All of a list; for a quick run its ends and its middle.
    pub(crate) fn some(&self, all: &[f64]) -> Vec<f64> {
        let last = all.len() - 1;
        if self.quick && last > 2 { vec![all[0], all[last / 2], all[last]] } else { all.to_vec() }
    }

    /// Does independent jobs in parallel. The results keep the jobs' order.
    pub(crate) fn each<J: Sync, T: Send>(
        &self,
        jobs: &[J],
        work: impl Fn(&J) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        self.bar.inc_length(jobs.len() as u64);
        jobs.par_iter().with_max_len(1).map(|job| work(job).inspect(|_| self.bar.inc(1))).collect()
    }
}

/// A result that is kept once it is made. No lock is held meanwhile, which with rayon's work stealing
/// could deadlock; at worst two jobs make the same value.
pub(super) struct Cached<T>(OnceLock<T>);

impl<T> Cached<T> {
    pub(super) fn new() -> Self {
        Self(OnceLock::new())
    }

    pub(super) fn get(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.0.get() {
            return Ok(value);
        }
        let value = make()?;
        Ok(self.0.get_or_init(|| value))
    }
}
