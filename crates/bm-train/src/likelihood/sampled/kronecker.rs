//! The curvature of the loss along the collective modes of the data.
//!
//! Units that rise and fall together make the loss hundreds of times stiffer in a few directions than
//! for any one parameter. If the spins were Gaussian, with correlation matrix `R`, those directions
//! would be the eigenvectors `u_a` of `R` for the fields, and their products `u_a u_bᵀ` for the
//! couplings. Here only the directions are taken from `R`. The curvature along each is measured, as the
//! variance of the gradient's noise. This is the eigenvalue-corrected Kronecker factorization of George
//! et al. (2018), cut to the leading eigenvectors: all others share one curvature.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatRef, Par, Side};
use ising_core::{Moments, pairs, stream};
use rand::RngExt;

use super::collective::Collective;
use super::tuning::{CURVATURE_UPDATE, DIAGONAL_PASSES, LEAST_CURVATURE, MODES, SUBSPACE_PASSES};
use crate::error::poll;
use crate::vector::{add_scaled, dot, mean_square, plus};
use crate::{Checkpoint, Error};

/// Its vectors are *whitened*: each parameter's own curvature is 1.
#[derive(Clone)]
pub(super) struct Kronecker {
    /// The leading eigenvectors of `R`, as columns.
    modes: Mat<f64>,
    /// A symmetric table, by rows, of the curvature along `u_a u_bᵀ`. One more row stands for all other
    /// eigenvectors. After it come a row for the fields, and one number for the potential.
    curvatures: Vec<f64>,
    pub(super) collective: Collective,
}

/// A symmetric matrix `G` in the basis of the modes `U`.
struct Projection {
    /// `UᵀGU`.
    inner: Mat<f64>,
    /// The part of `GU` that is orthogonal to the modes.
    outer: Mat<f64>,
}

impl Kronecker {
    /// The data's modes, with `stiffness` times the curvatures that Gaussian spins would have.
    pub(super) fn new(
        data: &Moments,
        stiffness: f64,
        progress: bm_sampling::Progress<'_>,
    ) -> Result<Self, Error> {
        let (units, count) = (data.units(), data.units().min(MODES));
        let spreads: Vec<f64> = data.means().iter().map(|m| (1.0 - m * m).sqrt()).collect();
        let correlations: Vec<f64> = pairs(units)
            .zip(data.covariances())
            .map(|((i, j), c)| c / spreads[i] / spreads[j])
            .collect();
        let lower = lower_triangle(units, &correlations);
        let correlate = |modes: &Mat<f64>| symmetric_product(&lower, modes) + modes;
        let mut rng = stream(0, 0);
        let mut modes = Mat::from_fn(units, count, |_, _| rng.random_range(-1.0..1.0));
        for pass in 0..SUBSPACE_PASSES {
            poll(progress, pass as f64 / SUBSPACE_PASSES as f64)?;
            modes = correlate(&modes).qr().compute_thin_Q();
        }
        let mut strengths = vec![1.0; count + 1];
        // Should the eigenvalues not converge, any orthonormal modes still give a valid preconditioner.
        if let Ok(eigen) = (modes.transpose() * correlate(&modes)).self_adjoint_eigen(Side::Lower) {
            modes = &modes * eigen.U();
            (0..count).for_each(|a| strengths[a] = eigen.S()[a].max(1.0));
        }
        let rows = strengths.iter().chain([&1.0]);
        let curvatures = rows.flat_map(|a| strengths.iter().map(move |b| stiffness * a * b));
        let collective = Collective::new(&strengths[..count], units, stiffness);
        Ok(Self { curvatures: curvatures.chain([stiffness]).collect(), modes, collective })
    }

    /// From the product `GU`.
    fn project(&self, product: Mat<f64>) -> Projection {
        let inner = self.modes.transpose() * &product;
        Projection { outer: product - &self.modes * &inner, inner }
    }

    fn project_couplings(&self, couplings: &[f64]) -> Projection {
        self.project(symmetric_product(&lower_triangle(self.modes.nrows(), couplings), &self.modes))
    }

    fn project_fields(&self, fields: &[f64]) -> Vec<f64> {
        (0..self.modes.ncols()).map(|a| dot(self.modes.col_as_slice(a), fields)).collect()
    }

    /// Learns from a random vector whose covariance is the Hessian.
    pub(super) fn learn(&mut self, [fields, couplings, potential]: [&[f64]; 3]) {
        let (count, others) = (self.modes.ncols(), (fields.len() - self.modes.ncols()) as f64);
        let Projection { inner, outer } = self.project_couplings(couplings);
        let share =
            |square: f64, directions: f64| if others > 0.0 { square / directions } else { 1.0 };
        let mixed: Vec<f64> =
            (0..count).map(|a| share(outer.col(a).squared_norm_l2(), others)).collect();
        let mut squares = Vec::with_capacity(self.curvatures.len());
        for a in 0..count {
            // Each entry of the diagonal gets every coupling twice.
            squares
                .extend((0..count).map(|b| inner[(a, b)].powi(2) / if a == b { 2.0 } else { 1.0 }));
            squares.push(mixed[a]);
        }
        let rest =
            2.0 * (dot(couplings, couplings) - outer.squared_norm_l2()) - inner.squared_norm_l2();
        squares.extend(mixed.into_iter().chain([share(rest, others * (others + 1.0))]));
        let along = self.project_fields(fields);
        self.collective.learn(&along, &inner);
        squares.extend(along.iter().map(|x| x * x));
        squares.push(share(dot(fields, fields) - dot(&along, &along), others));
        squares.push(mean_square(potential));
        for (curvature, square) in self.curvatures.iter_mut().zip(squares) {
            *curvature += CURVATURE_UPDATE * (square - *curvature);
        }
    }

    /// One over the curvature in a row and a column of the table.
    fn inverse(&self, row: usize, column: usize) -> f64 {
        1.0 / self.curvatures[row * (self.modes.ncols() + 1) + column].max(LEAST_CURVATURE)
    }

    /// Divides the part of a vector along each mode by the curvature there.
    pub(super) fn solve(&self, [fields, couplings, potential]: [&mut [f64]; 3]) {
        let count = self.modes.ncols();
        let (along, rest) = (self.project_fields(fields), self.inverse(count + 1, count));
        let projection = self.project_couplings(couplings);
        let (more_fields, more_couplings) = self.collective.correction(&along, &projection.inner);
        fields.iter_mut().for_each(|field| *field *= rest);
        for (a, along) in along.into_iter().enumerate() {
            let excess = (self.inverse(count + 1, a) - rest) * along + more_fields[a];
            add_scaled(fields, excess, self.modes.col_as_slice(a));
        }
        let mut excess = self.excess(projection);
        if !self.collective.is_empty() {
            excess += 0.5 * (&self.modes * more_couplings);
        }
        self.solve_couplings(couplings, excess);
        potential.iter_mut().for_each(|value| *value *= self.inverse(count + 2, 0));
    }

    /// The matrix `F` for which `G` over the curvatures is `rest·G + FUᵀ + UFᵀ`, where `rest` is one
    /// over the curvature that the other eigenvectors share.
    fn excess(&self, Projection { inner, outer }: Projection) -> Mat<f64> {
        let (units, count) = self.modes.shape();
        let beyond = |a, b| self.inverse(a, b) - self.inverse(count, count);
        let inner = Mat::from_fn(count, count, |a, b| 0.5 * beyond(a, b) * inner[(a, b)]);
        &self.modes * inner + Mat::from_fn(units, count, |i, a| beyond(a, count) * outer[(i, a)])
    }

    /// The diagonal of `FUᵀ + UFᵀ`.
    fn diagonal(&self, excess: &Mat<f64>) -> Vec<f64> {
        let mut diagonal = vec![0.0; self.modes.nrows()];
        for a in 0..self.modes.ncols() {
            let entries = excess.col_as_slice(a).iter().zip(self.modes.col_as_slice(a));
            diagonal.iter_mut().zip(entries).for_each(|(sum, (f, u))| *sum += 2.0 * f * u);
        }
        diagonal
    }

    /// No unit is coupled to itself, so the result must have a zero diagonal. Cutting it off afterwards
    /// would let a stiff mode through undamped. Conjugate gradients find instead the diagonal of `G`,
    /// a Lagrange multiplier, that makes it vanish.
    fn solve_couplings(&self, couplings: &mut [f64], mut excess: Mat<f64>) {
        let (units, count) = self.modes.shape();
        let rest = self.inverse(count, count);
        let mut residual: Vec<f64> = self.diagonal(&excess).iter().map(|x| -x).collect();
        let mut direction = residual.clone();
        for _ in 0..DIAGONAL_PASSES {
            let product = Mat::from_fn(units, count, |i, a| direction[i] * self.modes[(i, a)]);
            let change = self.excess(self.project(product));
            let response = plus(&self.diagonal(&change), rest, &direction);
            let before = dot(&residual, &residual);
            let length = before / dot(&direction, &response);
            if !length.is_finite() {
                break;
            }
            excess += length * change;
            add_scaled(&mut residual, -length, &response);
            direction = plus(&residual, dot(&residual, &residual) / before, &direction);
        }
        let mut lower = Mat::zeros(units, units);
        for (left, right) in [(&excess, &self.modes), (&self.modes, &excess)] {
            let (full, part) = (BlockStructure::Rectangular, BlockStructure::StrictTriangularLower);
            matmul(
                &mut lower,
                part,
                Accum::Add,
                left,
                full,
                right.transpose(),
                full,
                1.0,
                Par::Seq,
            );
        }
        let mut rows = couplings;
        for i in 0..units {
            let row = rows.split_off_mut(..units - i - 1).unwrap_or_default();
            row.iter_mut()
                .zip(&lower.col_as_slice(i)[i + 1..])
                .for_each(|(c, x)| *c = rest * *c + x);
        }
    }

    pub(super) fn save(&self, checkpoint: &mut Checkpoint) {
        let columns = (0..self.modes.ncols()).flat_map(|a| self.modes.col_as_slice(a));
        checkpoint.put("modes", &columns.copied().collect::<Vec<f64>>());
        checkpoint.put("curvatures", &self.curvatures);
        self.collective.save(checkpoint);
    }

    pub(super) fn load(checkpoint: &Checkpoint, units: usize) -> Result<Self, Error> {
        let count = units.min(MODES);
        let columns = checkpoint.numbers("modes", units * count)?;
        let curvatures = checkpoint.numbers("curvatures", (count + 1) * (count + 2) + 1)?;
        let modes = MatRef::from_column_major_slice(&columns, units, count).to_owned();
        Ok(Self { modes, curvatures, collective: Collective::load(checkpoint, count)? })
    }
}

/// A list in pair order as the part of a matrix below its diagonal.
fn lower_triangle(units: usize, mut entries: &[f64]) -> Mat<f64> {
    let mut lower = Mat::zeros(units, units);
    for i in 0..units {
        let column = entries.split_off(..units - i - 1).unwrap_or_default();
        lower.col_as_slice_mut(i)[i + 1..].copy_from_slice(column);
    }
    lower
}

/// `(L + Lᵀ)·right`.
fn symmetric_product(lower: &Mat<f64>, right: &Mat<f64>) -> Mat<f64> {
    let (mut product, full) =
        (Mat::zeros(right.nrows(), right.ncols()), BlockStructure::Rectangular);
    for (left, part) in [
        (lower.as_ref(), BlockStructure::StrictTriangularLower),
        (lower.transpose(), BlockStructure::StrictTriangularUpper),
    ] {
        matmul(&mut product, full, Accum::Add, left, part, right, full, 1.0, Par::Seq);
    }
    product
}

#[cfg(test)]
mod tests {
    use ising_core::pair_count;

    use super::*;

    #[test]
    fn a_stiff_collective_mode_is_found_and_damped_and_the_others_are_left_alone() {
        for units in [30, MODES + 24] {
            let size = pair_count(units);
            let data = Moments::new(&vec![0.0; units], &vec![0.1; size]).unwrap();
            let mut kronecker = Kronecker::new(&data, 1.0, &mut bm_sampling::unobserved).unwrap();
            let mut rng = stream(1, 0);
            // Noise of variance 1 in each coupling, and of variance 1 + size along their sum.
            for step in 0..200 {
                let mut noise = |count: usize, shared: f64| -> Vec<f64> {
                    (0..count).map(|_| shared + if rng.random() { 1.0 } else { -1.0 }).collect()
                };
                let shared = if step % 2 == 0 { 1.0 } else { -1.0 };
                kronecker.learn([&noise(units, 0.0), &noise(size, shared), &[]]);
            }
            let gain = |before: Vec<f64>| {
                let mut after = before.clone();
                kronecker.solve([&mut vec![0.0; units], &mut after, &mut []]);
                dot(&before, &after) / dot(&before, &before)
            };
            let stiff = gain(vec![1.0; size]) * size as f64;
            let soft = gain((0..size).map(|_| rng.random_range(-1.0..1.0)).collect());
            assert!((0.8..1.3).contains(&stiff), "{stiff}");
            assert!((0.8..1.3).contains(&soft), "{soft}");
        }
    }
}
