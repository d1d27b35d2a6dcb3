//! Spacing the temperatures of a tempering ladder.

/// The share of swaps that a tuned ladder refuses between neighbours.
const TARGET_REFUSAL: f64 = 0.4;
const MOST_RUNGS: usize = 400;

/// A first guess, from `top` down to 0, that is dense at small β, where a cold model melts.
///
/// A potential that spans `depth` is felt down to β = 1/`depth`. So a steep one gets further rungs
/// down to there, as far apart as one pass of tuning can fill in.
pub(super) fn initial(top: f64, depth: f64) -> Vec<f64> {
    const RUNGS: usize = 12;
    const RATIO: f64 = 8.0;
    let quadratic = |rung: usize| top * (rung as f64 / (RUNGS - 1) as f64).powi(2);
    let geometric = std::iter::successors(Some(quadratic(1) / RATIO), |beta| Some(beta / RATIO));
    let geometric = geometric.take_while(|beta| beta * depth > 1.0);
    (1..RUNGS).rev().map(quadratic).chain(geometric).chain([0.0]).collect()
}

/// A ladder with the same ends on which all neighbours should refuse equally often, given the swap
/// rates measured on the present one.
///
/// For close rungs the refusal rate is proportional to the gap, so it serves as a length.
pub(super) fn respace(betas: &[f64], swap_rates: &[f64]) -> Vec<f64> {
    // The refusal rate saturates at 1 for a wide gap. The last term makes such a gap count up to three
    // times, so that it is split faster, and the first keeps every length above 0.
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

/// Whether no two neighbours refuse over 1.4 times as often as tuned ones, which is beyond the noise
/// of a short pass.
pub(super) fn is_even(swap_rates: &[f64]) -> bool {
    swap_rates.iter().all(|rate| 1.0 - rate < 1.4 * TARGET_REFUSAL)
}
