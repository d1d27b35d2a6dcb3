//! Coordinates in which the loss is nearly round.
//!
//! On sparse data `s_i s_j` is almost `−1 − s_i − s_j`, which makes the loss badly conditioned. Each
//! product is therefore replaced by what is left of it after regression on its two spins. The
//! coordinates are then the couplings, and fields that absorb the part taken out.

use ising_core::pairs;

use crate::problem::joint;

#[derive(Clone)]
pub(crate) struct Centring {
    pub(crate) units: usize,
    /// For each pair, the coefficients of its product on its first and its second spin.
    pub(crate) slopes: Vec<[f64; 2]>,
    /// The variance of each spin, then of what is left of each product.
    pub(crate) variances: Vec<f64>,
}

impl Centring {
    /// From `⟨φ⟩`, with `floor` added to the probability of each joint state of a pair.
    pub(crate) fn new(units: usize, statistics: &[f64], floor: f64) -> Self {
        let (means, products) = statistics.split_at(units);
        let mut variances: Vec<f64> =
            means.iter().map(|m| (1.0 - m * m).max(0.0) + 4.0 * floor).collect();
        let mut slopes = Vec::with_capacity(products.len());
        for ((i, j), &product) in pairs(units).zip(products) {
            // The residual in each joint state is proportional to its sign over its probability.
            let [both, first, second, neither] =
                joint(means[i], means[j], product).map(|p| 1.0 / (p + floor));
            let total = both + first + second + neither;
            slopes.push([
                (neither + first - second - both) / total,
                (neither + second - first - both) / total,
            ]);
            variances.push(16.0 / total);
        }
        Self { units, slopes, variances }
    }

    /// A change of the parameters in centred coordinates for `sign` = 1; the way back for −1.
    pub(crate) fn shift_fields(&self, sign: f64, change: &mut [f64]) {
        let (fields, couplings) = change.split_at_mut(self.units);
        let mut entries = self.slopes.iter().zip(&*couplings);
        for i in 0..self.units {
            let mut own = 0.0;
            for (field, (slope, coupling)) in fields[i + 1..].iter_mut().zip(&mut entries) {
                own += slope[0] * coupling;
                *field += sign * slope[1] * coupling;
            }
            fields[i] += sign * own;
        }
    }

    /// The transpose of [`shift_fields`](Self::shift_fields), which carries gradients.
    pub(crate) fn shift_couplings(&self, sign: f64, gradient: &mut [f64]) {
        let (fields, couplings) = gradient.split_at_mut(self.units);
        let mut entries = self.slopes.iter().zip(couplings);
        for (i, first) in fields.iter().enumerate() {
            for (second, (slope, coupling)) in fields[i + 1..].iter().zip(&mut entries) {
                *coupling += sign * (slope[0] * first + slope[1] * second);
            }
        }
    }

    /// The product with a change of the parameters of the matrix that is diagonal, with these
    /// entries, in centred coordinates.
    pub(crate) fn apply(&self, diagonal: &[f64], change: &[f64]) -> Vec<f64> {
        let mut product = change.to_vec();
        self.shift_fields(1.0, &mut product);
        product.iter_mut().zip(diagonal).for_each(|(x, d)| *x *= d);
        self.shift_couplings(1.0, &mut product);
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn for_two_spins_it_gives_the_exact_covariance() {
        let (a, b, c) = (-0.8, -0.5, 0.45);
        let centring = Centring::new(2, &[a, b, c], 0.0);
        let mut residual = [0.0, 0.0, 1.0];
        centring.shift_fields(-1.0, &mut residual);
        let covariance = [
            [1.0 - a * a, c - a * b, b - a * c],
            [c - a * b, 1.0 - b * b, a - b * c],
            [b - a * c, a - b * c, 1.0 - c * c],
        ];
        let product = covariance.map(|row| crate::vector::dot(&row, &residual));
        assert!(product[0].abs() < 1e-14 && product[1].abs() < 1e-14);
        assert!((product[2] - centring.variances[2]).abs() < 1e-14);
    }
}
