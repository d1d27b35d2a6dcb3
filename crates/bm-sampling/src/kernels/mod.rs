//! The three Monte Carlo kernels, and the block of 64 chains that runs on any of them.
//!
//! The lane kernels have one chain in each vector lane, and suit small or dense models. That of 16 bits
//! is the faster, and that of 32 bits takes what must not be rounded. The sparse kernel has one site in
//! each lane, and suits large models in which few units are active.
//!
//! In each, local fields are sums of fixed-point integers, which do not depend on the order of the
//! sum, and the floating-point part uses no fused operations. So every instruction set gives the
//! same bits.

mod block;
mod choice;
mod isa;
mod lanes16;
mod lanes32;
mod noise;
mod rounded;
mod sparse;
mod target;
mod update;

pub(crate) use ising_core::set_bits;

pub(crate) use block::{Block, PreparedModel};
pub use choice::{ChainLayout, LARGE_UNITS, sweep_seconds};
pub(crate) use choice::{is_sparse, sweeps_per_slice, team_size};
pub use update::Update;

/// Chains in a block: the bits of one word of [`ising_core::Patterns`].
pub(crate) const LANES: usize = 64;

/// An array on a cache line boundary, so that no vector load straddles two lines.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Aligned<T>(T);
