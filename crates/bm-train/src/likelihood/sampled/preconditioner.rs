//! An approximate inverse of the Hessian, which turns a gradient into a step.
//!
//! It works in three layers. [`Centring`] takes the two spins out of each pair product. Each centred
//! coordinate is then divided by the root of its own curvature. What remains is collective, and is left
//! to the [`Kronecker`] factor.

use ising_core::{Model, pairs};
use rand::{Rng, RngExt};

use super::kronecker::Kronecker;
use crate::Error;
use crate::likelihood::centring::Centring;
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::loss::Strengths;
use crate::problem::NEVER;
use crate::vector::{dot, plus};

/// The first two layers, which stay fixed for an epoch.
pub(super) struct Preconditioner<'a> {
    objective: &'a Objective,
    pub(super) centring: Centring,
    /// One over the root of each centred coordinate's curvature.
    pub(super) scales: Vec<f64>,
    /// The curvature of the terms of the loss that have no noise.
    penalty: Strengths,
}

impl<'a> Preconditioner<'a> {
    /// The curvature is taken midway between the model at `point` and the data that it is moving
    /// toward, with `floor` added to each probability. A field that `is_pinned` at zero by L1 stays put.
    pub(super) fn new(
        objective: &'a Objective,
        point: &Point,
        floor: f64,
        is_pinned: impl Fn(usize) -> bool,
        rng: &mut impl Rng,
    ) -> Result<Self, Error> {
        let (units, data) = (objective.units(), &objective.data);
        let midway = |model: &[f64], data: &[f64]| -> Vec<f64> {
            model.iter().zip(data).map(|(q, d)| 0.5 * (q + d)).collect()
        };
        let mut centring =
            Centring::new(units, &midway(&point.statistics, data.statistics()), NEVER);
        let penalty = penalty_curvature(objective, &point.model, rng)?;
        let mut curvatures = centring.variances.clone();
        let (fields, couplings) = curvatures.split_at_mut(units);
        // A spin is twice a 0/1 unit, and a product of spins four times one of units.
        fields.iter_mut().for_each(|variance| *variance += 4.0 * floor);
        couplings.iter_mut().for_each(|variance| *variance += 16.0 * floor);
        // A field that a penalty holds follows its couplings only in part, and they are stiffer for it.
        let follows = |(i, variance): (usize, &f64)| {
            if is_pinned(i) { 0.0 } else { variance / (variance + penalty.fields) }
        };
        let following: Vec<f64> = fields.iter().enumerate().map(follows).collect();
        let entries = pairs(units).zip(&mut centring.slopes).zip(couplings);
        for (k, (((i, j), slopes), curvature)) in (units..).zip(entries) {
            *curvature += penalty.at(k);
            for (slope, unit) in slopes.iter_mut().zip([i, j]) {
                *curvature += slope.powi(2) * fields[unit] * (1.0 - following[unit]);
                *slope *= following[unit];
            }
        }
        fields.iter_mut().for_each(|curvature| *curvature += penalty.fields);
        if let Some((knots, activity)) = objective.knots.as_ref().zip(data.activity()) {
            curvatures.extend(knots.masses(&midway(&point.activity, activity)));
        }
        let scales = curvatures.iter().map(|curvature| 1.0 / curvature.sqrt()).collect();
        Ok(Self { objective, centring, scales, penalty })
    }

    /// A gradient in centred coordinates of unit curvature.
    fn whiten(&self, gradient: &mut [f64]) {
        self.centring.shift_couplings(-1.0, gradient);
        gradient.iter_mut().zip(&self.scales).for_each(|(g, scale)| *g *= scale);
    }

    /// The approximate Newton step for a gradient, without its minus sign.
    pub(super) fn solve(&self, kronecker: &Kronecker, gradient: &[f64]) -> Vec<f64> {
        let mut step = gradient.to_vec();
        self.whiten(&mut step);
        kronecker.solve(self.objective.split_mut(&mut step));
        step.iter_mut().zip(&self.scales).for_each(|(x, scale)| *x *= scale);
        self.centring.shift_fields(-1.0, &mut step);
        step
    }

    /// Teaches `kronecker` from the noise of a gradient, scaled to that of one sample. Its covariance
    /// is the Fisher information. Noise of our own making adds the curvature of the penalty.
    pub(super) fn learn(&self, kronecker: &mut Kronecker, mut noise: Vec<f64>, rng: &mut impl Rng) {
        let [fields, couplings, _] = self.objective.split_mut(&mut noise);
        let [on_fields, on_couplings] =
            [self.penalty.fields, self.penalty.couplings].map(f64::sqrt);
        add_random_signs(fields, |_| on_fields, rng);
        match &self.penalty.each {
            Some(each) => add_random_signs(couplings, |pair| each[pair].sqrt(), rng),
            None => add_random_signs(couplings, |_| on_couplings, rng),
        }
        self.whiten(&mut noise);
        kronecker.learn(self.objective.split(&noise));
    }
}

/// The mean curvature that L2, the prior and a custom penalty add to a field and to a coupling. The last
/// is found from a finite difference along a random direction (Hutchinson's estimator).
fn penalty_curvature(
    objective: &Objective,
    model: &Model,
    rng: &mut impl Rng,
) -> Result<Strengths, Error> {
    const NUDGE: f64 = 1e-3;
    let (units, mut nudge) = (model.units(), vec![0.0; model.parameters().len()]);
    add_random_signs(&mut nudge, |_| NUDGE, rng);
    let [there, here] = [1.0, 0.0].map(|length| {
        let model = Model::from_parameters(units, plus(model.parameters(), length, &nudge));
        model.map(|model| objective.penalty_gradient(&model))
    });
    let change = plus(&there?, -1.0, &here?);
    let along = |nudge: &[f64], change: &[f64]| (dot(nudge, change) / dot(nudge, nudge)).max(0.0);
    let (l2, added) = (&objective.terms.l2, along(&nudge[units..], &change[units..]));
    Ok(Strengths {
        fields: l2.fields + along(&nudge[..units], &change[..units]),
        couplings: l2.couplings + added,
        each: l2.each.as_ref().map(|each| each.iter().map(|gamma| gamma + added).collect()),
        ..*l2
    })
}

fn add_random_signs(list: &mut [f64], size: impl Fn(usize) -> f64, rng: &mut impl Rng) {
    for (first, chunk) in (0..).step_by(64).zip(list.chunks_mut(64)) {
        let bits: u64 = rng.random();
        for (k, x) in chunk.iter_mut().enumerate() {
            *x += size(first + k) * (2.0 * (bits >> k & 1) as f64 - 1.0);
        }
    }
}
