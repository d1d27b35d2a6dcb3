//! Legends, set in rows outside the frame, where they cannot hide data.

use crate::canvas::{Anchor, Canvas, LINE, Point, SMALL};
use crate::color::Color;
use crate::marks::{band_style, line_style, marker_style, shape};
use crate::panel::Panel;
use crate::series::{Dash, Kind, Marker};
use crate::text::Text;

/// The space between one entry and the next.
const GAP: f64 = 14.0;

#[derive(Clone, PartialEq)]
pub(crate) struct Entry {
    label: Text,
    color: Color,
    dash: Option<Dash>,
    marker: Option<Marker>,
    weight: f64,
    band: bool,
    colored_by_value: bool,
}

impl Entry {
    /// The panel's labelled series, without repeats.
    pub(crate) fn all(panel: &Panel) -> Vec<Self> {
        let mut entries = Vec::new();
        for (series, color) in panel.colored() {
            let entry = Self {
                label: series.label.clone(),
                color,
                dash: series.dash,
                marker: series.marker,
                weight: series.weight.min(1.5),
                band: series.kind == Kind::Band,
                colored_by_value: !series.values.is_empty(),
            };
            if !entry.label.is_empty() && series.kind != Kind::Note && !entries.contains(&entry) {
                entries.push(entry);
            }
        }
        entries
    }

    fn sample_width(&self) -> f64 {
        if self.dash.is_some() { 28.0 } else { 16.0 }
    }

    /// Draws the sample from the origin to the right.
    fn draw_sample(&self, canvas: &mut Canvas) {
        let width = self.sample_width();
        if self.band {
            canvas.path(&format!("M0 -6h{width}v12H0z"), &band_style(self.color));
            return;
        }
        if let Some(dash) = self.dash {
            canvas.path(&format!("M0 0h{width}"), &line_style(self.color, dash, self.weight));
        }
        if let Some(marker) = self.marker {
            let hollow = self.colored_by_value && !matches!(marker, Marker::Cross | Marker::Ring);
            let fill = if hollow { Color::WHITE } else { self.color };
            let radius = if marker == Marker::Ring { 2.8 } else { 4.0 };
            canvas.path(
                &shape(marker, (width / 2.0, 0.0), radius),
                &marker_style(marker, fill, self.color, hollow),
            );
        }
    }
}

/// Entries flowed into rows.
pub(crate) struct Legend {
    placed: Vec<(Entry, Vec<Text>, Point)>,
    pub(crate) height: f64,
}

impl Legend {
    pub(crate) fn new(entries: Vec<Entry>, width: f64) -> Self {
        let mut placed = Vec::new();
        let (mut x, mut y, mut height) = (0.0, 0.0, 0f64);
        for entry in entries {
            let indent = entry.sample_width() + 5.0;
            let lines = entry.label.wrap(SMALL, width - indent);
            let needed = indent + entry.label.width(SMALL);
            if x + needed > width {
                (x, y) = (0.0, height);
            }
            height = height.max(y + LINE * lines.len() as f64);
            placed.push((entry, lines, (x, y)));
            x += needed + GAP;
        }
        Self { placed, height }
    }

    /// Draws the legend with its top left corner at `(left, top)`.
    pub(crate) fn draw(&self, canvas: &mut Canvas, (left, top): Point) {
        for (entry, lines, (x, y)) in &self.placed {
            canvas.shifted((left + x, top + y + LINE / 2.0), |canvas| {
                entry.draw_sample(canvas);
                canvas.lines(lines, (entry.sample_width() + 5.0, 4.5), SMALL, Anchor::Start);
            });
        }
    }
}
