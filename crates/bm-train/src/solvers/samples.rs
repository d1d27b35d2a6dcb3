//! The data in the form that the kernel reads.
//!
//! Each distinct pattern is kept once, with its count. It is written as the units in which it differs
//! from a reference: either the baseline, in which every unit has its more common state, or the
//! pattern before it, whichever is nearer. The first suits spikes and tables. The second suits calcium
//! imaging, where an event lasts many frames.

use std::collections::HashMap;
use std::ops::Range;

use ising_core::{MAX_UNITS, Patterns};

use super::watch::{Stopped, Watch};

/// The units whose fields are computed together. A tile's couplings and gradient then stay in a cache
/// of 1 MB up to 2,000 units, and its states in one pattern fill a `u32`.
pub(super) const TILE: usize = 32;
/// The patterns that are computed together, in the first-level cache. The first of each block refers
/// to the baseline, so rounding errors add up over one block at most.
pub(super) const BLOCK: usize = 64;
/// The samples between two reports of progress while the data are prepared.
const REPORT_EVERY: usize = 4096;

const _: () = assert!(MAX_UNITS <= 1 << 16 && BLOCK <= 1 << 8 && TILE == u32::BITS as usize);

/// One distinct pattern.
pub(super) struct Sample {
    /// How often it occurs.
    pub(super) count: u64,
    /// How many of its units are active.
    pub(super) active: u16,
    /// Whether its reference is the pattern before it.
    pub(super) follows: bool,
}

/// A unit in which a pattern differs from its reference.
#[derive(Clone, Copy)]
pub(super) struct Change {
    pub(super) unit: u16,
    /// The pattern's place in its block.
    pub(super) place: u8,
    /// +1 if the unit turns on and −1 if it turns off. The pattern that equals the baseline has one
    /// change with 0 here, so that every pattern has one.
    pub(super) sign: i8,
}

/// Up to [`BLOCK`] patterns, as one tile sees them.
pub(super) struct Block<'a> {
    pub(super) samples: &'a [Sample],
    pub(super) states: &'a [u32],
    pub(super) changes: &'a [Change],
}

pub(super) struct Samples {
    pub(super) units: usize,
    /// The number of samples, repeats included.
    pub(super) total: usize,
    /// The more common spin of each unit.
    pub(super) baseline: Vec<f64>,
    pub(super) distinct: Vec<Sample>,
    /// For each tile, its units' states in every distinct pattern.
    pub(super) states: Vec<Vec<u32>>,
    /// For each block, the changes of all its patterns in order.
    pub(super) changes: Vec<Vec<Change>>,
}

impl Samples {
    pub(super) fn new(data: &Patterns, watch: &mut Watch) -> Result<Self, Stopped> {
        let (units, tiles) = (data.units(), data.units().div_ceil(TILE));
        let is_common = |count| 2 * count > data.samples() as u64;
        let common: Vec<bool> = data.firing_counts().into_iter().map(is_common).collect();
        let mut baseline = vec![0; tiles];
        (0..units).for_each(|i| baseline[i / TILE] |= u32::from(common[i]) << (i % TILE));
        let mut samples = Self {
            units,
            total: data.samples(),
            baseline: common.iter().map(|&active| if active { 1.0 } else { -1.0 }).collect(),
            distinct: Vec::new(),
            states: vec![Vec::new(); tiles],
            changes: Vec::new(),
        };
        let rows = rows(data, watch)?;
        let mut places: HashMap<&[u32], usize> = HashMap::new();
        let mut previous = &baseline[..];
        for (index, row) in rows.chunks_exact(tiles).enumerate() {
            if index % REPORT_EVERY == 0 {
                watch.report()?;
            }
            let place = *places.entry(row).or_insert(samples.distinct.len());
            if place == samples.distinct.len() {
                let follows = !place.is_multiple_of(BLOCK)
                    && distance(row, previous) < distance(row, &baseline);
                samples.push(row, if follows { previous } else { &baseline }, follows);
                previous = row;
            }
            samples.distinct[place].count += 1;
        }
        Ok(samples)
    }

    /// The most bytes that [`new`](Self::new) takes, which is when no pattern repeats.
    pub(super) fn bytes(data: &Patterns) -> u64 {
        let samples = data.samples() as u64;
        let changes: u64 = data.firing_counts().iter().map(|&on| on.min(samples - on)).sum();
        let states = 2 * data.units().div_ceil(TILE) * size_of::<u32>();
        let entries = size_of::<Sample>() + 2 * size_of::<(&[u32], usize)>();
        samples * (states + entries) as u64 + changes * size_of::<Change>() as u64
    }

    #[inline(always)]
    pub(super) fn block(&self, block: usize, tile: usize) -> Block<'_> {
        let range = block * BLOCK..self.distinct.len().min((block + 1) * BLOCK);
        let (samples, states) = (&self.distinct[range.clone()], &self.states[tile][range]);
        Block { samples, states, changes: &self.changes[block] }
    }

    /// The units of a tile.
    pub(super) fn tile(&self, tile: usize) -> Range<usize> {
        tile * TILE..self.units.min((tile + 1) * TILE)
    }

    fn push(&mut self, row: &[u32], reference: &[u32], follows: bool) {
        let place = (self.distinct.len() % BLOCK) as u8;
        if place == 0 {
            self.changes.last_mut().map(Vec::shrink_to_fit);
            self.changes.push(Vec::new());
        }
        let changes = &mut self.changes[self.distinct.len() / BLOCK];
        for (tile, (&word, &reference)) in row.iter().zip(reference).enumerate() {
            changes.extend(set_bits(u64::from(word ^ reference)).map(|bit| Change {
                unit: (tile * TILE + bit) as u16,
                place,
                sign: if word >> bit & 1 == 1 { 1 } else { -1 },
            }));
        }
        if row == reference {
            changes.push(Change { unit: 0, place, sign: 0 });
        }
        let active = row.iter().map(|word| word.count_ones() as u16).sum();
        self.distinct.push(Sample { count: 0, active, follows });
        self.states.iter_mut().zip(row).for_each(|(states, &word)| states.push(word));
    }
}

/// The samples one after the other, each as one word a tile.
fn rows(data: &Patterns, watch: &mut Watch) -> Result<Vec<u32>, Stopped> {
    let tiles = data.units().div_ceil(TILE);
    let mut rows = vec![0; data.samples() * tiles];
    let blocks = rows.chunks_mut(64 * tiles).zip(data.words().chunks_exact(data.units()));
    for (index, (rows, words)) in blocks.enumerate() {
        if 64 * index % REPORT_EVERY == 0 {
            watch.report()?;
        }
        for (unit, &word) in words.iter().enumerate() {
            set_bits(word).for_each(|row| rows[row * tiles + unit / TILE] |= 1 << (unit % TILE));
        }
    }
    Ok(rows)
}

fn distance(a: &[u32], b: &[u32]) -> u32 {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones()).sum()
}

/// The positions of the set bits, from the lowest.
#[inline(always)]
pub(super) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(bit)
    })
}
