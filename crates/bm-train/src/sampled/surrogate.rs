//! The loss near a model, as its samples predict it by reweighting, and the step to its minimum.
//!
//! The slope comes from the whole sample and the shape from a part of it. Damping stands in for the
//! events that the part lacks.

use ising_core::{Model, pairs};

use super::ensemble::Measurement;
use super::lbfgs::{Problem, Value};
use super::rows::{Rows, heat_weights};
use super::tail::Tail;
use super::wick::Wick;
use crate::centring::Centring;
use crate::objective::Objective;
use crate::point::Point;
use crate::vector::{add_scaled, dot, mean, plus, sign};
use crate::{Averages, Error};

pub(super) struct Surrogate<'a> {
    objective: &'a Objective,
    origin: &'a Point,
    /// Each β with its samples.
    samples: Vec<(f64, Rows)>,
    /// `θ·φ` of the samples at β = 1, if the objective needs the specific heat.
    scores: Option<Vec<f64>>,
    tail: Option<Tail>,
    /// The whole sample's gradient less the part's.
    correction: Vec<f64>,
    centring: Centring,
    /// In centred coordinates.
    damping: Vec<f64>,
    /// Damping along the collective modes of the data, and its strength.
    collective: (f64, Wick),
}

impl<'a> Surrogate<'a> {
    pub(super) fn new(
        objective: &'a Objective,
        measurement: &'a Measurement,
        tail: Option<Tail>,
        damping: f64,
        collective: f64,
    ) -> Result<Self, Error> {
        let (origin, units) = (&measurement.point, objective.units());
        let rows = measurement.samples.iter().map(|sample| Rows::new(&sample.kept));
        let samples = objective.betas().into_iter().zip(rows).map(|(beta, rows)| Ok((beta, rows?)));
        let samples: Vec<(f64, Rows)> = samples.collect::<Result<_, Error>>()?;
        let scores =
            objective.needs_heat().then(|| samples[0].1.scores(&origin.model)).transpose()?;

        let kept = measurement.kept().samples() as f64;
        let between = mean([&origin.statistics[..], objective.data.statistics()].into_iter());
        let centring = Centring::new(units, &between, 0.25 / kept);
        let seen =
            Centring::new(units, measurement.kept().moments()?.statistics(), 1e-15).variances;
        let whole = Centring::new(units, &origin.statistics, 1e-15).variances;
        // With few samples for each parameter, the part is too flat in some directions.
        let damping = damping + 0.7 * between.len() as f64 / kept;
        let entry = |k: usize| {
            objective.gain
                * (damping * centring.variances[k] + (whole[k] - seen[k]).max(0.0) + 16.0 / kept)
        };
        let damping = (0..between.len()).map(entry).collect();

        let correction = vec![0.0; between.len()];
        let mut surrogate = Self {
            objective,
            origin,
            samples,
            scores,
            tail,
            correction,
            centring,
            damping,
            collective: (collective, Wick::new(units, objective.data.statistics())),
        };
        let (averages, _) = surrogate.reweight(&Model::zero(units)?)?;
        surrogate.correction =
            plus(&origin.gradient, -1.0, &objective.smooth(&origin.model, &averages).1);
        Ok(surrogate)
    }

    /// The averages after `change`, and the log of the factor by which the effective sample shrinks.
    fn reweight(&self, change: &Model) -> Result<(Vec<Averages>, f64), Error> {
        let (mut all, mut shrinkage) = (Vec::new(), 0.0f64);
        for (beta, rows) in &self.samples {
            let shifts = rows.scores(change)?;
            let top = shifts.iter().copied().fold(f64::MIN, f64::max);
            let mut weights: Vec<f64> = shifts
                .iter()
                .zip(&rows.shares)
                .map(|(x, share)| share * (beta * (x - top)).exp())
                .collect();
            let total: f64 = weights.iter().sum();
            weights.iter_mut().for_each(|weight| *weight /= total);
            shrinkage = shrinkage.max(
                weights.iter().zip(&rows.shares).map(|(w, share)| w * w / share).sum::<f64>().ln(),
            );
            let mut averages = Averages {
                log_z: beta * top + total.ln(),
                statistics: rows.sums(&weights)?,
                ..Averages::default()
            };
            if let Some(scores) = self.scores.as_ref().filter(|_| all.is_empty()) {
                let (variance, weights) = heat_weights(&plus(scores, 1.0, &shifts), &weights);
                (averages.specific_heat, averages.heat_gradient) = (variance, rows.sums(&weights)?);
            }
            all.push(averages);
        }
        Ok((all, shrinkage))
    }

    /// The smooth part of the loss at the origin plus `change`.
    fn evaluate(&self, change: &[f64], radius: f64) -> Result<Value, Error> {
        let units = self.objective.units();
        let resistance = plus(
            &self.centring.apply(&self.damping, change),
            self.collective.0,
            &self.collective.1.apply(change),
        );
        let damped = dot(change, &resistance);
        if damped.is_nan() || damped > radius * self.objective.gain {
            return Ok(None);
        }
        let shift = Model::from_parameters(units, change.to_vec())?;
        let (averages, shrinkage) = self.reweight(&shift)?;
        if shrinkage > radius {
            return Ok(None);
        }
        let model =
            Model::from_parameters(units, plus(self.origin.model.parameters(), 1.0, change))?;
        let (mut value, mut gradient) = self.objective.smooth(&model, &averages);
        value += dot(&self.correction, change) + 0.5 * damped;
        add_scaled(&mut gradient, 1.0, &self.correction);
        add_scaled(&mut gradient, 1.0, &resistance);
        if let Some(tail) = &self.tail {
            value +=
                tail.evaluate(change, averages[0].log_z, &averages[0].statistics, &mut gradient);
        }
        Ok(Some((value, gradient)))
    }

    /// The coordinates of the search and their curvatures. A field that a penalty holds cannot follow
    /// its couplings, and they are stiffer for it.
    fn coordinates(&self, is_pinned: impl Fn(usize) -> bool) -> (Centring, Vec<f64>) {
        let (objective, mut basis) = (self.objective, self.centring.clone());
        let mut curvatures = plus(&self.damping, objective.gain, &basis.variances);
        let (fields, couplings) = curvatures.split_at_mut(basis.units);
        let follows = |(i, variance): (usize, &f64)| {
            if is_pinned(i) { 0.0 } else { variance / (variance + objective.l2.fields) }
        };
        let following: Vec<f64> = fields.iter().enumerate().map(follows).collect();
        for (((i, j), slopes), curvature) in
            pairs(basis.units).zip(&mut basis.slopes).zip(couplings)
        {
            *curvature += objective.l2.couplings;
            for (slope, unit) in slopes.iter_mut().zip([i, j]) {
                *curvature += slope.powi(2) * fields[unit] * (1.0 - following[unit]);
                *slope *= following[unit];
            }
        }
        fields.iter_mut().for_each(|curvature| *curvature += objective.l2.fields);
        (basis, curvatures)
    }

    /// The next model: the minimum, revised until the tail admits it, or else a point on the way there.
    /// The flag tells the latter.
    pub(super) fn propose(mut self, radius: f64) -> Result<(Model, bool), Error> {
        let (units, theta) = (self.objective.units(), self.origin.model.parameters());
        let (mut proposal, mut is_cut) = (self.minimize(radius)?, false);
        for attempt in 0..6 {
            let change = Model::from_parameters(units, plus(proposal.parameters(), -1.0, theta))?;
            let log_z = self.reweight(&change)?.0[0].log_z;
            let Some(tail) = &mut self.tail else { break };
            if tail.admits(&proposal, change.parameters(), log_z)? {
                break;
            }
            is_cut = attempt >= 2;
            proposal = if is_cut {
                Model::from_parameters(units, plus(theta, 0.5, change.parameters()))?
            } else {
                self.minimize(radius)?
            };
        }
        Ok((proposal, is_cut))
    }

    /// The model that the surrogate prefers, among those for which the effective sample shrinks by at
    /// most `exp(radius)`.
    fn minimize(&self, radius: f64) -> Result<Model, Error> {
        let (units, theta) = (self.objective.units(), self.origin.model.parameters());
        let gamma = self.objective.l1.fields;
        // A field that follows its couplings is no coordinate, so its kink cannot be treated
        // orthant-wise. It keeps its sign for this step, behind a steep wall.
        let is_signed = |k: usize| k < units && gamma > 0.0 && theta[k] != 0.0;
        let (basis, curvatures) = self.coordinates(|i| gamma > 0.0 && !is_signed(i));
        let strengths: Vec<f64> = (0..theta.len())
            .map(|k| if is_signed(k) { 0.0 } else { self.objective.l1_at(k) })
            .collect();
        let change_at = |point: &[f64]| {
            let mut change = plus(point, -1.0, theta);
            basis.shift_fields(-1.0, &mut change);
            change
        };
        let smooth = |point: &[f64]| {
            let change = change_at(point);
            let Some((mut value, mut gradient)) = self.evaluate(&change, radius)? else {
                return Ok(None);
            };
            for i in (0..units).filter(|&i| is_signed(i)) {
                let (side, steepness) = (sign(theta[i]), 4.0 * curvatures[i]);
                let size = side * (theta[i] + change[i]);
                value += gamma * size + 0.5 * steepness * size.min(0.0).powi(2);
                gradient[i] += side * (gamma + steepness * size.min(0.0));
            }
            basis.shift_couplings(-1.0, &mut gradient);
            Ok(Some((value, gradient)))
        };
        let mut best = Problem { curvatures: &curvatures, strengths: &strengths }
            .minimize(theta.to_vec(), smooth)?;
        for (i, change) in change_at(&best).into_iter().enumerate().take(units) {
            let field = theta[i] + change;
            best[i] = if is_signed(i) && field * theta[i] < 0.0 { 0.0 } else { field };
        }
        Ok(Model::from_parameters(units, best)?)
    }
}
