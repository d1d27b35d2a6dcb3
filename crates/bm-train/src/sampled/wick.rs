//! The covariance of φ as if the spins were Gaussian, by Wick's theorem.
//!
//! It needs only means and pair moments, and unlike a diagonal it knows the collective modes.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use ising_core::pairs;

use crate::vector::dot;

pub(super) struct Wick {
    means: Vec<f64>,
    covariance: Mat<f64>,
}

impl Wick {
    pub(super) fn new(units: usize, statistics: &[f64]) -> Self {
        let (means, products) = statistics.split_at(units);
        let mut covariance =
            symmetric(units, pairs(units).zip(products).map(|((i, j), c)| c - means[i] * means[j]));
        (0..units).for_each(|i| covariance[(i, i)] = 1.0 - means[i] * means[i]);
        Self { means: means.to_vec(), covariance }
    }

    /// The product with a change of the parameters.
    pub(super) fn apply(&self, change: &[f64]) -> Vec<f64> {
        let (units, means) = (self.means.len(), &self.means);
        let couplings = symmetric(units, change[units..].iter().copied());
        let times =
            |matrix: &Mat<f64>, i: usize, vector: &[f64]| dot(matrix.col_as_slice(i), vector);
        let fields: Vec<f64> =
            (0..units).map(|i| change[i] + times(&couplings, i, means)).collect();
        let mut product: Vec<f64> =
            (0..units).map(|i| times(&self.covariance, i, &fields)).collect();
        let (mut half, mut whole) = (Mat::zeros(units, units), Mat::zeros(units, units));
        matmul(&mut half, Accum::Replace, &self.covariance, &couplings, 1.0, Par::Seq);
        matmul(&mut whole, Accum::Replace, &half, &self.covariance, 1.0, Par::Seq);
        for i in 0..units {
            for (j, &entry) in whole.col_as_slice(i).iter().enumerate().skip(i + 1) {
                product.push(entry + means[i] * product[j] + means[j] * product[i]);
            }
        }
        product
    }
}

fn symmetric(units: usize, upper: impl Iterator<Item = f64>) -> Mat<f64> {
    let mut matrix = Mat::zeros(units, units);
    for ((i, j), entry) in pairs(units).zip(upper) {
        (matrix[(i, j)], matrix[(j, i)]) = (entry, entry);
    }
    matrix
}
