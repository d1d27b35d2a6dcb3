//! The three optimizers behind one face.

use bm_sampling::Progress;
use ising_core::{Model, derive_seed, pair_count};

use super::descent::Descent;
use super::exact::QuasiNewton;
use super::objective::Objective;
use super::point::Visit;
use super::runaway::runaway_pairs;
use super::sampled::tuning::groups;
use super::sampled::{Population, StochasticApproximation};
use super::stages::yardstick;
use crate::{Checkpoint, Error, Settings};

/// Lists as long as the parameters that a fit holds at once, beside those of its groups of chains.
const WORKING_LISTS: usize = 30;

pub(crate) enum Engine {
    Exact(Box<QuasiNewton>),
    Sampled(Box<StochasticApproximation>),
    Descent(Box<Descent>),
}

impl Engine {
    pub(crate) fn new(
        objective: &Objective,
        start: &Model,
        settings: &Settings,
        stage: usize,
    ) -> Result<Self, Error> {
        let model = objective.model(objective.coordinates(start))?;
        let (seed, yardstick) =
            (derive_seed(settings.seed, stage as u64), yardstick(settings, &objective.data));
        Ok(if settings.descends() {
            Self::Descent(Box::new(Descent::new(objective, model, settings, yardstick, seed)?))
        } else if settings.is_exact(model.units()) {
            Self::Exact(Box::new(QuasiNewton::new(model, seed)?))
        } else {
            let method = &settings.method;
            Self::Sampled(Box::new(StochasticApproximation::new(
                objective, model, method, yardstick, seed,
            )?))
        })
    }

    /// Step number `index`, after which the fit gives up if it is the `last`.
    pub(crate) fn step(
        &mut self,
        objective: &Objective,
        index: usize,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        match self {
            Self::Exact(engine) => {
                let is_unbounded = runaway_pairs(objective, engine.model())? > 0;
                engine.step(objective, is_unbounded, last, progress)
            }
            Self::Sampled(engine) => engine.step(objective, last, progress),
            Self::Descent(engine) => engine.step(objective, index, last, progress),
        }
    }

    /// The best model so far.
    pub(crate) fn model(&self) -> &Model {
        match self {
            Self::Exact(engine) => engine.model(),
            Self::Sampled(engine) => engine.model(),
            Self::Descent(engine) => engine.model(),
        }
    }

    /// The persistent chains at β = 1.
    pub(crate) fn chains(&self) -> Option<&Population> {
        match self {
            Self::Exact(_) => None,
            Self::Sampled(engine) => engine.ensemble.populations.first(),
            Self::Descent(engine) => engine.ensemble.populations.first(),
        }
    }

    /// The rate λ of plain descent.
    pub(crate) fn rate(&self) -> Option<f64> {
        if let Self::Descent(descent) = self { Some(descent.rate) } else { None }
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) -> Result<(), Error> {
        match self {
            Self::Exact(engine) => engine.save(checkpoint),
            Self::Sampled(engine) => engine.save(checkpoint)?,
            Self::Descent(engine) => engine.save(checkpoint)?,
        }
        Ok(())
    }

    /// Takes the rest of its state from a checkpoint whose model it was made with.
    pub(crate) fn load(
        &mut self,
        objective: &Objective,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        match self {
            Self::Exact(engine) => engine.load(objective, checkpoint),
            Self::Sampled(engine) => engine.load(objective, checkpoint),
            Self::Descent(engine) => engine.load(objective, checkpoint),
        }
    }
}

/// Refuses a fit whose memory the system would not grant, before any of it is used.
pub(crate) fn reserve_memory(units: usize, settings: &Settings) -> Result<(), Error> {
    // Each group has its sums for the update, for the next one and for the epoch. A penalty doubles
    // them, by a second β or by the gradient of the specific heat.
    let has_penalty =
        !matches!(settings.rule, crate::Rule::None | crate::Rule::L1(_) | crate::Rule::L2(_));
    let lists = WORKING_LISTS + 3 * groups(units) * (1 + usize::from(has_penalty));
    let bytes = (units + pair_count(units)).saturating_mul(lists * size_of::<f64>());
    crate::problem::memory::check(units, bytes as u64, None)
}
