//! The things drawn in a panel, and their styles.

use crate::color::Color;
use crate::contour::level_lines;
use crate::text::Text;

/// The pattern of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dash {
    /// Unbroken.
    Solid,
    /// Long dashes.
    Dashed,
    /// Dots.
    Dotted,
    /// Dashes and dots in turn.
    DashDot,
}

/// The shape of a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marker {
    /// ●
    Circle,
    /// ■
    Square,
    /// ▲
    Triangle,
    /// ◆
    Diamond,
    /// ★
    Star,
    /// ✕
    Cross,
    /// ○, larger than the others, to single out one of them.
    Ring,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Curve,
    /// The points are the lower edge, `upper` the other.
    Band,
    Horizontal(f64),
    Vertical(f64),
    Diagonal,
    Note,
}

/// A line, a set of points, a band, a reference line or a note, for [`Panel::series`](crate::Panel::series).
///
/// A point that has no place on the axes (NaN, infinite, or not positive on a log scale) is left
/// out, and breaks a line or a band.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(crate) kind: Kind,
    pub(crate) points: Vec<(f64, f64)>,
    pub(crate) upper: Vec<f64>,
    pub(crate) x_errors: Vec<f64>,
    pub(crate) y_errors: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) label: Text,
    pub(crate) color: Option<Color>,
    pub(crate) dash: Option<Dash>,
    pub(crate) marker: Option<Marker>,
    pub(crate) weight: f64,
    pub(crate) arrows: usize,
}

impl Series {
    fn new(kind: Kind, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self {
            kind,
            points: points.into_iter().collect(),
            upper: Vec::new(),
            x_errors: Vec::new(),
            y_errors: Vec::new(),
            values: Vec::new(),
            label: Text::default(),
            color: None,
            dash: None,
            marker: None,
            weight: 1.0,
            arrows: 0,
        }
    }

    fn guide(kind: Kind) -> Self {
        Self::new(kind, []).color(Color::GUIDE).dash(Dash::Dashed).weight(0.6)
    }

    /// A solid line through `(x, y)` points, in their order.
    pub fn line(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Kind::Curve, points).dash(Dash::Solid)
    }

    /// A circle at each `(x, y)`. The more there are, the smaller they get; above 1,000 all are dots.
    pub fn points(points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Kind::Curve, points).marker(Marker::Circle)
    }

    /// A translucent band through `(x, low, high)`, drawn beneath lines and points.
    ///
    /// Without a colour it takes that of the next series, so add it just before its line.
    pub fn band(points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, _) =
            points.into_iter().map(|(x, low, high)| ((x, low), high)).unzip();
        Self { upper, ..Self::new(Kind::Band, lower) }
    }

    /// A dashed grey line across the panel at `y`, which the axis grows to include.
    pub fn horizontal(y: f64) -> Self {
        Self::guide(Kind::Horizontal(y))
    }

    /// A dashed grey line up the panel at `x`, which the axis grows to include.
    pub fn vertical(x: f64) -> Self {
        Self::guide(Kind::Vertical(x))
    }

    /// The dashed grey line y = x. See also [`Panel::same_range`](crate::Panel::same_range).
    pub fn diagonal() -> Self {
        Self::guide(Kind::Diagonal)
    }

    /// Thin grey lines on which a function takes each of `levels`.
    ///
    /// `value(i, j)` is the function at `(xs[i], ys[j])`, and is called once for each.
    pub fn contours(
        xs: &[f64],
        ys: &[f64],
        levels: &[f64],
        mut value: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let nodes = (0..xs.len()).flat_map(|i| (0..ys.len()).map(move |j| (i, j)));
        let grid: Vec<f64> = nodes.map(|(i, j)| value(i, j)).collect();
        let points = levels.iter().flat_map(|&level| level_lines(xs, ys, &grid, level));
        Self::line(points).color(Color::NONE).weight(0.5)
    }

    /// A few words beside the point `(x, y)`, on the side that has more room.
    pub fn note(x: f64, y: f64, text: impl AsRef<str>) -> Self {
        Self::new(Kind::Note, [(x, y)]).label(text).color(Color::DATA)
    }

    /// Names the series in the legend. Series without a label stay out of it.
    pub fn label(mut self, label: impl AsRef<str>) -> Self {
        self.label = Text::markup(label.as_ref());
        self
    }

    /// Sets the colour. By default a panel hands out [`Color::category`] in turn.
    pub fn color(mut self, color: Color) -> Self {
        self.color = Some(color);
        self
    }

    /// Sets the pattern of the line, or joins points with one.
    pub fn dash(mut self, dash: Dash) -> Self {
        self.dash = Some(dash);
        self
    }

    /// Sets the shape of the points, or marks those of a line.
    pub fn marker(mut self, marker: Marker) -> Self {
        self.marker = Some(marker);
        self
    }

    /// Scales the line's width and the markers' size: 1 by default, kept within 0.1 to 10.
    pub fn weight(mut self, weight: f64) -> Self {
        self.weight = if weight.is_nan() { 1.0 } else { weight.clamp(0.1, 10.0) };
        self
    }

    /// Spreads up to `count` arrowheads along the visible part of the line, to show the order of its
    /// points. Each sits halfway between two points, clear of their markers.
    pub fn arrows(mut self, count: usize) -> Self {
        self.arrows = count;
        self
    }

    /// Adds bars from y − error to y + error, one a point. Points beyond the list get none.
    pub fn y_errors(mut self, errors: impl IntoIterator<Item = f64>) -> Self {
        self.y_errors = errors.into_iter().take(self.points.len()).collect();
        self
    }

    /// Adds bars from x − error to x + error, one a point. Points beyond the list get none.
    pub fn x_errors(mut self, errors: impl IntoIterator<Item = f64>) -> Self {
        self.x_errors = errors.into_iter().take(self.points.len()).collect();
        self
    }

    /// Fills each marker by a value, on the one colour bar that all series of the panel share.
    ///
    /// The line and the markers' outlines keep the series' colour. A point without a value is grey.
    pub fn color_by(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        let padded = values.into_iter().chain(std::iter::repeat(f64::NAN));
        self.values = padded.take(self.points.len()).collect();
        self.marker.get_or_insert(Marker::Circle);
        self
    }
}
