//! Counting and rearranging packed samples.

use ising_core::Patterns;

/// The number of active units in each sample.
pub(crate) fn active_counts(patterns: &Patterns) -> Vec<u32> {
    let digits = patterns.units().ilog2() as usize + 1;
    let mut counts = Vec::with_capacity(patterns.samples() + 64);
    for block in patterns.words().chunks_exact(patterns.units()) {
        // One binary counter in each bit position, with a word for each digit.
        let counter = &mut [0u64; u32::BITS as usize][..digits];
        for &word in block {
            let mut carry = word;
            for digit in counter.iter_mut() {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        counts.extend((0..64).map(|sample| {
            counter.iter().rev().fold(0, |count, digit| count << 1 | (digit >> sample & 1) as u32)
        }));
    }
    counts.truncate(patterns.samples());
    counts
}

/// Swaps bit `j` of word `i` with bit `i` of word `j`.
pub(crate) fn transpose(words: &mut [u64; 64]) {
    let mut mask = u64::MAX;
    for width in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << width;
        for i in (0..64).filter(|i| i & width == 0) {
            let differing = (words[i] >> width ^ words[i + width]) & mask;
            words[i] ^= differing << width;
            words[i + width] ^= differing;
        }
    }
}

#[cfg(test)]
mod tests {
    use ising_core::stream;

    use super::*;

    #[test]
    fn both_match_a_reading_bit_by_bit() {
        for (units, samples) in [(1, 1), (2, 65), (8, 700), (64, 64), (130, 63)] {
            let patterns = Patterns::random(units, samples, &mut stream(0, 0)).unwrap();
            let mut expected = Vec::new();
            patterns.for_each_active(|active| expected.push(active.len() as u32));
            assert_eq!(active_counts(&patterns), expected);
        }
        let square = Patterns::random(64, 64, &mut stream(0, 1)).unwrap();
        let mut words: [u64; 64] = square.words().try_into().unwrap();
        transpose(&mut words);
        assert!(
            (0..4096).all(|k| (words[k / 64] >> (k % 64) & 1 == 1) == square.get(k / 64, k % 64))
        );
    }
}
