//! The energies of many samples.

use ising_core::{Kernel, Model, Patterns, stream};

use crate::error::{Error, check_units};
use crate::kernels::{Block, LANES, PreparedModel, is_sparse, sweeps_per_slice};
use crate::progress::{Progress, run_tasks, unobserved};

/// While a smaller share of the units is active, a sum over the active pairs beats the lane kernel.
const SPARSE_FIRING: f64 = 0.1;

/// The energy of each sample. For dense samples this is much faster than [`Model::energies`], at the
/// precision stated for [`Chains`](crate::Chains) in precise lanes.
pub fn energies(model: &Model, patterns: &Patterns) -> Result<Vec<f64>, Error> {
    energies_with_progress(model, patterns, &mut unobserved)
}

pub(crate) fn energies_with_progress(
    model: &Model,
    patterns: &Patterns,
    progress: Progress<'_>,
) -> Result<Vec<f64>, Error> {
    let units = patterns.units();
    check_units(units, model)?;
    if is_sparse(units, 0.0) && mean_active(patterns) < SPARSE_FIRING * units as f64 {
        return Ok(model.energies(patterns)?);
    }
    let prepared = PreparedModel::precise(model, Kernel::current());
    let mut energies = vec![0.0; patterns.samples()];
    let blocks = sweeps_per_slice(units).min(64);
    let mut tasks: Vec<_> =
        energies.chunks_mut(blocks * LANES).zip(patterns.words().chunks(blocks * units)).collect();
    let work = |(energies, words): &mut (&mut [f64], &[u64])| {
        let mut block = Block::new(&prepared, 0.0, &words[..units], stream(0, 0));
        for (energies, words) in energies.chunks_mut(LANES).zip(words.chunks_exact(units)) {
            block.load(words, 0.0, std::iter::empty());
            energies.copy_from_slice(&block.energies()[..energies.len()]);
        }
        1.0
    };
    run_tasks(&mut tasks, 1, work, progress)?;
    Ok(energies)
}

/// The mean number of active units in a sample.
pub(crate) fn mean_active(patterns: &Patterns) -> f64 {
    patterns.firing_counts().iter().sum::<u64>() as f64 / patterns.samples().max(1) as f64
}
