//! The values of a text, held in little memory until it is known which side is time.

use std::rc::Rc;

use crate::formats::array::{Array, Values};

const BLOCK_VALUES: usize = 1 << 14;
/// A block with more distinct values than this is kept as it is, since looking each up would be slow.
const DICTIONARY_SIZE: usize = 32;

enum Block {
    /// Two distinct values, and a bit a place.
    Bits {
        pair: [f64; 2],
        bits: Vec<u64>,
        length: usize,
    },
    /// A few distinct values, and a byte a place.
    Bytes {
        dictionary: Vec<f64>,
        codes: Vec<u8>,
    },
    Plain(Vec<f64>),
}

impl Block {
    fn new(values: &[f64]) -> Self {
        // Compared by their bits, so that NaN equals itself.
        let same = |a: f64, b: f64| a.to_bits() == b.to_bits();
        let first = values[0];
        let second = values.iter().copied().find(|&value| !same(value, first)).unwrap_or(first);
        if values.iter().fold(true, |all, &value| all & (same(value, first) | same(value, second)))
        {
            let word = |run: &[f64]| {
                run.iter().rev().fold(0, |word, &value| word << 1 | u64::from(same(value, second)))
            };
            let bits = values.chunks(64).map(word).collect();
            return Self::Bits { pair: [first, second], bits, length: values.len() };
        }
        let (mut dictionary, mut codes) = (Vec::new(), Vec::with_capacity(values.len()));
        for &value in values {
            let code =
                dictionary.iter().position(|&known| same(known, value)).unwrap_or(dictionary.len());
            if code == DICTIONARY_SIZE {
                return Self::Plain(values.to_vec());
            } else if code == dictionary.len() {
                dictionary.push(value);
            }
            codes.push(code as u8);
        }
        Self::Bytes { dictionary, codes }
    }

    fn unpack(&self) -> Vec<f64> {
        match self {
            Self::Bits { pair, bits, length } => {
                (0..*length).map(|k| pair[(bits[k / 64] >> (k % 64) & 1) as usize]).collect()
            }
            Self::Bytes { dictionary, codes } => {
                codes.iter().map(|&code| dictionary[usize::from(code)]).collect()
            }
            Self::Plain(values) => values.clone(),
        }
    }
}

/// A growing list of numbers that takes a bit each for two-valued data, and a byte for counts or codes.
#[derive(Default)]
pub(crate) struct Packed {
    blocks: Vec<Block>,
    /// The latest values, which are not yet in a block.
    open: Vec<f64>,
    /// The bytes in blocks that could not be packed.
    pub plain_bytes: u64,
}

impl Packed {
    pub(crate) fn extend(&mut self, values: impl Iterator<Item = f64>) {
        self.open.extend(values);
        if self.open.len() >= BLOCK_VALUES {
            self.close();
        }
    }

    fn close(&mut self) {
        let block = Block::new(&self.open);
        if let Block::Plain(values) = &block {
            self.plain_bytes += 8 * values.len() as u64;
        }
        self.blocks.push(block);
        self.open.clear();
    }

    /// The values as a matrix, one row after the other.
    pub(crate) fn into_matrix(mut self, rows: usize, columns: usize) -> Array {
        if !self.open.is_empty() {
            self.close();
        }
        let values = Values::Dense(Rc::new(move |visit| {
            self.blocks.iter().try_for_each(|block| visit(&block.unpack()))
        }));
        Array { shape: vec![rows, columns], column_major: false, values, measure: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_come_back_whatever_their_variety() {
        for variety in [1, 2, 3, DICTIONARY_SIZE, DICTIONARY_SIZE + 1, 1000] {
            let values: Vec<f64> = (0..3 * 7001).map(|k| (k * 7 % variety) as f64 - 1.0).collect();
            let mut packed = Packed::default();
            values.chunks(3).for_each(|row| packed.extend(row.iter().copied()));
            assert_eq!(packed.into_matrix(7001, 3).to_vec().unwrap(), values);
        }
    }
}
