//! The default optimizer on exact averages: proximal quasi-Newton steps with a line search.

use bm_sampling::Progress;
use ising_core::{Model, derive_seed};

use super::curvature::Curvature;
use super::{Exact, TOLERANCE, lasso};
use crate::likelihood::objective::{Minimum, Objective};
use crate::likelihood::point::{Point, Visit};
use crate::vector::{dot, largest, plus};
use crate::{Checkpoint, Error, Outcome};

/// Samples behind an estimate of the curvature.
const SAMPLES: usize = 1 << 15;
/// How far the model may move, as a symmetric KL, before the curvature is estimated anew.
const STALE: f64 = 0.2;
/// A step this long at a vanishing gradient means that parameters are running off.
const RUNAWAY_STEP: f64 = 0.02;

pub(crate) struct QuasiNewton {
    exact: Exact,
    model: Model,
    /// The evaluation of `model`, kept from the line search.
    point: Option<Point>,
    curvature: Option<Curvature>,
    moved: f64,
    seed: u64,
}

impl QuasiNewton {
    pub(crate) fn new(model: Model, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            exact: Exact::new(model.units())?,
            model,
            point: None,
            curvature: None,
            moved: 0.0,
            seed,
        })
    }

    /// `unbounded` tells that the loss is already known to have no finite minimum. A step that fails
    /// changes nothing.
    pub(crate) fn step(
        &mut self,
        objective: &Objective,
        unbounded: bool,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        let before = (self.point.clone(), self.curvature.clone(), self.moved, self.seed);
        let visit = self.advance(objective, unbounded, last, progress);
        if visit.is_err() {
            (self.point, self.curvature, self.moved, self.seed) = before;
        }
        visit
    }

    pub(crate) fn model(&self) -> &Model {
        &self.model
    }

    fn advance(
        &mut self,
        objective: &Objective,
        unbounded: bool,
        last: bool,
        progress: Progress<'_>,
    ) -> Result<Visit, Error> {
        let point = match self.point.take() {
            Some(point) => point,
            None => self.exact.evaluate(objective, &self.model, progress)?,
        };
        let theta = &objective.coordinates(&point.model);
        let size = largest(&objective.subgradient(&point));
        let at_rest = if size < TOLERANCE { Outcome::Converged } else { Outcome::NotConverged };
        let small = size < 0.1 * TOLERANCE;
        if last || small && (objective.minimum == Minimum::Finite || unbounded) {
            return Ok(Visit::new(point, Some(at_rest)));
        }
        // A failure with old curvature gets a second try with new.
        for renew in [self.moved > STALE, true] {
            let mut curvature = match self.curvature.take() {
                Some(curvature) if !renew => curvature,
                _ => self.estimate(objective, &point, progress)?,
            };
            let Some(target) = lasso::minimize(objective, &curvature, theta, &point.gradient)
            else {
                continue;
            };
            let direction = plus(&target, -1.0, theta);
            if small && largest(&direction) < RUNAWAY_STEP {
                break;
            }
            if size < 1e-4 * TOLERANCE {
                return Ok(Visit::new(point, Some(Outcome::NoFiniteMinimum)));
            }
            let Some(next) = self.search(objective, &point, &target, progress)? else { continue };
            let step = plus(&objective.coordinates(&next.model), -1.0, theta);
            self.moved += symmetric_kl(&next, &point);
            curvature.update(&step, &plus(&next.gradient, -1.0, &point.gradient));
            (self.model, self.curvature) = (next.model.clone(), Some(curvature));
            self.point = Some(next);
            return Ok(Visit::new(point, None));
        }
        Ok(Visit::new(point, Some(at_rest)))
    }

    fn estimate(
        &mut self,
        objective: &Objective,
        point: &Point,
        progress: Progress<'_>,
    ) -> Result<Curvature, Error> {
        (self.seed, self.moved) = (derive_seed(self.seed, 0), 0.0);
        let samples =
            self.exact.enumerator.sample(&point.model, 1.0, SAMPLES, self.seed, progress)?;
        Curvature::new(objective, point, &samples)
    }

    /// Backtracks from `target` until the loss has fallen enough.
    fn search(
        &mut self,
        objective: &Objective,
        from: &Point,
        target: &[f64],
        progress: Progress<'_>,
    ) -> Result<Option<Point>, Error> {
        let theta = &objective.coordinates(&from.model);
        let direction = plus(target, -1.0, theta);
        let slope = dot(&from.gradient, &direction) + objective.terms.l1_value(target)
            - objective.terms.l1_value(theta);
        let rounding =
            1e-14 * objective.stiffness * (1.0 + theta.iter().map(|x| x.abs()).sum::<f64>());
        let mut length = (2.0 / largest(&direction)).min(1.0);
        while length * largest(&direction) > 1e-14 {
            let trial = objective.model(plus(theta, length, &direction))?;
            let next = self.exact.evaluate(objective, &trial, progress)?;
            let rise = next.loss - from.loss;
            if rise <= 1e-4 * length * slope + rounding {
                return Ok(Some(next));
            }
            // The minimum of the parabola through what is known, within bounds.
            let shorter = -0.5 * slope * length / (rise - slope * length);
            length *= if shorter > 0.2 { shorter.min(0.5) } else { 0.2 };
        }
        Ok(None)
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.put("model", &self.model);
        checkpoint.put("curvature", &self.curvature.as_ref().map(|c| c.entries.clone()));
        checkpoint.put("moved", &self.moved);
        checkpoint.put("seed", &self.seed);
    }

    pub(crate) fn load(
        &mut self,
        objective: &Objective,
        checkpoint: &Checkpoint,
    ) -> Result<(), Error> {
        let size = objective.size();
        let entries = checkpoint.list("curvature", size * size)?;
        self.curvature = (!entries.is_empty()).then_some(Curvature { size, entries });
        (self.moved, self.seed) = (checkpoint.get("moved")?, checkpoint.get("seed")?);
        Ok(())
    }
}

fn symmetric_kl(a: &Point, b: &Point) -> f64 {
    let term =
        |x: &[f64], y: &[f64], p: &[f64], q: &[f64]| dot(&plus(x, -1.0, y), &plus(p, -1.0, q));
    let [first, second] = [a, b].map(|point| point.model.potential().unwrap_or_default());
    term(a.model.parameters(), b.model.parameters(), &a.statistics, &b.statistics)
        + term(first, second, &a.activity, &b.activity)
}
