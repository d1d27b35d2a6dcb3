//! Averages over part of the states, and how two parts join.

use ising_core::{Model, pair_count};

use super::Detail;
use super::tile::{Tile, spin};

/// Averages over some tiles, whose share of Z is `weight · exp(β·bound)`.
///
/// All are normalized and centred on their own mean, so joining subtracts no large numbers.
#[derive(Clone, Default)]
pub(super) struct Partial {
    pub(super) bound: f64,
    pub(super) weight: f64,
    /// The mean of `−E − bound`.
    pub(super) gain: f64,
    pub(super) variance: f64,
    /// Entry `k` is `⟨φ·δ^k/k!⟩`, where δ is `−E` less its mean. Empty if not asked for. With a
    /// potential, φ goes on with the indicator of each `K`.
    pub(super) series: [Vec<f64>; 3],
}

impl Partial {
    pub(super) fn with_capacity(units: usize) -> Self {
        let series = [(); 3].map(|()| Vec::with_capacity(units + pair_count(units)));
        Self { series, ..Self::default() }
    }

    /// Becomes the averages over one tile, whose fixed spins are those of `state`.
    pub(super) fn set(&mut self, tile: &Tile, model: &Model, state: u64, detail: Detail) {
        let units = model.units();
        (self.bound, self.weight) = (tile.bound, tile.weight);
        (self.gain, self.variance) = (tile.gain, tile.variance);
        self.series.iter_mut().for_each(Vec::clear);
        let (free, share) = (tile.units, 1.0 / tile.weight);
        let totals = [1.0, 0.0, 0.5 * tile.variance];
        for (order, values) in self.series[..detail.orders()].iter_mut().enumerate() {
            let sums = &tile.series[order];
            values.extend((0..free).map(|i| sums[i][i] * share));
            values.extend((free..units).map(|i| spin(state, i) * totals[order]));
            for i in 0..units {
                if let Some(row) = sums[..free].get(i) {
                    values.extend(row[i + 1..free].iter().map(|sum| sum * share));
                }
                let mean = values[i];
                values.extend((free.max(i + 1)..units).map(|j| mean * spin(state, j)));
            }
            if model.potential().is_some() {
                let start = values.len();
                values.resize(start + units + 1, 0.0);
                let reachable = &mut values[start + state.count_ones() as usize..][..=free];
                reachable
                    .iter_mut()
                    .zip(tile.activity[order])
                    .for_each(|(p, sum)| *p = sum * share);
            }
        }
    }

    /// Becomes the averages over both parts. Either may be the default, which covers no states.
    pub(super) fn join(&mut self, other: &Self, beta: f64) {
        if other.weight == 0.0 {
            return;
        }
        if self.weight == 0.0 {
            return self.clone_from(other);
        }
        let bound = self.bound.max(other.bound);
        let weights = [&*self, other].map(|part| part.weight * (beta * (part.bound - bound)).exp());
        let gains = [&*self, other].map(|part| part.gain + (part.bound - bound));
        let weight = weights[0] + weights[1];
        let [p, q] = weights.map(|part| part / weight);
        // How far the mean of each part lies from the mean of both.
        let (own, others) = (q * (gains[0] - gains[1]), p * (gains[1] - gains[0]));
        self.variance = p * (self.variance + own * own) + q * (other.variance + others * others);
        (self.bound, self.weight, self.gain) = (bound, weight, p * gains[0] + q * gains[1]);
        let ([a0, a1, a2], [b0, b1, b2]) = (&mut self.series, &other.series);
        for k in 0..a2.len() {
            a2[k] = p * (a2[k] + own * (a1[k] + 0.5 * own * a0[k]))
                + q * (b2[k] + others * (b1[k] + 0.5 * others * b0[k]));
            a1[k] = p * (a1[k] + own * a0[k]) + q * (b1[k] + others * b0[k]);
        }
        a0.iter_mut().zip(b0).for_each(|(a, b)| *a += q * (b - *a));
    }
}
