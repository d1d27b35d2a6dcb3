//! A dense estimate of the Hessian: the covariance of φ, refined by BFGS.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use ising_core::{Patterns, pairs};

use crate::Error;
use crate::likelihood::centring::Centring;
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::likelihood::potential::Knots;
use crate::vector::{add_scaled, dot, plus};

/// A symmetric positive definite matrix, by rows.
#[derive(Clone)]
pub(super) struct Curvature {
    pub(super) size: usize,
    pub(super) entries: Vec<f64>,
}

impl Curvature {
    /// From samples of the model at `point`.
    pub(super) fn new(
        objective: &Objective,
        point: &Point,
        samples: &Patterns,
    ) -> Result<Self, Error> {
        let (units, statistics, size) =
            (samples.units(), &point.statistics, point.statistics.len());
        let mut words = Vec::with_capacity(samples.words().len() / units * size);
        for block in samples.words().chunks_exact(units) {
            words.extend_from_slice(block);
            words.extend(pairs(units).map(|(i, j)| !(block[i] ^ block[j])));
        }
        let signs = Patterns::from_words(size, samples.samples(), words)?;
        let features = signs.moments()?;
        let mut entries = vec![0.0; size * size];
        for ((a, b), covariance) in pairs(size).zip(features.covariances()) {
            (entries[a * size + b], entries[b * size + a]) = (covariance, covariance);
        }

        // The samples miss rare events. The pairwise estimate, taken between the model and the data
        // that it is moving toward, stands in for them.
        let between: Vec<f64> = statistics
            .iter()
            .zip(objective.data.statistics())
            .map(|(q, d)| 0.5 * (q + d))
            .collect();
        let centring = Centring::new(units, &between, 1e-12);
        let unseen = 64.0 / samples.samples() as f64;
        let diagonal: Vec<f64> =
            centring.variances.iter().map(|v| v.min(unseen) + 1e-3 * v).collect();
        for (k, row) in entries.chunks_exact_mut(size).enumerate() {
            row[k] = 1.0 - features.means()[k].powi(2) + objective.terms.l2.at(k);
            let mut axis = vec![0.0; size];
            axis[k] = 1.0;
            add_scaled(row, 1.0, &centring.apply(&diagonal, &axis));
            row.iter_mut().for_each(|entry| *entry *= objective.stiffness);
        }
        let pairwise = Self { size, entries };
        let Some(knots) = &objective.knots else { return Ok(pairwise) };
        let between = plus(&point.activity, 1.0, objective.data.activity().unwrap_or_default());
        let rare =
            knots.masses(&between).iter().map(|p| (0.5 * p).min(unseen) + 1e-3 * p).collect();
        Ok(pairwise.with_knots(knots, samples, &signs, rare, objective.stiffness))
    }

    /// Adds a row and a column for each knot of `V`. `signs` has φ of each sample, and `rare` stands
    /// in for the events that the samples miss.
    fn with_knots(
        self,
        knots: &Knots,
        samples: &Patterns,
        signs: &Patterns,
        rare: Vec<f64>,
        stiffness: f64,
    ) -> Self {
        let (old, size, share) =
            (self.size, self.size + knots.count(), 1.0 / samples.samples() as f64);
        let activity = samples.activity();
        // For each coordinate, the mean of its statistic times the indicator of each K.
        let mut joint = vec![activity.iter().map(|p| -p).collect::<Vec<f64>>(); old];
        let mut levels = samples.active_counts().into_iter();
        signs.for_each_active(|positive| {
            let level = levels.next().unwrap_or(0) as usize;
            positive.iter().for_each(|&k| joint[k][level] += 2.0 * share);
        });
        joint.extend((0..knots.count()).map(|knot| {
            let axis: Vec<f64> =
                (0..knots.count()).map(|k| f64::from(u8::from(k == knot))).collect();
            knots.interpolate(&axis).iter().zip(&activity).map(|(w, p)| w * p).collect()
        }));
        let mut entries = vec![0.0; size * size];
        for (row, from) in entries.chunks_exact_mut(size).zip(self.entries.chunks_exact(old)) {
            row[..old].copy_from_slice(from);
        }
        for (a, joint) in joint.iter().enumerate() {
            let covariances = knots.gather(&plus(joint, -joint.iter().sum::<f64>(), &activity));
            for (b, covariance) in (old..).zip(covariances) {
                let entry = stiffness * (covariance + if a == b { rare[b - old] } else { 0.0 });
                (entries[a * size + b], entries[b * size + a]) = (entry, entry);
            }
        }
        Self { size, entries }
    }

    pub(super) fn times(&self, vector: &[f64]) -> Vec<f64> {
        self.entries.chunks_exact(self.size).map(|row| dot(row, vector)).collect()
    }

    /// The BFGS update for a step and the change of gradient that it caused. Powell's damping keeps
    /// the matrix positive where the loss is not convex.
    pub(super) fn update(&mut self, step: &[f64], change: &[f64]) {
        let expected = self.times(step);
        let (assumed, found) = (dot(step, &expected), dot(step, change));
        if !assumed.is_normal() || assumed < 0.0 {
            return;
        }
        let share = if found < 0.2 * assumed { 0.8 * assumed / (assumed - found) } else { 1.0 };
        let change = plus(&expected, share, &plus(change, -1.0, &expected));
        let found = dot(step, &change);
        for (k, row) in self.entries.chunks_exact_mut(self.size).enumerate() {
            add_scaled(row, -expected[k] / assumed, &expected);
            add_scaled(row, change[k] / found, &change);
        }
    }

    /// Solves the system restricted to the `free` coordinates. `None` if rounding has made the matrix
    /// indefinite.
    pub(super) fn solve(&self, free: &[usize], right: impl Fn(usize) -> f64) -> Option<Vec<f64>> {
        let entry = |a: usize, b: usize| {
            self.entries[free[b] * self.size + free[a]] + if a == b { 1e-13 } else { 0.0 }
        };
        let factors = Mat::from_fn(free.len(), free.len(), entry).llt(Side::Lower).ok()?;
        let solution = factors.solve(Mat::from_fn(free.len(), 1, |a, _| right(free[a])));
        Some(solution.col(0).iter().copied().collect())
    }
}
