//! Finding the maximum of a smooth curve with few evaluations.

use super::ThermalPoint;

/// A β and the specific heat there.
pub(super) type Point = (f64, f64);

/// The highest of the points between its two neighbours, or `None` if it is at an end.
pub(super) fn bracket(points: &[ThermalPoint]) -> Option<[Point; 3]> {
    let mut curve: Vec<Point> = points.iter().map(|p| (p.beta, p.specific_heat.value)).collect();
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    curve.dedup_by_key(|point| point.0);
    let highest = (0..curve.len()).max_by(|&a, &b| curve[a].1.total_cmp(&curve[b].1))?;
    curve.get(highest.checked_sub(1)?..highest + 2)?.try_into().ok()
}

/// The top of the parabola through three points, or `None` if it has none.
pub(super) fn vertex([a, b, c]: [Point; 3]) -> Option<Point> {
    let slope = (b.1 - a.1) / (b.0 - a.0);
    let curvature = ((c.1 - b.1) / (c.0 - b.0) - slope) / (c.0 - a.0);
    let place = 0.5 * (a.0 + b.0 - slope / curvature);
    (curvature < 0.0).then_some((place, a.1 + (place - a.0) * (slope + curvature * (place - b.0))))
}

/// Climbs by parabolas through the three highest points so far, and bisects where one misleads.
pub(super) fn refine<E>(
    mut highest: [Point; 3],
    mut curve: impl FnMut(f64) -> Result<f64, E>,
) -> Result<Point, E> {
    let (mut left, mut right) = (highest[0].0, highest[2].0);
    highest.swap(0, 1);
    for step in 0..60 {
        highest.sort_by(|a, b| b.1.total_cmp(&a.1));
        let best = highest[0];
        let top = vertex(highest).map(|top| top.0).filter(|&beta| left < beta && beta < right);
        let arrived = top.is_some_and(|beta| (beta - best.0).abs() < 2e-7 * best.0);
        if arrived && step > 1 || right - left < 1e-6 * best.0 {
            break;
        }
        let wider = if best.0 - left > right - best.0 { left } else { right };
        let beta = top.filter(|_| !arrived).unwrap_or(0.5 * (best.0 + wider));
        let new = (beta, curve(beta)?);
        let (higher, lower) = if new.1 > best.1 { (new, best) } else { (best, new) };
        *(if lower.0 < higher.0 { &mut left } else { &mut right }) = lower.0;
        if new.1 > highest[2].1 {
            highest[2] = new;
        }
    }
    Ok(highest.into_iter().fold(highest[0], |a, b| if b.1 > a.1 { b } else { a }))
}
