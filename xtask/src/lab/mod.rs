//! The data and the runs that several figures share, each made once and only when asked for.

mod fits;
mod held_out;
mod measurement;
mod repeats;
mod retina;
mod sk18;
mod sk200;
mod trace;

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use ising_core::Model;
use rayon::prelude::*;

use crate::ensemble::{EXPONENT, INSTANCES, Study};

pub(crate) use fits::{Fitted, Regularizer, Sweep};
pub(crate) use held_out::{Contender, Contest, Scored};
pub(crate) use repeats::mean_of_repeats;
pub(crate) use retina::{Convention, Fits, Protocol, Reading, Repeat, Retina, Trajectory};
pub(crate) use sk18::{DATA_BETA, Small, draw_instance, heat_curve, reference_instance};
pub(crate) use sk200::{Large, RepeatedSweep, Scale};
pub(crate) use trace::{Initialization, Snapshot, Trace, descend};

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

/// What the figures work with.
pub(crate) struct Lab {
    pub runner: Runner,
    /// The instance of the small SK model that the figures show.
    pub small: Small,
    instances: u64,
    ensemble: Cached<Vec<Small>>,
    pub datasets: PathBuf,
    large: Cached<Large>,
    retinas: Cached<Vec<Retina>>,
}

impl Lab {
    /// `instance` is the small SK model, before the factor [`DATA_BETA`].
    pub(crate) fn new(runner: &Runner, instance: &Model, datasets: &Path) -> Result<Self> {
        Ok(Self {
            runner: runner.clone(),
            small: Small::new(runner, instance)?,
            instances: runner.size(INSTANCES, 2),
            ensemble: Cached::new(),
            datasets: datasets.to_owned(),
            large: Cached::new(),
            retinas: Cached::new(),
        })
    }

    /// Sets the size of the ensemble.
    pub(crate) fn with_instances(self, instances: u64) -> Self {
        Self { instances, ensemble: Cached::new(), ..self }
    }

    /// Measures the small SK model that is shown, and each instance of the ensemble.
    pub(crate) fn study<'a, T: Send>(
        &'a self,
        measure: impl Fn(&'a Small) -> Result<T> + Sync,
    ) -> Result<Study<T>> {
        let draw = |seed| Small::new(&self.runner, &draw_instance(seed, EXPONENT)?);
        let others = self.ensemble.get(|| (1..=self.instances).map(draw).collect())?;
        self.study_seeds(|seed| {
            measure(if seed == 0 { &self.small } else { &others[seed as usize - 1] })
        })
    }

    /// Measures something that is drawn from a seed: 0 for the figure, and 1, 2, … for the ensemble.
    pub(crate) fn study_seeds<T: Send>(
        &self,
        measure: impl Fn(u64) -> Result<T> + Sync,
    ) -> Result<Study<T>> {
        let mut ensemble =
            self.runner.each(&Vec::from_iter(0..=self.instances), |&seed| match seed {
                0 => measure(seed),
                _ => measure(seed).with_context(|| format!("on instance {seed} of the ensemble")),
            })?;
        Ok(Study { shown: ensemble.remove(0), ensemble })
    }

    pub(crate) fn large(&self) -> Result<&Large> {
        self.large.get(|| Large::new(&self.runner, Scale::Deviation))
    }

    /// Reads the datasets, and fits nothing yet.
    pub(crate) fn retinas(&self) -> Result<&[Retina]> {
        Ok(self.retinas.get(|| Retina::all(&self.runner, &self.datasets))?)
    }
}

/// A result that is kept once it is made. No lock is held meanwhile, which with rayon's work stealing
/// could deadlock; at worst two jobs make the same value.
struct Cached<T>(OnceLock<T>);

impl<T> Cached<T> {
    fn new() -> Self {
        Self(OnceLock::new())
    }

    fn get(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        if let Some(value) = self.0.get() {
            return Ok(value);
        }
        let value = make()?;
        Ok(self.0.get_or_init(|| value))
    }
}
