//! Error bars for the fast solvers, by the block bootstrap: they are cheap enough to run again and again.

use std::ops::Range;

use bm_data::ParameterErrors;
use bm_sampling::Progress;
use bm_train::Rule;
use ising_core::{Model, Patterns, pairs, stream};
use rand::RngExt;

use super::estimator::Solution;
use super::run::Run;
use crate::observer::{Event, tell};
use crate::{Dataset, Error};

pub(super) const NEEDS_SAMPLES: &str = "the errors of this solver come from resampling the samples";

/// This many fix each error to 7% of itself, and a share of resamples to 5% or better.
const RESAMPLES: usize = 100;
/// The standard deviation of the weak prior, which is the error of a coupling that the data say nothing of.
const WEAK_PRIOR: f64 = 1.0;

/// The spread of the solver's result over resamples of the data. Correlated samples are drawn in
/// contiguous blocks, and independent ones singly.
pub(super) fn errors(
    data: &Dataset,
    solution: &Solution,
    run: &mut Run<'_>,
    refit: impl Fn(&Patterns, Progress<'_>) -> Result<Model, Error>,
) -> Result<ParameterErrors, Error> {
    let raster = data.raster(NEEDS_SAMPLES)?;
    let noise = data.noise().filter(|noise| noise.is_correlated());
    let pieces: Vec<Range<usize>> = match noise {
        Some(noise) => noise.block_ranges(raster.samples()).collect(),
        None => (0..raster.samples()).map(|sample| sample..sample + 1).collect(),
    };
    let (model, units) = (&solution.model, raster.units());
    let (mut squares, mut nonzero) =
        (vec![0.0; model.parameters().len()], vec![0.0; model.couplings().len()]);
    for resample in 0..RESAMPLES {
        let working =
            Event::Working { task: "error bars", done: Some(resample as f64 / RESAMPLES as f64) };
        tell(&mut |event| run.observe(event), working)?;
        let mut rng = stream(solution.settings.seed, resample as u64);
        let drawn = pieces.iter().map(|_| pieces[rng.random_range(0..pieces.len())].clone());
        let found = refit(&raster.select_samples(drawn)?, &mut |_| run.observe(working))?;
        for ((sum, new), old) in squares.iter_mut().zip(found.parameters()).zip(model.parameters())
        {
            *sum += (new - old).powi(2);
        }
        nonzero
            .iter_mut()
            .zip(found.couplings())
            .for_each(|(count, &j)| *count += f64::from(j != 0.0));
    }

    let scale = noise.map_or(1.0, |noise| noise.edge_correction) / RESAMPLES as f64;
    let mut fields: Vec<f64> = squares.iter().map(|sum| (sum * scale).sqrt()).collect();
    let couplings = fields.split_off(units);
    let mut errors = ParameterErrors::new(fields, couplings);
    let counts = raster.counts();
    let is_constant = |unit: usize| [0, counts.samples()].contains(&counts.firing()[unit]);
    for (pair, ((i, j), &both)) in pairs(units).zip(counts.cofiring()).enumerate() {
        let (first, second) = (counts.firing()[i], counts.firing()[j]);
        if [0, first, second].contains(&both) || first + second - both == counts.samples() {
            // No resample can show the missing state either, so their spread says nothing.
            errors.held_by_prior[pair] = true;
            let bound = if is_constant(i) || is_constant(j) {
                WEAK_PRIOR
            } else {
                model.couplings()[pair].abs()
            };
            errors.couplings[pair] = errors.couplings[pair].max(bound);
        }
    }
    // The data only bound the field of a constant unit.
    (0..units).filter(|&i| is_constant(i)).for_each(|i| errors.fields[i] = model.fields()[i].abs());
    let is_l1 = matches!(solution.settings.rule, Rule::L1(_));
    errors.nonzero_share =
        is_l1.then(|| nonzero.iter().map(|count| count / RESAMPLES as f64).collect());
    let pieces = pieces.len() as f64;
    errors.degrees_of_freedom =
        Some((1.0 / (1.0 / RESAMPLES as f64 + 1.0 / pieces)).round().max(1.0));
    errors.covers = format!(
        "the data's noise, from {RESAMPLES} resamples of its {}; but not how far the solver or a penalty \
         moves a parameter from its true value",
        if noise.is_some() { "blocks" } else { "samples, taken as independent" }
    );
    Ok(errors)
}
