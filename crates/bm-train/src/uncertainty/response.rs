//! How the minimum of a loss moves when its gradient is changed a little.
//!
//! Near the minimum θ the loss is `½ δ·Hδ + b·δ + γ|θ + δ|`. Without L1, its minimum is the solution of
//! `Hδ = −b`, which preconditioned conjugate gradients find. With L1, that solve alternates with a choice
//! of the parameters that are zero and of the signs of the others (a primal-dual active-set method).

use std::sync::atomic::{AtomicBool, Ordering};

use ising_core::{Moments, pairs};

use super::hessian::Hessian;
use super::lanes::{LANES, Lanes, total};
use crate::Fit;
use crate::likelihood::centring::Centring;
use crate::loss::{Strengths, Terms};
use crate::problem::{NEVER, joint};

/// Conjugate gradients stop when their last steps together lowered the loss by less than this share of
/// all that was gained. Every direction holds an equal part of that gain, so the errors are then right
/// to about a percent.
const TOLERANCE: f64 = 1e-3;
const LAST_STEPS: usize = 5;

/// Real recordings take 20 to 100 steps. A solve that needs more than this is reported as unsettled.
const MOST_STEPS: usize = 400;

/// The active set counts as found when fewer than this share of its entries change in a round.
const SETTLED_SIGNS: f64 = 2e-3;

/// It is usually found in four rounds. A few nearly equal couplings can trade places for ever.
const MOST_ROUNDS: usize = 10;

/// The loss near its minimum. Each list has one entry a parameter.
pub(super) struct Quadratic<'a> {
    pub(super) hessian: &'a Hessian<'a>,
    pub(super) centring: &'a Centring,
    pub(super) parameters: &'a [f64],
    pub(super) l1: Vec<f64>,
    /// What the L2 terms add to the diagonal of the Hessian.
    pub(super) ridge: Vec<f64>,
    /// The diagonal of the whole Hessian, in centred coordinates.
    pub(super) diagonal: Vec<f64>,
    /// Whether a parameter can move. Those of a constant unit cannot.
    pub(super) is_free: Vec<bool>,
}

/// The shift δ of the minimum in each lane.
pub(super) struct Response {
    pub(super) shift: Vec<Lanes>,
    /// 1 where a parameter is free and not held at zero by L1, and 0 elsewhere.
    pub(super) active: Vec<Lanes>,
    /// Whether the solve converged, on a Hessian that was positive.
    pub(super) is_settled: bool,
}

impl<'a> Quadratic<'a> {
    pub(super) fn new(
        hessian: &'a Hessian<'a>,
        centring: &'a Centring,
        parameters: &'a [f64],
        terms: &Terms,
        data: &Moments,
    ) -> Self {
        let (coding, sampled, units) = (hessian.coding, &hessian.sample.moments, data.units());
        let spread = |strengths: &Strengths| (0..coding.len()).map(|k| strengths.at(k)).collect();
        let (l1, mut ridge): (Vec<f64>, Vec<f64>) = (spread(&terms.l1), spread(&terms.l2));
        let mut diagonal: Vec<f64> =
            centring.variances.iter().zip(&ridge).map(|(v, r)| v + r).collect();

        // Where the sample has no curvature, that of an unseen state keeps the Hessian positive.
        let means = sampled.means();
        (0..units).filter(|&i| 1.0 - means[i].abs() < NEVER).for_each(|i| ridge[i] = diagonal[i]);
        for (k, ((i, j), &product)) in (units..).zip(pairs(units).zip(sampled.pairs())) {
            if joint(means[i], means[j], product).iter().any(|&p| p < NEVER) {
                ridge[k] = diagonal[k];
            }
        }

        let varies = |unit: usize| 1.0 - data.means()[unit].abs() > NEVER;
        let mut is_free: Vec<bool> = (0..units).map(varies).collect();
        is_free.extend(pairs(units).map(|(i, j)| varies(i) && varies(j)));
        let activities = [sampled, data].map(|moments| moments.activity().unwrap_or_default());
        for (&model, &observed) in
            activities[0].iter().zip(activities[1]).take(coding.len() - is_free.len())
        {
            is_free.push(model > 0.0 && observed > 0.0);
            diagonal.push(model.max(NEVER));
        }
        // V(K) can take up a constant, and a shift of all fields or of all couplings, which leaves the Hessian
        // singular. So V is held still at the likeliest K, and at the next unless a penalty holds the fields.
        // The other parameters get at least the curvature of the weak prior.
        let fields_are_held = terms.l1.fields + terms.l2.fields > 0.0;
        if coding.len() > coding.pairwise() {
            let weak = 1.0 / data.samples().unwrap_or(1) as f64;
            let first = if fields_are_held { 0 } else { units };
            ridge[first..coding.pairwise()]
                .iter_mut()
                .filter(|ridge| **ridge == 0.0)
                .for_each(|ridge| *ridge = weak);
        }
        let mut levels = Vec::from_iter((coding.pairwise()..coding.len()).filter(|&k| is_free[k]));
        levels.sort_by(|&a, &b| diagonal[b].total_cmp(&diagonal[a]));
        levels
            .into_iter()
            .take(if fields_are_held { 1 } else { 2 })
            .for_each(|k| is_free[k] = false);
        Self { hessian, centring, parameters, l1, ridge, diagonal, is_free }
    }

    /// The gradient of the smooth part of the loss at its minimum, where it just balances L1.
    pub(super) fn gradient_at_minimum(&self, fit: &Fit, data: &Moments) -> Vec<f64> {
        let entry = |(k, &theta): (usize, &f64)| match self.l1[k] {
            0.0 => 0.0,
            gamma if theta != 0.0 => -gamma * theta.signum(),
            gamma => (fit.moments.statistics()[k] - data.statistics()[k]).clamp(-gamma, gamma),
        };
        self.parameters.iter().enumerate().map(entry).collect()
    }

    /// The response to the smooth gradient `b`. It is garbage if `stop` was set.
    pub(super) fn respond(&self, b: &[Lanes], stop: &AtomicBool) -> Response {
        let first_sign = |&theta: &f64| Lanes::from_fn(|_| crate::vector::sign(theta));
        let mut signs: Vec<Lanes> = self.parameters.iter().map(first_sign).collect();
        let (mut shift, mut gained) = (vec![Lanes::default(); b.len()], [0.0; LANES]);
        let mut gradient = b.to_vec();
        for round in 1.. {
            let is_active =
                |k: usize, sign: f32| self.is_free[k] && (self.l1[k] == 0.0 || sign != 0.0);
            let active: Vec<Lanes> = (0..b.len())
                .map(|k| Lanes::from_fn(|lane| is_active(k, signs[k].0[lane]).into()))
                .collect();
            let residual =
                (0..b.len()).map(|k| (gradient[k] + signs[k] * self.l1[k]) * active[k] * -1.0);
            let is_settled = self.solve(&mut shift, residual.collect(), &active, &mut gained, stop);
            let is_last = round == MOST_ROUNDS || self.l1.iter().all(|&gamma| gamma == 0.0);
            if is_last || !self.choose_signs(&mut signs, &mut shift, b, stop) {
                return Response { shift, active, is_settled };
            }
            gradient = self.gradient(&shift, b, stop);
        }
        unreachable!("the rounds end at MOST_ROUNDS")
    }

    fn apply(&self, change: &[Lanes], stop: &AtomicBool) -> Vec<Lanes> {
        let mut product = self.hessian.apply(change, stop);
        (0..change.len()).for_each(|k| product[k] += change[k] * self.ridge[k]);
        product
    }

    fn gradient(&self, shift: &[Lanes], b: &[Lanes], stop: &AtomicBool) -> Vec<Lanes> {
        self.apply(shift, stop).into_iter().zip(b).map(|(product, &b)| product + b).collect()
    }

    /// Gives each parameter under L1 the sign that a step along it alone would, and sets it to zero
    /// where that step ends at zero. Returns `false`, and changes nothing, if hardly any sign differs.
    fn choose_signs(
        &self,
        signs: &mut Vec<Lanes>,
        shift: &mut [Lanes],
        b: &[Lanes],
        stop: &AtomicBool,
    ) -> bool {
        let (gradient, mut chosen, mut changes) = (self.gradient(shift, b, stop), signs.clone(), 0);
        let penalized = || (0..b.len()).filter(|&k| self.l1[k] > 0.0 && self.is_free[k]);
        for k in penalized() {
            chosen[k] = Lanes::from_fn(|lane| {
                let value = self.parameters[k] + f64::from(shift[k].0[lane]);
                let pull = self.diagonal[k] * value - f64::from(gradient[k].0[lane]);
                if pull.abs() > self.l1[k] { pull.signum() } else { 0.0 }
            });
            changes += (0..LANES).filter(|&lane| chosen[k].0[lane] != signs[k].0[lane]).count();
        }
        if changes as f64 <= SETTLED_SIGNS * (penalized().count() * LANES) as f64 {
            return false;
        }
        for k in penalized() {
            let zeros = (0..LANES).filter(|&lane| chosen[k].0[lane] == 0.0);
            zeros.for_each(|lane| shift[k].0[lane] = -self.parameters[k] as f32);
        }
        *signs = chosen;
        true
    }

    /// Conjugate gradients on the `active` parameters, in every lane at once.
    fn solve(
        &self,
        shift: &mut [Lanes],
        mut residual: Vec<Lanes>,
        active: &[Lanes],
        gained: &mut [f64; LANES],
        stop: &AtomicBool,
    ) -> bool {
        let dot = |a: &[Lanes], b: &[Lanes]| total(a.iter().zip(b).map(|(&a, &b)| a * b));
        let mut direction = self.precondition(&residual, active);
        let mut size = dot(&residual, &direction);
        let (mut history, mut is_positive) = (vec![*gained], true);
        let mut is_done = size.map(|size| size <= 0.0);
        while is_done.contains(&false) {
            if history.len() > MOST_STEPS || stop.load(Ordering::Relaxed) {
                return false;
            }
            let product = self.apply(&direction, stop);
            let curvature = dot(&direction, &product);
            for lane in
                (0..LANES).filter(|&lane| curvature[lane] <= 0.0 || curvature[lane].is_nan())
            {
                is_positive &= is_done[lane];
                is_done[lane] = true;
            }
            let rate =
                Lanes::from_fn(
                    |lane| if is_done[lane] { 0.0 } else { size[lane] / curvature[lane] },
                );
            for k in 0..shift.len() {
                shift[k] += direction[k] * rate;
                residual[k] = residual[k] - product[k] * rate * active[k];
            }
            let preconditioned = self.precondition(&residual, active);
            let next_size = dot(&residual, &preconditioned);
            let before = history[history.len().saturating_sub(LAST_STEPS)];
            for lane in 0..LANES {
                gained[lane] += f64::from(rate.0[lane]) * size[lane];
                let has_stalled = history.len() >= LAST_STEPS
                    && gained[lane] - before[lane] <= TOLERANCE * gained[lane];
                // A small problem is solved to the precision of f32 in a few steps.
                is_done[lane] |=
                    has_stalled || next_size[lane] <= f64::from(f32::EPSILON) * gained[lane];
            }
            history.push(*gained);
            let memory =
                Lanes::from_fn(
                    |lane| if is_done[lane] { 0.0 } else { next_size[lane] / size[lane] },
                );
            direction
                .iter_mut()
                .zip(preconditioned)
                .for_each(|(old, new)| *old = new + *old * memory);
            size = next_size;
        }
        is_positive
    }

    /// Divides by the diagonal of the Hessian in centred coordinates.
    fn precondition(&self, residual: &[Lanes], active: &[Lanes]) -> Vec<Lanes> {
        let units = self.centring.units;
        let mut result: Vec<Lanes> =
            residual.iter().zip(&self.diagonal).map(|(&r, d)| r * d.recip()).collect();
        for (k, ((i, j), slopes)) in (units..).zip(pairs(units).zip(&self.centring.slopes)) {
            let centred = residual[k] - residual[i] * slopes[0] - residual[j] * slopes[1];
            let coupling = centred * self.diagonal[k].recip() * active[k];
            result[k] = coupling;
            result[i] += coupling * -slopes[0];
            result[j] += coupling * -slopes[1];
        }
        result.iter_mut().zip(active).for_each(|(x, &active)| *x = *x * active);
        result
    }
}
