//! Zero-temperature dynamics of a single state.

use ising_core::Model;
use rand::{Rng, RngExt};

use crate::Error;

/// Flips randomly chosen spins that oppose their local field, until none does. A field within
/// rounding of zero leaves its spin as it is. [`Chains::quench`](crate::Chains::quench) does the
/// same to many states at once.
pub fn quench(model: &Model, spins: &mut [i8], rng: &mut impl Rng) -> Result<(), Error> {
    let mut local = model.local_fields(spins)?;
    let tie = -1e-12 * local.iter().map(|field| field.abs()).sum::<f64>();
    let mut unstable = Vec::new();
    loop {
        unstable.clear();
        unstable.extend((0..spins.len()).filter(|&i| local[i] * f64::from(spins[i]) < tie));
        if unstable.is_empty() {
            return Ok(());
        }
        let site = unstable[rng.random_range(0..unstable.len())];
        spins[site] = -spins[site];
        let change = 2.0 * f64::from(spins[site]);
        for (other, field) in local.iter_mut().enumerate() {
            *field += change * model.coupling(site, other);
        }
    }
}
