//! The sum over three blocks of spins a, b, c while all other spins are held fixed.
//!
//! A state's weight is `X[a,b]·W[a,c]·Y[b,c]`. The product of two tables, times the third entry
//! by entry, is the marginal over the third's two blocks.

use std::array;

use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};
use ising_core::Model;

use super::Detail;
use super::block::{TILE_UNITS, Triangle, dot};
use super::table::Table;
use crate::vector::{Buffer, largest, largest_size, vectorized};

/// Above this sum of weights, all that underflowed is far below its last bit.
const SMALLEST_SUM: f64 = 1e-200;

/// The sums over one tile. Its share of Z is `weight · exp(β·bound)`.
#[derive(Default)]
pub(super) struct Tile {
    pub(super) units: usize,
    /// Whether the tables hold the couplings of the model being summed.
    pub(super) ready: bool,
    pub(super) beta: f64,
    pub(super) bound: f64,
    pub(super) weight: f64,
    /// The mean of `−E − bound`.
    pub(super) gain: f64,
    pub(super) variance: f64,
    /// Entry `k` sums `φ·δ^k/k!`, where δ is `−E` less its mean. Not divided by `weight`.
    pub(super) series: [Triangle; 3],
    /// As `series`, for the indicator of each number of active units in the tile. Filled only for a
    /// model with a potential.
    pub(super) activity: [[f64; TILE_UNITS + 1]; 3],
    /// Scratch space from which `activity` is summed.
    pub(super) by_activity: Vec<f64>,
    pub(super) potential: TilePotential,
    /// Whether the sum was taken state by state.
    pub(super) by_states: bool,
    /// The tables ab, ac and bc.
    pub(super) tables: [Table; 3],
    /// `entries[k][t]` holds the weights of table `t` times `δ_t^k/k!`.
    pub(super) entries: [[Buffer; 3]; 3],
    /// The gains of each table, written out for a sum state by state.
    pub(super) gains: [Buffer; 3],
    pub(super) product: Buffer,
    /// The size of the largest parameter.
    scale: f64,
}

impl Tile {
    /// A tile over the first `units` spins, at most [`TILE_UNITS`].
    pub(super) fn new(units: usize) -> Self {
        let (b, c) = (units.div_ceil(3), units - units / 3);
        let tables = [
            Table::new(0..b, b..c, [true, false]),
            Table::new(0..b, c..units, [false, false]),
            Table::new(b..c, c..units, [true, true]),
        ];
        let mut entries: [[Buffer; 3]; 3] = Default::default();
        allocate(&tables, &mut entries[0]);
        let product = Buffer::zeros(entries[0][0].len());
        Self { units, tables, entries, product, ..Self::default() }
    }

    pub(super) fn set_model(&mut self, model: &Model, beta: f64) {
        self.beta = beta;
        self.scale = largest_size(model.parameters());
        self.tables.iter_mut().for_each(|table| table.set_model(model, beta));
    }

    /// Sums the tile in which the spins past `units` are those of `state`, whose bit `i` is spin `i`.
    ///
    /// [`Detail::LogZ`] leaves the marginal over b and c as `entries[0][2] ∘ product`.
    pub(super) fn sum(&mut self, model: &Model, state: u64, detail: Detail) {
        self.sum_above(model, state, detail, f64::NEG_INFINITY);
    }

    /// As [`sum`](Self::sum), but gives up and returns `false` once the tile's log weight is known
    /// to be below `least`.
    pub(super) fn sum_above(
        &mut self,
        model: &Model,
        state: u64,
        detail: Detail,
        least: f64,
    ) -> bool {
        let mut fields = [0.0; TILE_UNITS];
        fields[..self.units].copy_from_slice(&model.fields()[..self.units]);
        self.bound = 0.0;
        for j in self.units..model.units() {
            let held = (self.units..j).map(|i| model.coupling(i, j) * spin(state, i));
            self.bound += spin(state, j) * (model.fields()[j] + held.sum::<f64>());
            for (i, field) in fields[..self.units].iter_mut().enumerate() {
                *field += model.coupling(i, j) * spin(state, j);
            }
        }
        for table in &mut self.tables {
            self.bound += table.set_fields(&fields, self.beta);
        }
        let has_potential = model.potential().is_some();
        let reachable = model.potential().map(|v| &v[state.count_ones() as usize..][..=self.units]);
        self.bound += self.potential.set(reachable, self.tables[0].rows());
        let least = (least - self.beta * self.bound).exp();
        if least > f64::from(1u32 << self.units) {
            return false;
        }
        self.series[..detail.orders()].fill(Triangle::default());
        (self.gain, self.variance) = (0.0, 0.0);
        // A potential joins all three blocks, so its weights are no product of tables.
        self.by_states = has_potential || self.sum_by_products(detail, least).is_none();
        if self.by_states {
            self.sum_by_states(detail);
        }
        self.by_states || self.weight >= least
    }

    /// `None` if the tables peak at states so different that their product underflows. Stops at
    /// the weight if that is below `least`.
    fn sum_by_products(&mut self, detail: Detail, least: f64) -> Option<()> {
        for (table, weights) in self.tables.iter().zip(&mut self.entries[0]) {
            table.fill(weights, |weight, _| weight);
        }
        if detail == Detail::LogZ {
            self.multiply(2, [0, 0], Accum::Replace);
            self.weight = vectorized(
                #[inline(always)]
                || dot(&self.entries[0][2], &self.product, self.tables[2].rows()),
            );
            return (self.weight > SMALLEST_SUM).then_some(());
        }
        let mut means = [0.0; 3];
        for (t, mean) in means.iter_mut().enumerate() {
            self.multiply(t, [0, 0], Accum::Replace);
            let (weight, gain) =
                self.tables[t].add_moments(&self.entries[0][t], &self.product, &mut self.series[0]);
            self.weight = (weight > SMALLEST_SUM).then_some(weight)?;
            if weight < least {
                return Some(());
            }
            *mean = gain / weight;
            if matches!(detail, Detail::Energy | Detail::Heat) {
                let mean = *mean;
                let square = move |weight: f64, gain: f64| weight * (gain - mean) * (gain - mean);
                self.variance += self.tables[t].weigh(&self.product, square) / weight;
            }
        }
        self.gain = means.iter().sum();
        match detail {
            Detail::Energy | Detail::Heat => self.add_covariances(means),
            Detail::HeatGradient => self.expand(means),
            Detail::LogZ | Detail::Moments => {}
        }
        Some(())
    }

    /// Adds the covariances between the tables' gains to the sum of their variances.
    ///
    /// The mean of `(1 + εδ₀)(1 + εδ₁)(1 + εδ₂)` is a cubic in ε, and its even part is exactly 1
    /// plus ε² times the three covariances. So they take two products, at ±ε.
    fn add_covariances(&mut self, means: [f64; 3]) {
        // With ε near 1/δ, the 1 and the covariances are of like size, and rounding loses neither.
        let spread = self.variance.sqrt().max(1e-9 * self.scale).max(1e-150);
        let mut even = 0.0;
        for tilt in [1.0 / spread, -1.0 / spread] {
            let tilted =
                |mean: f64| move |weight: f64, gain: f64| weight * (1.0 + tilt * (gain - mean));
            for t in [0, 2] {
                self.tables[t].fill(&mut self.entries[0][t], tilted(means[t]));
            }
            self.multiply(1, [0, 0], Accum::Replace);
            even += self.tables[1].weigh(&self.product, tilted(means[1])) / self.weight - 1.0;
        }
        self.variance = (self.variance + even * spread * spread).max(0.0);
    }

    /// Fills `series` past its first entry, by multiplying the tables as power series in δ.
    fn expand(&mut self, means: [f64; 3]) {
        let [_, first, second] = &mut self.entries;
        allocate(&self.tables, first);
        allocate(&self.tables, second);
        for (t, (table, mean)) in self.tables.iter().zip(means).enumerate() {
            table.fill(&mut first[t], move |weight, gain| weight * (gain - mean));
            table.fill(&mut second[t], move |weight, gain| {
                weight * 0.5 * (gain - mean) * (gain - mean)
            });
        }
        let mut squares = 0.0;
        for t in 0..3 {
            for others in 0..3 {
                for left in 0..=others {
                    let mode = if left == 0 { Accum::Replace } else { Accum::Add };
                    self.multiply(t, [left, others - left], mode);
                }
                for order in others.max(1)..3 {
                    let (own, sums) = (&self.entries[order - others][t], &mut self.series[order]);
                    let (total, _) = self.tables[t].add_moments(own, &self.product, sums);
                    if (t, order) == (0, 2) {
                        squares += 2.0 * total;
                    }
                }
            }
        }
        self.variance = (squares / self.weight).max(0.0);
    }

    /// Multiplies the given orders of the two tables other than `t`, summing over the block that
    /// `t` lacks.
    fn multiply(&mut self, t: usize, orders: [usize; 2], mode: Accum) {
        let shapes: [_; 3] = array::from_fn(|t| (self.tables[t].rows(), self.tables[t].columns()));
        let view = |order: usize, t: usize| {
            MatRef::from_column_major_slice(&self.entries[order][t], shapes[t].0, shapes[t].1)
        };
        let (left, right) = match t {
            0 => (view(orders[0], 1), view(orders[1], 2).transpose()),
            1 => (view(orders[0], 0), view(orders[1], 2)),
            _ => (view(orders[0], 0).transpose(), view(orders[1], 1)),
        };
        let (rows, columns) = shapes[t];
        let product = &mut self.product[..rows * columns];
        let product = MatMut::from_column_major_slice_mut(product, rows, columns);
        matmul(product, mode, left, right, 1.0, Par::Seq);
    }
}

/// What a potential adds to the gains of one tile.
#[derive(Default)]
pub(super) struct TilePotential {
    /// For each number of active units in blocks b and c, a column over the states of block a.
    /// Empty for a pairwise model.
    pub(super) columns: Vec<f64>,
}

impl TilePotential {
    /// Takes `V` for each number of active units in the tile, and returns the bound that its gains
    /// are counted from.
    pub(super) fn set(&mut self, potential: Option<&[f64]>, rows: usize) -> f64 {
        self.columns.clear();
        let Some(potential) = potential else { return 0.0 };
        let bound = largest(potential);
        for window in potential.windows(rows.ilog2() as usize + 1) {
            self.columns.extend((0..rows).map(|a| window[a.count_ones() as usize] - bound));
        }
        bound
    }

    /// The column that goes with a cell of table bc; empty for a pairwise model.
    #[inline(always)]
    pub(super) fn column(&self, cell: usize, rows: usize) -> &[f64] {
        self.columns.get(cell.count_ones() as usize * rows..).unwrap_or_default()
    }
}

/// Gives each table a buffer, unless it has one.
pub(super) fn allocate(tables: &[Table; 3], buffers: &mut [Buffer; 3]) {
    for (table, buffer) in tables.iter().zip(buffers).filter(|(_, buffer)| buffer.is_empty()) {
        *buffer = Buffer::zeros(table.rows() * table.columns());
    }
}

pub(super) fn spin(state: u64, unit: usize) -> f64 {
    if state >> unit & 1 == 1 { 1.0 } else { -1.0 }
}
