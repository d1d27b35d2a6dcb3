//! The curvature between the fields and the couplings of the few modes that carry much of the data's variance.
//!
//! Where the data fall into separate wells, each of these directions mostly shifts weight from one well to
//! another, and so each is stiff. What they do together within the wells is hundreds of times softer. Taken
//! one by one, as the [`Kronecker`](super::kronecker::Kronecker) factor takes them, that would never be learnt.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::tuning::{COLLECTIVE, CURVATURE_UPDATE, LEAST_SOFTNESS, MOST_COLLECTIVE};
use crate::{Checkpoint, Error};

/// The directions are the fields along each of the strongest modes, and then the couplings along each pair of them.
#[derive(Clone, Default)]
pub(super) struct Collective {
    modes: usize,
    /// The Hessian between the directions, by rows.
    hessian: Vec<f64>,
}

impl Collective {
    /// From the eigenvalues of the data's correlation matrix, in rising order.
    pub(super) fn new(strengths: &[f64], units: usize, stiffness: f64) -> Self {
        let is_strong = |strength: &&f64| **strength > 1.0 + COLLECTIVE * units as f64;
        let strong = Vec::from_iter(strengths.iter().rev().take(MOST_COLLECTIVE).filter(is_strong));
        let products = pairs_and_squares(strong.len()).map(|(a, b)| strong[a] * strong[b]);
        let diagonal = Vec::from_iter(strong.iter().map(|&&strength| strength).chain(products));
        let mut hessian = vec![0.0; diagonal.len().pow(2)];
        let entries = hessian.iter_mut().step_by(diagonal.len() + 1);
        entries.zip(diagonal).for_each(|(entry, curvature)| *entry = stiffness * curvature);
        Self { modes: strong.len(), hessian }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.modes == 0
    }

    /// A vector's part along each direction, from its projections on all modes, of which the strongest is last.
    fn gather(&self, along: &[f64], inner: &Mat<f64>) -> Vec<f64> {
        let last = along.len() - 1;
        let coupling = |(a, b)| inner[(last - a, last - b)] / length(a, b);
        let fields = (0..self.modes).map(|a| along[last - a]);
        fields.chain(pairs_and_squares(self.modes).map(coupling)).collect()
    }

    /// Learns from the projections of a random vector whose covariance is the Hessian.
    pub(super) fn learn(&mut self, along: &[f64], inner: &Mat<f64>) {
        let parts = self.gather(along, inner);
        let products = parts.iter().flat_map(|a| parts.iter().map(move |b| a * b));
        for (entry, product) in self.hessian.iter_mut().zip(products) {
            *entry += CURVATURE_UPDATE * (product - *entry);
        }
    }

    /// From the projections of a gradient, what the whole Hessian adds to the step that its diagonal gives:
    /// along each mode for the fields, and along each product of modes for the couplings.
    pub(super) fn correction(&self, along: &[f64], inner: &Mat<f64>) -> (Vec<f64>, Mat<f64>) {
        let (parts, count) = (self.gather(along, inner), along.len());
        let (mut fields, mut couplings) = (vec![0.0; count], Mat::zeros(count, count));
        let size = parts.len();
        let entry = |row: usize, column: usize| {
            let entry = self.hessian[row * size + column];
            if row == column { entry.max(1.0) } else { (1.0 - LEAST_SOFTNESS) * entry }
        };
        if let Ok(factor) = Mat::from_fn(size, size, entry).llt(Side::Lower) {
            let whole = factor.solve(Mat::from_fn(size, 1, |row, _| parts[row]));
            let mut added = (0..size).map(|k| whole[(k, 0)] - parts[k] / entry(k, k));
            fields.iter_mut().rev().take(self.modes).zip(&mut added).for_each(|(x, add)| *x = add);
            for ((a, b), added) in pairs_and_squares(self.modes).zip(added) {
                let (row, column) = (count - 1 - a, count - 1 - b);
                couplings[(row, column)] = added * length(a, b);
                couplings[(column, row)] = added * length(a, b);
            }
        }
        (fields, couplings)
    }

    pub(super) fn save(&self, checkpoint: &mut Checkpoint) {
        if !self.is_empty() {
            checkpoint.put("collective modes", &self.modes);
            checkpoint.put("collective curvatures", &self.hessian);
        }
    }

    /// There can be no more of these modes than the `most` that the Kronecker factor has.
    pub(super) fn load(checkpoint: &Checkpoint, most: usize) -> Result<Self, Error> {
        if !checkpoint.has("collective modes") {
            return Ok(Self::default());
        }
        let modes = checkpoint.get_if("collective modes", |&modes: &usize| modes <= most)?;
        let size = modes + pairs_and_squares(modes).count();
        Ok(Self { modes, hessian: checkpoint.numbers("collective curvatures", size * size)? })
    }
}

fn pairs_and_squares(modes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..modes).flat_map(move |a| (a..modes).map(move |b| (a, b)))
}

/// The square of a mode gets every coupling twice.
fn length(a: usize, b: usize) -> f64 {
    if a == b { std::f64::consts::SQRT_2 } else { 1.0 }
}
