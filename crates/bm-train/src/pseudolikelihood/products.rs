//! The two products of a block of patterns with real numbers, for sparse and for dense data.
//!
//! Forwards, a pattern gathers the rows of couplings of its units. Backwards, a unit gathers the
//! residuals of its patterns. Every loop runs over the units of a tile, which the compiler vectorizes.
//! No sum crosses the lanes, so all sets of instructions give the same bits.

use super::lanes::{Lanes, Real};
use super::samples::{BLOCK, Encoding, Samples, TILE};

/// Dense data look up the sum of this many rows at once. The tables of a word then fill 32 kB at most, which
/// stays in the first-level cache.
const GROUP: usize = 4;

/// Below, `d_tj` is `(s_j − baseline_j)/2` in pattern `t` of a block.
pub(super) struct Products<'a, T> {
    samples: &'a Samples,
    /// For dense data: the sum of each subset of each group of rows.
    tables: Vec<[Lanes<T>; 1 << GROUP]>,
}

impl<'a, T: Real> Products<'a, T> {
    pub(super) fn new(samples: &'a Samples) -> Self {
        Self { samples, tables: vec![[Lanes::ZERO; 1 << GROUP]; TILE / GROUP] }
    }

    /// `sums[t] = intercepts + Σ_j d_tj slopes[j]`.
    #[inline(always)]
    pub(super) fn forward(
        &mut self,
        block: usize,
        intercepts: &Lanes<T>,
        slopes: &[Lanes<T>],
        sums: &mut [Lanes<T>; BLOCK],
    ) {
        let (samples, patterns) = (self.samples, self.samples.block(block));
        let Encoding::Changes(changes) = &samples.encoding else {
            sums.fill(*intercepts);
            for (slopes, states) in slopes.chunks(TILE).zip(&samples.states) {
                self.add_subsets(slopes, &states[patterns.clone()], sums);
            }
            return;
        };
        // One running sum goes over all changes, and each pattern takes its own part of it. A loop for
        // each pattern would be short and of random length, which the processor cannot predict.
        let mut running = Lanes::ZERO;
        for change in &changes[block] {
            let sign = T::from(change.sign);
            running.update(&slopes[usize::from(change.unit)], |sum, slope| sum + sign * slope);
            sums[usize::from(change.place) % BLOCK] = running;
        }
        let (mut previous, mut offset) = (Lanes::ZERO, *intercepts);
        for (sample, sum) in samples.distinct[patterns].iter().zip(sums) {
            if !sample.follows {
                offset = *intercepts;
                offset.update(&previous, |a, b| a - b);
            }
            previous = *sum;
            sum.update(&offset, |a, b| a + b);
        }
    }

    /// `sums[j] += Σ_t d_tj values[t]`. It overwrites `values`.
    #[inline(always)]
    pub(super) fn backward(
        &mut self,
        block: usize,
        values: &mut [Lanes<T>; BLOCK],
        sums: &mut [Lanes<T>],
    ) {
        let patterns = &self.samples.distinct[self.samples.block(block)];
        match &self.samples.encoding {
            Encoding::Dense(columns) => {
                let columns = &columns[block * (BLOCK / TILE)..];
                for (values, column) in values[..patterns.len()].chunks(TILE).zip(columns) {
                    self.add_subsets(values, column, sums);
                }
            }
            Encoding::Changes(changes) => {
                // A change holds in all patterns that follow from it, so it gets all their values.
                let mut carried = Lanes::ZERO;
                for (sample, value) in patterns.iter().zip(&mut *values).rev() {
                    value.update(&carried, |a, b| a + b);
                    carried = if sample.follows { *value } else { Lanes::ZERO };
                }
                for change in &changes[block] {
                    let sign = T::from(change.sign);
                    let value = values[usize::from(change.place) % BLOCK];
                    sums[usize::from(change.unit)].update(&value, |sum, value| sum + sign * value);
                }
            }
        }
    }

    /// Adds to each sum the rows that the bits of its word select. By the method of the Four Russians
    /// that takes one addition for each group of rows, where a matrix product takes one for each row.
    #[inline(always)]
    fn add_subsets(&mut self, rows: &[Lanes<T>], words: &[u32], sums: &mut [Lanes<T>]) {
        let tables = &mut self.tables[..rows.len().div_ceil(GROUP)];
        for (table, rows) in tables.iter_mut().zip(rows.chunks(GROUP)) {
            for (bit, &row) in rows.iter().enumerate() {
                for subset in 0..1 << bit {
                    let mut sum = table[subset];
                    sum.update(&row, |a, b| a + b);
                    table[subset | 1 << bit] = sum;
                }
            }
        }
        for (target, &word) in sums.iter_mut().zip(words) {
            let (mut sum, mut rest) = (*target, word as usize);
            for table in &*tables {
                sum.update(&table[rest % (1 << GROUP)], |a, b| a + b);
                rest >>= GROUP;
            }
            *target = sum;
        }
    }
}
