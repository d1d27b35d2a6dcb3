//! The false-discovery rate of many tests, such as one for each pair of units.

/// For each p-value, the lowest false-discovery rate at which the procedure of Benjamini and Hochberg
/// calls it a discovery.
#[doc(hidden)]
pub fn q_values(p_values: &[f64]) -> Vec<f64> {
    let mut order = Vec::from_iter(0..p_values.len());
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut q_values, mut lowest) = (vec![0.0; order.len()], f64::INFINITY);
    for (rank, &test) in order.iter().enumerate().rev() {
        lowest = lowest.min(p_values[test] * order.len() as f64 / (rank + 1) as f64);
        q_values[test] = lowest;
    }
    q_values
}
