//! Spacing the temperatures of a tempering ladder.

/// The share of swaps that a tuned ladder refuses between neighbours.
const TARGET_REFUSAL: f64 = 0.4;
const MOST_RUNGS: usize = 400;

/// A first guess, from `top` down to 0, that is dense at small β, where a cold model melts.
pub(crate) fn initial(top: f64) -> Vec<f64> {
    const RUNGS: usize = 12;
    (0..RUNGS).rev().map(|rung| top * (rung as f64 / (RUNGS - 1) as f64).powi(2)).collect()
}

/// A ladder with the same ends on which all neighbours should refuse equally often, given the swap
/// rates measured on the present one.
///
/// For close rungs the refusal rate is proportional to the gap, so it serves as a length.
pub(crate) fn respace(betas: &[f64], swap_rates: &[f64]) -> Vec<f64> {
    // The rate saturates for a wide gap. Stretching the length there splits such a gap faster.
    let length = |refusal: f64| 1e-3 + refusal + 2.0 * refusal.powi(8);
    let lengths: Vec<f64> = swap_rates.iter().map(|rate| length(1.0 - rate)).collect();
    let total: f64 = lengths.iter().sum();
    let gaps = ((total / TARGET_REFUSAL).ceil() as usize).clamp(1, MOST_RUNGS - 1);
    let mut spaced = vec![betas[0]];
    let (mut gap, mut passed) = (0, 0.0);
    for rung in 1..gaps {
        let wanted = total * rung as f64 / gaps as f64;
        while passed + lengths[gap] < wanted {
            passed += lengths[gap];
            gap += 1;
        }
        spaced.push(betas[gap] + (betas[gap + 1] - betas[gap]) * (wanted - passed) / lengths[gap]);
    }
    spaced.push(0.0);
    spaced
}

/// Whether no gap is much wider than a tuned one.
pub(crate) fn is_even(swap_rates: &[f64]) -> bool {
    swap_rates.iter().all(|rate| 1.0 - rate < 1.4 * TARGET_REFUSAL)
}
