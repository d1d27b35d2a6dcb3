//! The pairs of a unit whose state the others nearly give away, as its followers do for a hub.
//!
//! The tables of [`dependence`](super::dependence) learn only from the samples in which both units of a pair
//! are in doubt, and a hub leaves few of those. Its partner's own logistic regression on all units learns from
//! every sample, at the price of trusting that one regression. It takes over where it is clearly sharper.

use bm_metrics::{Estimate, PairTable};
use bm_sampling::{SingleFlips, unobserved};
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, Side};
use ising_core::{Model, Moments, Patterns, pair_index, pairs};
use rayon::prelude::*;

use super::pair_sums::distinct;
use super::watch::Watch;
use crate::Error;
use crate::problem::joint;

/// A unit is a hub if the model leaves less than this share of the variance that a linear fit leaves of it. A
/// regression replaces a table whose variance it cuts to this share.
const SHARPER: f64 = 0.7;
/// That variance is measured on about so many samples.
const PROBED: usize = 4096;
/// The operations that one Newton step of all regressions may take: about a second's worth.
const MOST_WORK: f64 = 3e9;
/// The curvature of the weak prior, which gives a coupling of units coded 0 and 1 the standard deviation 4.
const RIDGE: f64 = 1.0 / 16.0;
/// Newton's method ends once its next step would be this many squared standard errors long, or gives up.
const SETTLED: f64 = 0.01;
const MOST_STEPS: usize = 20;
/// A regression needs the information of so many fair coin flips for each of its parameters.
const FLIPS_A_PARAMETER: f64 = 4.0;

/// Replaces those of the `tables` that a regression betters. They still count samples, and not events.
pub(super) fn sharpen(
    tables: &mut [PairTable],
    model: &Model,
    (data, moments): (&Patterns, &Moments),
    watch: &mut Watch,
) -> Result<(), Error> {
    let (units, mut products) = (data.units(), 0.0);
    data.for_each_active(|active| products += 0.5 * (active.len() as f64 + 1.0).powi(2));
    // The second term is a factorization, which runs many times faster than the sums of the first.
    if units as f64 * (products + (units as f64).powi(3) / 30.0) > MOST_WORK {
        return Ok(());
    }
    let hubs = hubs(model, data, moments)?;
    if hubs.is_empty() {
        return Ok(());
    }
    let (patterns, means, fields) =
        (distinct(data, |_| None), moments.means(), model.to_binary().0);
    for batch in Vec::from_iter(0..units).chunks(rayon::current_num_threads()) {
        watch.report()?;
        let regress = |&unit: &usize| {
            let start = |i, _| if i == unit { fields[unit] } else { 4.0 * model.coupling(unit, i) };
            regression(&patterns, unit, Mat::from_fn(units, 1, start))
        };
        for (&unit, couplings) in
            batch.iter().zip(batch.par_iter().map(regress).collect::<Vec<_>>())
        {
            for &hub in &hubs {
                let Some((pair, couplings)) = pair_index(units, unit, hub).zip(couplings.as_ref())
                else {
                    continue;
                };
                if couplings[hub].error.powi(2) < SHARPER * tables[pair].coupling().error.powi(2) {
                    let mut counts = joint(means[unit], means[hub], moments.pairs()[pair])
                        .map(|p| p * data.samples() as f64);
                    counts.reverse();
                    tables[pair] = PairTable::of_estimate(couplings[hub], counts, f64::INFINITY);
                }
            }
        }
    }
    Ok(())
}

fn hubs(model: &Model, data: &Patterns, moments: &Moments) -> Result<Vec<usize>, Error> {
    let (units, samples) = (data.units(), data.samples());
    let probed =
        data.select_samples((0..samples).step_by(samples.div_ceil(PROBED)).map(|k| k..k + 1))?;
    let mut left = vec![0.0; units];
    for (k, p) in
        SingleFlips::new(model).conditionals(&probed, &mut unobserved)?.into_iter().enumerate()
    {
        left[k % units] += 4.0 * p * (1.0 - p) / probed.samples() as f64;
    }
    // One sample's worth on the diagonal lets constant units and copies through.
    let variance = |i: usize| 1.0 - moments.means()[i].powi(2) + 1.0 / samples as f64;
    let mut covariances = Mat::from_fn(units, units, |i, j| if i == j { variance(i) } else { 0.0 });
    pairs(units).zip(moments.covariances()).for_each(|((i, j), c)| covariances[(j, i)] = c);
    // A diagonal entry of the inverse is 1 over the variance that a linear fit leaves.
    let Ok(inverse) = covariances.llt(Side::Lower).map(|factor| factor.inverse()) else {
        return Ok(Vec::new());
    };
    Ok((0..units).filter(|&i| left[i] * inverse[(i, i)] < SHARPER).collect())
}

/// The couplings of `unit` by its logistic regression on all others, if the data are enough for that. Its own
/// place in the `parameters`, which are for units coded 0 and 1, holds the intercept.
fn regression(
    patterns: &[(Vec<usize>, u64)],
    unit: usize,
    mut parameters: Mat<f64>,
) -> Option<Vec<Estimate>> {
    let (units, mut inputs) = (parameters.nrows(), Vec::new());
    for _ in 0..MOST_STEPS {
        let ridge = |i: usize| if i == unit { 0.0 } else { RIDGE };
        let mut gradient = Mat::from_fn(units, 1, |i, _| -ridge(i) * parameters[(i, 0)]);
        let mut hessian = Mat::from_fn(units, units, |i, j| if i == j { ridge(i) } else { 0.0 });
        for (active, count) in patterns {
            inputs.clone_from(active);
            let is_active =
                inputs.binary_search(&unit).map_err(|place| inputs.insert(place, unit)).is_ok();
            let p = 1.0 / (1.0 + (-inputs.iter().map(|&i| parameters[(i, 0)]).sum::<f64>()).exp());
            let (residual, weight) =
                (*count as f64 * (f64::from(is_active) - p), *count as f64 * p * (1.0 - p));
            for (place, &i) in inputs.iter().enumerate() {
                gradient[(i, 0)] += residual;
                let column = hessian.col_as_slice_mut(i);
                inputs[place..].iter().for_each(|&j| column[j] += weight);
            }
        }
        let flips = 4.0 * hessian[(unit, unit)] / units as f64;
        let factor = hessian.llt(Side::Lower).ok().filter(|_| flips >= FLIPS_A_PARAMETER)?;
        let step = factor.solve(&gradient);
        // A long step can overshoot, since the curvature changes along it.
        parameters += &step * (1.0 / step.norm_max().max(1.0));
        if (0..units).map(|i| step[(i, 0)] * gradient[(i, 0)]).sum::<f64>() < SETTLED {
            // With many parameters for its samples, a regression scatters more than its curvature says.
            let (inverse, excess) = (factor.inverse(), flips / (flips - 1.0));
            let coupling =
                |i| Estimate::new(parameters[(i, 0)] / 4.0, excess * inverse[(i, i)].sqrt() / 4.0);
            return Some((0..units).map(coupling).collect());
        }
    }
    None
}
