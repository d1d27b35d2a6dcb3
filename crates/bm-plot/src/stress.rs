//! The shape of a connected graph: points whose distances follow the number of edges between them.
//!
//! This is stress minimization by stochastic gradient descent, with a fixed shuffle.

use crate::canvas::Point;

/// The sweeps over all pairs. More change the shape too little to see.
const SWEEPS: usize = 40;
/// The share of its error by which the last sweep corrects an edge, small enough for the points to settle.
const LAST_STEP: f64 = 0.05;

/// The nodes that `start` is connected to, itself first, each with the number of edges on the way.
pub(crate) fn reach(neighbours: &[Vec<usize>], start: usize) -> Vec<(usize, f64)> {
    let (mut found, mut is_seen, mut next) = (vec![(start, 0.0)], vec![false; neighbours.len()], 0);
    is_seen[start] = true;
    while let Some(&(node, hops)) = found.get(next) {
        let new = neighbours[node].iter().filter(|&&to| !std::mem::replace(&mut is_seen[to], true));
        found.extend(new.map(|&to| (to, hops + 1.0)));
        next += 1;
    }
    found
}

/// Point `k` of a sunflower's spiral, which covers the plane evenly from the origin outward.
pub(crate) fn spiral(k: usize) -> Point {
    let golden_angle = std::f64::consts::PI * (3.0 - 5f64.sqrt());
    let (radius, (sin, cos)) = ((k as f64).sqrt(), (golden_angle * k as f64).sin_cos());
    (radius * cos, radius * sin)
}

/// A point for each node. An edge is about 1 long, and the longest axis of the shape is level.
pub(crate) fn shape(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let mut pairs = Vec::new();
    for i in 0..neighbours.len() {
        let later = reach(neighbours, i).into_iter().filter(|&(j, _)| i < j);
        pairs.extend(later.map(|(j, hops)| (i, j, hops)));
    }
    pairs.sort_by_cached_key(|&(i, j, _)| crc32fast::hash(format!("{i} {j}").as_bytes()));
    // The first sweep corrects even the farthest pair in full.
    let first_step = pairs.iter().map(|pair| pair.2 * pair.2).fold(1.0, f64::max);
    let mut points: Vec<Point> = (0..neighbours.len()).map(spiral).collect();
    for sweep in 1..=SWEEPS {
        let step = first_step * (LAST_STEP / first_step).powf(sweep as f64 / SWEEPS as f64);
        for &(i, j, hops) in &pairs {
            let (x, y) = (points[i].0 - points[j].0, points[i].1 - points[j].1);
            let excess = 1.0 - hops / x.hypot(y).max(f64::EPSILON);
            let share = 0.5 * excess * (step / (hops * hops)).min(1.0);
            points[i] = (points[i].0 - share * x, points[i].1 - share * y);
            points[j] = (points[j].0 + share * x, points[j].1 + share * y);
        }
        pairs.reverse();
    }
    let gaps =
        pairs.iter().map(|&(i, j, _)| (points[i].0 - points[j].0, points[i].1 - points[j].1));
    let (along, across) =
        gaps.fold((0.0, 0.0), |sum, (x, y)| (sum.0 + x * x - y * y, sum.1 + 2.0 * x * y));
    let (sin, cos) = (0.5 * f64::atan2(across, along)).sin_cos();
    points.into_iter().map(|(x, y)| (cos * x + sin * y, cos * y - sin * x)).collect()
}
