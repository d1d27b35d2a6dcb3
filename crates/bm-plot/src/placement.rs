//! Where the nodes of a network go on the page: each connected part by itself, and the parts in rows.

use crate::canvas::Point;
use crate::stress::{reach, shape, spiral};

/// The width of the drawing, which is that of a page's text.
pub(crate) const WIDTH: f64 = 930.0;
/// The height of a node, which holds one line of small text.
pub(crate) const NODE_HEIGHT: f64 = 19.0;
/// The least room between two nodes, so that an edge between them shows.
const GAP: f64 = 12.0;
/// The length of an edge in a part of two nodes, and in a large one.
const EDGE_LENGTHS: [f64; 2] = [35.0, 100.0];
/// From so many nodes on, a part's edges may cross, and need the most room.
const LARGE: f64 = 12.0;
/// The scale in pixels of the spiral on which a node looks for room. It tries spots half a node's height apart.
const SEARCH_STEP: f64 = 5.0;
/// A node moves up to this many pixels to keep one edge from passing under a name.
const DETOUR: f64 = 25.0;
/// A node that has found room looks no farther than this, or it would leave its neighbours.
const FARTHEST: f64 = 75.0;

/// The centres of nodes of these widths. A node without an edge has none.
pub(crate) fn place(
    widths: &[f64],
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<Option<Point>> {
    let mut neighbours = vec![Vec::new(); widths.len()];
    for (i, j) in edges {
        neighbours[i].push(j);
        neighbours[j].push(i);
    }
    let mut parts: Vec<Vec<usize>> = (0..widths.len())
        .map(|node| reach(&neighbours, node).into_iter().map(|found| found.0).collect::<Vec<_>>())
        .filter(|part| part.len() > 1 && part.iter().min() == part.first())
        .collect();
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));

    let mut places = vec![None; widths.len()];
    let (mut left, mut top, mut bottom) = (0.0, 0.0, 0.0);
    for nodes in parts {
        let within = |node: &usize| nodes.iter().position(|other| other == node);
        let part = Part::new(
            nodes.iter().map(|&node| widths[node]).collect(),
            nodes
                .iter()
                .map(|&node| neighbours[node].iter().filter_map(within).collect())
                .collect(),
        );
        let (corner, size) = part.bounds();
        if left + size.0 > WIDTH {
            (left, top) = (0.0, bottom);
        }
        for (&node, (x, y)) in nodes.iter().zip(part.points) {
            places[node] = Some((left + x - corner.0, top + y - corner.1));
        }
        (left, bottom) = (left + size.0 + GAP, f64::max(bottom, top + size.1 + GAP));
    }
    places
}

/// A connected part of a network.
struct Part {
    widths: Vec<f64>,
    neighbours: Vec<Vec<usize>>,
    points: Vec<Point>,
}

impl Part {
    fn new(widths: Vec<f64>, neighbours: Vec<Vec<usize>>) -> Self {
        let points = shape(&neighbours);
        let ([left, right], [top, bottom]) =
            (ends(points.iter().map(|p| p.0)), ends(points.iter().map(|p| p.1)));
        let widest = ends(widths.iter().copied())[1];
        let growth = ((widths.len() as f64 - 2.0) / (LARGE - 2.0)).min(1.0);
        let length = EDGE_LENGTHS[0] + growth * (EDGE_LENGTHS[1] - EDGE_LENGTHS[0]);
        // Names lie level, so the shape is stretched sideways by their width.
        let wide = (length + widest).min((WIDTH - widest - GAP) / (right - left));
        let tall = length.min(WIDTH / (bottom - top));
        let points =
            points.iter().map(|(x, y)| (wide * (x - (left + right) / 2.0), tall * y)).collect();
        let mut part = Self { widths, neighbours, points };
        // The second round mends what the later moves of the first have spoiled.
        for node in (0..2).flat_map(|_| 0..part.widths.len()).collect::<Vec<_>>() {
            part.points[node] = part.best_spot(node);
        }
        part
    }

    /// The top left corner and the size of the box around the nodes and their margins.
    fn bounds(&self) -> (Point, Point) {
        let sides =
            |(p, width): (&Point, &f64)| [p.0 - (width + GAP) / 2.0, p.0 + (width + GAP) / 2.0];
        let [left, right] = ends(self.points.iter().zip(&self.widths).flat_map(sides));
        let [top, bottom] = ends(self.points.iter().map(|p| p.1));
        ((left, top - (NODE_HEIGHT + GAP) / 2.0), (right - left, bottom - top + NODE_HEIGHT + GAP))
    }

    /// A spot near a node that is clear of all others, and where few edges pass under names. There is
    /// always one, since the drawing may grow taller.
    fn best_spot(&self, node: usize) -> Point {
        let (from, width) = (self.points[node], self.widths[node]);
        let others = || (0..self.points.len()).filter(move |&other| other != node);
        let mut best = (f64::INFINITY, from);
        for (x, y) in (0..).map(spiral).map(|(x, y)| (SEARCH_STEP * x, SEARCH_STEP * y)) {
            let (spot, moved) = ((from.0 + x, from.1 + y), x.hypot(y));
            if best.0.is_finite() && moved >= best.0.min(FARTHEST) {
                break;
            }
            let touches = |other: usize| {
                (spot.0 - self.points[other].0).abs() < (width + self.widths[other]) / 2.0 + GAP
                    && (spot.1 - self.points[other].1).abs() < NODE_HEIGHT + GAP
            };
            if 2.0 * spot.0.abs() + width + GAP > WIDTH || others().any(touches) {
                continue;
            }
            let mut hidden = 0;
            for i in others() {
                let (point, theirs) = (self.points[i], self.neighbours[i].iter());
                let theirs = theirs.filter(|&&j| i < j && j != node);
                hidden +=
                    theirs.filter(|&&j| passes_under([point, self.points[j]], spot, width)).count();
                let own = self.neighbours[node].iter().filter(|&&j| j != i);
                hidden += own
                    .filter(|&&j| passes_under([spot, self.points[j]], point, self.widths[i]))
                    .count();
            }
            let cost = moved + DETOUR * hidden as f64;
            best = if cost < best.0 { (cost, spot) } else { best };
        }
        best.1
    }
}

/// Whether a straight edge meets the box of the node with this centre and width, or grazes it.
fn passes_under([a, b]: [Point; 2], centre: Point, width: f64) -> bool {
    let (wide, tall) = ((width + GAP / 2.0) / 2.0, (NODE_HEIGHT + GAP / 2.0) / 2.0);
    let (x, y) = ((a.0 + b.0) / 2.0 - centre.0, (a.1 + b.1) / 2.0 - centre.1);
    let (dx, dy) = ((b.0 - a.0) / 2.0, (b.1 - a.1) / 2.0);
    x.abs() < wide + dx.abs()
        && y.abs() < tall + dy.abs()
        && (x * dy - y * dx).abs() < wide * dy.abs() + tall * dx.abs()
}

/// The least and the greatest value.
fn ends(values: impl Iterator<Item = f64>) -> [f64; 2] {
    values.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)])
}
