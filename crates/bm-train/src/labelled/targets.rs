//! What the model must match, given that each of its fields rests on few samples.
//!
//! Shrinking a unit's firing probabilities toward its mean predicts new trials better. But in the likelihood the
//! part of the response that it takes away would pass for noise correlation. So the covariances are taken about
//! the data's own means, and are then scaled so that a weak coupling, which is the covariance over the product of
//! the two variances, has no bias.
//!
//! Lists hold one entry a pair, and then one for each unit at each value. In *centred* coordinates a coupling
//! multiplies `(x_i − p_i)(x_j − p_j)`, so that to change it leaves the firing probabilities nearly alone.

use bm_metrics::Response;
use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use ising_core::{Patterns, pair_count, pairs};

use crate::Error;
use crate::problem::memory;
use crate::pseudolikelihood::{TAIL, reference_scales};

/// Each value gets at least this many samples' worth of its unit's mean, which keeps every field finite.
const LEAST_PSEUDOSAMPLES: f64 = 1.0;
/// About so many lists of all parameters are held at once.
const LISTS: usize = 24;

pub(super) struct Targets {
    pub units: usize,
    /// The samples of each value.
    pub sizes: Vec<f64>,
    /// The shrunk probability of each unit at each value.
    pub firing: Vec<f64>,
    /// Each pair's covariance, summed over the samples.
    covariances: Vec<f64>,
    /// The variance of each centred statistic, summed over the samples.
    pub variances: Vec<f64>,
    /// The curvature of the prior on each coupling, and the squared scale of that prior if it is Student's.
    pub ridges: Vec<f64>,
    scales: Option<Vec<f64>>,
}

impl Targets {
    /// With a `deviation` for spins ±1 the prior is Gaussian.
    pub(super) fn new(groups: &[Patterns], deviation: Option<f64>) -> Result<Self, Error> {
        let units = groups.first().map_or(0, Patterns::units);
        memory::check(
            units,
            (LISTS * 8 * (pair_count(units) + groups.len() * units)) as u64,
            None,
        )?;
        let sizes = Vec::from_iter(groups.iter().map(|group| group.samples() as f64));
        let data = Response::new(&Vec::from_iter(groups.iter().zip(sizes.iter().copied())))?;
        if data.firing.iter().flatten().all(|&p| p == 0.0 || p == 1.0) {
            return Err(Error::ConstantData);
        }
        let (firing, total) = (shrunk(&data.firing, &sizes), sizes.iter().sum::<f64>());

        // For each pair: the product of its variances in the data and in the model, and the model's chance events.
        let mut sums = vec![[0.0; 3]; pair_count(units)];
        for ((group, &n), p) in groups.iter().zip(&sizes).zip(firing.chunks(units)) {
            let counts = group.counts();
            let k = Vec::from_iter(counts.firing().iter().map(|&count| count as f64));
            for ((sums, (i, j)), &both) in sums.iter_mut().zip(pairs(units)).zip(counts.cofiring())
            {
                sums[0] += n * product_of_variances(n, [k[i], k[j]], both as f64);
                sums[1] += n * p[i] * (1.0 - p[i]) * p[j] * (1.0 - p[j]);
                sums[2] += n * p[i] * p[j];
            }
        }
        // One event on either side keeps the ratio near 1 for a pair that has had little chance to fire together.
        let scaled = |(covariance, [data, model, chance]): (&f64, &[f64; 3])| {
            (total * covariance * (model + 1.0) / (data + 1.0)).max(-chance)
        };
        let covariances = Vec::from_iter(data.covariances.iter().zip(&sums).map(scaled));
        let of_pairs =
            covariances.iter().zip(&sums).map(|(covariance, sums)| sums[1] + covariance.max(0.0));
        let of_units = firing
            .chunks(units)
            .zip(&sizes)
            .flat_map(|(p, n)| p.iter().map(move |p| n * p * (1.0 - p)));
        let variances = of_pairs.chain(of_units).collect();
        let mean = |unit: usize| {
            data.firing.iter().zip(&sizes).map(|(p, n)| n * (2.0 * p[unit] - 1.0)).sum::<f64>()
                / total
        };
        let scales = reference_scales(&Vec::from_iter((0..units).map(mean)));
        let scales = Vec::from_iter(
            scales.into_iter().map(|scale| (4.0 * deviation.unwrap_or(scale)).powi(2)),
        );
        let ridges = scales.iter().map(|square| square.recip()).collect();
        Ok(Self {
            units,
            sizes,
            firing,
            covariances,
            variances,
            ridges,
            scales: deviation.is_none().then_some(scales),
        })
    }

    /// Makes Student's prior the Gaussian one that it is near these couplings, given their posterior variances.
    pub(super) fn renew_prior(&mut self, theta: &[f64]) {
        for (pair, square) in self.scales.iter().flatten().enumerate() {
            let variance = 1.0 / (self.variances[pair] + self.ridges[pair]);
            self.ridges[pair] = (TAIL + 1.0) / (TAIL * square + theta[pair].powi(2) + variance);
        }
    }

    pub(super) fn pairs(&self) -> usize {
        self.covariances.len()
    }

    /// The parameters of independent units with these firing probabilities.
    pub(super) fn independent(&self) -> Vec<f64> {
        let fields = self.firing.iter().map(|p| (p / (1.0 - p)).ln());
        std::iter::repeat_n(0.0, self.pairs()).chain(fields).collect()
    }

    /// The gradient of the log posterior in centred coordinates, if the `model` has these averages.
    pub(super) fn gradient(&self, model: &Response, theta: &[f64]) -> Vec<f64> {
        let (units, total) = (self.units, self.sizes.iter().sum::<f64>());
        let misses = Vec::from_iter(
            self.firing.iter().zip(model.firing.iter().flatten()).map(|(p, q)| p - q),
        );
        let of_pair = |pair: usize| {
            self.covariances[pair]
                - total * model.covariances[pair]
                - self.ridges[pair] * theta[pair]
        };
        let of_units = misses
            .chunks(units)
            .zip(&self.sizes)
            .flat_map(|(row, n)| row.iter().map(move |miss| n * miss));
        (0..self.pairs()).map(of_pair).chain(of_units).collect()
    }

    /// A gradient over the data's noise, which is at least one event: for the fields, and for the couplings.
    pub(super) fn z_scores(&self, gradient: &[f64]) -> [Vec<f64>; 2] {
        let mut z =
            Vec::from_iter(gradient.iter().zip(&self.variances).map(|(g, v)| g / (v + 1.0).sqrt()));
        [z.split_off(self.pairs()), z]
    }

    /// Values in pair order as a symmetric matrix, one row after the other.
    pub(super) fn square(&self, values: &[f64]) -> Vec<f64> {
        let mut matrix = vec![0.0; self.units * self.units];
        for ((i, j), &value) in pairs(self.units).zip(values) {
            (matrix[i * self.units + j], matrix[j * self.units + i]) = (value, value);
        }
        matrix
    }

    /// A change of the centred parameters as one of the plain ones.
    pub(super) fn uncentred(&self, change: &[f64]) -> Vec<f64> {
        let (units, values, mut plain) = (self.units, self.sizes.len(), change.to_vec());
        let couplings = self.square(change);
        let fields = MatMut::from_row_major_slice_mut(&mut plain[self.pairs()..], values, units);
        let couplings = MatRef::from_row_major_slice(&couplings, units, units);
        matmul(fields, Accum::Add, self.firing_matrix(), couplings, -1.0, Par::Seq);
        plain
    }

    /// The transpose of that map, which turns sums of the plain statistics into those of the centred ones.
    pub(super) fn centre(&self, sums: &mut [f64]) {
        let ((of_pairs, of_units), units) = (sums.split_at_mut(self.pairs()), self.units);
        let (mut cross, of_units) = (
            Mat::zeros(units, units),
            MatRef::from_row_major_slice(of_units, self.sizes.len(), units),
        );
        matmul(
            cross.as_mut(),
            Accum::Replace,
            self.firing_matrix().transpose(),
            of_units,
            1.0,
            Par::Seq,
        );
        of_pairs
            .iter_mut()
            .zip(pairs(units))
            .for_each(|(sum, (i, j))| *sum -= cross[(i, j)] + cross[(j, i)]);
    }

    fn firing_matrix(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.firing, self.sizes.len(), self.units)
    }
}

/// Each unit's firing probabilities, shrunk toward its mean by the share of their spread that is noise (James and
/// Stein). With up to three values that share is nil.
fn shrunk(firing: &[Vec<f64>], sizes: &[f64]) -> Vec<f64> {
    let (values, total) = (sizes.len() as f64, sizes.iter().sum::<f64>());
    let of_unit = |unit: usize| {
        let sum = |term: &dyn Fn(f64) -> f64| {
            firing.iter().zip(sizes).map(|(p, n)| n * term(p[unit])).sum::<f64>()
        };
        // A unit that never changes counts as having done so in half a sample.
        let mean = sum(&|p| p).clamp(0.5, total - 0.5) / total;
        let spread = sum(&|p| (p - mean).powi(2)) / (mean * (1.0 - mean));
        let share = ((values - 3.0).max(0.0) / spread.max(f64::MIN_POSITIVE)).min(1.0 - 1e-9);
        (mean, (total / values * share / (1.0 - share)).max(LEAST_PSEUDOSAMPLES))
    };
    let priors = Vec::from_iter((0..firing[0].len()).map(of_unit));
    let at_value = |(p, n): (&Vec<f64>, &f64)| {
        Vec::from_iter(
            p.iter().zip(&priors).map(|(p, (mean, extra))| (n * p + extra * mean) / (n + extra)),
        )
    };
    firing.iter().zip(sizes).flat_map(at_value).collect()
}

/// An unbiased estimate of `p_i(1 − p_i) p_j(1 − p_j)`, from `n` samples with these counts. It takes each factor
/// from another sample. With under four samples it is unbiased only for independent units.
fn product_of_variances(n: f64, [first, second]: [f64; 2], both: f64) -> f64 {
    let (all, [not_first, not_second]) =
        (first * (n - first) * second * (n - second), [n - first, n - second]);
    if n < 4.0 {
        return all / (n * (n - 1.0)).powi(2);
    }
    let (only_first, only_second, neither) =
        (first - both, second - both, n - first - second + both);
    let shared_once = both * not_first * not_second
        + only_first * not_first * second
        + only_second * first * not_second
        + neither * first * second;
    (all - shared_once + both * neither + only_first * only_second)
        / (n * (n - 1.0) * (n - 2.0) * (n - 3.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_product_of_the_variances_has_no_bias() {
        // The states 00, 01, 10 and 11, in every sequence of five.
        let (probabilities, mut mean) = ([0.5, 0.1, 0.15, 0.25], 0.0);
        for sequence in 0..4usize.pow(5) {
            let states = [0, 1, 2, 3, 4].map(|k| sequence >> (2 * k) & 3);
            let count = |mask| states.iter().filter(|&&state| state & mask == mask).count() as f64;
            let weight: f64 = states.iter().map(|&state| probabilities[state]).product();
            mean += weight * product_of_variances(5.0, [count(2), count(1)], count(3));
        }
        assert!((mean - 0.4 * 0.6 * 0.35 * 0.65).abs() < 1e-12);
    }
}
