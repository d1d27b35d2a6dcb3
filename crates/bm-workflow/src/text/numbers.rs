//! Numbers to as many digits as mean something.

use bm_metrics::Estimate;

/// `value` to `digits` significant digits, with an exponent if it is very small or very large.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.abs().to_string();
    }
    match value.abs().log10().floor() as i32 {
        power @ -4..9 => format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize),
        _ => format!("{value:.*e}", digits.saturating_sub(1)),
    }
}

/// `value ± error` to two digits of the error, but at most `decimals` places; or the exact value.
pub fn plus_minus(value: f64, error: f64, decimals: usize) -> String {
    if error == 0.0 {
        return format!("{:.decimals$}", value + 0.0);
    }
    let decimals = decimals.min((1.0 - error.log10().floor()).max(0.0) as usize);
    format!("{value:.decimals$} ± {error:.decimals$}")
}

pub(crate) fn estimate(estimate: Estimate, decimals: usize) -> String {
    plus_minus(estimate.value, estimate.error, decimals)
}

/// An entropy in nats, in bits.
pub(crate) fn bits(nats: Estimate) -> Estimate {
    Estimate::new(nats.value / std::f64::consts::LN_2, nats.error / std::f64::consts::LN_2)
}

/// A measure that may be undefined.
pub(crate) fn defined(value: Option<f64>) -> String {
    value.map_or("undefined".into(), |value| format!("{value:.4}"))
}

/// The nearest number of `digits` significant decimal digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_size_and_the_error() {
        let shown = [0.023_456, -1234.4, 6.29e-6, 0.0].map(|value| significant(value, 3));
        assert_eq!(shown, ["0.0235", "-1234", "6.29e-6", "0"]);
        assert_eq!(plus_minus(15.3456, 0.123, 6), "15.35 ± 0.12");
        assert_eq!(plus_minus(-0.0, 0.0, 2), "0.00");
    }
}
