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

use super::loss::Curvature;
use super::watch::{Stopped, Watch};
use crate::loss::Strengths;
use crate::vector::dot;

/// A field without a penalty gets this share of its curvature as one, so that `d` has an inverse.
const LEAST_FIELD_PENALTY: f64 = 1e-10;
/// Conjugate gradients end at this relative error, or after this many iterations. Most need five.
const TOLERANCE: f64 = 1e-3;
const MAX_ITERATIONS: usize = 200;

/// The pair of a row's unit `i` with a later unit `j`. It is small, since every solution reads all pairs
/// several times.
#[derive(Clone)]
struct Pair {
    second: u32,
    /// `μ_ij` and `μ_ji`.
    means: [f32; 2],
    /// `1/d`; 0 if the coupling is held still.
    inverse: f32,
}

/// `P` on a list of parameters: all fields, and then some or all of the couplings.
#[derive(Clone)]
pub(super) struct Preconditioner {
    /// `⟨v_i⟩`.
    weights: Vec<f64>,
    /// `1/d` for each field; 0 for one that is held still.
    field_inverses: Vec<f64>,
    pairs: Vec<Pair>,
    /// Where the pairs of each unit start, and where the last end.
    rows: Vec<usize>,
}

impl Preconditioner {
    /// Covers the pairs whose place in θ is `included`. `damping` is added to each curvature.
    pub(super) fn new(
        curvature: &Curvature,
        l2: &Strengths,
        damping: f64,
        included: impl Fn(usize) -> bool,
    ) -> Self {
        let (fields, units) = (&curvature.fields, curvature.fields.len());
        let reciprocals: Vec<f64> = fields.iter().map(|v| 1.0 / v.max(f64::MIN_POSITIVE)).collect();
        let (mut pairs, mut rows) = (Vec::with_capacity(curvature.mixed.len()), vec![0]);
        let mut entries = (units..).zip(&curvature.mixed);
        for i in 0..units {
            for (j, (k, mixed)) in (i + 1..units).zip(&mut entries).filter(|(_, e)| included(e.0)) {
                let means = [mixed[0] * reciprocals[i], mixed[1] * reciprocals[j]];
                let [a, b] = means.map(|mean| mean.clamp(-1.0, 1.0));
                let variance = fields[i] * (1.0 - a * a) + fields[j] * (1.0 - b * b);
                let inverse = 1.0 / (variance + damping + l2.at(k)) as f32;
                pairs.push(Pair { second: j as u32, means: [a as f32, b as f32], inverse });
            }
            rows.push(pairs.len());
        }
        let weights: Vec<f64> = fields.iter().map(|v| v + damping).collect();
        let inverse = |v: &f64| 1.0 / l2.fields.max(LEAST_FIELD_PENALTY * v);
        Self { field_inverses: weights.iter().map(inverse).collect(), weights, pairs, rows }
    }

    /// From now on, no solution moves this parameter.
    pub(super) fn hold(&mut self, parameter: usize) {
        match parameter.checked_sub(self.weights.len()) {
            Some(pair) => self.pairs[pair].inverse = 0.0,
            None => self.field_inverses[parameter] = 0.0,
        }
    }

    /// Replaces `right` by `P⁻¹ right`, on the parameters that are not held.
    pub(super) fn solve(&self, right: &mut [f64], watch: &mut Watch) -> Result<(), Stopped> {
        self.solve_shifted(right, vec![0.0; self.weights.len()], watch)
    }

    /// Replaces a `change` of the held parameters by the move of the others that best makes up for it.
    pub(super) fn compensate(&self, change: &mut [f64], watch: &mut Watch) -> Result<(), Stopped> {
        let (fields, couplings) = change.split_at(self.weights.len());
        let mut shifts = fields.to_vec();
        self.add_mean_fields(&mut shifts, |k, _, _, _| couplings[k]);
        change.fill(0.0);
        self.solve_shifted(change, shifts, watch)
    }

    /// Minimizes `P/2 − right·δθ`, with `shifts` added to the mean local fields in `P`.
    fn solve_shifted(
        &self,
        right: &mut [f64],
        mut shifts: Vec<f64>,
        watch: &mut Watch,
    ) -> Result<(), Stopped> {
        let (fields, couplings) = right.split_at_mut(self.weights.len());
        let mut target: Vec<f64> =
            (0..fields.len()).map(|i| shifts[i] + fields[i] * self.field_inverses[i]).collect();
        self.add_mean_fields(&mut target, |k, _, _, inverse| inverse * couplings[k]);
        let forces = self.forces(&target, watch)?;
        self.add_mean_fields(&mut shifts, |k, [i, j], [a, b], inverse| {
            couplings[k] = inverse * (couplings[k] - a * forces[i] - b * forces[j]);
            couplings[k]
        });
        // The same formula would lose the digits of a field with a tiny `d`. This one does not.
        for (i, field) in fields.iter_mut().enumerate() {
            let is_held = self.field_inverses[i] == 0.0;
            *field = if is_held { 0.0 } else { forces[i] / self.weights[i] - shifts[i] };
        }
        Ok(())
    }

    /// Solves Woodbury's system `(1/⟨v⟩ + A d⁻¹ Aᵀ) y = target`, where `A` takes a change of θ to that of
    /// the mean local fields. It uses conjugate gradients, scaled by the diagonal.
    fn forces(&self, target: &[f64], watch: &mut Watch) -> Result<Vec<f64>, Stopped> {
        let own: Vec<f64> =
            self.weights.iter().zip(&self.field_inverses).map(|(v, d)| 1.0 / v + d).collect();
        let mut diagonal = own.clone();
        self.add_to_units(&mut diagonal, |_, _, [a, b], inverse| {
            [inverse * a * a, inverse * b * b]
        });
        let apply = |y: &[f64]| {
            let mut product: Vec<f64> = y.iter().zip(&own).map(|(y, own)| y * own).collect();
            self.add_mean_fields(&mut product, |_, [i, j], [a, b], inverse| {
                inverse * (a * y[i] + b * y[j])
            });
            product
        };
        let divide = |x: &[f64], by: &[f64]| x.iter().zip(by).map(|(x, by)| x / by).collect();
        // Where the fields are free and have no penalty, this first guess is the answer.
        let mut forces: Vec<f64> = divide(target, &diagonal);
        let mut residual: Vec<f64> =
            target.iter().zip(apply(&forces)).map(|(t, x)| t - x).collect();
        let (mut direction, mut previous) = (vec![0.0; target.len()], f64::INFINITY);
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

    /// Adds `Σ_j μ_ij δJ_ij` to the sum of each unit, where `change` gives `δJ` of a pair.
    #[inline(always)]
    fn add_mean_fields(
        &self,
        sums: &mut [f64],
        mut change: impl FnMut(usize, [usize; 2], [f64; 2], f64) -> f64,
    ) {
        self.add_to_units(sums, |k, units, means, inverse| {
            let change = change(k, units, means, inverse);
            means.map(|mean| mean * change)
        });
    }

    /// Adds to the sums of each pair's two units the `terms` of its place, units, means and `1/d`.
    #[inline(always)]
    fn add_to_units(
        &self,
        sums: &mut [f64],
        mut terms: impl FnMut(usize, [usize; 2], [f64; 2], f64) -> [f64; 2],
    ) {
        for (i, row) in self.rows.windows(2).enumerate() {
            let mut own = 0.0;
            for (k, pair) in (row[0]..).zip(&self.pairs[row[0]..row[1]]) {
                let j = pair.second as usize;
                let [first, second] =
                    terms(k, [i, j], pair.means.map(f64::from), pair.inverse.into());
                own += first;
                sums[j] += second;
            }
            sums[i] += own;
        }
    }
}

#[cfg(test)]
mod tests {
    use ising_core::pairs;

    use super::*;

    #[test]
    fn it_inverts_its_matrix_on_the_free_parameters() {
        let fields = vec![0.02, 0.3, 0.1, 0.05];
        let mean = |i: usize, j: usize| -0.9 + 0.1 * i as f64 + 0.2 * j as f64;
        let mixed =
            pairs(4).map(|(i, j)| [fields[i] * mean(i, j), fields[j] * mean(j, i)]).collect();
        let curvature = Curvature { fields: fields.clone(), mixed };
        let right: Vec<f64> = (0..10).map(|k| f64::from(k).sin()).collect();
        for on_fields in [0.0, 0.04] {
            let l2 = Strengths::new([4, 6], [on_fields, 0.01]);
            let mut preconditioner = Preconditioner::new(&curvature, &l2, 0.0, |_| true);
            let (held, mut x) = ([1, 6], right.clone());
            held.iter().for_each(|&k| preconditioner.hold(k));
            preconditioner.solve(&mut x, &mut Watch::new(&mut bm_sampling::unobserved)).unwrap();

            let mut local = x[..4].to_vec();
            for ((i, j), x) in pairs(4).zip(&x[4..]) {
                local[i] += mean(i, j) * x;
                local[j] += mean(j, i) * x;
            }
            let side = |i: usize, j, x: f64| {
                fields[i] * (mean(i, j) * local[i] + (1.0 - mean(i, j).powi(2)) * x)
            };
            let product = (0..4).map(|i| fields[i] * local[i] + on_fields * x[i]).chain(
                pairs(4).zip(&x[4..]).map(|((i, j), &x)| side(i, j, x) + side(j, i, x) + 0.01 * x),
            );
            for (k, found) in product.enumerate() {
                assert!(if held.contains(&k) {
                    x[k] == 0.0
                } else {
                    (found - right[k]).abs() < 1e-2
                });
            }
        }
    }
}
