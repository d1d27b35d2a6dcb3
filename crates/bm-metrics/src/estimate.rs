//! Numbers with standard errors, from independent groups of samples.

use std::fmt;

use crate::agreement::mean;

/// The standard errors by which two estimates of one number may differ. Chance exceeds it once in 16,000
/// comparisons, so hundreds can be made without a false alarm.
const AGREEMENT: f64 = 4.0;

/// A number and its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// Its standard error: 0 if it is exact, infinite if the samples are too few to tell.
    pub error: f64,
}

impl Estimate {
    /// A number and its standard error.
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    /// A number without error.
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// `value` with the jackknife's error, from its recomputations with one independent group left out
    /// of each. Fewer than two give an infinite error.
    pub fn jackknife(value: f64, replicates: &[f64]) -> Self {
        let groups = replicates.len() as f64;
        Self { value, error: Self::of_mean(replicates).error * (groups - 1.0).max(1.0) }
    }

    /// The part of the bias of `value` that falls as one over the samples, with the error of `value`.
    pub(crate) fn jackknife_bias(value: f64, replicates: &[f64]) -> Self {
        let bias = (replicates.len() as f64 - 1.0) * (mean(replicates) - value);
        Self::jackknife(bias, replicates)
    }

    /// The mean of independent values. Fewer than two give an infinite error.
    pub fn of_mean(values: &[f64]) -> Self {
        let (value, count) = (mean(values), values.len() as f64);
        let squares: f64 = values.iter().map(|x| (x - value).powi(2)).sum();
        let error = (squares / (count * (count - 1.0))).sqrt();
        Self { value, error: if error.is_nan() { f64::INFINITY } else { error } }
    }

    /// The mean difference of paired values. Pairing cancels the noise that the two lists share.
    pub fn of_paired_difference(first: &[f64], second: &[f64]) -> Self {
        Self::of_mean(&first.iter().zip(second).map(|(a, b)| a - b).collect::<Vec<_>>())
    }

    /// The same number, with the error of an independent source of noise added in quadrature.
    pub fn with_noise(self, error: f64) -> Self {
        Self { value: self.value, error: self.error.hypot(error) }
    }

    /// Whether two independent estimates lie within four standard errors of each other.
    pub fn agrees_with(self, other: Self) -> bool {
        (self.value - other.value).abs() <= AGREEMENT * self.error.hypot(other.error)
    }

    /// How many standard errors lie between two independent estimates. A difference below `floor`
    /// counts as none.
    pub(crate) fn distance(self, other: Self, floor: f64) -> f64 {
        let difference = (self.value - other.value).abs();
        if difference > floor { difference / self.error.hypot(other.error) } else { 0.0 }
    }
}

/// `value ± error`, or the value alone if it is exact. A precision applies to both.
impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value.fmt(f)?;
        match f.precision() {
            _ if self.error == 0.0 => Ok(()),
            Some(digits) => write!(f, " ± {:.digits$}", self.error),
            None => write!(f, " ± {}", self.error),
        }
    }
}
