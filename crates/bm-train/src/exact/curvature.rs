//! A dense estimate of the Hessian: the covariance of φ, refined by BFGS.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use ising_core::{Patterns, pairs};

use crate::Error;
use crate::centring::Centring;
use crate::objective::Objective;
use crate::vector::{add_scaled, dot, plus};

/// A symmetric positive definite matrix, by rows.
pub(super) struct Curvature {
    pub(super) size: usize,
    pub(super) entries: Vec<f64>,
}

impl Curvature {
    /// From samples of a model whose exact `⟨φ⟩` is `statistics`.
    pub(super) fn new(
        objective: &Objective,
        statistics: &[f64],
        samples: &Patterns,
    ) -> Result<Self, Error> {
        let (units, size) = (samples.units(), statistics.len());
        let mut words = Vec::with_capacity(samples.words().len() / units * size);
        for block in samples.words().chunks_exact(units) {
            words.extend_from_slice(block);
            words.extend(pairs(units).map(|(i, j)| !(block[i] ^ block[j])));
        }
        let features = Patterns::from_words(size, samples.samples(), words)?.moments()?;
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
            let l2 = if k < units { objective.l2.fields } else { objective.l2.couplings };
            row[k] = 1.0 - features.means()[k].powi(2) + l2;
            let mut axis = vec![0.0; size];
            axis[k] = 1.0;
            add_scaled(row, 1.0, &centring.apply(&diagonal, &axis));
            row.iter_mut().for_each(|entry| *entry *= objective.gain);
        }
        Ok(Self { size, entries })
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
