//! The independent model of a recording: no couplings, and fields that give its means.

/// A unit whose mean lies this close to ±1 never changes: the rest is rounding.
const CONSTANT: f64 = 1e-13;
/// Exact moments count as this many samples when a constant unit needs a finite field.
const EXACT_SAMPLES: u64 = 1_000_000_000;

/// The fields `atanh(m)` of independent units with these means, which were taken over `samples`
/// samples or are exact. A unit that never changes gets the field of one that did in half a sample.
///
/// This is the *base* about which [`Model::rescaled_about`](crate::Model::rescaled_about) tempers.
pub fn independent_fields(means: &[f64], samples: Option<u64>) -> Vec<f64> {
    let rarity = 1.0 / (samples.unwrap_or(EXACT_SAMPLES) as f64 + 1.0);
    let extreme = 1.0 - rarity.max(1e-15);
    let finite =
        |mean: f64| if 1.0 - mean.abs() > CONSTANT { mean } else { extreme.copysign(mean) };
    means.iter().map(|&mean| finite(mean).atanh()).collect()
}

/// `log Z` of independent units with these fields.
pub fn independent_log_z(fields: &[f64]) -> f64 {
    // This is log(2 cosh h), written so that it cannot overflow.
    fields.iter().map(|field| field.abs() + (-2.0 * field.abs()).exp().ln_1p()).sum()
}
