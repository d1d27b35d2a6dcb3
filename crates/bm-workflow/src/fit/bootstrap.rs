//! Error bars for the fast solvers, by the block bootstrap: they are cheap enough to run again and again.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_sampling::Progress;
use bm_train::Rule;
use ising_core::{Model, Patterns, pairs};

use super::estimator::Solution;
use super::run::Run;
use crate::observer::{Event, tell};
use crate::{Dataset, Error};

pub(super) const NEEDS_SAMPLES: &str = "the errors of this solver come from resampling the samples";

/// This many fix each error to 7% of itself, and a share of resamples to 5% or better.
const MOST_RESAMPLES: usize = 100;
/// This many fix an error to 13% by themselves. With fewer, couplings of like precision are pooled.
const UNPOOLED_RESAMPLES: usize = 30;
/// A pool holds at least this many deviations, which fix its error to 5%.
const POOL: usize = 200;
/// The deviations of couplings that all resamples together must give: enough for fifteen pools.
const DEVIATIONS: usize = 15 * POOL;
/// With fewer independent events than this in one of its joint states, a pair's own resamples cannot show
/// its noise.
const RARE_EVENTS: f64 = 10.0;
/// The standard deviation of the weak prior, which is the error of a coupling that the data say nothing of.
const WEAK_PRIOR: f64 = 1.0;

/// How many resamples the errors of a model need, if its couplings may be pooled or must stand `alone`.
pub(super) fn resamples(model: &Model, alone: bool) -> usize {
    let fewest = if alone { UNPOOLED_RESAMPLES } else { 1 };
    DEVIATIONS.div_ceil(model.couplings().len().max(1)).clamp(fewest, MOST_RESAMPLES)
}

/// The spread of the solver's result over resamples of the data's blocks.
pub(super) fn errors(
    data: &Dataset,
    (solution, tables): (&Solution, &[PairTable]),
    resamples: usize,
    run: &mut Run<'_>,
    refit: impl Fn(&Patterns, Progress<'_>) -> Result<Model, Error>,
) -> Result<ParameterErrors, Error> {
    let raster = data.unordered(NEEDS_SAMPLES)?;
    let noise = data.noise().filter(|noise| noise.blocks > 0);

    let (model, units) = (&solution.model, raster.units());
    let (mut squares, mut nonzero) =
        (vec![0.0; model.parameters().len()], vec![0.0; model.couplings().len()]);
    for resample in 0..resamples {
        let working =
            Event::Working { task: "error bars", done: Some(resample as f64 / resamples as f64) };
        tell(&mut |event| run.observe(event), working)?;
        let found = refit(&data.resample(solution.settings.seed, resample)?, &mut |_| {
            run.observe(working)
        })?;
        for ((sum, new), old) in squares.iter_mut().zip(found.parameters()).zip(model.parameters())
        {
            *sum += (new - old).powi(2);
        }
        nonzero
            .iter_mut()
            .zip(found.couplings())
            .for_each(|(count, &j)| *count += f64::from(j != 0.0));
    }

    let scale = noise.map_or(1.0, |noise| noise.edge_correction) / resamples as f64;
    let mut variances: Vec<f64> = squares.iter().map(|sum| sum * scale).collect();
    let (counts, means) = (raster.counts(), data.moments().means());
    let unshrunk = Vec::from_iter(tables.iter().map(|table| table.coupling().error.powi(2)));
    if resamples < UNPOOLED_RESAMPLES {
        // A field takes up the noise of its couplings to units that are mostly in one state.
        let samples = data.effective_samples();
        let mut of_fields =
            Vec::from_iter(means.iter().map(|m| 1.0 / (samples * (1.0 - m * m)).max(1.0)));
        for ((i, j), variance) in pairs(units).zip(&unshrunk) {
            of_fields[i] += variance * means[j].powi(2);
            of_fields[j] += variance * means[i].powi(2);
        }
        pool(&mut variances[..units], &of_fields, resamples);
        pool(&mut variances[units..], &unshrunk, resamples);
    }
    let mut fields: Vec<f64> = variances.into_iter().map(f64::sqrt).collect();
    let couplings = fields.split_off(units);
    let mut errors = ParameterErrors::new(fields, couplings);
    let is_constant = |unit: usize| [0, counts.samples()].contains(&counts.firing()[unit]);
    for (pair, ((i, j), &both)) in pairs(units).zip(counts.cofiring()).enumerate() {
        let (first, second) = (counts.firing()[i], counts.firing()[j]);
        let fewest =
            both.min(first - both).min(second - both).min(counts.samples() + both - first - second);
        let (error, inflation) =
            (&mut errors.couplings[pair], data.moments().variance_inflation(units + pair));
        if fewest == 0 {
            // No resample can show the missing state either, so their spread says nothing.
            errors.held_by_prior[pair] = true;
            *error = error.max(if is_constant(i) || is_constant(j) {
                WEAK_PRIOR
            } else {
                model.couplings()[pair].abs()
            });
        }
        let ridge = solution.record.settings.ridge;
        let is_rare = (fewest as f64) < RARE_EVENTS * inflation;
        if model.couplings()[pair] == 0.0 || is_rare && ridge.is_some() {
            // Nor does it for a coupling that L1 holds at zero. This is the error of two independent units.
            let [a, b] = [i, j].map(|unit| 1.0 - means[unit].powi(2));
            let noise = (inflation * a * b / counts.samples() as f64).sqrt();
            let ridge = ridge.unwrap_or(0.0);
            *error = error.max((noise / ((a + ridge) * (b + ridge))).min(WEAK_PRIOR));
        }
    }
    // The data only bound the field of a constant unit.
    (0..units).filter(|&i| is_constant(i)).for_each(|i| errors.fields[i] = model.fields()[i].abs());
    let is_l1 = matches!(solution.settings.rule, Rule::L1(_));
    errors.nonzero_share =
        is_l1.then(|| nonzero.iter().map(|count| count / resamples as f64).collect());
    let pieces = noise.map_or(raster.samples(), |noise| noise.blocks) as f64;
    errors.degrees_of_freedom = Some(
        (1.0 / (1.0 / if resamples < UNPOOLED_RESAMPLES { POOL } else { resamples } as f64
            + 1.0 / pieces))
            .round()
            .max(1.0),
    );
    errors.covers = format!(
        "the data's noise, from {resamples} resample{} of its {}{}; so the spread of this estimate, but not \
         how far the solver or a penalty moves a parameter from its true value",
        if resamples == 1 { "" } else { "s" },
        if noise.is_some() { "blocks" } else { "samples, taken as independent" },
        if resamples < UNPOOLED_RESAMPLES {
            ", pooled over parameters of like precision"
        } else {
            ""
        }
    );
    Ok(errors)
}

/// Replaces `variances` from few `resamples` by `predicted` ones, each scaled to agree with them over the
/// parameters whose predictions are nearest to its own.
fn pool(variances: &mut [f64], predicted: &[f64], resamples: usize) {
    let mut order = Vec::from_iter(0..variances.len());
    order.sort_by(|&a, &b| predicted[a].total_cmp(&predicted[b]));
    let pools = (order.len() * resamples / POOL).max(1);
    for pool in 0..pools {
        let members = &order[pool * order.len() / pools..(pool + 1) * order.len() / pools];
        let ratio = members.iter().map(|&k| variances[k] / predicted[k]).sum::<f64>()
            / members.len() as f64;
        members.iter().for_each(|&k| variances[k] = ratio * predicted[k]);
    }
}
