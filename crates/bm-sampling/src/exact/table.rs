//! The terms of the model that two blocks of spins share, as a table over their states.
//!
//! Tables are stored column after column. Given a row, the column spins are independent. So each
//! column is the entry-by-entry product of two columns from much smaller tables: one for the low bits
//! of its number, and one for the high bits. No entry needs an exponential of its own.

use std::ops::Range;

use ising_core::Model;

use super::block::{
    Column, Triangle, ZEROS, add_moments, dot, first_moments, linear, quadratic,
    sum_and_difference, sum_columns,
};
use crate::vector::{Buffer, combine, decay, largest, sum, update, vectorized};

/// The block along the rows or the columns of a table.
#[derive(Default)]
struct Side {
    units: Range<usize>,
    /// Whether this table holds the block's fields and inner couplings. One table does.
    owned: bool,
    /// The part of `gains` that is the same in every tile.
    fixed: Buffer,
    gains: Buffer,
    weights: Buffer,
}

impl Side {
    fn new(units: Range<usize>, owned: bool) -> Self {
        let [fixed, gains, weights] = [(); 3].map(|()| Buffer::zeros(1 << units.len()));
        Self { units, owned, fixed, gains, weights }
    }

    #[inline(always)]
    fn set_model(&mut self, model: &Model) {
        let first = self.units.start;
        if self.owned {
            quadratic(&mut self.fixed, |k, l| model.coupling(first + k, first + l));
        } else {
            self.fixed.fill(0.0);
        }
    }

    #[inline(always)]
    fn set_fields(&mut self, fields: &[f64], beta: f64) -> f64 {
        if self.owned {
            linear(&mut self.gains, |k| fields[self.units.start + k]);
            update(&mut self.gains, &self.fixed, |a, b| a + b);
        } else {
            self.gains.copy_from_slice(&self.fixed);
        }
        let bound = largest(&self.gains);
        for (weight, gain) in self.weights.iter_mut().zip(self.gains.iter_mut()) {
            *gain -= bound;
            *weight = decay(beta * *gain);
        }
        bound
    }
}

/// The couplings between the row block and half of the column block.
#[derive(Default)]
struct Half {
    units: Range<usize>,
    gains: Buffer,
    weights: Buffer,
    /// The marginal over the rows and this half, while moments are taken.
    marginal: Buffer,
}

impl Half {
    fn new(units: Range<usize>, rows: usize) -> Self {
        let [gains, weights, marginal] = [(); 3].map(|()| Buffer::zeros(rows << units.len()));
        Self { units, gains, weights, marginal }
    }

    /// Fills the gains and weights. Each row's largest gain is subtracted from that row and added to
    /// `side`, so that no gain here is positive.
    #[inline(always)]
    fn set_model(&mut self, model: &Model, beta: f64, side: &mut Side) {
        let rows = side.fixed.len();
        let fields = &mut { ZEROS }.0[..rows];
        let opposed = &mut { ZEROS }.0[..rows];
        self.gains[..rows].fill(0.0);
        self.weights[..rows].fill(1.0);
        for (bit, unit) in self.units.clone().enumerate() {
            linear(fields, |k| model.coupling(side.units.start + k, unit));
            update(&mut side.fixed, fields, |best, field| best + field.abs());
            for (opposed, field) in opposed.iter_mut().zip(&*fields) {
                *opposed = decay(-2.0 * beta * field.abs());
            }
            let (down, up) = self.gains.split_at_mut(rows << bit);
            for (down, up) in down.chunks_exact_mut(rows).zip(up.chunks_exact_mut(rows)) {
                combine(up, down, fields, |_, gain, field| gain + (field - field.abs()));
                update(down, fields, |gain, field| gain - (field + field.abs()));
            }
            let (down, up) = self.weights.split_at_mut(rows << bit);
            for (down, up) in down.chunks_exact_mut(rows).zip(up.chunks_exact_mut(rows)) {
                for (((down, up), &field), &opposed) in
                    down.iter_mut().zip(up).zip(&*fields).zip(&*opposed)
                {
                    let (free, held) = (*down, *down * opposed);
                    (*down, *up) = if field < 0.0 { (free, held) } else { (held, free) };
                }
            }
        }
    }

    /// Adds the moments between the rows and this half, and returns the marginal over the rows.
    #[inline(always)]
    fn add_pairs(&mut self, row_units: Range<usize>, sums: &mut Triangle) -> &mut [f64] {
        let mut marginal = &mut *self.marginal;
        for unit in self.units.clone().rev() {
            let (down, up) = marginal.split_at_mut(marginal.len() / 2);
            sum_and_difference(down, up);
            let signed = sum_columns(up, 1 << row_units.len());
            first_moments(signed, |bit, pair| sums[row_units.start + bit][unit] += pair);
            marginal = down;
        }
        marginal
    }
}

/// One of the three factors of a state's weight.
#[derive(Default)]
pub(super) struct Table {
    row: Side,
    column: Side,
    low: Half,
    high: Half,
}

impl Table {
    /// The row units come before the column units. `owned` says, for each of the two blocks,
    /// whether its fields and inner couplings belong here.
    pub(super) fn new(rows: Range<usize>, columns: Range<usize>, owned: [bool; 2]) -> Self {
        let middle = columns.start + columns.len() / 2;
        Self {
            low: Half::new(columns.start..middle, 1 << rows.len()),
            high: Half::new(middle..columns.end, 1 << rows.len()),
            row: Side::new(rows, owned[0]),
            column: Side::new(columns, owned[1]),
        }
    }

    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        1 << self.row.units.len()
    }

    #[inline(always)]
    pub(super) fn columns(&self) -> usize {
        1 << self.column.units.len()
    }

    /// Takes the couplings, which all tiles share.
    pub(super) fn set_model(&mut self, model: &Model, beta: f64) {
        vectorized(
            #[inline(always)]
            || {
                self.row.set_model(model);
                self.column.set_model(model);
                for half in [&mut self.low, &mut self.high] {
                    half.set_model(model, beta, &mut self.row);
                }
            },
        );
    }

    /// Takes the fields of one tile, and returns the bound that the gains are counted from.
    pub(super) fn set_fields(&mut self, fields: &[f64], beta: f64) -> f64 {
        vectorized(
            #[inline(always)]
            || self.row.set_fields(fields, beta) + self.column.set_fields(fields, beta),
        )
    }

    /// Fills `table` with `entry(weight, gain)`. What `entry` ignores is not computed.
    pub(super) fn fill(&self, table: &mut [f64], entry: impl Fn(f64, f64) -> f64 + Copy) {
        let rows = self.rows();
        vectorized(
            #[inline(always)]
            || {
                // With a copy of its own, the loop knows that no store changes what `entry` holds.
                let (entry, mut shared) = (entry, [ZEROS; 2]);
                for (j, column) in table.chunks_exact_mut(rows).enumerate() {
                    for (value, (weight, gain)) in column.iter_mut().zip(self.at(j, &mut shared)) {
                        *value = entry(weight, gain);
                    }
                }
            },
        );
    }

    /// The sum of `others · entry(weight, gain)`.
    pub(super) fn weigh(&self, others: &[f64], entry: impl Fn(f64, f64) -> f64 + Copy) -> f64 {
        let rows = self.rows();
        vectorized(
            #[inline(always)]
            || {
                let (entry, mut shared) = (entry, [ZEROS; 2]);
                let totals = &mut { ZEROS }.0[..rows];
                for (j, others) in others.chunks_exact(rows).take(self.columns()).enumerate() {
                    let terms = totals.iter_mut().zip(others).zip(self.at(j, &mut shared));
                    for ((total, other), (weight, gain)) in terms {
                        *total += other * entry(weight, gain);
                    }
                }
                sum(totals)
            },
        )
    }

    /// The weights and gains of a column. Columns must be taken in order, since `shared` keeps the
    /// factor of the high bits, which successive columns have in common.
    #[inline(always)]
    fn at<'a>(
        &'a self,
        column: usize,
        shared: &'a mut [Column; 2],
    ) -> impl Iterator<Item = (f64, f64)> {
        let [Column(weights), Column(gains)] = shared;
        let (low, high) = self.starts(column);
        if low == 0 {
            combine(weights, &self.row.weights, &self.high.weights[high..], |_, a, b| a * b);
            combine(gains, &self.row.gains, &self.high.gains[high..], |_, a, b| a + b);
        }
        let (weight, gain) = (self.column.weights[column], self.column.gains[column]);
        let weights = weights.iter().zip(&self.low.weights[low..]);
        let gains = gains.iter().zip(&self.low.gains[low..]);
        weights.zip(gains).map(move |(w, g)| (w.0 * w.1 * weight, g.0 + g.1 + gain))
    }

    /// Under the weights `first ∘ second`, adds the sums of this table's statistics to `sums`, and
    /// returns the sums of 1 and of the gain.
    pub(super) fn add_moments(
        &mut self,
        first: &[f64],
        second: &[f64],
        sums: &mut Triangle,
    ) -> (f64, f64) {
        vectorized(
            #[inline(always)]
            || {
                let rows = self.rows();
                let by_column = &mut { ZEROS }.0[..self.columns()];
                let weights = &mut { ZEROS }.0[..rows];
                self.low.marginal.fill(0.0);
                self.high.marginal.fill(0.0);
                for (j, (a, b)) in
                    first.chunks_exact(rows).zip(second.chunks_exact(rows)).enumerate()
                {
                    let (low, high) = self.starts(j);
                    let halves =
                        self.low.marginal[low..].iter_mut().zip(&mut self.high.marginal[high..]);
                    for ((low, high), (a, b)) in halves.zip(a.iter().zip(b)) {
                        (*low, *high) = (*low + a * b, *high + a * b);
                    }
                    if self.column.owned {
                        combine(weights, a, b, |_, a, b| a * b);
                        by_column[j] = sum(weights);
                    }
                }
                let mut gain = dot(by_column, &self.column.gains, by_column.len());
                for half in [&self.low, &self.high] {
                    gain += dot(&half.marginal, &half.gains, rows);
                }
                self.high.add_pairs(self.row.units.clone(), sums);
                let by_row = self.low.add_pairs(self.row.units.clone(), sums);
                let totals = (sum(by_row), gain + dot(by_row, &self.row.gains, rows));
                for (side, marginal) in [(&self.row, by_row), (&self.column, by_column)] {
                    if side.owned {
                        add_moments(marginal, side.units.clone(), sums);
                    }
                }
                totals
            },
        )
    }

    /// Where the two factors of a column start in the low and the high half.
    #[inline(always)]
    fn starts(&self, column: usize) -> (usize, usize) {
        let bits = self.low.units.len();
        ((column & ((1 << bits) - 1)) * self.rows(), (column >> bits) * self.rows())
    }
}
