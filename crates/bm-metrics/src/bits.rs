//! Rearranging packed samples.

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
    use ising_core::{Patterns, stream};

    use super::*;

    #[test]
    fn it_matches_a_reading_bit_by_bit() {
        let square = Patterns::random(64, 64, &mut stream(0, 1)).unwrap();
        let mut words: [u64; 64] = square.words().try_into().unwrap();
        transpose(&mut words);
        assert!(
            (0..4096).all(|k| (words[k / 64] >> (k % 64) & 1 == 1) == square.get(k / 64, k % 64))
        );
    }
}
