//! Matrices drawn as coloured cells.

use crate::axis::Scale;
use crate::canvas::{Canvas, Point};
use crate::color::{Color, Ramp};

/// The number of shades. It is odd, so that zero has its own on a diverging map.
const SHADES: u8 = 127;

/// A matrix of coloured cells with row 0 at the top, for [`Panel::heat_map`](crate::Panel::heat_map).
///
/// Each constructor calls `value(row, column)` once a cell. Cells that are NaN are grey.
#[derive(Clone, Debug)]
#[must_use]
pub struct HeatMap {
    pub(crate) rows: usize,
    pub(crate) columns: usize,
    pub(crate) values: Vec<f64>,
    pub(crate) ramp: Ramp,
    pub(crate) x_span: Option<[f64; 2]>,
}

impl HeatMap {
    fn new(
        rows: usize,
        columns: usize,
        ramp: Ramp,
        mut value: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let cells = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
        let values = cells.map(|(row, column)| value(row, column)).collect();
        Self { rows, columns, values, ramp, x_span: None }
    }

    /// Signed values such as couplings: blue below zero, near white at zero, red above.
    pub fn diverging(rows: usize, columns: usize, value: impl FnMut(usize, usize) -> f64) -> Self {
        Self::new(rows, columns, Ramp::Diverging, value)
    }

    /// Values from dark violet, the least, to yellow.
    pub fn sequential(rows: usize, columns: usize, value: impl FnMut(usize, usize) -> f64) -> Self {
        Self::new(rows, columns, Ramp::Sequential, value)
    }

    /// A raster: black where `value` is true. Up to 300 columns stay sharp, in a report too.
    pub fn binary(
        rows: usize,
        columns: usize,
        mut value: impl FnMut(usize, usize) -> bool,
    ) -> Self {
        Self::new(rows, columns, Ramp::Binary, |row, column| f64::from(value(row, column)))
    }

    /// Gives the x of the left and right edges, in seconds for instance, in place of column numbers.
    pub fn x_span(mut self, left: f64, right: f64) -> Self {
        self.x_span = Some([left, right]);
        self
    }

    /// Fills a box at the origin.
    pub(crate) fn draw(&self, canvas: &mut Canvas, scale: Option<Scale>, size: Point) {
        if self.values.is_empty() {
            return;
        }
        let shade = |&value: &f64| match scale.map_or(value, |scale| scale.fraction(value)) {
            fraction if fraction.is_nan() => SHADES,
            fraction => (fraction.clamp(0.0, 1.0) * f64::from(SHADES - 1)).round() as u8,
        };
        // Small matrices are enlarged, for the viewers that blur every image.
        let (tall, wide) = ((300 / self.rows).max(1), (300 / self.columns).max(1));
        let mut pixels = Vec::new();
        for row in self.values.chunks(self.columns) {
            let row: Vec<u8> =
                row.iter().flat_map(|value| std::iter::repeat_n(shade(value), wide)).collect();
            pixels.extend(row.repeat(tall));
        }
        canvas.image(&pixels, self.columns * wide, &palette(self.ramp), size);
    }
}

fn palette(ramp: Ramp) -> Vec<Color> {
    let shades = (0..SHADES).map(|shade| ramp.at(f64::from(shade) / f64::from(SHADES - 1)));
    shades.chain([Color::MISSING]).collect()
}

/// Fills a box at the origin with the whole ramp, from the bottom up.
pub(crate) fn draw_ramp(canvas: &mut Canvas, ramp: Ramp, size: Point) {
    let shades: Vec<u8> = (0..SHADES).rev().collect();
    canvas.image(&shades, 1, &palette(ramp), size);
}
