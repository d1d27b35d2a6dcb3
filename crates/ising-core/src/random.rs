//! Random streams that depend on a seed and a number, never on a thread.

use rand::SeedableRng;
use rand_pcg::Pcg64Dxsm;

/// The SplitMix64 finalizer: a bijection in which every input bit affects every output bit.
fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// A seed for part number `index` of a job that was given `seed`. Distinct parts get distinct seeds.
pub fn derive_seed(seed: u64, index: u64) -> u64 {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    mix(mix(seed.wrapping_add(GOLDEN)).wrapping_add(index.wrapping_add(1).wrapping_mul(GOLDEN)))
}

/// The generator for part number `index` of a job that was given `seed`.
pub fn stream(seed: u64, index: u64) -> Pcg64Dxsm {
    Pcg64Dxsm::seed_from_u64(derive_seed(seed, index))
}
