//! Which of many estimates differ from zero, at a given false-discovery rate.

use ising_core::q_values;
use special::Beta;

use crate::error::require;
use crate::{Error, Estimate};

/// Student's t with this many degrees of freedom stands in for the normal law.
const MANY_DEGREES: f64 = 1e4;

/// For each estimate, whether it differs from zero by the procedure of Benjamini and Hochberg: of those
/// that do, the expected share that is truly zero is at most `rate`.
///
/// Each value over its error is taken to follow Student's t, or the normal law if the errors' degrees of
/// freedom are not given. An estimate without a positive error is never a discovery.
pub fn discoveries(
    estimates: &[Estimate],
    degrees_of_freedom: Option<f64>,
    rate: f64,
) -> Result<Vec<bool>, Error> {
    require((0.0..=1.0).contains(&rate), "the false-discovery rate", rate, "between 0 and 1")?;
    let q_values = q_values(&p_values(estimates, degrees_of_freedom)?);
    Ok(q_values.into_iter().map(|q| q <= rate).collect())
}

/// The two-sided p-value of each estimate. It is infinite for one without a positive error.
#[doc(hidden)]
pub fn p_values(
    estimates: &[Estimate],
    degrees_of_freedom: Option<f64>,
) -> Result<Vec<f64>, Error> {
    let freedom = degrees_of_freedom.unwrap_or(MANY_DEGREES);
    require(freedom >= 1.0, "the degrees of freedom", freedom, "1 or more")?;
    let freedom = freedom.min(MANY_DEGREES);
    let (a, b) = (0.5 * freedom, 0.5);
    let log_beta = a.ln_beta(b);
    let two_sided = |&Estimate { value, error }: &Estimate| match value / error {
        t if error > 0.0 && t.is_finite() => (freedom / (freedom + t * t)).inc_beta(a, b, log_beta),
        _ => f64::INFINITY,
    };
    Ok(estimates.iter().map(two_sided).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_steps_up_and_allows_for_few_degrees_of_freedom() {
        // The p-values are 0.021, 0.024, 0.62 and none. The first misses its own bound of 0.0125, and
        // passes because the second meets its bound of 0.025.
        let estimates =
            [(2.3, 1.0), (-4.52, 2.0), (0.5, 1.0), (1.0, 0.0)].map(|(x, e)| Estimate::new(x, e));
        assert_eq!(discoveries(&estimates, None, 0.05).unwrap(), [true, true, false, false]);
        assert_eq!(discoveries(&estimates, Some(30.0), 0.05).unwrap(), [false; 4]);
        // The two-sided 5% point of t with 30 degrees of freedom is 2.042.
        let alone = |t| discoveries(&[Estimate::new(t, 1.0)], Some(30.0), 0.05).unwrap()[0];
        assert_eq!([2.04, 2.045].map(alone), [false, true]);
    }
}
