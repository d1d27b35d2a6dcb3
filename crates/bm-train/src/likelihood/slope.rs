//! The slope ω from samples, without the bias that their noise gives it.

use bm_metrics::Estimate;
use ising_core::pairs;

use crate::vector::{dot, plus};

/// The standard deviations by which the estimates' covariance must exceed what noise alone gives.
const ABOVE_NOISE: f64 = 4.0;

/// The least-squares line of the data on a list that is known only from noisy estimates.
///
/// Noise inflates the variance of one estimate, which would lower both ω and ρ. It leaves the
/// covariance of two independent estimates alone, so that is used instead.
///
/// ```
/// // Half of the data, plus noise that is orthogonal to the data and between the estimates.
/// let (first, second) = ([2.0, 0.0, 0.0, -2.0], [2.0, 0.0, -2.0, 0.0]);
/// let line = bm_train::UnbiasedSlope::new(&[&first, &second], &[2.0, 2.0, -2.0, -2.0]).unwrap();
/// assert_eq!((line.slope.value, line.pearson), (2.0, 1.0));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct UnbiasedSlope {
    /// ω, with the error that it would have if each entry had its own noise.
    pub slope: Estimate,
    /// Pearson's ρ.
    pub pearson: f64,
    /// Whether the list stands out from its noise. If not, ω and ρ can have any size and sign, or be NaN.
    pub is_above_noise: bool,
}

impl UnbiasedSlope {
    /// `None` unless there are two or more independent `estimates`, each as long as the `data`.
    pub fn new(estimates: &[&[f64]], data: &[f64]) -> Option<Self> {
        if estimates.len() < 2 || estimates.iter().any(|list| list.len() != data.len()) {
            return None;
        }
        let (count, length) = (estimates.len() as f64, data.len() as f64);
        let centred = |list: &&[f64]| {
            let mean = list.iter().sum::<f64>() / length;
            Vec::from_iter(list.iter().map(|x| x - mean))
        };
        let (lists, data) = (Vec::from_iter(estimates.iter().map(centred)), centred(&data));
        let (mut signal, mut noise, share) = (0.0, 0.0, 2.0 / (count * (count - 1.0)));
        for (i, j) in pairs(lists.len()) {
            let difference = plus(&lists[i], -1.0, &lists[j]);
            signal += share * dot(&lists[i], &lists[j]);
            noise += share * 0.5 * dot(&difference, &difference);
        }
        let shared = lists.iter().map(|list| dot(list, &data)).sum::<f64>() / count;
        let variance = share * (2.0 * (count - 1.0) * signal + noise) * noise / length;
        let slope = shared / signal;
        Some(Self {
            slope: Estimate::new(slope, slope.abs() * variance.sqrt() / signal.abs()),
            pearson: shared / (signal * dot(&data, &data)).sqrt(),
            is_above_noise: signal > ABOVE_NOISE * noise / (length / share).sqrt(),
        })
    }
}
