//! The data and the runs that several figures share, each made once and only when asked for.

mod fits;
mod held_out;
mod measurement;
mod repeats;
mod retina;
mod runner;
mod sk18;
mod sk200;
mod trace;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ising_core::Model;

use self::runner::Cached;
use crate::ensemble::{EXPONENT, INSTANCES, Study, about_bands};

pub(crate) use fits::{Fitted, Job, Regularizer, Sweep};
pub(crate) use held_out::{Contender, Contest, Scored};
pub(crate) use repeats::mean_of_repeats;
pub(crate) use retina::{Convention, Fits, Protocol, Reading, Repeat, Retina, Trajectory};
pub(crate) use runner::{Runner, SEED};
pub(crate) use sk18::{DATA_BETA, Small, draw_instance, heat_curve, reference_instance};
pub(crate) use sk200::{Large, RepeatedSweep, Scale};
pub(crate) use trace::{Initialization, Snapshot, Trace, descend};

/// What the figures work with.
pub(crate) struct Lab {
    pub runner: Runner,
    /// The instance of the small SK model that the figures show.
    pub small: Small,
    pub instances: u64,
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

    /// A caption for a study: the small model, then `details`, then what the bands hold.
    pub(crate) fn caption(&self, details: &str) -> String {
        format!("{} {details} {}", self.small.caption(), about_bands(self.instances))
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
