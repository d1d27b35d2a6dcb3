//! The four joint states of a pair of units.

/// Probabilities below this are rounding, not events.
pub(crate) const NEVER: f64 = 1e-13;

/// The probabilities of (+,+), (+,−), (−,+) and (−,−), for two means and their pair moment.
pub(crate) fn joint(first: f64, second: f64, pair: f64) -> [f64; 4] {
    [first + second + pair, first - second - pair, second - first - pair, pair - first - second]
        .map(|x| ((1.0 + x) / 4.0).max(0.0))
}
