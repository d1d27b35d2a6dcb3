//! Where samples come from: chains, tempering ladders, quenches, or the user's own sampler.

use std::sync::Arc;

use bm_sampling::{Chains, Progress, Tempering, correlation_time};
use ising_core::{Model, Patterns, derive_seed};
use rayon::prelude::*;

use crate::error::poll;
use crate::{Checkpoint, CustomSampler, Error};

#[derive(Clone)]
pub(super) enum Source {
    Chains(Chains),
    Tempering(Tempering),
    /// Fixed points of zero-temperature dynamics from random starts, with the next seed.
    Quench(u64),
    Custom(Arc<dyn CustomSampler>, u64),
}

impl Source {
    /// The work for one sample, in sweeps at one temperature. A rung also needs its energy.
    pub(super) fn cost(&self) -> usize {
        if let Self::Tempering(tempering) = self { 2 * tempering.betas().len() } else { 1 }
    }

    pub(super) fn burn_in(
        &mut self,
        model: &Model,
        sweeps: usize,
        progress: Progress<'_>,
    ) -> Result<(), Error> {
        match self {
            _ if sweeps == 0 => {}
            Self::Chains(chains) => chains.run_with_progress(model, 1.0, sweeps, progress)?,
            Self::Tempering(tempering) => tempering.run_with_progress(model, sweeps, progress)?,
            _ => {}
        }
        Ok(())
    }

    /// The correlation time of chains or ladders, in rounds of `stride` sweeps, from a window of `rounds`.
    pub(super) fn watch(
        &mut self,
        model: &Model,
        [rounds, stride]: [usize; 2],
        progress: Progress<'_>,
    ) -> Result<f64, Error> {
        let record = match self {
            Self::Chains(chains) => {
                chains.record_with_progress(model, 1.0, rounds, stride, progress)?
            }
            Self::Tempering(ladders) => {
                ladders.record_with_progress(model, rounds, stride, progress)?
            }
            _ => return Ok(1.0),
        };
        Ok(correlation_time(model, &record, record.samples() / rounds)?)
    }

    /// `rounds` samples of each chain, for each of `groups` independent groups of `width` chains.
    pub(super) fn record(
        &mut self,
        model: &Model,
        [groups, width]: [usize; 2],
        rounds: usize,
        progress: Progress<'_>,
    ) -> Result<Vec<Patterns>, Error> {
        let (units, chains) = (model.units(), groups * width);
        let advance = |seed: &mut u64| std::mem::replace(seed, derive_seed(*seed, u64::MAX));
        let record = match self {
            Self::Chains(chains) => chains.record_with_progress(model, 1.0, rounds, 1, progress)?,
            Self::Tempering(ladders) => ladders.record_with_progress(model, rounds, 1, progress)?,
            Self::Quench(seed) => {
                let mut record = Patterns::new(units)?;
                for round in 0..rounds {
                    poll(progress, round as f64 / rounds as f64)?;
                    let mut chains = Chains::new(units, chains, advance(seed))?;
                    chains.quench(model)?;
                    record.append(chains.states())?;
                }
                record
            }
            Self::Custom(sampler, seed) => {
                let seed = advance(seed);
                let draw =
                    |group| custom(&**sampler, model, rounds * width, derive_seed(seed, group));
                return (0..groups as u64).into_par_iter().map(draw).collect();
            }
        };
        let group = |group: usize| {
            let starts = (0..rounds).map(|round| round * chains + group * width);
            Ok(record.select_samples(starts.map(|start| start..start + width))?)
        };
        (0..groups).map(group).collect()
    }

    /// Lets a ladder follow the model. It also leaves nothing that [`save`](Self::save) would lose.
    pub(super) fn respace(&mut self) {
        if let Self::Tempering(tempering) = self {
            tempering.respace();
        }
    }

    pub(super) fn save(&self, name: &str, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        let seed = match self {
            Self::Chains(chains) => {
                checkpoint.put(&format!("{name}/states"), chains.states());
                chains.seed()
            }
            Self::Tempering(tempering) => {
                checkpoint.put(&format!("{name}/betas"), &tempering.betas().to_vec());
                for (rung, (_, states)) in tempering.states()?.iter().enumerate() {
                    checkpoint.put(&format!("{name}/rung {rung}"), states);
                }
                tempering.seed()
            }
            Self::Quench(seed) | Self::Custom(_, seed) => *seed,
        };
        checkpoint.put(&format!("{name}/seed"), &seed);
        Ok(())
    }

    /// Takes the saved state of a source of the same shape, or of ladders that fill so many `groups`.
    pub(super) fn load(
        &mut self,
        name: &str,
        groups: usize,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        let seed = checkpoint.get(&format!("{name}/seed"))?;
        let fresh = match self {
            Self::Quench(next) | Self::Custom(_, next) => {
                *next = seed;
                return Ok(());
            }
            Self::Chains(chains) => chains.states().clone(),
            Self::Tempering(tempering) => tempering.states()?.swap_remove(0).1,
        };
        let states = |entry: &str, parts: usize| {
            let fits =
                |s: &Patterns| s.units() == fresh.units() && parts * s.samples() == fresh.samples();
            checkpoint.get_if(&format!("{name}/{entry}"), fits)
        };
        *self = if checkpoint.has(&format!("{name}/betas")) {
            let betas: Vec<f64> = checkpoint.get(&format!("{name}/betas"))?;
            let fits = |s: &Patterns| {
                s.units() == fresh.units() && s.samples().is_power_of_two() && s.samples() >= groups
            };
            let rung =
                |(rung, beta)| Ok((beta, checkpoint.get_if(&format!("{name}/rung {rung}"), fits)?));
            let rungs: Vec<_> =
                betas.into_iter().enumerate().map(rung).collect::<Result<_, Error>>()?;
            Self::Tempering(Tempering::from_states(&rungs, seed)?)
        } else if checkpoint.has(&format!("{name}/0/states")) {
            // Descent in version 0.1.0 saved its two groups apart.
            let mut both = states("0/states", 2)?;
            both.append(&states("1/states", 2)?)?;
            Self::Chains(Chains::from_states(both, seed)?)
        } else {
            Self::Chains(Chains::from_states(states("states", 1)?, seed)?)
        };
        Ok(())
    }
}

fn custom(
    sampler: &dyn CustomSampler,
    model: &Model,
    count: usize,
    seed: u64,
) -> Result<Patterns, Error> {
    let samples = sampler.sample(model, count, seed).map_err(|e| Error::Sampler(e.to_string()))?;
    let (shape, wanted) = ((samples.samples(), samples.units()), (count, model.units()));
    if shape != wanted {
        return Err(Error::Sampler(format!("it gave {shape:?} samples and units, not {wanted:?}")));
    }
    Ok(samples)
}
