//! Grids, and the features of a curve that claims speak of. An empty list gives NaN.

use anyhow::Result;
use bm_metrics::Estimate;

pub(crate) type Point = (f64, f64);

/// `count` evenly spaced numbers, both ends included.
pub(crate) fn grid(from: f64, to: f64, count: usize) -> Vec<f64> {
    let at = |k: usize| from + (to - from) * k as f64 / (count - 1) as f64;
    (0..count).map(|k| crate::table::rounded(at(k), 12)).collect()
}

/// The difference of two independent estimates.
pub(crate) fn difference(a: Estimate, b: Estimate) -> Estimate {
    Estimate::new(a.value - b.value, a.error.hypot(b.error))
}

pub(crate) fn least(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::min)
}

pub(crate) fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NAN, f64::max)
}

pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    sum / count
}

/// The standard deviation, over the number of values.
pub(crate) fn spread(values: &[f64]) -> f64 {
    let centre = mean(values.iter().copied());
    mean(values.iter().map(|x| (x - centre).powi(2))).sqrt()
}

pub(crate) fn share(cases: impl IntoIterator<Item = bool>) -> f64 {
    mean(cases.into_iter().map(f64::from))
}

pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// The list that lies `part` of the way from one list to another.
pub(crate) fn between(from: &[f64], to: &[f64], part: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| from + part * (to - from)).collect()
}

pub(crate) fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(x, y)| x * y).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

/// The value below which this share of the numbers lies, interpolated. NaNs are left out.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut sorted: Vec<f64> = values.into_iter().filter(|x| !x.is_nan()).collect();
    sorted.sort_by(f64::total_cmp);
    let Some(last) = sorted.len().checked_sub(1) else { return f64::NAN };
    let place = share * last as f64;
    let (below, above) = (sorted[place.floor() as usize], sorted[place.ceil() as usize]);
    below + place.fract() * (above - below)
}

/// The largest distance of a curve from the straight line between its ends, as a share of its rise:
/// 0 for a line, 1/4 for x², and 0.38 for x³.
pub(crate) fn bend(curve: &[Point]) -> f64 {
    let [(x0, y0), .., (x1, y1)] = *curve else { return f64::NAN };
    most(curve.iter().map(|(x, y)| ((y - y0) / (y1 - y0) - (x - x0) / (x1 - x0)).abs()))
}

/// The least change from one value to the next: above 0 if they rise throughout.
pub(crate) fn least_rise(values: impl IntoIterator<Item = f64>) -> f64 {
    least(values.into_iter().collect::<Vec<_>>().windows(2).map(|pair| pair[1] - pair[0]))
}

/// The first point with the greatest y.
pub(crate) fn highest(curve: &[Point]) -> Point {
    let top = most(curve.iter().map(|point| point.1));
    curve.iter().copied().find(|point| point.1 == top).unwrap_or((f64::NAN, f64::NAN))
}

/// The points that are higher than both neighbours.
pub(crate) fn local_maxima(curve: &[Point]) -> impl Iterator<Item = Point> {
    curve.windows(3).filter(|p| p[0].1 < p[1].1 && p[1].1 >= p[2].1).map(|p| p[1])
}

/// The local maximum that is nearest to `x`.
pub(crate) fn maximum_nearest(curve: &[Point], x: f64) -> Option<Point> {
    local_maxima(curve).min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()))
}

/// The local minimum of a positive curve after which it rises most: its x, and the relative rise.
pub(crate) fn deepest_dip(curve: &[Point]) -> Option<(f64, f64)> {
    let is_minimum = |&k: &usize| curve[k - 1].1 > curve[k].1 && curve[k].1 <= curve[k + 1].1;
    let dip = |k: usize| (curve[k].0, highest(&curve[k..]).1 / curve[k].1 - 1.0);
    (1..curve.len().max(1) - 1).filter(is_minimum).map(dip).max_by(|a, b| a.1.total_cmp(&b.1))
}

/// The y at each place where the curve, joined by straight lines, passes `x`. It never extrapolates.
pub(crate) fn values_at(curve: &[Point], x: f64) -> impl Iterator<Item = f64> {
    curve.windows(2).filter_map(move |pair| {
        let part = (x - pair[0].0) / (pair[1].0 - pair[0].0);
        (0.0..=1.0).contains(&part).then(|| pair[0].1 + part * (pair[1].1 - pair[0].1))
    })
}

/// The first x at which the curve passes `y`.
pub(crate) fn crossing(curve: &[Point], y: f64) -> Option<f64> {
    values_at(&curve.iter().map(|&(x, y)| (y, x)).collect::<Vec<_>>(), y).next()
}

/// Where a function that rises from `low` to `high` is zero, to a millionth of that range.
pub(crate) fn bisect(
    mut low: f64,
    mut high: f64,
    function: impl Fn(f64) -> Result<f64>,
) -> Result<f64> {
    for _ in 0..20 {
        let middle = 0.5 * (low + high);
        if function(middle)? < 0.0 { low = middle } else { high = middle }
    }
    Ok(0.5 * (low + high))
}

#[cfg(test)]
mod tests {
    use super::*;

    const WAVE: [Point; 6] =
        [(0.0, 9.0), (1.0, 2.0), (2.0, 3.0), (3.0, 2.5), (4.0, 4.0), (5.0, 1.0)];

    #[test]
    fn finds_dips_and_maxima_but_not_at_the_ends() {
        assert_eq!(deepest_dip(&WAVE), Some((1.0, 1.0)));
        assert_eq!(deepest_dip(&WAVE[..2]), None);
        assert_eq!(deepest_dip(&WAVE[1..3]), None);
        assert_eq!(deepest_dip(&[]), None);
        assert_eq!(maximum_nearest(&WAVE, 0.0), Some((2.0, 3.0)));
        assert_eq!(maximum_nearest(&WAVE, 3.5), Some((4.0, 4.0)));
        assert_eq!(highest(&WAVE), (0.0, 9.0));
    }

    #[test]
    fn interpolates_and_never_extrapolates() {
        assert_eq!(values_at(&WAVE, 0.5).collect::<Vec<_>>(), [5.5]);
        assert_eq!(values_at(&WAVE, 5.5).count(), 0);
        assert_eq!(crossing(&WAVE, 5.5), Some(0.5));
        assert_eq!(crossing(&WAVE, 0.5), None);
        assert_eq!(crossing(&[(0.0, f64::NAN), (1.0, 2.0)], 1.0), None);
    }

    #[test]
    fn a_parabola_is_not_about_linear() {
        let power =
            |n| bend(&Vec::from_iter(grid(0.0, 1.0, 21).iter().map(|&x| (x, 3.0 * x.powi(n)))));
        assert!(power(1) < 1e-12 && power(2) == 0.25 && power(3) > power(2));
        assert!(power(2) > crate::claim::NEAR);
    }

    #[test]
    fn quantiles_interpolate_and_skip_nan() {
        let at = |share| quantile([4.0, f64::NAN, 1.0, 2.0], share);
        assert_eq!([0.0, 0.5, 0.75, 1.0].map(at), [1.0, 2.0, 3.0, 4.0]);
    }

    #[test]
    fn nothing_to_measure_gives_nan() {
        let none = [least([]), most([]), mean([]), least_rise([1.0]), quantile([], 0.5), bend(&[])];
        assert!(none.iter().all(|x| x.is_nan()));
    }
}
