//! The control that keeps each unit's response to a label, and removes all other correlations.

use ising_core::{Patterns, stream};
use rand::seq::SliceRandom;

use crate::error::Result;
use crate::labels::Groups;

/// Permutes each unit's values among the samples of each group. All groups of one size get the same permutation,
/// so by time it moves whole trials, and keeps what a unit does within one.
pub(super) fn within(raster: &Patterns, groups: &Groups, seed: u64) -> Result<Patterns> {
    let mut shuffled = raster.clone();
    for unit in 0..raster.units() {
        let mut order = Vec::new();
        for samples in &groups.samples {
            if order.len() != samples.len() {
                order = Vec::from_iter(0..samples.len());
                order.shuffle(&mut stream(seed, unit as u64));
            }
            for (&sample, &place) in samples.iter().zip(&order) {
                shuffled.set(sample, unit, raster.get(samples[place], unit))?;
            }
        }
    }
    Ok(shuffled)
}
