//! Minimizing a quadratic model of the loss plus the L1 term, by active sets.

use super::curvature::Curvature;
use crate::likelihood::objective::Objective;
use crate::vector::{plus, sign};

/// Every pass lowers the model, so a search that is cut short still gives a descent direction.
const MOST_PASSES: usize = 100;

/// The minimum of `g·s + sᵀBs/2 + Σγ|θ + s|`, as `θ + s`, with exact zeros. Without L1 this is one
/// Newton step.
pub(super) fn minimize(
    objective: &Objective,
    curvature: &Curvature,
    theta: &[f64],
    gradient: &[f64],
) -> Option<Vec<f64>> {
    let gamma = |k| objective.terms.l1.at(k);
    let mut point = theta.to_vec();
    // Whether the point is the best one with its present zeros.
    let mut settled = false;
    for pass in 0..MOST_PASSES {
        let slopes = plus(gradient, 1.0, &curvature.times(&plus(&point, -1.0, theta)));
        let is_pinned = |k: usize| point[k] == 0.0 && gamma(k) > 0.0;
        let side = |k: usize| if point[k] == 0.0 { -sign(slopes[k]) } else { sign(point[k]) };
        let may_leave = |k: usize| (settled || pass == 0) && slopes[k].abs() > gamma(k);
        let mut free: Vec<usize> =
            (0..point.len()).filter(|&k| !is_pinned(k) || may_leave(k)).collect();
        let step = loop {
            if free.is_empty() || settled && !free.iter().any(|&k| is_pinned(k)) {
                return Some(point);
            }
            let step = curvature.solve(&free, |k| -slopes[k] - gamma(k) * side(k))?;
            let goes_its_way = |&(&k, &s): &(&usize, &f64)| !is_pinned(k) || s * side(k) > 0.0;
            let kept: Vec<usize> =
                free.iter().zip(&step).filter(goes_its_way).map(|(&k, _)| k).collect();
            if kept.len() == free.len() {
                break step;
            }
            free = kept;
        };
        let reach = |k: usize, s: f64| {
            if gamma(k) > 0.0 && s * point[k] < 0.0 { -point[k] / s } else { f64::INFINITY }
        };
        let reaches: Vec<f64> = free.iter().zip(&step).map(|(&k, &s)| reach(k, s)).collect();
        let length = reaches.iter().copied().fold(1.0, f64::min);
        for ((&k, s), reach) in free.iter().zip(step).zip(reaches) {
            point[k] = if reach <= length { 0.0 } else { point[k] + length * s };
        }
        settled = length == 1.0;
    }
    Some(point)
}
