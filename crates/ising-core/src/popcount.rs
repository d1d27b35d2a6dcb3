//! The vector kernel that counts firing and co-firing in packed words.

use crate::{Kernel, pair_count};

/// Words of one unit that are laid side by side, so that the inner loop runs along them.
const WIDE: usize = 64;
const NARROW: usize = 8;

/// The words of one unit in a tile, on a cache line boundary.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<const TILE: usize>([u64; TILE]);

/// The firing counts, then the co-firing counts in pair order.
pub(crate) fn count(kernel: Kernel, units: usize, words: &[u64]) -> Vec<u64> {
    #[cfg(target_arch = "x86_64")]
    {
        if kernel == Kernel::Avx512
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vpopcntdq")
        {
            // SAFETY: both features that `count_avx512` is compiled for were just detected.
            #[allow(unsafe_code)]
            return unsafe { count_avx512(units, words) };
        }
        if let Some(simd) = pulp::x86::V3::try_new().filter(|_| kernel != Kernel::Portable) {
            return simd.vectorize(
                #[inline(always)]
                || count_tiles(units, words),
            );
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = kernel;
    count_tiles(units, words)
}

/// The vector popcount is not among the features of pulp's AVX-512 level.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512vpopcntdq")]
fn count_avx512(units: usize, words: &[u64]) -> Vec<u64> {
    count_tiles(units, words)
}

#[inline(always)]
fn count_tiles(units: usize, words: &[u64]) -> Vec<u64> {
    let mut counts = vec![0; units + pair_count(units)];
    // Padding costs as much as data, so a short rest goes through narrow tiles.
    let rest = words.len() % (units * WIDE);
    let narrow = if rest <= units * WIDE / 2 { rest } else { 0 };
    let (first, last) = words.split_at(words.len() - narrow);
    add_tiles::<WIDE>(units, first, &mut counts);
    add_tiles::<NARROW>(units, last, &mut counts);
    counts
}

#[inline(always)]
fn add_tiles<const TILE: usize>(units: usize, words: &[u64], counts: &mut [u64]) {
    let mut tile = vec![Row([0; TILE]); if words.is_empty() { 0 } else { units }];
    for blocks in words.chunks(units * TILE) {
        if blocks.len() < units * TILE {
            tile.fill(Row([0; TILE]));
        }
        for (place, block) in blocks.chunks_exact(units).enumerate() {
            for (row, &word) in tile.iter_mut().zip(block) {
                row.0[place] = word;
            }
        }
        let (firing, mut rest) = counts.split_at_mut(units);
        for (i, first) in tile.iter().enumerate() {
            firing[i] += common(&first.0, &first.0);
            let row;
            (row, rest) = rest.split_at_mut(units - i - 1);
            for (count, second) in row.iter_mut().zip(&tile[i + 1..]) {
                *count += common(&first.0, &second.0);
            }
        }
    }
}

#[inline(always)]
fn common<const TILE: usize>(first: &[u64; TILE], second: &[u64; TILE]) -> u64 {
    let mut sum = 0u64;
    for k in 0..TILE {
        sum = sum.wrapping_add(u64::from((first[k] & second[k]).count_ones()));
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Patterns, pairs, stream};

    #[test]
    fn every_kernel_matches_a_bit_by_bit_count() {
        for (units, samples) in
            [(1, 1), (2, 63), (7, 65), (9, 4096), (65, 4097), (3, 9000), (5, 3000)]
        {
            let patterns = Patterns::random(units, samples, &mut stream(1, units as u64)).unwrap();
            let both = |(i, j)| {
                (0..samples).filter(|&t| patterns.get(t, i) && patterns.get(t, j)).count() as u64
            };
            let expected: Vec<_> =
                (0..units).map(|i| (i, i)).chain(pairs(units)).map(both).collect();
            for kernel in Kernel::available() {
                assert_eq!(count(kernel, units, patterns.words()), expected, "{kernel:?}");
            }
        }
    }
}
