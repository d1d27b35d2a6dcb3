//! The vector kernel that counts firing and co-firing in packed words.

use crate::{Kernel, pair_count, set_bits};

/// Words of one unit that are laid side by side, so that the inner loop runs along them.
const WIDE: usize = 64;
const NARROW: usize = 8;

/// What it costs to list a sample's active units, for each of them, and to count one of their pairs. Both are
/// in the time of one word of one pair, with the fastest popcount.
const LISTING_COST: f64 = 40.0;
const PAIR_COST: f64 = 4.0;
/// How many times as long a word takes without the popcount of AVX-512.
const SLOW_POPCOUNT: f64 = 3.0;

/// The words of one unit in a tile, on a cache line boundary.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<const TILE: usize>([u64; TILE]);

/// The firing counts, then the co-firing counts in pair order.
pub(crate) fn count(kernel: Kernel, units: usize, words: &[u64]) -> Vec<u64> {
    #[cfg(target_arch = "x86_64")]
    {
        let has_popcount = kernel == Kernel::Avx512
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512vpopcntdq");
        if has_popcount {
            // SAFETY: both features that `count_avx512` is compiled for were just detected.
            #[allow(unsafe_code)]
            return unsafe { count_avx512(units, words) };
        }
        if let Some(simd) = pulp::x86::V3::try_new().filter(|_| kernel != Kernel::Portable) {
            return simd.vectorize(
                #[inline(always)]
                || count_by_cheaper(units, words, SLOW_POPCOUNT),
            );
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = kernel;
    count_by_cheaper(units, words, SLOW_POPCOUNT)
}

/// Both ways give the same counts, so the choice may follow the processor.
#[inline(always)]
fn count_by_cheaper(units: usize, words: &[u64], word_cost: f64) -> Vec<u64> {
    let samples = (64 * (words.len() / units)).max(1) as f64;
    let active =
        words.iter().map(|word| u64::from(word.count_ones())).sum::<u64>() as f64 / samples;
    // Units fire together, which typically doubles the number of active pairs.
    let by_lists = LISTING_COST * (active + units as f64 / 64.0) + PAIR_COST * active * active;
    if by_lists < word_cost * pair_count(units) as f64 / 64.0 {
        count_lists(units, words)
    } else {
        count_tiles(units, words)
    }
}

/// Counts the pairs among each sample's active units. It goes unit by unit through the samples of a tile, so
/// that the counts it adds to stay in the cache.
#[inline(always)]
fn count_lists(units: usize, words: &[u64]) -> Vec<u64> {
    let mut counts = vec![0; units + pair_count(units)];
    let mut later = vec![Vec::<u16>::new(); 64 * WIDE];
    for blocks in words.chunks(units * WIDE) {
        later.iter_mut().for_each(Vec::clear);
        let (firing, mut rest) = counts.split_at_mut(units);
        for unit in (0..units).rev() {
            let row;
            (rest, row) = rest.split_at_mut(rest.len() - (units - unit - 1));
            for (block, lists) in blocks.chunks_exact(units).zip(later.chunks_exact_mut(64)) {
                firing[unit] += u64::from(block[unit].count_ones());
                for sample in set_bits(block[unit]) {
                    lists[sample].iter().for_each(|&other| row[usize::from(other) - unit - 1] += 1);
                    lists[sample].push(unit as u16);
                }
            }
        }
    }
    counts
}

/// The vector popcount is not among the features of pulp's AVX-512 level.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f,avx512vpopcntdq")]
fn count_avx512(units: usize, words: &[u64]) -> Vec<u64> {
    count_by_cheaper(units, words, 1.0)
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
            assert_eq!(count_lists(units, patterns.words()), expected);
            for kernel in Kernel::available() {
                assert_eq!(count(kernel, units, patterns.words()), expected, "{kernel:?}");
            }
        }
    }
}
