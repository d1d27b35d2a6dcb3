//! L-BFGS inside a trust region, with orthant-wise steps for an L1 term (Andrew and Gao, 2007).

use std::collections::VecDeque;

use crate::Error;
use crate::objective::least_slope;
use crate::vector::{add_scaled, dot, plus, sign};

const MEMORY: usize = 12;
const MOST_EVALUATIONS: usize = 80;
/// The search ends when the squared gradient has fallen by this factor.
const REDUCTION: f64 = 3e-3;

/// A smooth function's value and gradient; `None` outside the trust region.
pub(super) type Value = Option<(f64, Vec<f64>)>;

pub(super) struct Problem<'a> {
    /// An estimate of each coordinate's curvature.
    pub(super) curvatures: &'a [f64],
    /// The L1 strength on each coordinate.
    pub(super) strengths: &'a [f64],
}

impl Problem<'_> {
    /// Goes from `start` toward the minimum, until it is near or the trust region ends.
    pub(super) fn minimize(
        &self,
        start: Vec<f64>,
        mut smooth: impl FnMut(&[f64]) -> Result<Value, Error>,
    ) -> Result<Vec<f64>, Error> {
        let l1 = |point: &[f64]| {
            point.iter().zip(self.strengths).map(|(x, gamma)| gamma * x.abs()).sum::<f64>()
        };
        let mut point = start;
        let Some((mut value, mut gradient)) = smooth(&point)? else { return Ok(point) };
        let mut history = VecDeque::new();
        let (mut evaluations, mut goal, mut collisions, mut has_moved) = (0, None, 0, false);
        while collisions < 3 {
            let slopes: Vec<f64> = (0..point.len())
                .map(|k| least_slope(gradient[k], point[k], self.strengths[k]))
                .collect();
            let norm = self.norm(&slopes);
            if norm <= *goal.get_or_insert(REDUCTION * norm) {
                break;
            }
            let direction = self.direction(&point, &slopes, &history);
            let (mut length, mut collided) = (1.0, false);
            loop {
                evaluations += 1;
                if evaluations > MOST_EVALUATIONS {
                    return Ok(point);
                }
                let mut trial = plus(&point, length, &direction);
                for (k, x) in trial.iter_mut().enumerate() {
                    let orthant = if point[k] == 0.0 { -sign(slopes[k]) } else { sign(point[k]) };
                    if self.strengths[k] > 0.0 && *x * orthant <= 0.0 {
                        *x = 0.0;
                    }
                }
                let step = plus(&trial, -1.0, &point);
                match smooth(&trial)? {
                    Some((new, new_gradient))
                        if new + l1(&trial) <= value + l1(&point) + 1e-4 * dot(&slopes, &step) =>
                    {
                        // What changes along coordinates held at zero says nothing of the others.
                        let mut change = plus(&new_gradient, -1.0, &gradient);
                        change
                            .iter_mut()
                            .zip(&step)
                            .filter(|(_, s)| **s == 0.0)
                            .for_each(|(c, _)| *c = 0.0);
                        if dot(&step, &change) > 0.0 {
                            history.truncate(MEMORY - 1);
                            history.push_front((step, change));
                        }
                        (point, value, gradient) = (trial, new, new_gradient);
                        break;
                    }
                    outcome => collided |= outcome.is_none() && has_moved,
                }
                length *= 0.3;
            }
            (collisions, has_moved) = (collisions + usize::from(collided), true);
        }
        Ok(point)
    }

    fn norm(&self, gradient: &[f64]) -> f64 {
        gradient.iter().zip(self.curvatures).map(|(g, curvature)| g * g / curvature).sum()
    }

    /// The two-loop recursion, over steps and changes of gradient from newest to oldest.
    fn direction(
        &self,
        point: &[f64],
        slopes: &[f64],
        history: &VecDeque<(Vec<f64>, Vec<f64>)>,
    ) -> Vec<f64> {
        let mut direction: Vec<f64> = slopes.iter().map(|slope| -slope).collect();
        let mut shares = Vec::new();
        for (step, change) in history {
            let curvature = dot(step, change);
            let share = dot(step, &direction) / curvature;
            add_scaled(&mut direction, -share, change);
            shares.push((share, curvature));
        }
        let scale =
            history.front().map_or(0.3, |(step, change)| dot(step, change) / self.norm(change));
        direction
            .iter_mut()
            .zip(self.curvatures)
            .for_each(|(d, curvature)| *d *= scale / curvature);
        for ((step, change), (share, curvature)) in history.iter().zip(shares).rev() {
            let correction = share - dot(change, &direction) / curvature;
            add_scaled(&mut direction, correction, step);
        }
        for (k, d) in direction.iter_mut().enumerate() {
            if self.strengths[k] > 0.0 && point[k] == 0.0 && *d * slopes[k] >= 0.0 {
                *d = 0.0;
            }
        }
        direction
    }
}
