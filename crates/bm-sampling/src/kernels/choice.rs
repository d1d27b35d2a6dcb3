//! What each kernel costs, and so which one runs and how the work is cut.
//!
//! The costs are constants rather than timings, and the same for all instruction sets, because a choice
//! that followed the clock or the processor would make the results follow them too.

use super::LANES;

/// The Monte Carlo kernel of [`Chains`](crate::Chains). All make the same moves with the same
/// probabilities; they differ in speed, in rounding and in the order of their random numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChainLayout {
    /// For each block of 64 chains, whichever is faster for the number of units that are active in it.
    #[default]
    Auto,
    /// One chain in each vector lane, with couplings of 16 bits where that is harmless. The cost of an
    /// attempt grows with the number of a site's neighbours.
    Lanes,
    /// One site in each vector lane. The cost of an attempt grows with the number of active units.
    /// Random-site Metropolis, quenches and couplings too large for 16 bits still run in lanes.
    Sparse,
    /// One chain in each vector lane, always with couplings of 32 bits. It is several times slower.
    PreciseLanes,
}

/// A model of more units is *large*. A ladder from the uniform distribution then needs some fifty dense
/// rungs, and a step of it takes some ten milliseconds, so work is budgeted in seconds.
#[doc(hidden)]
pub const LARGE_UNITS: usize = 256;

/// Up to here the lookups are so few that 32 bits are as fast as 16.
pub(crate) const MOST_UNITS_ALWAYS_PRECISE: usize = 24;
/// Up to here the lane kernel takes under a nanosecond an attempt, which leaves nothing to gain.
const MOST_UNITS_ALWAYS_IN_LANES: usize = 128;
/// From here on the lane kernel's tables are far beyond a core's own cache.
const UNCACHED_UNITS: usize = 512;
/// Budgets allow for a processor that is this many times slower than the one measured.
const ALLOWANCE: f64 = 2.0;

/// Seconds for an attempt in lanes of 16 bits: its random number, and its lookups. These are the times
/// with AVX2, on the scale on which the sparse kernel takes the times below.
fn lane_attempt(units: usize) -> f64 {
    0.45e-9 + 3.2e-12 * units as f64
}

/// Seconds for an attempt of the sparse kernel: its random number and a share of a row of couplings
/// for each active unit, also for the sites that pad the last strip; and the chance of a flip. They were
/// measured with AVX-512, and AVX2 takes twice as long.
fn sparse_attempt(units: usize, active: f64) -> f64 {
    let sites = units.next_multiple_of(LANES) as f64;
    (sites * (0.55e-9 + 2.6e-11 * active) + 11e-9 * active) / units as f64
}

/// Whether the sparse kernel is the faster one for states with `active` units at +1 on average.
pub(crate) fn is_sparse(units: usize, active: f64) -> bool {
    units > MOST_UNITS_ALWAYS_IN_LANES && sparse_attempt(units, active) < lane_attempt(units)
}

/// Roughly the processor time of one sweep of one chain that has `active` of its `units` at +1.
///
/// It is a formula and not a measurement, so work that is budgeted by it is the same on every machine.
pub fn sweep_seconds(units: usize, active: f64) -> f64 {
    let sparse = is_sparse(units, active);
    ALLOWANCE
        * units as f64
        * if sparse { sparse_attempt(units, active) } else { lane_attempt(units) }
}

/// How many sweeps of a block take about a millisecond at most. That is long beside handing work to
/// another thread or reading the clock, and short beside the time between two reports of progress.
pub(crate) fn sweeps_per_slice(units: usize) -> usize {
    ((1e-3 / ((LANES * units) as f64 * lane_attempt(units))) as usize).max(1)
}

/// How many of `blocks` sweep in step on one thread. Once the tables exceed a core's own cache,
/// blocks gain by sharing each read of them, until their own states fill that cache.
pub(crate) fn team_size(units: usize, blocks: usize) -> usize {
    if units < UNCACHED_UNITS { 1 } else { (blocks / rayon::current_num_threads()).clamp(1, 4) }
}
