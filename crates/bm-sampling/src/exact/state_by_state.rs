//! The sum over a tile whose weights cannot be had as a product of its three tables: either the
//! model is so cold and frustrated that the product underflows, or it has a potential `V(K)`.
//!
//! Gains are added rather than weights multiplied, and weights are counted from the best state.
//! In a cold model few states come near that one, so few exponentials are taken.

use super::Detail;
use super::block::{TILE_UNITS, Triangle, ZEROS};
use super::tile::{Tile, allocate};
use crate::vector::{combine, decay, largest, sum, update, vectorized};

/// States whose log weight is this far below the best do not reach the last bit, all together.
const NEGLIGIBLE: f64 = -60.0;

impl Tile {
    /// Leaves the three marginals in `entries`, and ones in `product`.
    pub(super) fn sum_by_states(&mut self, detail: Detail) {
        self.write_gains();
        let best = self.best_gain();
        let [weight, first, second] = self.marginalize(best, 0.0, 1);
        self.bound += best;
        (self.weight, self.gain) = (weight, first / weight);
        self.variance = (2.0 * second / weight - self.gain * self.gain).max(0.0);
        if detail.orders() > 1 {
            self.marginalize(best, self.gain, detail.orders());
        }
        self.product.fill(1.0);
        for (sums, marginals) in self.series.iter_mut().zip(&self.entries).take(detail.orders()) {
            *sums = Triangle::default();
            for (table, marginal) in self.tables.iter_mut().zip(marginals) {
                table.add_moments(marginal, &self.product, sums);
            }
        }
    }

    fn write_gains(&mut self) {
        allocate(&self.tables, &mut self.gains);
        for (table, gains) in self.tables.iter().zip(&mut self.gains) {
            table.fill(gains, |_, gain| gain);
        }
    }

    /// The gain of each state of block a, for the state of b and c at `cell` of their table.
    #[inline(always)]
    pub(super) fn gains_given(&self, cell: usize, gains: &mut [f64]) {
        let (b, c) = self.split(cell);
        let [ab, ac, bc] = &self.gains;
        let shared = bc[cell];
        combine(gains, &ab[b..], &ac[c..], |_, ab, ac| ab + ac + shared);
        update(gains, self.potential.column(cell, gains.len()), |gain, potential| gain + potential);
    }

    /// Where the columns that go with a cell of table bc start in the tables ab and ac.
    #[inline(always)]
    pub(super) fn split(&self, cell: usize) -> (usize, usize) {
        let (rows, states) = (self.tables[0].rows(), self.tables[2].rows());
        ((cell & (states - 1)) * rows, (cell >> states.ilog2()) * rows)
    }

    fn best_gain(&self) -> f64 {
        vectorized(
            #[inline(always)]
            || {
                let gains = &mut { ZEROS }.0[..self.tables[0].rows()];
                let best = &mut { ZEROS }.0[..gains.len()];
                best.fill(f64::NEG_INFINITY);
                for cell in 0..self.gains[2].len() {
                    self.gains_given(cell, gains);
                    update(best, gains, |a, b| if a > b { a } else { b });
                }
                largest(best)
            },
        )
    }

    /// Sums `weight · δ^k/k!` for `δ = gain − best − centre`: in all for each `k` up to 2, and into
    /// the marginals and `activity` for `k` below `orders`.
    fn marginalize(&mut self, best: f64, centre: f64, orders: usize) -> [f64; 3] {
        for marginals in &mut self.entries[..orders] {
            allocate(&self.tables, marginals);
            marginals.iter_mut().for_each(|marginal| marginal.fill(0.0));
        }
        // Laid out as the potential's columns, once for each order.
        let (rows, length) = (self.tables[0].rows(), self.potential.columns.len());
        self.by_activity.clear();
        self.by_activity.resize(orders * length, 0.0);
        let totals = vectorized(
            #[inline(always)]
            || {
                let gains = &mut { ZEROS }.0[..rows];
                let terms = &mut { ZEROS }.0[..gains.len()];
                let mut totals = [0.0; 3];
                for cell in 0..self.gains[2].len() {
                    self.gains_given(cell, gains);
                    if self.beta * (largest(gains) - best) < NEGLIGIBLE {
                        continue;
                    }
                    for (term, gain) in terms.iter_mut().zip(&*gains) {
                        *term = decay(self.beta * (gain - best));
                    }
                    let (b, c) = self.split(cell);
                    for (order, total) in totals.iter_mut().enumerate() {
                        let column = sum(terms);
                        *total += column;
                        if let Some([ab, ac, bc]) = self.entries[..orders].get_mut(order) {
                            update(&mut ab[b..], terms, |a, b| a + b);
                            update(&mut ac[c..], terms, |a, b| a + b);
                            bc[cell] = column;
                            if length > 0 {
                                let start = order * length + cell.count_ones() as usize * rows;
                                update(&mut self.by_activity[start..], terms, |a, b| a + b);
                            }
                        }
                        let share = 1.0 / (order + 1) as f64;
                        update(terms, gains, |term, gain| term * (gain - best - centre) * share);
                    }
                }
                totals
            },
        );
        self.activity = [[0.0; TILE_UNITS + 1]; 3];
        for (place, sum) in self.by_activity.iter().enumerate() {
            let active = place % length / rows + (place % rows).count_ones() as usize;
            self.activity[place / length][active] += sum;
        }
        totals
    }
}
