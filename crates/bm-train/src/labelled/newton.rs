//! A Newton step, whose curvature is the covariance of the statistics: half in the data, and half in the model.
//!
//! The data's half foresees the bursts that the model does not have yet, and keeps the first steps from overshooting.

use bm_sampling::{Progress, report};
use ising_core::pairs;
use rayon::prelude::*;

use super::chains::{Part, Sample};
use super::targets::Targets;
use crate::Error;
use crate::vector::{add_scaled, dot, plus};

/// Conjugate gradients end once the squared residual has fallen to this share, or after so many products.
const RESIDUAL: f64 = 0.03;
const MOST_PRODUCTS: usize = 30;
/// The curvature along each parameter is raised by so many times its Poisson noise in the model's sample.
const DAMPING: f64 = 3.0;
/// No step changes a log odds by more than the first of these. Nor does it change the log weights of the data at
/// any value by an rms of more than the second, since the curvature changes along it.
const LONGEST_STEP: f64 = 1.5;
const TRUST: f64 = 2.0;
/// Products are summed in this many pieces, whatever the number of threads.
const PIECES: usize = 8;

pub(super) struct Step {
    /// The change of the parameters.
    pub change: Vec<f64>,
    /// The squared distance to the optimum in standard errors of the data: the larger of its means over the
    /// couplings and over the fields.
    pub distance: f64,
    pub is_shortened: bool,
}

pub(super) fn step(
    targets: &Targets,
    (data, sample): (&[Part], &Sample),
    gradient: Vec<f64>,
    progress: Progress<'_>,
) -> Result<Step, Error> {
    let (pairs, units, event) = (targets.pairs(), targets.units, sample.event);
    let damping = |(k, variance): (usize, &f64)| {
        DAMPING * (event * variance).sqrt() + event + targets.ridges.get(k).unwrap_or(&0.0)
    };
    let damping = Vec::from_iter(targets.variances.iter().enumerate().map(damping));
    let diagonal = plus(&targets.variances, 1.0, &damping);
    let preconditioned =
        |residual: &[f64]| Vec::from_iter(residual.iter().zip(&diagonal).map(|(r, d)| r / d));
    let parts = Vec::from_iter(data.iter().chain(&sample.parts));

    let (mut step, mut residual) = (vec![0.0; gradient.len()], gradient.clone());
    let mut direction = preconditioned(&residual);
    let first = dot(&residual, &direction);
    let mut size = first;
    for _ in 0..MOST_PRODUCTS {
        report(progress, 0.0)?;
        if size <= RESIDUAL * first {
            break;
        }
        let mut product = curvature(targets, &parts, &direction);
        product
            .iter_mut()
            .zip(direction.iter().zip(&damping))
            .for_each(|(sum, (x, d))| *sum += d * x);
        let length = size / dot(&direction, &product);
        add_scaled(&mut step, length, &direction);
        add_scaled(&mut residual, -length, &product);
        let (next, before) = (preconditioned(&residual), size);
        size = dot(&residual, &next);
        direction = plus(&next, size / before, &direction);
    }
    // A few parameters are often further off than 1 by the noise of the sample alone.
    let mean = |range: std::ops::Range<usize>| {
        dot(&step[range.clone()], &gradient[range.clone()]) / (range.len() + 1) as f64
    };
    let distance = mean(0..pairs).max(mean(pairs..step.len()));

    step.iter_mut().for_each(|x| *x = x.clamp(-LONGEST_STEP, LONGEST_STEP));
    let mut change = targets.uncentred(&step);
    let couplings = targets.square(&change);
    let spread = |part: &Part| {
        let changes = changes(part, &change[pairs + part.value * units..][..units], &couplings);
        (dot(&changes, &changes) / changes.len() as f64).sqrt()
    };
    let shortening = (TRUST / data.par_iter().map(spread).reduce(|| 0.0, f64::max)).min(1.0);
    change.iter_mut().for_each(|x| *x *= shortening);
    Ok(Step { change, distance, is_shortened: shortening < 1.0 })
}

/// The product of the curvature with a direction, both in centred coordinates.
fn curvature(targets: &Targets, parts: &[&Part], direction: &[f64]) -> Vec<f64> {
    let (units, plain) = (targets.units, targets.uncentred(direction));
    let (couplings, fields) = (targets.square(&plain), &plain[targets.pairs()..]);
    let piece = |parts: &[&Part]| {
        // The pairs have the lower triangle of this matrix.
        let mut of_pairs = vec![0.0; units * units];
        let of_part = |part: &&Part| {
            let mut of_units = vec![0.0; units];
            for (active, change) in
                part.states().zip(changes(part, &fields[part.value * units..][..units], &couplings))
            {
                let term = part.weight * change;
                for (place, &unit) in active.iter().enumerate() {
                    of_units[unit as usize] += term;
                    let row = &mut of_pairs[unit as usize * units..][..units];
                    active[..place].iter().for_each(|&other| row[other as usize] += term);
                }
            }
            of_units
        };
        (Vec::from_iter(parts.iter().map(of_part)), of_pairs)
    };
    let pieces: Vec<_> = parts.par_chunks(parts.len().div_ceil(PIECES)).map(piece).collect();
    let mut product = vec![0.0; direction.len()];
    for (_, of_pairs) in &pieces {
        product
            .iter_mut()
            .zip(pairs(units))
            .for_each(|(sum, (i, j))| *sum += of_pairs[j * units + i]);
    }
    for (part, of_units) in parts.iter().zip(pieces.iter().flat_map(|piece| &piece.0)) {
        add_scaled(&mut product[targets.pairs() + part.value * units..][..units], 1.0, of_units);
    }
    targets.centre(&mut product);
    product
}

/// How the log weight of each state changes with these parameters, less the mean of that.
fn changes(part: &Part, fields: &[f64], couplings: &[f64]) -> Vec<f64> {
    let change = |active: &[u32]| -> f64 {
        let of_unit = |(place, &unit): (usize, &u32)| {
            let row = &couplings[unit as usize * fields.len()..][..fields.len()];
            fields[unit as usize]
                + active[..place].iter().map(|&other| row[other as usize]).sum::<f64>()
        };
        active.iter().enumerate().map(of_unit).sum()
    };
    let mut changes = Vec::from_iter(part.states().map(change));
    let mean = changes.iter().sum::<f64>() / changes.len() as f64;
    changes.iter_mut().for_each(|change| *change -= mean);
    changes
}
