//! Errors from a few independent repeats of a Monte Carlo fit.
//!
//! A claim is decided at two errors from its bound. The scatter of a few values is itself uncertain, so
//! these errors are widened by Student's t, until two of them cover 95% as they would for many values.

use anyhow::Result;
use bm_metrics::Estimate;

/// Student's t that covers 95%, for 1, 2, 3, … degrees of freedom. The last serves for more too.
const STUDENT: [f64; 7] = [12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36];

/// `value` with an `error` that was estimated from the scatter of `repeats` values.
pub(crate) fn widened(value: f64, error: f64, repeats: usize) -> Estimate {
    Estimate::new(value, error * STUDENT[repeats.saturating_sub(2).min(STUDENT.len() - 1)] / 2.0)
}

/// The mean of what each repeat gave.
pub(crate) fn mean_of_repeats(values: impl IntoIterator<Item = f64>) -> Estimate {
    let values: Vec<f64> = values.into_iter().collect();
    let mean = Estimate::of_mean(&values);
    widened(mean.value, mean.error, values.len())
}

/// A result that is pooled from all repeats, and again with each one left out.
pub(crate) struct Jackknife<T> {
    pub all: T,
    left_out: Vec<T>,
}

impl<T> Jackknife<T> {
    /// `pool` is given the indices of the repeats to use.
    pub(crate) fn new(repeats: usize, pool: impl Fn(&[usize]) -> Result<T>) -> Result<Self> {
        let without = |left_out| pool(&Vec::from_iter((0..repeats).filter(|&k| k != left_out)));
        let left_out = (0..repeats).map(without).collect::<Result<_>>()?;
        Ok(Self { all: pool(&Vec::from_iter(0..repeats))?, left_out })
    }

    /// Any number that follows from the result, with its error.
    pub(crate) fn estimate(&self, of: impl Fn(&T) -> f64) -> Estimate {
        let scatter = mean_of_repeats(self.left_out.iter().map(&of)).error;
        Estimate::new(of(&self.all), scatter * (self.left_out.len() - 1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::curve::mean;

    #[test]
    fn the_jackknife_of_a_mean_is_its_standard_error_widened() {
        let values = [1.0, 2.0, 4.0, 5.0];
        let pooled = Jackknife::new(4, |kept| Ok(mean(kept.iter().map(|&k| values[k])))).unwrap();
        let error = (10.0f64 / 12.0).sqrt() * 3.18 / 2.0;
        for estimate in [pooled.estimate(|&x| x), mean_of_repeats(values)] {
            assert!((estimate.value - 3.0).abs() < 1e-12 && (estimate.error - error).abs() < 1e-12);
        }
        assert_eq!(mean_of_repeats([1.0]).error, f64::INFINITY);
    }
}
