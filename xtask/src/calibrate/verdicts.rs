//! How often a report calls a model good, for right models and for wrong ones.

use anyhow::Result;
use bm_data::ModelFile;
use bm_plot::Verdict;
use bm_workflow::{FitOptions, ReportSettings, report, unobserved};
use ising_core::{Model, Patterns, independent_fields, pair_count, stream};
use rand::RngExt;
use rayon::prelude::*;

use super::share::Shares;
use super::truths::{Case, Data, Truth, dataset};
use crate::claim::{Check, sampled};

/// A right model is called good at least this often, and a wrong one at most as often as it is not.
const RIGHT: f64 = 0.9;
const UNITS: usize = 12;

/// Its name, whether the model is right, and from a seed the model and the data that it is judged on.
pub(super) type Trial = (&'static str, bool, fn(u64) -> Result<(ModelFile, Patterns)>);

pub(super) const TRIALS: [Trial; 14] = [
    ("a chain, on its own data", true, |seed| own(chain(seed)?, |_| {})),
    ("a chain by auto, on its own data", true, |seed| own(chain(seed)?, |o| o.auto = true)),
    ("a few strong couplings by auto, on their own data", true, |seed| {
        own(Case { truth: Truth::Strong, units: 20, data: Data::Ample }.raster(seed)?, |o| {
            o.auto = true
        })
    }),
    ("a chain, on new data", true, |seed| on_new_data(Truth::Chain, Data::Ample, seed)),
    ("a slow chain, on new data", true, |seed| on_new_data(Truth::Chain, Data::Slow, seed)),
    ("rare events, on new data", true, |seed| on_new_data(Truth::Sparse, Data::Rare, seed)),
    ("a short dense recording, on new data", true, |seed| {
        on_new_data(Truth::Dense, Data::Short, seed)
    }),
    ("a fifth of a chain's data, on all of them", true, |seed| {
        let raster = chain(seed)?;
        Ok((
            own(raster.select_samples(std::iter::once(0..raster.samples() / 5))?, |_| {})?.0,
            raster,
        ))
    }),
    ("coin flips, on their own data less one row", false, |seed| {
        let (file, mut raster) = own(coin_flips(seed)?, |_| {})?;
        raster.truncate(raster.samples() - 1);
        Ok((file, raster))
    }),
    ("coin flips, on every second row of their data", false, |seed| {
        let (file, raster) = own(Patterns::random(UNITS, 300, &mut stream(seed, 0))?, |_| {})?;
        Ok((file, raster.select_samples((0..300).step_by(2).map(|row| row..row + 1))?))
    }),
    ("coin flips, by a model without its record", false, |seed| {
        let (file, raster) = own(Patterns::random(UNITS, 150, &mut stream(seed, 0))?, |_| {})?;
        Ok((ModelFile::new(file.model), raster))
    }),
    ("coin flips, by auto from a wide prior", false, |seed| {
        own(coin_flips(seed)?, |o| (o.auto, o.prior) = (true, Some(5.0)))
    }),
    ("independent units with long events, by auto", false, |seed| {
        own(long_events(seed)?, |o| o.auto = true)
    }),
    ("independent units, on data with a shared slow gain", false, |seed| {
        let raster = shared_gain(seed)?;
        let fields = independent_fields(raster.moments()?.means(), Some(raster.samples() as u64));
        Ok((ModelFile::new(Model::new(&fields, &vec![0.0; pair_count(UNITS)])?), raster))
    }),
];

pub(super) fn calibrate((_, is_right, make): Trial, seeds: &[u64]) -> Result<Check> {
    // The verdict does not depend on the curve of the specific heat, so one β will do.
    let mut settings = ReportSettings::default();
    settings.betas = vec![1.0];
    let is_good = |&seed: &u64| {
        let (file, raster) = make(seed)?;
        let page = report(&file, &dataset(raster)?, &settings, &mut unobserved)?;
        Ok((usize::from(page.verdict == Verdict::Good), 1))
    };
    let counts: Vec<(usize, usize)> = seeds.par_iter().map(is_good).collect::<Result<_>>()?;
    let share = sampled("called good", Shares::from_iter(counts).estimate(RIGHT));
    Ok(if is_right { share.above(RIGHT) } else { share.below(1.0 - RIGHT) })
}

/// A fit to the raster, and that raster.
fn own(raster: Patterns, choose: fn(&mut FitOptions)) -> Result<(ModelFile, Patterns)> {
    let mut options = FitOptions::default();
    choose(&mut options);
    Ok((options.plan()?.run(&dataset(raster.clone())?, &mut unobserved)?.file, raster))
}

fn on_new_data(truth: Truth, data: Data, seed: u64) -> Result<(ModelFile, Patterns)> {
    let case = Case { truth, units: UNITS, data };
    Ok((own(case.raster(seed)?, |_| {})?.0, case.raster(!seed)?))
}

fn chain(seed: u64) -> Result<Patterns> {
    Case { truth: Truth::Chain, units: UNITS, data: Data::Ample }.raster(seed)
}

/// Fewer samples than a model has parameters.
fn coin_flips(seed: u64) -> Result<Patterns> {
    Ok(Patterns::random(UNITS, 60, &mut stream(seed, 0))?)
}

/// Each unit keeps its state for about 1,000 of the 20,000 samples.
fn long_events(seed: u64) -> Result<Patterns> {
    let (mut raster, mut rng) = (Patterns::new(UNITS)?, stream(seed, 0));
    let mut state = [(); UNITS].map(|()| rng.random::<bool>());
    for _ in 0..20_000 {
        state.iter_mut().for_each(|active| *active ^= rng.random_bool(1e-3));
        raster.push(&state)?;
    }
    Ok(raster)
}

/// All units are active with the probability 0.1 or 0.7, which changes about every 500 samples.
fn shared_gain(seed: u64) -> Result<Patterns> {
    let (mut raster, mut rng, mut is_high) = (Patterns::new(UNITS)?, stream(seed, 0), false);
    for _ in 0..20_000 {
        is_high ^= rng.random_bool(2e-3);
        raster.push(&[(); UNITS].map(|()| rng.random_bool(if is_high { 0.7 } else { 0.1 })))?;
    }
    Ok(raster)
}
