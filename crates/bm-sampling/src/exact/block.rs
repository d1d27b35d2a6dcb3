//! Functions of all states of one block of spins. Bit `k` of a state's number is spin `k`.

use std::ops::Range;

use crate::vector::{combine, sum, update};

/// The most spins in a block. Three tables and one product then fit in a second-level cache.
pub(super) const BLOCK_UNITS: usize = 7;
pub(super) const BLOCK_STATES: usize = 1 << BLOCK_UNITS;
/// The most spins that a tile sums over.
pub(super) const TILE_UNITS: usize = 3 * BLOCK_UNITS;

/// Sums of `s_i` on the diagonal, and of `s_i s_j` above it.
pub(super) type Triangle = [[f64; TILE_UNITS]; TILE_UNITS];

/// Room on the stack for one number a state of a block, starting on a cache line.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Column(pub(super) [f64; BLOCK_STATES]);

pub(super) const ZEROS: Column = Column([0.0; BLOCK_STATES]);

/// Fills `values` with `Σ_k field(k) s_k`.
#[inline(always)]
pub(super) fn linear(values: &mut [f64], field: impl Fn(usize) -> f64) {
    values[0] = 0.0;
    for bit in 0..values.len().ilog2() as usize {
        let (down, up) = values.split_at_mut(1 << bit);
        let field = field(bit);
        for (down, up) in down.iter_mut().zip(up) {
            (*down, *up) = (*down - field, *down + field);
        }
    }
}

/// Fills `values` with `Σ_{k<l} coupling(k, l) s_k s_l`.
#[inline(always)]
pub(super) fn quadratic(values: &mut [f64], coupling: impl Fn(usize, usize) -> f64) {
    values[0] = 0.0;
    for bit in 0..values.len().ilog2() as usize {
        let (down, up) = values[..2 << bit].split_at_mut(1 << bit);
        linear(up, |other| coupling(other, bit));
        for (down, up) in down.iter_mut().zip(up) {
            (*down, *up) = (*down - *up, *down + *up);
        }
    }
}

/// Tells `found` the sum of `weights · s_k` for each spin `k`. Returns the sum of the weights, and
/// overwrites them.
#[inline(always)]
pub(super) fn first_moments(mut weights: &mut [f64], mut found: impl FnMut(usize, f64)) -> f64 {
    for bit in (0..weights.len().ilog2() as usize).rev() {
        let (down, up) = weights.split_at_mut(1 << bit);
        sum_and_difference(down, up);
        found(bit, sum(up));
        weights = down;
    }
    weights[0]
}

/// Adds the first and second moments of the block of `units` to `sums`, and overwrites the weights.
#[inline(always)]
pub(super) fn add_moments(mut weights: &mut [f64], units: Range<usize>, sums: &mut Triangle) {
    for unit in units.clone().rev() {
        let (down, up) = weights.split_at_mut(weights.len() / 2);
        sum_and_difference(down, up);
        let mean = first_moments(up, |bit, pair| sums[units.start + bit][unit] += pair);
        sums[unit][unit] += mean;
        weights = down;
    }
}

/// Sums out the highest spin of a table: its first half becomes the unweighted sum and its second half
/// the sum weighted by that spin.
#[inline(always)]
pub(super) fn sum_and_difference(down: &mut [f64], up: &mut [f64]) {
    for (down, up) in down.iter_mut().zip(up) {
        (*down, *up) = (*up + *down, *up - *down);
    }
}

/// Adds all columns of `table` to its first, which it returns.
#[inline(always)]
pub(super) fn sum_columns(table: &mut [f64], rows: usize) -> &mut [f64] {
    let (first, rest) = table.split_at_mut(rows);
    for column in rest.chunks_exact(rows) {
        update(first, column, |a, b| a + b);
    }
    first
}

/// `Σ first ∘ second` for tables with `rows` rows.
#[inline(always)]
pub(super) fn dot(first: &[f64], second: &[f64], rows: usize) -> f64 {
    let totals = &mut { ZEROS }.0[..rows];
    for (a, b) in first.chunks_exact(rows).zip(second.chunks_exact(rows)) {
        combine(totals, a, b, |total, a, b| total + a * b);
    }
    sum(totals)
}
