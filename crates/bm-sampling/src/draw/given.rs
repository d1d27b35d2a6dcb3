//! Samples from given starts, and with some units held fixed.
//!
//! A held unit acts on the others as a field, so those are sampled as a smaller model.

use std::collections::BTreeMap;

use ising_core::{Model, Patterns, check_length, derive_seed};

use super::{Draw, DrawSettings, Sampler, draw_freely};
use crate::error::{Error, check_positive};
use crate::progress::Progress;
use crate::{Chains, Update};

pub(super) fn draw(
    model: &Model,
    count: usize,
    settings: &DrawSettings,
    progress: Progress<'_>,
) -> Result<Draw, Error> {
    let split = Split::new(model, &settings.held)?;
    let mut patterns = Patterns::silent(model.units(), count)?;
    let Some(start) = &settings.start else {
        let states = settings.held.iter().map(|held| held.1).collect::<Option<Vec<bool>>>();
        let states = states.ok_or(Error::Conflict(
            "a held unit needs its state, as in `hold=3=1`, or a `start` to take it from",
        ))?;
        let drawn = draw_freely(&split.model_given(&states)?, count, settings, progress)?;
        split.put(&mut patterns, (&drawn.patterns, &states), 0..count)?;
        return Ok(Draw { patterns, ..drawn });
    };

    check_length("a start", model.units(), start.units())?;
    check_positive("the number of starts", start.samples())?;
    let (sampler, update) = match settings.sampler {
        Sampler::Auto | Sampler::HeatBath => (Sampler::HeatBath, Update::HeatBath),
        Sampler::Metropolis => (Sampler::Metropolis, Update::Metropolis),
        _ => {
            return Err(Error::Conflict(
                "only chains have a `start`; choose `sampler=heat-bath` or `sampler=metropolis`",
            ));
        }
    };
    let chains = settings.chains.unwrap_or(start.samples());
    if chains.min(count) < start.samples() {
        return Err(Error::Conflict(
            "some rows of the `start` would not be used; ask for a `count`, and any number of `chains`, \
             of at least its rows",
        ));
    }
    let (burn_in, thin) = (settings.burn_in.unwrap_or(0), settings.thin.unwrap_or(1));
    // The chains whose held units have the same states run together. Any beyond the count give no sample.
    let (mut teams, running) = (BTreeMap::<Vec<bool>, Vec<usize>>::new(), chains.min(count));
    for chain in 0..running {
        let own = |unit| start.get(chain % start.samples(), unit);
        let states = settings.held.iter().map(|&(unit, state)| state.unwrap_or_else(|| own(unit)));
        teams.entry(states.collect()).or_default().push(chain);
    }
    let (free_starts, rounds) = (start.select_units(&split.free)?, count.div_ceil(running));
    for (index, (states, team)) in teams.iter().enumerate() {
        let rows = team.iter().map(|chain| chain % start.samples()).map(|row| row..row + 1);
        let seed = derive_seed(settings.seed, index as u64);
        let mut own =
            Chains::from_states(free_starts.select_samples(rows)?, seed)?.with_update(update);
        let (model, beta) = (split.model_given(states)?, settings.beta);
        let mut share = |done: f64| progress((index as f64 + done) / teams.len() as f64);
        own.run_with_progress(&model, beta, burn_in, &mut |_| share(0.0))?;
        let record = own.record_with_progress(&model, beta, rounds, thin, &mut share)?;
        let places = (0..rounds).flat_map(|round| team.iter().map(move |c| round * running + c));
        split.put(&mut patterns, (&record, states), places.take_while(|&place| place < count))?;
    }
    let (correlation_time, swap_rates, warnings) = (f64::NAN, Vec::new(), Vec::new());
    Ok(Draw { patterns, sampler, chains, burn_in, thin, correlation_time, swap_rates, warnings })
}

/// The units of a model, as those that are held and those that are free.
struct Split<'a> {
    model: &'a Model,
    held: Vec<usize>,
    free: Vec<usize>,
}

impl<'a> Split<'a> {
    fn new(model: &'a Model, held: &[(usize, Option<bool>)]) -> Result<Self, Error> {
        let held = Vec::from_iter(held.iter().map(|held| held.0));
        let free = Vec::from_iter((0..model.units()).filter(|unit| !held.contains(unit)));
        if free.is_empty() || free.len() + held.len() != model.units() {
            return Err(Error::Conflict(
                "`hold` must name units of the model, each once, and leave at least one free",
            ));
        }
        Ok(Self { model, held, free })
    }

    /// The model of the free units, given these states of the held ones.
    fn model_given(&self, states: &[bool]) -> Result<Model, Error> {
        let free = self.model.select_units(&self.free)?;
        let field = |&i: &usize| {
            let pull = |(&j, &on): (&usize, &bool)| {
                self.model.coupling(i, j) * if on { 1.0 } else { -1.0 }
            };
            self.model.fields()[i] + self.held.iter().zip(states).map(pull).sum::<f64>()
        };
        let given = Model::new(&Vec::from_iter(self.free.iter().map(field)), free.couplings())?;
        let Some(potential) = self.model.potential() else { return Ok(given) };
        let active = states.iter().filter(|&&on| on).count();
        Ok(given.with_potential(potential[active..][..=self.free.len()].to_vec())?)
    }

    /// Writes samples of the free units, with the states of the held ones, to these `places` among all.
    fn put(
        &self,
        all: &mut Patterns,
        (free, states): (&Patterns, &[bool]),
        places: impl Iterator<Item = usize>,
    ) -> Result<(), Error> {
        for (sample, place) in places.enumerate() {
            let of_free =
                self.free.iter().enumerate().map(|(k, &unit)| (unit, free.get(sample, k)));
            let of_held = self.held.iter().copied().zip(states.iter().copied());
            of_free.chain(of_held).try_for_each(|(unit, on)| all.set(place, unit, on))?;
        }
        Ok(())
    }
}
