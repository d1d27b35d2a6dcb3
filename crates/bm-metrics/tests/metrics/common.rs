//! Models that several tests use.

use ising_core::{Model, pair_count, stream};
use rand::RngExt;

/// Rare spikes and mostly positive couplings, so that C_v peaks a little below β = 1.
pub(crate) fn sparse_model(units: usize) -> Model {
    let mut rng = stream(1, units as u64);
    let fields: Vec<f64> = (0..units).map(|_| rng.random_range(-4.5..-2.5)).collect();
    let draw = |_| 4.0 / units as f64 + rng.random_range(-1.0..1.0);
    Model::from_binary(&fields, &(0..pair_count(units)).map(draw).collect::<Vec<_>>()).unwrap()
}
