//! How often the error bar of a measure holds its true value.

use anyhow::Result;
use bm_data::ModelFile;
use bm_metrics::{Estimate, EvaluateSettings, Method, basins, divergence, exact_moments};
use bm_train::Settings;
use bm_workflow::{FitOptions, assess, unobserved};
use ising_core::{Model, Moments, Patterns, pairs, sherrington_kirkpatrick, stream};
use rayon::prelude::*;

use super::couplings::COVERAGE;
use super::share::Shares;
use super::truths::{Case, dataset};
use crate::claim::{Check, sampled};

/// The units of each of two independent spin glasses. Together they are too many for an exact landscape.
const HALF: usize = 13;

/// The name of a measure, and its estimates beside their true values. There are none if it was withheld.
type Found = (&'static str, Vec<(Estimate, f64)>);

/// The coverage of each measure that `measure` gives, over the seeds at which it is given.
fn coverage<const N: usize>(
    seeds: &[u64],
    measure: impl Fn(u64) -> Result<[Found; N]> + Sync,
) -> Result<Vec<Check>> {
    let runs: Vec<_> = seeds.par_iter().map(|&seed| measure(seed)).collect::<Result<_>>()?;
    let check = |k: usize| {
        let given = Vec::from_iter(runs.iter().map(|run| &run[k].1).filter(|run| !run.is_empty()));
        let is_covered = |(x, truth): &&(Estimate, f64)| (x.value - truth).abs() <= 2.0 * x.error;
        let counts = given.iter().map(|run| (run.iter().filter(is_covered).count(), run.len()));
        let share = Shares::from_iter(counts).estimate(COVERAGE);
        let what = format!("coverage of {}, given {} times", runs[0][k].0, given.len());
        (!given.is_empty()).then(|| sampled(what, share).above(COVERAGE))
    };
    Ok((0..N).filter_map(check).collect())
}

/// The multi-information of recordings of `case`, and the share of it that a plain fit to each explains.
pub(super) fn information(case: Case, seeds: &[u64]) -> Result<Vec<Check>> {
    let [all, pairwise] = true_information(case)?;
    coverage(seeds, |seed| {
        let data = dataset(case.raster(seed)?)?;
        let file = FitOptions::default().plan()?.run(&data, &mut unobserved)?.file;
        let found =
            assess(&file, &data, &EvaluateSettings::default(), &mut unobserved)?.information;
        let [total, share] =
            found.map_or([None; 2], |found| [found.multi_information, found.share]);
        Ok([
            ("the multi-information", Vec::from_iter(total.zip(Some(all)))),
            ("its share", Vec::from_iter(share.zip(Some(pairwise / all)))),
        ])
    })
}

/// The true multi-information of the recorded units, and the part of it that the best pairwise model has.
fn true_information(case: Case) -> Result<[f64; 2]> {
    let (model, units) = (case.model()?, case.units);
    let of_truth = probabilities(&model, units)?;
    let moments: Moments = exact_moments(&model, false, &mut bm_sampling::unobserved)?
        .select_units(&Vec::from_iter(0..units))?;
    let best = bm_train::fit(&moments, &Settings::default())?.model;
    let entropy = |list: &[f64]| -list.iter().map(|p| p * p.ln()).sum::<f64>();
    let independent: f64 =
        moments.firing_probabilities().iter().map(|&p| entropy(&[p, 1.0 - p])).sum();
    Ok([of_truth, probabilities(&best, units)?].map(|list| independent - entropy(&list)))
}

/// The probability of each state of the first `units` of a small model.
fn probabilities(model: &Model, units: usize) -> Result<Vec<f64>> {
    let mut states = Patterns::new(model.units())?;
    for state in 0..1usize << model.units() {
        states.push(&Vec::from_iter((0..model.units()).map(|unit| state >> unit & 1 == 1)))?;
    }
    let mut weights = vec![0.0; 1 << units];
    for (state, energy) in model.energies(&states)?.into_iter().enumerate() {
        weights[state % (1 << units)] += (-energy).exp();
    }
    let total: f64 = weights.iter().sum();
    Ok(weights.into_iter().map(|weight| weight / total).collect())
}

/// A fit against its true model by Monte Carlo, where exact sums give the answer.
pub(super) fn recovery(case: Case, seeds: &[u64]) -> Result<Vec<Check>> {
    let (truth, data) = (case.model()?, dataset(case.raster(seeds[0])?)?);
    let ModelFile { model, .. } = FitOptions::default().plan()?.run(&data, &mut unobserved)?.file;
    let by = |method, seed| {
        let mut settings = EvaluateSettings::default();
        (settings.method, settings.seed) = (method, seed);
        divergence(&model, &truth, &settings, &mut bm_sampling::unobserved)
    };
    let exact = by(Method::Exact, 0)?;
    coverage(seeds, |seed| {
        let found = by(Method::MonteCarlo, seed)?;
        let beside = |found: Option<Estimate>, exact: Option<Estimate>| {
            Vec::from_iter(found.zip(exact.map(|exact| exact.value)))
        };
        Ok([
            ("the symmetric KL", vec![(found.symmetric_kl, exact.symmetric_kl.value)]),
            ("the slope", beside(found.slope, exact.slope)),
            ("the Pearson coefficient", beside(found.pearson, exact.pearson)),
        ])
    })
}

/// The basins that a search finds in two independent spin glasses. Each is a pair of their exact basins.
pub(super) fn searched_basins(seeds: &[u64]) -> Result<Vec<Check>> {
    coverage(seeds, |seed| {
        let glass = |half| sherrington_kirkpatrick(HALF, Some(0.3), &mut stream(seed, half));
        let halves = [glass(0)?, glass(1)?];
        let coupling = |(i, j): (usize, usize)| match i / HALF == j / HALF {
            true => halves[i / HALF].coupling(i % HALF, j % HALF),
            false => 0.0,
        };
        let both = Model::new(&[0.0; 2 * HALF], &Vec::from_iter(pairs(2 * HALF).map(coupling)))?;
        let minima = |model| basins(model, None, seed, &mut bm_sampling::unobserved);
        let exact = [minima(&halves[0])?.minima, minima(&halves[1])?.minima];
        let true_probability = |state: &[bool]| -> f64 {
            let of_half = |(minima, state): (&Vec<bm_metrics::Minimum>, &[bool])| {
                let same = minima.iter().find(|minimum| minimum.state == state);
                same.map_or(f64::NAN, |minimum| minimum.probability.value)
            };
            exact.iter().zip(state.chunks(HALF)).map(of_half).product()
        };
        let found = minima(&both)?.minima.into_iter();
        let found = found.map(|minimum| (minimum.probability, true_probability(&minimum.state)));
        Ok([("a basin's probability", found.collect())])
    })
}
