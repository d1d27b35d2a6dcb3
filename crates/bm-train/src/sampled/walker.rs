//! One independent source of samples.

use std::fmt::Debug;
use std::sync::Arc;

use bm_sampling::{Chains, Tempering};
use ising_core::{Model, Patterns, derive_seed};

use crate::{Checkpoint, Error};

/// A source of samples of your own, for [`Method::Custom`](crate::Method::Custom).
///
/// It is called from several threads, and its `Debug` text identifies it in a checkpoint.
pub trait Sampler: Debug + Send + Sync {
    /// `count` samples of `model` at β = 1. They may be correlated within a call, but calls with
    /// different seeds must be independent, and the same seed must give the same samples.
    fn sample(
        &self,
        model: &Model,
        count: usize,
        seed: u64,
    ) -> Result<Patterns, Box<dyn std::error::Error + Send + Sync>>;
}

/// Samples in a round of a walker that has no chains.
const ROUND: usize = 64;

#[derive(Clone)]
pub(super) enum Walker {
    Plain(Chains),
    Tempered(Tempering),
    /// Fixed points of zero-temperature dynamics from random starts, with the next seed.
    Quench(u64),
    Custom(Arc<dyn Sampler>, u64),
}

impl Walker {
    /// Samples in a round.
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Plain(chains) => chains.states().samples(),
            Self::Tempered(tempering) => tempering.ladders(),
            Self::Quench(_) | Self::Custom(..) => ROUND,
        }
    }

    /// The work for one sample, in plain sweeps.
    pub(super) fn cost(&self) -> usize {
        if let Self::Tempered(tempering) = self { 2 * tempering.betas().len() } else { 1 }
    }

    pub(super) fn burn_in(&mut self, model: &Model, sweeps: usize) -> Result<(), Error> {
        match self {
            Self::Plain(chains) if sweeps > 0 => chains.run(model, 1.0, sweeps)?,
            Self::Tempered(tempering) => tempering.run(model, sweeps)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn record(&mut self, model: &Model, rounds: usize) -> Result<Patterns, Error> {
        let (units, count) = (model.units(), rounds * self.width());
        let advance = |seed: &mut u64| std::mem::replace(seed, derive_seed(*seed, 0));
        match self {
            Self::Plain(chains) => Ok(chains.record(model, 1.0, rounds, 1)?),
            Self::Tempered(tempering) => Ok(tempering.record(model, rounds, 1)?),
            Self::Quench(seed) => {
                let mut chains = Chains::new(units, count, advance(seed))?;
                chains.quench(model)?;
                Ok(chains.states().clone())
            }
            Self::Custom(sampler, seed) => {
                let samples = sampler
                    .sample(model, count, advance(seed))
                    .map_err(|e| Error::Sampler(e.to_string()))?;
                let shape = (samples.samples(), samples.units());
                if shape != (count, units) {
                    return Err(Error::Sampler(format!(
                        "it gave {shape:?} samples and units, not {:?}",
                        (count, units)
                    )));
                }
                Ok(samples)
            }
        }
    }

    /// Lets a ladder follow the model. It also leaves nothing that [`save`](Self::save) would lose.
    pub(super) fn adapt(&mut self) {
        if let Self::Tempered(tempering) = self {
            tempering.respace();
        }
    }

    pub(super) fn save(&self, name: &str, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        let seed = match self {
            Self::Plain(chains) => {
                checkpoint.put(&format!("{name}/states"), chains.states());
                chains.seed()
            }
            Self::Tempered(tempering) => {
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

    pub(super) fn load(&mut self, name: &str, checkpoint: &Checkpoint) -> Result<(), Error> {
        let seed = checkpoint.get(&format!("{name}/seed"))?;
        match self {
            Self::Quench(next) | Self::Custom(_, next) => *next = seed,
            _ if checkpoint.has(&format!("{name}/states")) => {
                *self = Self::Plain(Chains::from_states(
                    checkpoint.get(&format!("{name}/states"))?,
                    seed,
                )?);
            }
            _ => {
                let betas: Vec<f64> = checkpoint.get(&format!("{name}/betas"))?;
                let rung =
                    |(rung, beta)| Ok((beta, checkpoint.get(&format!("{name}/rung {rung}"))?));
                let rungs =
                    betas.into_iter().enumerate().map(rung).collect::<Result<Vec<_>, Error>>()?;
                *self = Self::Tempered(Tempering::from_states(&rungs, seed)?);
            }
        }
        Ok(())
    }
}
