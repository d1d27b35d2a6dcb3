//! A network drawn on a circle.

use std::f64::consts::TAU;

use crate::canvas::{Canvas, Point, Px, SMALL};
use crate::color::Ramp;
use crate::figure::svg;
use crate::text::Text;

const RADIUS: f64 = 150.0;
const LONGEST_NAME: f64 = 90.0;
/// From a node to its name.
const NAME_GAP: f64 = 9.0;
/// The width of the weakest and of the strongest edge, among few edges.
const WIDTHS: [f64; 2] = [0.6, 5.0];
/// Beyond this many edges, all are drawn thinner and paler, so that they do not fill the circle.
const FEW_EDGES: f64 = 40.0;

/// Named nodes on a circle, clockwise from the top, and edges between them.
///
/// A positive edge is red and a negative one blue, as in a diverging [`HeatMap`](crate::HeatMap). The
/// width of an edge grows with its weight.
#[derive(Clone, Debug)]
#[must_use]
pub struct Network {
    names: Vec<String>,
    edges: Vec<(usize, usize, f64)>,
}

impl Network {
    /// Nodes with these names, in plain text. If not all fit, every second, third, … is shown.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { names: names.into_iter().map(Into::into).collect(), edges: Vec::new() }
    }

    /// Adds edges, each as the positions of two nodes and a weight. One that names no node, or whose
    /// weight is not finite, is left out.
    pub fn edges(mut self, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let nodes = self.names.len();
        self.edges.extend(edges.into_iter().filter(|&(i, j, w)| i.max(j) < nodes && w.is_finite()));
        self
    }

    pub(crate) fn render(&self) -> String {
        let names: Vec<Text> =
            self.names.iter().map(|name| Text::plain(name).shorten(SMALL, LONGEST_NAME)).collect();
        let longest = names.iter().map(|name| name.width(SMALL)).fold(0.0, f64::max);
        let centre = (RADIUS + NAME_GAP + 1.15 * longest + 4.0).ceil();
        let mut canvas = Canvas::default();
        canvas.shifted((centre, centre), |canvas| {
            self.draw_edges(canvas);
            self.draw_nodes(&names, canvas);
        });
        let description =
            format!("a network of {} nodes and {} edges", names.len(), self.edges.len());
        svg("", (2.0 * centre, 2.0 * centre), &description, &canvas)
    }

    fn angle(&self, node: usize) -> f64 {
        TAU * (node as f64 / self.names.len() as f64 - 0.25)
    }

    fn place(&self, node: usize) -> Point {
        (RADIUS * self.angle(node).cos(), RADIUS * self.angle(node).sin())
    }

    /// The strongest edge goes on top.
    fn draw_edges(&self, canvas: &mut Canvas) {
        let mut edges = self.edges.clone();
        edges.sort_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
        let strongest = edges.last().map_or(0.0, |edge| edge.2.abs()).max(f64::MIN_POSITIVE);
        let thinning = (FEW_EDGES / edges.len() as f64).sqrt().clamp(0.3, 1.0);
        for (i, j, weight) in edges {
            let (from, to) = (self.place(i), self.place(j));
            // Each edge bends toward the centre, so that those between neighbours leave the rim.
            let bend = (0.3 * (from.0 + to.0), 0.3 * (from.1 + to.1));
            let [from, bend, to] = [from, bend, to].map(|(x, y)| format!("{} {}", Px(x), Px(y)));
            let color = Ramp::Diverging.at(if weight > 0.0 { 0.9 } else { 0.1 });
            let width = thinning * (WIDTHS[0] + (WIDTHS[1] - WIDTHS[0]) * weight.abs() / strongest);
            let (width, opacity) = (Px(width), Px(0.3 + 0.5 * thinning));
            let style = format!(
                r#"fill="none" stroke="{color}" stroke-width="{width}" opacity="{opacity}""#
            );
            canvas.path(&format!("M{from}Q{bend} {to}"), &style);
        }
    }

    fn draw_nodes(&self, names: &[Text], canvas: &mut Canvas) {
        let spacing = TAU * RADIUS / names.len() as f64;
        let stride = (SMALL / spacing).ceil().max(1.0) as usize;
        for (node, name) in names.iter().enumerate() {
            let (x, y) = self.place(node);
            let radius = (0.35 * spacing).clamp(0.5, 4.5);
            canvas.push(format!(r#"<circle cx="{}" cy="{}" r="{}"/>"#, Px(x), Px(y), Px(radius)));
            // The last name must also keep its distance from the first.
            if node % stride == 0 && node + stride <= names.len() {
                // Names point away from the centre, and those on the left are turned to be read.
                let (turn, side, anchor) =
                    if x < -1e-6 { (180.0, -1.0, "end") } else { (0.0, 1.0, "start") };
                canvas.push(format!(
                    r#"<text transform="rotate({})" x="{}" y="4.5" font-size="{SMALL}" text-anchor="{anchor}">{}</text>"#,
                    Px(self.angle(node).to_degrees() + turn),
                    Px(side * (RADIUS + NAME_GAP)),
                    name.svg(SMALL)
                ));
            }
        }
    }
}
