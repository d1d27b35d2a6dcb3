//! One pair of axes and what is drawn on it.

use crate::axis::{Axis, Scale};
use crate::color::{Color, Ramp};
use crate::heat_map::HeatMap;
use crate::series::{Kind, Series};
use crate::text::Text;

/// One chart: axes, series, a legend above them and, if needed, a colour bar.
///
/// Put it in a [`Figure`](crate::Figure) or a [`Section`](crate::Section) to draw it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Panel {
    pub(crate) title: Text,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) bar: Axis,
    pub(crate) series: Vec<Series>,
    pub(crate) heat_map: Option<HeatMap>,
    same_range: bool,
}

impl Panel {
    /// An empty panel with linear axes that fit their data.
    pub fn new(x_label: impl AsRef<str>, y_label: impl AsRef<str>) -> Self {
        let axis = |label| Axis { label: Text::markup(label), ..Axis::default() };
        Self {
            title: Text::default(),
            x: axis(x_label.as_ref()),
            y: axis(y_label.as_ref()),
            bar: Axis::default(),
            series: Vec::new(),
            heat_map: None,
            same_range: false,
        }
    }

    /// Sets the title above the panel.
    pub fn title(mut self, title: impl AsRef<str>) -> Self {
        self.title = Text::markup(title.as_ref());
        self
    }

    /// Adds a series, on top of the earlier ones.
    pub fn series(self, series: Series) -> Self {
        self.all_series([series])
    }

    /// Adds several series.
    pub fn all_series(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Fills the panel with a matrix, whose rows and columns then set the axes.
    pub fn heat_map(mut self, heat_map: HeatMap) -> Self {
        self.heat_map = Some(heat_map);
        self
    }

    /// Makes the x axis logarithmic.
    pub fn x_log(mut self) -> Self {
        self.x.log = true;
        self
    }

    /// Makes the y axis logarithmic.
    pub fn y_log(mut self) -> Self {
        self.y.log = true;
        self
    }

    /// Fixes the left and right ends. `None`, or a value with no place on the axis, leaves an end free.
    pub fn x_limits(mut self, left: impl Into<Option<f64>>, right: impl Into<Option<f64>>) -> Self {
        self.x.limits = [left.into(), right.into()];
        self
    }

    /// Fixes the bottom and top ends, as in `y_limits(0.0, None)`. What lies outside is cut off.
    pub fn y_limits(mut self, bottom: impl Into<Option<f64>>, top: impl Into<Option<f64>>) -> Self {
        self.y.limits = [bottom.into(), top.into()];
        self
    }

    /// Fits both axes to the x and y values together, to show a model against data.
    pub fn same_range(mut self) -> Self {
        self.same_range = true;
        self
    }

    /// Names x = 0, 1, 2, …, in plain text. If not all fit, every second, third, … is shown.
    pub fn x_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.x.names = names.into_iter().map(Into::into).collect();
        self
    }

    /// Names y = 0, 1, 2, …, as [`x_names`](Self::x_names) does x.
    pub fn y_names(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.y.names = names.into_iter().map(Into::into).collect();
        self
    }

    /// Labels the colour bar, which appears with a heat map or with [`Series::color_by`].
    pub fn color_label(mut self, label: impl AsRef<str>) -> Self {
        self.bar.label = Text::markup(label.as_ref());
        self
    }

    /// Fixes the ends of the colour bar, so that panels can be compared. Values beyond get the end's colour.
    ///
    /// A diverging map keeps zero in the middle, and so takes the larger magnitude for both ends.
    pub fn color_limits(
        mut self,
        low: impl Into<Option<f64>>,
        high: impl Into<Option<f64>>,
    ) -> Self {
        self.bar.limits = [low.into(), high.into()];
        self
    }

    /// Makes the colour bar logarithmic, unless it is a diverging one.
    pub fn color_log(mut self) -> Self {
        self.bar.log = true;
        self
    }

    /// Each series with its colour.
    pub(crate) fn colored(&self) -> Vec<(&Series, Color)> {
        let mut colored = Vec::new();
        let mut used = 0;
        for (index, series) in self.series.iter().enumerate() {
            let next = self
                .series
                .get(index + 1)
                .filter(|next| series.kind == Kind::Band && next.kind == Kind::Curve);
            let color = series.color.or(next.and_then(|next| next.color));
            colored.push((series, color.unwrap_or(Color::category(used))));
            used += usize::from(color.is_none() && next.is_none());
        }
        colored
    }

    pub(crate) fn holds(&self, (x, y): (f64, f64)) -> bool {
        self.x.holds(x) && self.y.holds(y)
    }

    /// The scales of x and y.
    pub(crate) fn scales(&self) -> (Scale, Scale) {
        if let Some(map) = &self.heat_map {
            let x = map.x_span.map_or(Scale::cells(map.columns, false), |span| {
                Axis { limits: span.map(Some), ..Axis::default() }.fit([], 0.0)
            });
            return (x, Scale::cells(map.rows, true));
        }
        // The y axis fits only what the limits of x leave in view.
        let in_view = |axis: &Axis, value: f64| match axis
            .limits
            .map(|end| end.filter(|&end| axis.holds(end)))
        {
            [Some(a), Some(b)] => a.min(b) <= value && value <= a.max(b),
            [low, high] => {
                low.is_none_or(|low| low <= value) && high.is_none_or(|high| value <= high)
            }
        };
        let (mut xs, mut ys) = (Vec::new(), Vec::new());
        for series in &self.series {
            match series.kind {
                Kind::Horizontal(y) => ys.push(y),
                Kind::Vertical(x) => xs.push(x),
                _ => {}
            }
            for (index, &(x, y)) in series.points.iter().enumerate() {
                let top = series.upper.get(index).copied().unwrap_or(y);
                if !self.holds((x, top)) {
                    continue;
                }
                let error = |errors: &[f64]| {
                    errors.get(index).filter(|e| e.is_finite()).map_or(0.0, |e| e.abs())
                };
                let (dx, dy) = (error(&series.x_errors), error(&series.y_errors));
                xs.extend([x, self.x.lower_end(x, x - dx), x + dx]);
                if in_view(&self.x, x) {
                    ys.extend([top, self.y.lower_end(top, y - dy), y + dy]);
                }
            }
        }
        if self.same_range {
            xs.append(&mut ys);
            ys.clone_from(&xs);
        }
        (self.x.fit(xs, 0.04), self.y.fit(ys, 0.05))
    }

    /// The ramp and scale of the colour bar, if there is one.
    pub(crate) fn color_scale(&self) -> Option<(Ramp, Scale)> {
        let Some(map) = &self.heat_map else {
            let mut values = self.series.iter().flat_map(|series| &series.values).peekable();
            values.peek()?;
            return Some((Ramp::Sequential, self.bar.fit(values.copied(), 0.0)));
        };
        let values = map.values.iter().copied();
        let scale = match map.ramp {
            Ramp::Binary => return None,
            Ramp::Sequential => self.bar.fit(values, 0.0),
            Ramp::Diverging => {
                let reach =
                    largest(self.bar.limits.into_iter().flatten()).or_else(|| largest(values));
                Axis::default().fit(reach.map_or([0.0; 2], |reach| [-reach, reach]), 0.0)
            }
        };
        Some((map.ramp, scale))
    }
}

/// The largest finite magnitude.
fn largest(values: impl Iterator<Item = f64>) -> Option<f64> {
    values.filter(|value| value.is_finite()).map(f64::abs).reduce(f64::max)
}
