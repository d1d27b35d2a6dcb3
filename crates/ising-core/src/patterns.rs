//! Bit-packed samples of binary units.

use std::ops::Range;

use rand::Rng;

use crate::error::{Error, check_index, check_length};
use crate::pairs::check_units;
use crate::{Counts, Kernel, Moments, popcount};

/// A raster: samples of binary units, one bit each. A set bit is a spike, or spin +1.
///
/// Samples are stored in blocks of 64, a block being one word a unit. Bit `k` of
/// `words()[b * units + i]` is unit `i` in sample `64 b + k`. Bits past the last sample are zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Patterns {
    units: usize,
    samples: usize,
    words: Vec<u64>,
}

impl Patterns {
    /// No samples yet.
    pub fn new(units: usize) -> Result<Self, Error> {
        Self::silent(units, 0)
    }

    /// Samples in which no unit is active.
    pub fn silent(units: usize, samples: usize) -> Result<Self, Error> {
        check_units(units)?;
        let length = samples.div_ceil(64).saturating_mul(units);
        let mut words = Vec::new();
        words.try_reserve_exact(length).map_err(|_| Error::TooLarge { units, samples })?;
        words.resize(length, 0);
        Ok(Self { units, samples, words })
    }

    /// Samples in which each unit is active with probability one half.
    pub fn random(units: usize, samples: usize, rng: &mut impl Rng) -> Result<Self, Error> {
        let mut patterns = Self::silent(units, samples)?;
        patterns.words.fill_with(|| rng.next_u64());
        patterns.truncate(samples);
        Ok(patterns)
    }

    /// Samples from words in the layout described above. Bits past the last sample are cleared.
    pub fn from_words(units: usize, samples: usize, words: Vec<u64>) -> Result<Self, Error> {
        check_units(units)?;
        check_length("the list of words", samples.div_ceil(64).saturating_mul(units), words.len())?;
        let mut patterns = Self { units, samples, words };
        patterns.truncate(samples);
        Ok(patterns)
    }

    /// The number of units.
    pub fn units(&self) -> usize {
        self.units
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        self.samples
    }

    /// The packed bits, in the layout described above.
    pub fn words(&self) -> &[u64] {
        &self.words
    }

    /// Whether a unit is active in a sample; `false` outside the raster.
    #[inline]
    pub fn get(&self, sample: usize, unit: usize) -> bool {
        sample < self.samples
            && unit < self.units
            && self.words[sample / 64 * self.units + unit] >> (sample % 64) & 1 == 1
    }

    /// Sets one bit.
    #[inline]
    pub fn set(&mut self, sample: usize, unit: usize, active: bool) -> Result<(), Error> {
        check_index("sample", sample, self.samples)?;
        check_index("unit", unit, self.units)?;
        let word = &mut self.words[sample / 64 * self.units + unit];
        *word = *word & !(1 << (sample % 64)) | u64::from(active) << (sample % 64);
        Ok(())
    }

    /// One sample as spins ±1.
    pub fn spins(&self, sample: usize) -> Result<Vec<i8>, Error> {
        check_index("sample", sample, self.samples)?;
        Ok((0..self.units).map(|unit| if self.get(sample, unit) { 1 } else { -1 }).collect())
    }

    /// Adds a sample at the end.
    pub fn push(&mut self, active: &[bool]) -> Result<(), Error> {
        check_length("a sample", self.units, active.len())?;
        self.push_bits(active.iter().map(|&bit| u64::from(bit)), 1);
        Ok(())
    }

    /// Adds all samples of `other` at the end.
    pub fn append(&mut self, other: &Self) -> Result<(), Error> {
        self.append_range(other, 0..other.samples)
    }

    /// Keeps the first `samples` samples.
    pub fn truncate(&mut self, samples: usize) {
        self.samples = self.samples.min(samples);
        self.words.truncate(self.samples.div_ceil(64) * self.units);
        let kept = self.samples % 64;
        if kept > 0 {
            let last = self.words.len() - self.units;
            self.words[last..].iter_mut().for_each(|word| *word &= (1 << kept) - 1);
        }
    }

    /// The samples in the given ranges, one range after the other.
    pub fn select_samples(
        &self,
        ranges: impl IntoIterator<Item = Range<usize>>,
    ) -> Result<Self, Error> {
        let mut chosen = Self::new(self.units)?;
        ranges.into_iter().try_for_each(|range| chosen.append_range(self, range))?;
        Ok(chosen)
    }

    /// The chosen units, in the order given.
    pub fn select_units(&self, chosen: &[usize]) -> Result<Self, Error> {
        check_units(chosen.len())?;
        chosen.iter().try_for_each(|&unit| check_index("unit", unit, self.units))?;
        let mut words = Vec::with_capacity(self.samples.div_ceil(64) * chosen.len());
        for block in self.words.chunks_exact(self.units) {
            words.extend(chosen.iter().map(|&unit| block[unit]));
        }
        Ok(Self { units: chosen.len(), samples: self.samples, words })
    }

    /// Calls `visit` on each sample in turn, with its active units in increasing order.
    pub fn for_each_active(&self, mut visit: impl FnMut(&[usize])) {
        let mut lists = vec![Vec::new(); 64];
        for (index, block) in self.words.chunks_exact(self.units).enumerate() {
            for (unit, &word) in block.iter().enumerate() {
                set_bits(word).for_each(|sample| lists[sample].push(unit));
            }
            for list in lists.iter_mut().take(self.samples - 64 * index) {
                visit(list);
                list.clear();
            }
        }
    }

    /// In how many samples each unit is active. Cheaper than [`counts`](Self::counts).
    pub fn firing_counts(&self) -> Vec<u64> {
        let mut counts = vec![0; self.units];
        for block in self.words.chunks_exact(self.units) {
            counts.iter_mut().zip(block).for_each(|(c, word)| *c += u64::from(word.count_ones()));
        }
        counts
    }

    /// The number `K` of active units in each sample.
    pub fn active_counts(&self) -> Vec<u32> {
        let digits = self.units.max(2).ilog2() as usize + 1;
        let mut counts = Vec::with_capacity(self.samples + 64);
        for block in self.words.chunks_exact(self.units) {
            // One binary counter in each bit position, with a word for each digit.
            let counter = &mut [0u64; u32::BITS as usize][..digits];
            for words in block.chunks(4) {
                let mut carries = 0;
                // Four words carry at most once out of the two lowest digits.
                for mut carry in words.iter().copied() {
                    for digit in &mut counter[..2] {
                        (*digit, carry) = (*digit ^ carry, *digit & carry);
                    }
                    carries |= carry;
                }
                for digit in &mut counter[2..] {
                    (*digit, carries) = (*digit ^ carries, *digit & carries);
                }
            }
            let mut own = [0; 64];
            for (place, &digit) in counter.iter().enumerate() {
                set_bits(digit).for_each(|sample| own[sample] += 1 << place);
            }
            counts.extend(own);
        }
        counts.truncate(self.samples);
        counts
    }

    /// `P(K)`: the share of the samples in which `K` units are active, for `K` from 0 to N. Without
    /// samples every share is 0.
    pub fn activity(&self) -> Vec<f64> {
        let mut counts = vec![0u64; self.units + 1];
        self.active_counts().into_iter().for_each(|active| counts[active as usize] += 1);
        counts.into_iter().map(|count| count as f64 / self.samples.max(1) as f64).collect()
    }

    /// In how many samples each unit, and each pair, is active.
    pub fn counts(&self) -> Counts {
        let counts = popcount::count(Kernel::current(), self.units, &self.words);
        Counts::unchecked(self.units, self.samples as u64, counts)
    }

    /// The means and pair moments of the samples.
    pub fn moments(&self) -> Result<Moments, Error> {
        self.counts().moments()
    }

    fn append_range(&mut self, other: &Self, range: Range<usize>) -> Result<(), Error> {
        check_length("a sample", self.units, other.units)?;
        if !range.is_empty() {
            check_index("sample", range.end - 1, other.samples)?;
        }
        let mut next = range.start;
        while next < range.end {
            let shift = next % 64;
            let taken = (64 - shift).min(64 - self.samples % 64).min(range.end - next);
            let block = &other.words[next / 64 * self.units..][..self.units];
            self.push_bits(
                block.iter().map(|word| word >> shift & u64::MAX >> (64 - taken)),
                taken,
            );
            next += taken;
        }
        Ok(())
    }

    /// Adds `count` samples, given as the low bits of one word a unit. They must fit in one block.
    #[inline]
    fn push_bits(&mut self, bits: impl Iterator<Item = u64>, count: usize) {
        let shift = self.samples % 64;
        if shift == 0 {
            self.words.extend(bits);
        } else {
            let last = self.words.len() - self.units;
            self.words[last..].iter_mut().zip(bits).for_each(|(word, new)| *word |= new << shift);
        }
        self.samples += count;
    }
}

/// The positions of the set bits of a word, from the lowest.
#[inline(always)]
#[doc(hidden)]
pub fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
