//! Series turned into paths inside a panel's frame.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use crate::arrow::arrowheads;
use crate::axis::Scale;
use crate::canvas::{Anchor, Canvas, Point, Px, SMALL, polyline};
use crate::color::{Color, Ramp};
use crate::panel::Panel;
use crate::series::{Dash, Kind, Marker, Series};

/// Above this many points, a series is drawn as a cloud of dots.
const CLOUD: usize = 1000;

/// The box that holds the data, with its top left corner at the origin.
pub(crate) struct Frame<'a> {
    pub(crate) panel: &'a Panel,
    pub(crate) size: Point,
    pub(crate) x: Scale,
    pub(crate) y: Scale,
    pub(crate) colors: Option<(Ramp, Scale)>,
}

impl Frame<'_> {
    pub(crate) fn draw(&self, canvas: &mut Canvas) {
        if let Some(map) = &self.panel.heat_map {
            map.draw(canvas, self.colors.map(|colors| colors.1), self.size);
        }
        let (bands, others): (Vec<_>, Vec<_>) =
            self.panel.colored().into_iter().partition(|(series, _)| series.kind == Kind::Band);
        // A nested viewport clips without the id that a clip path needs.
        canvas.push(format!(
            r#"<svg width="{}" height="{}" overflow="hidden">"#,
            Px(self.size.0),
            Px(self.size.1)
        ));
        for (series, color) in bands {
            canvas.path(&self.band(series), &band_style(color));
        }
        canvas.push("</svg>");
        for (series, color) in others {
            if series.kind == Kind::Note {
                self.note(canvas, series, color);
                continue;
            }
            if let Some(dash) = series.dash {
                let pieces = self.line(series);
                let line: String = pieces.iter().map(|piece| polyline(piece)).collect();
                canvas.path(&line, &line_style(color, dash, series.weight));
                canvas.path(&arrowheads(&pieces, series.arrows), &format!(r#"fill="{color}""#));
            }
            canvas.path(&self.error_bars(series), &line_style(color, Dash::Solid, 0.6));
            if let Some(marker) = series.marker {
                self.markers(canvas, series, marker, color);
            }
        }
    }

    fn pixel(&self, (x, y): (f64, f64)) -> Point {
        (self.x.fraction(x) * self.size.0, (1.0 - self.y.fraction(y)) * self.size.1)
    }

    fn place(&self, point: (f64, f64)) -> Option<Point> {
        self.panel.holds(point).then(|| self.pixel(point))
    }

    fn contains(&self, (x, y): Point) -> bool {
        (-0.01..=self.size.0 + 0.01).contains(&x) && (-0.01..=self.size.1 + 0.01).contains(&y)
    }

    /// The part of a segment inside the frame.
    fn clip(&self, a: Point, b: Point) -> Option<(Point, Point)> {
        let (mut enter, mut leave) = (0f64, 1f64);
        for (from, to, size) in [(a.0, b.0, self.size.0), (a.1, b.1, self.size.1)] {
            if from.max(to) < -0.01 || from.min(to) > size + 0.01 {
                return None;
            }
            if !(0.0..=size).contains(&from) || !(0.0..=size).contains(&to) {
                let (near, far) =
                    ((-0.01 - from) / (to - from), (size + 0.01 - from) / (to - from));
                enter = enter.max(near.min(far));
                leave = leave.min(near.max(far));
            }
        }
        let at = |t: f64| (a.0 + t * (b.0 - a.0), a.1 + t * (b.1 - a.1));
        (enter <= leave).then(|| (at(enter), if leave == 1.0 { b } else { at(leave) }))
    }

    /// The unbroken pieces of a line that lie inside the frame.
    fn line(&self, series: &Series) -> Vec<Vec<Point>> {
        let (left, right) = (self.x.value(0.0), self.x.value(1.0));
        let points = match series.kind {
            Kind::Horizontal(y) => &vec![(left, y), (right, y)],
            Kind::Vertical(x) => &vec![(x, self.y.value(0.0)), (x, self.y.value(1.0))],
            // In many steps, since it bends when only one axis is logarithmic.
            Kind::Diagonal => {
                &(0..=64).map(|step| self.x.value(f64::from(step) / 64.0)).map(|x| (x, x)).collect()
            }
            _ => &series.points,
        };
        let pixels: Vec<_> = points.iter().map(|&point| self.place(point)).collect();
        let mut pieces: Vec<Vec<Point>> = Vec::new();
        for run in pixels.split(Option::is_none) {
            let run: Vec<Point> = run.iter().flatten().copied().collect();
            let mut pen = None;
            // A point with no neighbour still shows, as a dot.
            let lone = (run.len() == 1).then(|| (run[0], run[0]));
            for (a, b) in run.windows(2).map(|pair| (pair[0], pair[1])).chain(lone) {
                let Some((from, to)) = self.clip(a, b) else { continue };
                match pieces.last_mut() {
                    Some(piece) if pen == Some(from) => piece.push(to),
                    _ => pieces.push(vec![from, to]),
                }
                pen = Some(to);
            }
        }
        pieces
    }

    fn band(&self, series: &Series) -> String {
        let edges: Vec<_> = series.points.iter().zip(&series.upper).collect();
        let mut data = String::new();
        // A lower edge that a log axis cannot show runs off the bottom.
        for run in edges.split(|&(&(x, low), &high)| low.is_nan() || !self.panel.holds((x, high))) {
            let lower = run.iter().map(|edge| *edge.0);
            let upper = run.iter().rev().map(|edge| (edge.0.0, *edge.1));
            let outline = lower.chain(upper).map(|point| self.pixel(point));
            let bounded: Vec<_> =
                outline.map(|(x, y)| (x.clamp(-1e5, 1e5), y.clamp(-1e5, 1e5))).collect();
            data += &polyline(&bounded);
        }
        data
    }

    fn error_bars(&self, series: &Series) -> String {
        let mut data = String::new();
        for (errors, (along_x, along_y), cap) in [
            (&series.x_errors, (1.0, 0.0), "m0 -2.5v5"),
            (&series.y_errors, (0.0, 1.0), "m-2.5 0h5"),
        ] {
            for (&(x, y), &error) in series.points.iter().zip(errors) {
                if !self.panel.holds((x, y)) || !error.is_finite() || error == 0.0 {
                    continue;
                }
                let ends =
                    [-error, error].map(|by| self.pixel((x + along_x * by, y + along_y * by)));
                if let Some((from, to)) = self.clip(ends[0], ends[1]) {
                    data += &polyline(&[from, to]);
                }
                for (x, y) in ends.into_iter().filter(|&end| self.contains(end)) {
                    data += &format!("M{} {}{cap}", Px(x), Px(y));
                }
            }
        }
        data
    }

    fn markers(&self, canvas: &mut Canvas, series: &Series, marker: Marker, color: Color) {
        let visible = series.points.iter().enumerate().filter_map(|(index, &point)| {
            let at = self.place(point).filter(|&at| self.contains(at))?;
            let fill = match (series.values.get(index), self.colors) {
                (Some(&value), _) if !self.panel.bar.holds(value) => Color::MISSING,
                (Some(&value), Some((ramp, scale))) => ramp.at(scale.fraction(value)),
                _ => color,
            };
            Some((at, fill))
        });
        let count = series.points.len();
        if count > CLOUD {
            return cloud(
                canvas,
                visible,
                series.weight * if count > 5 * CLOUD { 2.0 } else { 2.8 },
            );
        }
        let radius = match count {
            0..=60 if !series.values.is_empty() => 4.6,
            0..=60 => 3.4,
            61..=250 => 2.5,
            _ => 1.6,
        };
        let visible: Vec<_> = visible.collect();
        for run in visible.chunk_by(|a, b| a.1 == b.1) {
            let data: String =
                run.iter().map(|&(at, _)| shape(marker, at, radius * series.weight)).collect();
            canvas.path(&data, &marker_style(marker, run[0].1, color, !series.values.is_empty()));
        }
    }

    fn note(&self, canvas: &mut Canvas, series: &Series, color: Color) {
        for (x, y) in series
            .points
            .iter()
            .filter_map(|&point| self.place(point))
            .filter(|&at| self.contains(at))
        {
            let (x, anchor) = if x < self.size.0 / 2.0 {
                (x + 8.0, Anchor::Start)
            } else {
                (x - 8.0, Anchor::End)
            };
            let y = if y < 24.0 { y + 18.0 } else { y - 8.0 };
            canvas.push(format!(r#"<g fill="{color}">"#));
            canvas.text(&series.label, (x, y), SMALL, anchor);
            canvas.push("</g>");
        }
    }
}

/// Dots as zero-length strokes on a half-pixel grid: sorted, merged and relative, about 7 bytes each.
fn cloud(canvas: &mut Canvas, dots: impl Iterator<Item = (Point, Color)>, diameter: f64) {
    let mut layers = BTreeMap::<[u8; 3], BTreeSet<(i32, i32)>>::new();
    for ((x, y), color) in dots {
        layers
            .entry(color.0)
            .or_default()
            .insert(((2.0 * x).round() as i32, (2.0 * y).round() as i32));
    }
    for (color, layer) in layers {
        let mut data = String::new();
        let mut pen = (0, 0);
        for (x, y) in layer {
            data += &format!("m{} {}h0", x - pen.0, y - pen.1);
            pen = (x, y);
        }
        let (color, width) = (Color(color), Px(2.0 * diameter));
        canvas.path(
            &data,
            &format!(
                r#"transform="scale(.5)" stroke="{color}" stroke-width="{width}" opacity=".75""#
            ),
        );
    }
}

/// Path data of a marker that looks as large as a circle of this radius.
pub(crate) fn shape(marker: Marker, (x, y): Point, radius: f64) -> String {
    let corner = |turns: f64, reach: f64| {
        (
            x + reach * radius * (2.0 * PI * turns).sin(),
            y - reach * radius * (2.0 * PI * turns).cos(),
        )
    };
    let polygon = |count: u32, start: f64, reach: [f64; 2]| {
        let corners = (0..count)
            .map(|k| corner(start + f64::from(k) / f64::from(count), reach[k as usize % 2]));
        polyline(&corners.collect::<Vec<_>>()) + "z"
    };
    let circle = |r: f64| {
        format!(
            "M{} {}a{r} {r} 0 1 0 {d} 0a{r} {r} 0 1 0 -{d} 0",
            Px(x - r),
            Px(y),
            r = Px(r),
            d = Px(2.0 * r)
        )
    };
    match marker {
        Marker::Circle => circle(radius),
        Marker::Ring => circle(2.4 * radius),
        Marker::Square => polygon(4, 0.125, [1.25; 2]),
        Marker::Triangle => polygon(3, 0.0, [1.35; 2]),
        Marker::Diamond => polygon(4, 0.0, [1.3; 2]),
        Marker::Star => polygon(10, 0.0, [1.9, 0.8]),
        Marker::Cross => [0.125, 0.375]
            .map(|turns| polyline(&[corner(turns, 1.5), corner(turns + 0.5, 1.5)]))
            .concat(),
    }
}

pub(crate) fn marker_style(marker: Marker, fill: Color, outline: Color, outlined: bool) -> String {
    match marker {
        Marker::Cross | Marker::Ring => line_style(fill, Dash::Solid, 0.9),
        _ if outlined => format!(r#"fill="{fill}" stroke="{outline}" stroke-width="1.1""#),
        _ => format!(r#"fill="{fill}""#),
    }
}

pub(crate) fn line_style(color: Color, dash: Dash, weight: f64) -> String {
    let pattern: &[f64] = match dash {
        Dash::Solid => &[],
        Dash::Dashed => &[6.0, 5.0],
        Dash::Dotted => &[0.1, 4.4],
        Dash::DashDot => &[7.0, 4.5, 0.1, 4.5],
    };
    let mut style = format!(r#"fill="none" stroke="{color}" stroke-width="{}""#, Px(2.0 * weight));
    if !pattern.is_empty() {
        let lengths: Vec<_> =
            pattern.iter().map(|length| Px(length * weight.max(0.8)).to_string()).collect();
        style += &format!(r#" stroke-dasharray="{}""#, lengths.join(" "));
    }
    style
}

pub(crate) fn band_style(color: Color) -> String {
    format!(r#"fill="{color}" fill-opacity=".22""#)
}
