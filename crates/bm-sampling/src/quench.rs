//! Zero-temperature dynamics, of a single state and of blocks of 64.

use ising_core::{Model, stream};
use rand::{Rng, RngExt};

use crate::Error;
use crate::kernels::{Block, PreparedModel};
use crate::progress::{Progress, run_tasks};

/// Flips randomly chosen spins whose flip lowers the energy, until none is left. A change within
/// rounding of zero leaves its spin as it is. [`Chains::quench`](crate::Chains::quench) does the
/// same to many states at once.
pub fn quench(model: &Model, spins: &mut [i8], rng: &mut impl Rng) -> Result<(), Error> {
    let mut local = model.local_fields(spins)?;
    let mut active = spins.iter().filter(|&&spin| spin == 1).count();
    let tie = -1e-12 * local.iter().map(|field| field.abs()).sum::<f64>();
    let mut unstable = Vec::new();
    loop {
        // Half of what a flip costs in energy.
        let support = |i: usize| {
            let flipped = active.wrapping_add_signed(-isize::from(spins[i]));
            let potential = model.potential().map_or(0.0, |v| v[active] - v[flipped]);
            local[i] * f64::from(spins[i]) + 0.5 * potential
        };
        unstable.clear();
        unstable.extend((0..spins.len()).filter(|&i| support(i) < tie));
        if unstable.is_empty() {
            return Ok(());
        }
        let site = unstable[rng.random_range(0..unstable.len())];
        spins[site] = -spins[site];
        active = active.wrapping_add_signed(spins[site].into());
        let change = 2.0 * f64::from(spins[site]);
        for (other, field) in local.iter_mut().enumerate() {
            *field += change * model.coupling(site, other);
        }
    }
}

/// Quenches blocks of states, each given as one word a unit.
pub(crate) fn quench_blocks<'a>(
    prepared: &PreparedModel<'_>,
    blocks: impl Iterator<Item = &'a mut [u64]>,
    seed: u64,
    progress: Progress<'_>,
) -> Result<(), Error> {
    let mut tasks: Vec<_> =
        blocks.zip(0..).map(|(words, index)| (words, index, None, false)).collect();
    run_tasks(
        &mut tasks,
        1,
        |(words, index, slot, confirming)| {
            let start = || Box::new(Block::new(prepared, 0.0, words, stream(seed, *index)));
            let block = slot.get_or_insert_with(start);
            // A random sweep can miss a site, so one in order must confirm that nothing moves.
            let moved = block.descend(*confirming);
            if *confirming && !moved {
                words.copy_from_slice(block.words());
                *slot = None;
                return 1.0;
            }
            *confirming = !moved;
            0.0
        },
        progress,
    )
}
