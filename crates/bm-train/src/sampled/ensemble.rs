//! The populations at every β that an objective needs, and the gradient that they give.

use ising_core::{Model, Patterns, derive_seed};

use super::population::{Mixing, Population, Request, Sample};
use crate::objective::Objective;
use crate::point::Point;
use crate::vector::mean;
use crate::{Averages, Checkpoint, Error, Method};

#[derive(Clone)]
pub(crate) struct Ensemble {
    /// In the order of [`Objective::betas`].
    pub(crate) populations: Vec<Population>,
}

pub(crate) struct Measurement {
    pub(crate) point: Point,
    /// One for each β.
    pub(crate) samples: Vec<Sample>,
}

impl Ensemble {
    /// `shape` is the number of groups and of chains in each.
    pub(crate) fn new(
        objective: &Objective,
        method: &Method,
        shape: [usize; 2],
        seed: u64,
    ) -> Result<Self, Error> {
        let population = |(k, beta)| {
            Population::new(&objective.data, beta, method, shape, derive_seed(seed, k as u64))
        };
        Ok(Self {
            populations: objective
                .betas()
                .into_iter()
                .enumerate()
                .map(population)
                .collect::<Result<_, _>>()?,
        })
    }

    pub(crate) fn measure(
        &mut self,
        objective: &Objective,
        model: &Model,
        mut request: Request,
    ) -> Result<Measurement, Error> {
        request.heat_gradient = objective.needs_heat();
        let mut samples = Vec::new();
        for population in &mut self.populations {
            samples.push(population.measure(model, request)?);
            (request.specific_heat, request.heat_gradient) = (false, false);
        }
        let mut averages: Vec<Averages> = samples.iter().map(Sample::averages).collect();
        let gradient = objective.smooth(model, &averages).1;
        let statistics = averages.swap_remove(0).statistics;
        Ok(Measurement {
            point: Point { model: model.clone(), statistics, gradient, loss: f64::NAN },
            samples,
        })
    }

    /// Restarts every population from dispersed states, and tells the worst that was seen.
    pub(crate) fn restart(&mut self, model: &Model) -> Result<Mixing, Error> {
        self.populations
            .iter_mut()
            .try_fold(Mixing::Good, |worst, p| Ok(worst.max(p.restart(model)?)))
    }

    pub(crate) fn cost(&self) -> usize {
        self.populations.iter().map(Population::cost).max().unwrap_or(1)
    }

    pub(crate) fn save(&self, name: &str, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        let mut populations = self.populations.iter().enumerate();
        populations
            .try_for_each(|(k, population)| population.save(&format!("{name}/{k}"), checkpoint))
    }

    pub(crate) fn load(&mut self, name: &str, checkpoint: &Checkpoint) -> Result<(), Error> {
        let mut populations = self.populations.iter_mut().enumerate();
        populations
            .try_for_each(|(k, population)| population.load(&format!("{name}/{k}"), checkpoint))
    }
}

impl Measurement {
    /// The samples handed back at β = 1.
    pub(crate) fn kept(&self) -> &Patterns {
        &self.samples[0].kept
    }

    /// The smooth gradient that each group alone gives.
    pub(crate) fn group_gradients(&self, objective: &Objective) -> Vec<Vec<f64>> {
        let gradient = |group: usize| {
            let averages: Vec<Averages> =
                self.samples.iter().map(|s| s.groups[group].clone()).collect();
            objective.smooth(&self.point.model, &averages).1
        };
        (0..self.samples[0].groups.len()).map(gradient).collect()
    }

    /// The mean and standard error of something that each group at β = 1 gives.
    pub(crate) fn estimate(&self, of: impl Fn(&Averages) -> f64) -> [f64; 2] {
        let values: Vec<Vec<f64>> =
            self.samples[0].groups.iter().map(|group| vec![of(group)]).collect();
        [mean(values.iter().map(Vec::as_slice))[0], squared_errors(&values)[0].sqrt()]
    }
}

impl Sample {
    /// Sweeps for one independent value of a spin, averaged over the spins.
    pub(crate) fn correlation_time(&self, units: usize) -> f64 {
        let means: Vec<Vec<f64>> =
            self.groups.iter().map(|g| g.statistics[..units].to_vec()).collect();
        let variance: f64 = mean(means.iter().map(Vec::as_slice)).iter().map(|m| 1.0 - m * m).sum();
        (self.samples as f64 * squared_errors(&means).iter().sum::<f64>() / variance.max(1e-300))
            .max(1.0)
    }
}

/// The squared standard error of the mean of independent lists, entry by entry.
pub(super) fn squared_errors(lists: &[Vec<f64>]) -> Vec<f64> {
    let centre = mean(lists.iter().map(Vec::as_slice));
    let norm = (lists.len() * (lists.len() - 1)) as f64;
    let mut squares = vec![0.0; centre.len()];
    for list in lists {
        (squares.iter_mut().zip(list).zip(&centre))
            .for_each(|((s, x), c)| *s += (x - c).powi(2) / norm);
    }
    squares
}
