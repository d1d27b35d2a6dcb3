//! What a list of numbers looks like: spike times, unit ids, an axis or counts.

use std::collections::HashSet;

pub(crate) fn is_whole(values: &[f64]) -> bool {
    values.iter().all(|&x| x as i64 as f64 == x)
}

/// 0/1 or ±1.
pub(crate) fn is_binary(values: &[f64]) -> bool {
    values.iter().all(|&x| x == 0.0 || x.abs() == 1.0)
}

/// Whether the values could be spike counts in a bin.
pub(crate) fn is_small(values: &[f64]) -> bool {
    is_whole(values) && values.iter().all(|x| x.abs() <= 255.0)
}

pub(crate) fn distinct(values: &[f64]) -> usize {
    values.iter().map(|x| x.to_bits()).collect::<HashSet<_>>().len()
}

/// In order and seldom repeated, as the spike times of one unit are.
pub(crate) fn is_train(values: &[f64]) -> bool {
    let repeats = values.windows(2).filter(|pair| pair[0] == pair[1]).count();
    values.is_sorted() && 3 * repeats <= values.len()
}

/// Spike times without the zeros that pad their end. Counts, and times out of order, keep theirs.
pub(crate) fn unpadded(values: &[f64]) -> &[f64] {
    let times = &values[..values.iter().rposition(|&x| x != 0.0).map_or(0, |last| last + 1)];
    let padded = times.len() < values.len() && times.last() > Some(&0.0);
    if padded && !is_small(times) && times.is_sorted() { times } else { values }
}

pub(crate) fn is_rising(values: &[f64]) -> bool {
    values.is_sorted_by(|a, b| a < b)
}

/// 0, 1, 2, … or 1, 2, 3, …
pub(crate) fn is_counting(values: &[f64]) -> bool {
    matches!(values, [0.0 | 1.0, _, ..]) && values.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
}

/// In equal steps, as the times of bins are.
pub(crate) fn is_axis(values: &[f64]) -> bool {
    let [first, second, _, ..] = *values else { return false };
    let step = second - first;
    let even = values.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() < 0.01 * step);
    even && (values.len() >= 8 || first == 0.0)
}

/// Whether the first list could be the units and the second the times of the same spikes.
pub(crate) fn is_unit_and_time(ids: &[f64], times: &[f64]) -> bool {
    if !is_whole(ids) || is_binary(times) || is_counting(times) {
        return false;
    }
    if is_axis(times) && is_binary(ids) {
        return false;
    }
    let (few, many) = (distinct(ids), distinct(times));
    let above_ids = !is_small(times) && is_small(ids);
    !is_whole(times)
        || above_ids
        || (few < many && 2 * few <= ids.len() && 4 * many > 3 * times.len() && many > 4)
}

/// The `N` for which a list holds one value a unit and one a pair.
pub(crate) fn units_of(length: usize) -> Option<usize> {
    let units = (2 * length).isqrt();
    (units > 0 && units + ising_core::pair_count(units) == length).then_some(units)
}
