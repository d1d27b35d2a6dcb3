//! The populations at every β that an objective needs, and the gradient that they give.

use bm_metrics::Estimate;
use bm_sampling::Progress;
use ising_core::{Model, derive_seed};

use super::averages::HeatDetail;
use super::population::{Mixing, Population, Request, Sample};
use super::tuning::{HEAT_STRIDE, LEAST_CHECK, SMALL_UNITS};
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::{Averages, Averaging, Checkpoint, Error};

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
        method: &Averaging,
        shape: [usize; 2],
        seed: u64,
    ) -> Result<Self, Error> {
        let population = |(k, beta)| {
            Population::new(objective, beta, method, shape, derive_seed(seed, k as u64))
        };
        let betas = objective.betas().into_iter().enumerate();
        Ok(Self { populations: betas.map(population).collect::<Result<_, _>>()? })
    }

    pub(crate) fn measure(
        &mut self,
        objective: &Objective,
        model: &Model,
        request: Request,
        progress: Progress<'_>,
    ) -> Result<Measurement, Error> {
        Ok(Measurement::new(objective, model, self.sample(objective, model, request, progress)?))
    }

    /// A sample at each β, with what the objective needs of the specific heat.
    pub(crate) fn sample(
        &mut self,
        objective: &Objective,
        model: &Model,
        request: Request,
        progress: Progress<'_>,
    ) -> Result<Vec<Sample>, Error> {
        let mut heat = match (objective.needs_heat(), request.specific_heat) {
            (true, _) => HeatDetail::Gradient,
            (false, true) if model.units() <= SMALL_UNITS => HeatDetail::Value(1),
            (false, true) => {
                HeatDetail::Value(HEAT_STRIDE.min(request.samples / LEAST_CHECK as usize))
            }
            (false, false) => HeatDetail::Nothing,
        };
        let measure =
            |p: &mut Population| p.measure(model, request, std::mem::take(&mut heat), progress);
        self.populations.iter_mut().map(measure).collect()
    }

    /// `⟨φ⟩` and `P(K)` at the last β, which is all that descent on exact sums needs of its quenches.
    pub(crate) fn measure_coldest(
        &mut self,
        model: &Model,
        request: Request,
        progress: Progress<'_>,
    ) -> Result<Averages, Error> {
        let last = self.populations.len() - 1;
        Ok(self.populations[last]
            .measure(model, request, HeatDetail::Nothing, progress)?
            .averages())
    }

    /// Restarts every population from dispersed states, and tells the worst that was seen.
    pub(crate) fn restart(
        &mut self,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Mixing, Error> {
        let mut populations = self.populations.iter_mut();
        populations.try_fold(Mixing::Good, |worst, p| Ok(worst.max(p.restart(model, progress)?)))
    }

    /// The same with the sampler that each has: see [`Population::disperse`].
    pub(super) fn disperse(
        &mut self,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Mixing, Error> {
        let mut populations = self.populations.iter_mut();
        populations.try_fold(Mixing::Good, |worst, p| Ok(worst.max(p.disperse(model, progress)?)))
    }

    /// The work for one sample of the dearest population, in sweeps at one temperature.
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
    pub(super) fn new(objective: &Objective, model: &Model, samples: Vec<Sample>) -> Self {
        let averages = samples.iter().map(Sample::averages).collect();
        Self { point: Point { loss: f64::NAN, ..objective.point(model, averages) }, samples }
    }

    /// The smooth gradient that one part of each population's sample gives alone.
    pub(super) fn gradient_of(
        &self,
        objective: &Objective,
        part: impl Fn(&Sample) -> &Averages,
    ) -> Vec<f64> {
        let averages: Vec<Averages> = self.samples.iter().map(part).cloned().collect();
        objective.smooth(&self.point.model, &averages).1
    }

    /// The mean and standard error of something that each group at β = 1 gives.
    pub(crate) fn estimate(&self, of: impl Fn(&Averages) -> f64) -> Estimate {
        Estimate::of_mean(&self.samples[0].groups.iter().map(of).collect::<Vec<_>>())
    }
}
