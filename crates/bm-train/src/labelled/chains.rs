//! Persistent chains at each value of a label.

use bm_metrics::Response;
use bm_sampling::{Chains, Progress, report, sweep_seconds};
use ising_core::{LabelledModel, Patterns, derive_seed};
use rayon::prelude::*;

use crate::Error;

/// The chains of one group, which is one block of the kernels, and the states that each gives for a step.
const CHAINS: usize = 64;
const ROUNDS: usize = 20;
/// The rounds that are left out after the model has changed, and after a start from dispersed states.
const BURN_IN: [usize; 2] = [4, 40];
/// The sample of a step is this many times the data, and at least this large, which costs little.
const OVERSAMPLING: f64 = 4.0;
const FEWEST_SAMPLES: f64 = 40_000.0;
/// The rounds of a step that is still far from the optimum, and those that give the curvature. Neither needs as much
/// precision.
const ROUGH_ROUNDS: usize = 6;
const ROUNDS_OF_CURVATURE: usize = 3;
/// The sweeps of a round: at first, and for the slowest chains that are worth waiting for.
const SWEEPS: [usize; 2] = [1, 64];
/// The work between two reports of progress, in seconds of one processor.
const BATCH_SECONDS: f64 = 0.3;

pub(super) struct Population {
    /// The chains of each group, and the place of its value.
    groups: Vec<(usize, Chains)>,
    /// The data's samples of each value.
    sizes: Vec<f64>,
    sweeps: usize,
    rounds: usize,
}

/// A sample of the model.
pub(super) struct Sample {
    pub response: Response,
    /// They weigh half as much as the data.
    pub parts: Vec<Part>,
    /// The data's samples that one state of the whole sample stands for.
    pub event: f64,
}

/// Some states at one value, as lists of their active units.
pub(super) struct Part {
    pub value: usize,
    /// The data's samples that each state stands for.
    pub weight: f64,
    pub active: Vec<u32>,
    /// Where each list starts, and where the last ends.
    pub edges: Vec<usize>,
}

impl Part {
    /// The `states` together stand for so many of the data's `samples`.
    pub(super) fn new(value: usize, states: &Patterns, samples: f64) -> Self {
        let (mut active, mut edges) = (Vec::new(), vec![0]);
        states.for_each_active(|units| {
            active.extend(units.iter().map(|&unit| unit as u32));
            edges.push(active.len());
        });
        Self { value, weight: samples / states.samples() as f64, active, edges }
    }

    pub(super) fn states(&self) -> impl Iterator<Item = &[u32]> {
        self.edges.windows(2).map(|edges| &self.active[edges[0]..edges[1]])
    }
}

impl Population {
    /// The chains start from the data.
    pub(super) fn new(data: &[Patterns], seed: u64) -> Result<Self, Error> {
        let sizes = Vec::from_iter(data.iter().map(|group| group.samples() as f64));
        let factor = (FEWEST_SAMPLES / sizes.iter().sum::<f64>()).max(OVERSAMPLING);
        let mut groups = Vec::new();
        for (value, own) in data.iter().enumerate() {
            let count = (factor * sizes[value] / (CHAINS * ROUNDS) as f64).ceil() as usize;
            for group in 0..count {
                let rows = (0..CHAINS)
                    .map(|chain| (chain * count + group) * own.samples() / (CHAINS * count));
                let states = own.select_samples(rows.map(|row| row..row + 1))?;
                groups.push((
                    value,
                    Chains::from_states(states, derive_seed(seed, groups.len() as u64))?,
                ));
            }
        }
        Ok(Self { groups, sizes, sweeps: SWEEPS[0], rounds: ROUGH_ROUNDS })
    }

    /// Gives the steps their full sample.
    pub(super) fn refine(&mut self) {
        self.rounds = ROUNDS;
    }

    /// Does that, or else doubles the sweeps between two states, unless that would take too long.
    pub(super) fn slow_down(&mut self) -> bool {
        self.sweeps *= if self.rounds == ROUNDS { 2 } else { 1 };
        self.refine();
        self.sweeps <= SWEEPS[1]
    }

    pub(super) fn advance(
        &mut self,
        model: &LabelledModel,
        progress: Progress<'_>,
    ) -> Result<Sample, Error> {
        let records = self.record(model, BURN_IN[0], progress)?;
        let (response, totals) = self.response(&records)?;
        let part = |((value, _), record): (&(usize, Chains), &Patterns)| {
            let rounds = (0..self.rounds).step_by(self.rounds.div_ceil(ROUNDS_OF_CURVATURE));
            let states =
                record.select_samples(rounds.map(|round| round * CHAINS..(round + 1) * CHAINS))?;
            let share = record.samples() as f64 / totals[*value];
            Ok(Part::new(*value, &states, 0.5 * share * self.sizes[*value]))
        };
        let parts = self.groups.par_iter().zip(&records).map(part).collect::<Result<_, Error>>()?;
        Ok(Sample {
            response,
            parts,
            event: self.sizes.iter().sum::<f64>() / totals.iter().sum::<f64>(),
        })
    }

    /// The averages of new chains from dispersed starts. These then take the place of the old ones.
    pub(super) fn fresh(
        &mut self,
        model: &LabelledModel,
        progress: Progress<'_>,
    ) -> Result<Response, Error> {
        for (_, chains) in &mut self.groups {
            *chains = Chains::dispersed(model.units(), CHAINS, chains.seed())?;
        }
        let records = self.record(model, BURN_IN[1], progress)?;
        Ok(self.response(&records)?.0)
    }

    /// The states of each group, after so many rounds of `burn_in`.
    fn record(
        &mut self,
        model: &LabelledModel,
        burn_in: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<Patterns>, Error> {
        let (sweeps, rounds, units) = (self.sweeps, self.rounds, model.units());
        let seconds =
            (CHAINS * (burn_in + rounds) * sweeps) as f64 * sweep_seconds(units, units as f64);
        let run = |(value, chains): &mut (usize, Chains)| {
            let all = chains.record(&model.at(*value)?, 1.0, burn_in + rounds, sweeps)?;
            Ok(all.select_samples(std::iter::once(burn_in * CHAINS..all.samples()))?)
        };
        let mut records = Vec::new();
        for batch in self
            .groups
            .chunks_mut(((BATCH_SECONDS / seconds) as usize).max(rayon::current_num_threads()))
        {
            report(progress, 0.0)?;
            records.extend(batch.par_iter_mut().map(run).collect::<Result<Vec<_>, Error>>()?);
        }
        Ok(records)
    }

    /// The averages of the records, and the number of their states at each value.
    fn response(&self, records: &[Patterns]) -> Result<(Response, Vec<f64>), Error> {
        let mut joined = vec![Patterns::new(records[0].units())?; self.sizes.len()];
        self.groups
            .iter()
            .zip(records)
            .try_for_each(|(group, record)| joined[group.0].append(record))?;
        let response =
            Response::new(&Vec::from_iter(joined.iter().zip(self.sizes.iter().copied())))?;
        Ok((response, joined.iter().map(|all| all.samples() as f64).collect()))
    }
}
