//! An approximate Hessian of the pseudolikelihood that is cheap to invert.
//!
//! The true one is `Σ_i ⟨v_i (δh_i + Σ_j δJ_ij s_j)²⟩`, with `v_i = 2 p_i (1 − p_i)`. On sparse data
//! every `s_j` is nearly −1, so all couplings of a unit act like its field, and the loss is badly
//! conditioned. We therefore centre: each `s_j` is split into its mean `μ_ij` under the weights `v_i`,
//! and a fluctuation. The means are kept exactly, and the fluctuations are taken as uncorrelated:
//!
//! `P = Σ_i ⟨v_i⟩ (δh_i + Σ_j μ_ij δJ_ij)² + Σ_k d_k δθ_k²`
//!
//! The diagonal `d` holds the variances of the fluctuations, and the L2 penalty. `P` is a diagonal plus
//! a matrix of rank N, so by Woodbury's identity its inverse needs only a system of N unknowns.

use ising_core::pairs;

use super::lbfgs::dot;
use super::loss::Curvature;
use super::settings::Strengths;
use super::watch::{Stopped, Watch};

/// A field without a penalty gets this share of its curvature as one, so that `d` has an inverse.
const LEAST_FIELD_PENALTY: f64 = 1e-10;
/// Conjugate gradients end at this relative error, or after this many iterations.
const TOLERANCE: f64 = 1e-3;
const MAX_ITERATIONS: usize = 200;

#[derive(Clone)]
struct Pair {
    units: [u16; 2],
    /// `μ_ij` and `μ_ji`.
    means: [f64; 2],
}

/// `P` on a list of parameters: all fields, and then some or all of the couplings.
#[derive(Clone)]
pub(super) struct Preconditioner {
    /// `⟨v_i⟩`.
    weights: Vec<f64>,
    pairs: Vec<Pair>,
    /// `1/d` for each parameter; 0 for one that is held still.
    inverse_diagonal: Vec<f64>,
}

impl Preconditioner {
    /// Covers the pairs whose place in θ is `included`. `damping` is added to each curvature.
    pub(super) fn new(
        curvature: &Curvature,
        l2: Strengths,
        damping: f64,
        included: impl Fn(usize) -> bool,
    ) -> Self {
        let units = curvature.fields.len();
        let weights: Vec<f64> = curvature.fields.iter().map(|v| v + damping).collect();
        let mut inverse_diagonal: Vec<f64> =
            weights.iter().map(|v| 1.0 / l2.fields.max(LEAST_FIELD_PENALTY * v)).collect();
        let mut kept = Vec::new();
        for (k, ((i, j), mixed)) in pairs(units).zip(&curvature.mixed).enumerate() {
            if included(units + k) {
                let [first, second] =
                    [i, j].map(|unit| curvature.fields[unit].max(f64::MIN_POSITIVE));
                let means = [mixed[0] / first, mixed[1] / second].map(|m| m.clamp(-1.0, 1.0));
                let variance = first * (1.0 - means[0] * means[0])
                    + second * (1.0 - means[1] * means[1])
                    + damping;
                inverse_diagonal.push(1.0 / (variance + l2.couplings));
                kept.push(Pair { units: [i as u16, j as u16], means });
            }
        }
        Self { weights, pairs: kept, inverse_diagonal }
    }

    /// From now on, no solution moves this parameter.
    pub(super) fn hold(&mut self, parameter: usize) {
        self.inverse_diagonal[parameter] = 0.0;
    }

    /// `P⁻¹ right`, on the parameters that are not held.
    pub(super) fn solve(&self, right: &[f64], watch: &mut Watch) -> Result<Vec<f64>, Stopped> {
        self.solve_shifted(right, vec![0.0; self.weights.len()], watch)
    }

    /// The move of the free parameters that best makes up for a `change` of those that are held.
    pub(super) fn compensate(
        &self,
        change: &[f64],
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Stopped> {
        self.solve_shifted(&vec![0.0; change.len()], self.mean_fields(change), watch)
    }

    /// Minimizes `P/2 − right·δθ`, with `shifts` added to the mean local fields in `P`.
    fn solve_shifted(
        &self,
        right: &[f64],
        mut shifts: Vec<f64>,
        watch: &mut Watch,
    ) -> Result<Vec<f64>, Stopped> {
        let units = self.weights.len();
        let mut change: Vec<f64> =
            right.iter().zip(&self.inverse_diagonal).map(|(b, inverse)| b * inverse).collect();
        let mut target = self.mean_fields(&change);
        target.iter_mut().zip(&shifts).for_each(|(target, shift)| *target += shift);
        let forces = self.forces(target, watch)?;
        let (fields, couplings) = change.split_at_mut(units);
        for ((pair, coupling), inverse) in self.pairs.iter().zip(couplings).zip(self.of_pairs()) {
            *coupling -= inverse * pair.gather(&forces);
            pair.scatter(*coupling, &mut shifts);
        }
        // The same formula would lose the digits of a field with a tiny `d`. This one does not.
        for (i, field) in fields.iter_mut().enumerate() {
            let is_held = self.inverse_diagonal[i] == 0.0;
            *field = if is_held { 0.0 } else { forces[i] / self.weights[i] - shifts[i] };
        }
        Ok(change)
    }

    /// `A δθ`: the change `δh_i + Σ_j μ_ij δJ_ij` of each unit's mean local field.
    fn mean_fields(&self, change: &[f64]) -> Vec<f64> {
        let (fields, couplings) = change.split_at(self.weights.len());
        let mut sums = fields.to_vec();
        self.pairs.iter().zip(couplings).for_each(|(pair, &x)| pair.scatter(x, &mut sums));
        sums
    }

    /// Solves Woodbury's system `(1/⟨v⟩ + A d⁻¹ Aᵀ) y = target` by conjugate gradients, scaled by its
    /// diagonal. Where the fields are free and have no penalty, the first guess is the answer.
    fn forces(&self, target: Vec<f64>, watch: &mut Watch) -> Result<Vec<f64>, Stopped> {
        let own: Vec<f64> =
            self.weights.iter().zip(&self.inverse_diagonal).map(|(v, d)| 1.0 / v + d).collect();
        let mut diagonal = own.clone();
        for (pair, inverse) in self.pairs.iter().zip(self.of_pairs()) {
            for (unit, mean) in pair.units.into_iter().zip(pair.means) {
                diagonal[usize::from(unit)] += inverse * mean * mean;
            }
        }
        let apply = |y: &[f64]| {
            let mut product: Vec<f64> = y.iter().zip(&own).map(|(y, own)| y * own).collect();
            for (pair, inverse) in self.pairs.iter().zip(self.of_pairs()) {
                pair.scatter(inverse * pair.gather(y), &mut product);
            }
            product
        };
        let divide = |x: &[f64], by: &[f64]| x.iter().zip(by).map(|(x, by)| x / by).collect();
        let mut forces: Vec<f64> = divide(&target, &diagonal);
        let mut residual: Vec<f64> =
            target.iter().zip(apply(&forces)).map(|(t, x)| t - x).collect();
        let (mut direction, mut previous) = (vec![0.0; forces.len()], f64::INFINITY);
        for _ in 0..MAX_ITERATIONS {
            watch.report()?;
            let scaled: Vec<f64> = divide(&residual, &diagonal);
            let error = dot(&scaled, &residual);
            if error <= TOLERANCE.powi(2) * dot(&divide(&forces, &self.weights), &forces) {
                break;
            }
            direction.iter_mut().zip(scaled).for_each(|(p, z)| *p = z + error / previous * *p);
            let product = apply(&direction);
            let length = error / dot(&direction, &product);
            forces.iter_mut().zip(&direction).for_each(|(y, p)| *y += length * p);
            residual.iter_mut().zip(product).for_each(|(r, x)| *r -= length * x);
            previous = error;
        }
        Ok(forces)
    }

    fn of_pairs(&self) -> &[f64] {
        &self.inverse_diagonal[self.weights.len()..]
    }
}

impl Pair {
    #[inline]
    fn gather(&self, values: &[f64]) -> f64 {
        let [i, j] = self.units.map(usize::from);
        self.means[0] * values[i] + self.means[1] * values[j]
    }

    #[inline]
    fn scatter(&self, value: f64, sums: &mut [f64]) {
        let [i, j] = self.units.map(usize::from);
        sums[i] += self.means[0] * value;
        sums[j] += self.means[1] * value;
    }
}
