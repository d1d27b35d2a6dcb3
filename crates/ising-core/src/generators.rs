//! Disordered models to learn from.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use crate::pairs::check_units;
use crate::{Error, Model, Patterns, pair_count};

/// A Sherrington-Kirkpatrick model: no fields, and independent Gaussian couplings with the standard
/// deviation `coupling_std`, or `units^(-1/2)` for `None`.
pub fn sherrington_kirkpatrick(
    units: usize,
    coupling_std: Option<f64>,
    rng: &mut impl Rng,
) -> Result<Model, Error> {
    check_units(units)?;
    let std = coupling_std.unwrap_or(1.0 / (units as f64).sqrt());
    if !(std.is_finite() && std >= 0.0) {
        return Err(Error::value("the standard deviation of the couplings", std, "0 or more"));
    }
    let draw = |_| std * rng.sample::<f64, _>(StandardNormal);
    Model::new(&vec![0.0; units], &(0..pair_count(units)).map(draw).collect::<Vec<_>>())
}

/// The Hopfield model that stores `memories`: no fields, and `J_ij = (1/N) Σ_μ ξ_i ξ_j`.
///
/// For the load α, pass [`Patterns::random`] with αN samples.
pub fn hopfield(memories: &Patterns) -> Result<Model, Error> {
    let load = memories.samples() as f64 / memories.units() as f64;
    let couplings: Vec<f64> = memories.moments()?.pairs().iter().map(|c| load * c).collect();
    Model::new(&vec![0.0; memories.units()], &couplings)
}
