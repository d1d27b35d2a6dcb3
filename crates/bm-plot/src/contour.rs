//! Level lines of a gridded function, by marching squares.

use std::collections::BTreeMap;

/// A side of a cell: the indices of its two nodes, the smaller first.
type Edge = (usize, usize);

/// The lines where `grid[i * ys.len() + j]` equals `level`, each followed by a NaN point.
pub(crate) fn level_lines(xs: &[f64], ys: &[f64], grid: &[f64], level: f64) -> Vec<(f64, f64)> {
    let stride = ys.len();
    let mut links = crossings(xs.len(), stride, grid, level);
    let position = |(a, b): Edge| {
        let share = (level - grid[a]) / (grid[b] - grid[a]);
        let between = |from: f64, to: f64| from + share * (to - from);
        (between(xs[a / stride], xs[b / stride]), between(ys[a % stride], ys[b % stride]))
    };
    // Open lines are followed from an end, before the loops, so that each comes out in one piece.
    let mut starts: Vec<Edge> = links.keys().copied().collect();
    starts.sort_by_key(|edge| links[edge].len());
    let mut points = Vec::new();
    for mut edge in starts {
        if links[&edge].is_empty() {
            continue;
        }
        points.push(position(edge));
        while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
            links.entry(next).or_default().retain(|&other| other != edge);
            points.push(position(next));
            edge = next;
        }
        points.push((f64::NAN, f64::NAN));
    }
    points
}

/// For each edge that the level crosses, the edges where the line goes on.
fn crossings(rows: usize, stride: usize, grid: &[f64], level: f64) -> BTreeMap<Edge, Vec<Edge>> {
    let mut links = BTreeMap::<Edge, Vec<Edge>>::new();
    for node in (1..rows).flat_map(|i| (1..stride).map(move |j| i * stride + j)) {
        let corners = [node, node - 1, node - 1 - stride, node - stride];
        if corners.iter().any(|&corner| !grid[corner].is_finite()) {
            continue;
        }
        let sides = (0..4).map(|side| (corners[side], corners[(side + 1) % 4]));
        let crossed = sides.filter(|&(a, b)| (grid[a] > level) != (grid[b] > level));
        let mut edges: Vec<Edge> = crossed.map(|(a, b)| (a.min(b), a.max(b))).collect();
        // At a saddle, the mean of the corners decides which two of them are joined.
        let mean = corners.iter().map(|&corner| grid[corner] / 4.0).sum::<f64>();
        if edges.len() == 4 && (mean > level) != (grid[node] > level) {
            edges.rotate_left(1);
        }
        for pair in edges.chunks_exact(2) {
            links.entry(pair[0]).or_default().push(pair[1]);
            links.entry(pair[1]).or_default().push(pair[0]);
        }
    }
    links
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ellipse_is_one_closed_line() {
        let xs: Vec<f64> = (-30..=30).map(|i| f64::from(i) / 20.0).collect();
        let ys = &xs[10..51];
        let value = |x: f64, y: f64| x * x + 4.0 * y * y;
        let grid: Vec<f64> =
            xs.iter().flat_map(|&x| ys.iter().map(move |&y| value(x, y))).collect();
        let mut line = level_lines(&xs, ys, &grid, 0.93);
        assert!(line.pop().unwrap().0.is_nan());
        assert_eq!(line.first(), line.last());
        assert!(line.len() > 100);
        // Interpolating 4y² over a step of 0.05 is off by at most 0.0025.
        assert!(line.iter().all(|&(x, y)| (value(x, y) - 0.93).abs() <= 0.0026));
    }

    #[test]
    fn the_branches_of_a_saddle_stay_in_their_quadrants() {
        for level in [0.5, -0.5] {
            let lines = level_lines(&[-1.0, 1.0], &[-1.0, 1.0], &[1.0, -1.0, -1.0, 1.0], level);
            assert_eq!(lines.len(), 6);
            assert!(
                lines
                    .chunks(3)
                    .all(|line| line[0].0 * line[1].0 > 0.0 && line[0].1 * line[1].1 > 0.0)
            );
        }
    }
}
