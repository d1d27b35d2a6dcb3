//! The Monte Carlo kernel: 64 chains of one model, one in each vector lane.
//!
//! Local fields are sums of fixed-point integers, which do not depend on the order of the sum, and
//! the floating-point part uses no fused operations. So every kernel gives the same bits.

mod block;
mod isa;
mod noise;
mod tables;

pub(crate) use block::Block;
pub(crate) use tables::Tables;

/// Chains in a block: the bits of one word of [`ising_core::Patterns`].
pub(crate) const LANES: usize = 64;

/// An array on a cache line boundary, so that no vector load straddles two lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned<T>(T);

/// The fewest blocks worth handing to another thread, when each makes `sweeps` sweeps.
pub(crate) fn blocks_per_task(units: usize, sweeps: usize) -> usize {
    (2048 / units.saturating_mul(sweeps.max(1))).max(1)
}

/// How many of `blocks` sweep in step on one thread. The tables take 16·N² bytes, and are worth
/// sharing once they are far beyond a core's own cache.
pub(crate) fn team_size(units: usize, blocks: usize) -> usize {
    if units < 512 { 1 } else { (blocks / rayon::current_num_threads()).clamp(1, 8) }
}
