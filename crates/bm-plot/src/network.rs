//! A network of named nodes and signed edges.

use crate::canvas::{Anchor, Canvas, Point, Px, SMALL};
use crate::color::Ramp;
use crate::figure::svg;
use crate::placement::{NODE_HEIGHT, WIDTH, place};
use crate::text::Text;

/// A longer name is cut, so that five nodes fit abreast.
const LONGEST_NAME: f64 = 165.0;
/// The widths of an edge of no weight, which must still show, and of the strongest.
const WIDTHS: [f64; 2] = [0.7, 6.0];

/// Named nodes and the edges between them, drawn so that linked nodes lie close and no names overlap.
///
/// A positive edge is red and a negative one blue, as in a diverging [`HeatMap`](crate::HeatMap). The
/// width of an edge grows with its weight. Nodes without an edge are left out. The drawing can be read
/// up to about 150 edges, and its cost grows with the square of the nodes.
#[derive(Clone, Debug)]
#[must_use]
pub struct Network {
    names: Vec<Text>,
    edges: Vec<(usize, usize, f64)>,
}

impl Network {
    /// Nodes with these names, in plain text.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let names =
            names.into_iter().map(|name| Text::plain(&name.into()).shorten(SMALL, LONGEST_NAME));
        Self { names: names.collect(), edges: Vec::new() }
    }

    /// Adds edges, each as the positions of two nodes and a weight. One that does not name two
    /// different nodes, or whose weight is not finite, is left out.
    pub fn edges(mut self, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        let nodes = self.names.len();
        let is_sound =
            |&(i, j, w): &(usize, usize, f64)| i != j && i.max(j) < nodes && w.is_finite();
        self.edges.extend(edges.into_iter().filter(is_sound));
        self
    }

    /// The centre of each node in pixels from the top left, or `None` for a node that is left out.
    #[must_use]
    pub fn places(&self) -> Vec<Option<(f64, f64)>> {
        let widths: Vec<f64> = self.names.iter().map(node_width).collect();
        place(&widths, self.edges.iter().map(|&(i, j, _)| (i, j)))
    }

    pub(crate) fn render(&self) -> String {
        let (places, mut canvas) = (self.places(), Canvas::default());
        self.draw_edges(&places, &mut canvas);
        for (name, &place) in self.names.iter().zip(&places) {
            let (Some((x, y)), width) = (place, node_width(name)) else { continue };
            let [left, top, width] = [x - width / 2.0, y - NODE_HEIGHT / 2.0, width].map(Px);
            canvas.push(format!(
                r##"<rect x="{left}" y="{top}" width="{width}" height="{NODE_HEIGHT}" rx="9" fill="#fff" stroke="#777"/>"##
            ));
            canvas.text(name, (x, y + 4.5), SMALL, Anchor::Middle);
        }
        let drawn = places.iter().flatten();
        let height = drawn.clone().map(|place| place.1).fold(0.0, f64::max) + NODE_HEIGHT;
        let description =
            format!("a network of {} nodes and {} edges", drawn.count(), self.edges.len());
        svg("", (WIDTH, height.ceil()), &description, &canvas)
    }

    /// The strongest edge goes on top.
    fn draw_edges(&self, places: &[Option<Point>], canvas: &mut Canvas) {
        let mut edges = self.edges.clone();
        edges.sort_by(|a, b| a.2.abs().total_cmp(&b.2.abs()));
        let strongest = edges.last().map_or(0.0, |edge| edge.2.abs()).max(f64::MIN_POSITIVE);
        for (i, j, weight) in edges {
            let [from, to] = [i, j].map(|node| places[node].unwrap_or_default());
            let color = Ramp::Diverging.at(if weight > 0.0 { 0.9 } else { 0.1 });
            let width = Px(WIDTHS[0] + (WIDTHS[1] - WIDTHS[0]) * (weight.abs() / strongest));
            canvas.path(
                &format!("M{} {}L{} {}", Px(from.0), Px(from.1), Px(to.0), Px(to.1)),
                &format!(r#"stroke="{color}" stroke-width="{width}" opacity="0.75""#),
            );
        }
    }
}

/// A node is a rounded box around its name, or a disc around a short one.
fn node_width(name: &Text) -> f64 {
    (name.width(SMALL) + 6.0).max(NODE_HEIGHT)
}
