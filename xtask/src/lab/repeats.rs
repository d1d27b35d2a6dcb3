//! Errors from a few independent repeats of a Monte Carlo fit.
//!
//! A claim is decided at two errors from its bound. The scatter of a few values is itself uncertain, so
//! these errors are widened by Student's t, until two of them cover 95% as they would for many values.

use bm_metrics::Estimate;

/// Student's t that covers 95%, for 1, 2, 3, … degrees of freedom. The last serves for more too.
const STUDENT: [f64; 7] = [12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36];

/// An estimate whose error comes from the scatter of `repeats` values, with that error widened.
pub(crate) fn widened(Estimate { value, error, .. }: Estimate, repeats: usize) -> Estimate {
    Estimate::new(value, error * STUDENT[repeats.saturating_sub(2).min(STUDENT.len() - 1)] / 2.0)
}

/// The mean of what each repeat gave.
pub(crate) fn mean_of_repeats(values: impl IntoIterator<Item = f64>) -> Estimate {
    let values: Vec<f64> = values.into_iter().collect();
    widened(Estimate::of_mean(&values), values.len())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jackknife_of_a_mean_is_its_standard_error_widened() {
        let values = [1.0, 2.0, 4.0, 5.0];
        let jackknife = Estimate::jackknife(3.0, &values.map(|left_out| (12.0 - left_out) / 3.0));
        let error = (10.0f64 / 12.0).sqrt() * 3.18 / 2.0;
        for estimate in [widened(jackknife, 4), mean_of_repeats(values)] {
            assert!((estimate.value - 3.0).abs() < 1e-12 && (estimate.error - error).abs() < 1e-12);
        }
        assert_eq!(mean_of_repeats([1.0]).error, f64::INFINITY);
    }
}
