//! The data in the form that the kernel reads.
//!
//! Each distinct pattern is kept once, with its count. It is written as the units in which it differs
//! from a reference: either the baseline, in which every unit has its more common state, or the
//! pattern before it, whichever is nearer. The first suits spikes and tables. The second suits calcium
//! imaging, where an event lasts many frames. Dense data, which are far from both, stay as bits.

use std::collections::HashMap;
use std::ops::Range;

use ising_core::{MAX_UNITS, Patterns, set_bits};

use super::watch::{Stopped, Watch};

/// The units whose fields are computed together. A tile's couplings and gradient then stay in a cache
/// of 1 MB up to 2,000 units, and its states in one pattern fill a `u32`.
pub(super) const TILE: usize = 32;
/// The patterns that are computed together, in the first-level cache. The first of each block refers
/// to the baseline, so rounding errors add up over one block at most.
pub(super) const BLOCK: usize = 64;
/// A pattern kept as bits costs about as much as one change for each so many units.
const UNITS_A_CHANGE: usize = 8;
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

pub(super) enum Encoding {
    /// For each block, the changes of all its patterns in order.
    Changes(Vec<Vec<Change>>),
    /// For each run of [`TILE`] patterns, the states of every unit in them. The baseline is silence.
    Dense(Vec<Vec<u32>>),
}

pub(super) struct Samples {
    pub(super) units: usize,
    /// The number of samples, repeats included.
    pub(super) total: usize,
    /// The spin of each unit in the baseline.
    pub(super) baseline: Vec<f64>,
    pub(super) distinct: Vec<Sample>,
    /// For each tile, its units' states in every distinct pattern.
    pub(super) states: Vec<Vec<u32>>,
    pub(super) encoding: Encoding,
    /// The work of a product with all patterns, counted in changes.
    pub(super) cost: usize,
}

impl Samples {
    pub(super) fn new(data: &Patterns, watch: &mut Watch) -> Result<Self, Stopped> {
        let (units, tiles) = (data.units(), data.units().div_ceil(TILE));
        let mut baseline = vec![0; tiles];
        for (i, count) in data.firing_counts().into_iter().enumerate() {
            baseline[i / TILE] |= u32::from(2 * count > data.samples() as u64) << (i % TILE);
        }
        let all = rows(data, watch)?;
        let (mut distinct, mut rows) = (Vec::<Sample>::new(), Vec::<&[u32]>::new());
        let (mut states, mut places) = (vec![Vec::new(); tiles], HashMap::new());
        let mut changes = 0;
        for (index, row) in all.chunks_exact(tiles).enumerate() {
            if index % REPORT_EVERY == 0 {
                watch.report()?;
            }
            let place = *places.entry(row).or_insert(rows.len());
            if place == rows.len() {
                let far = distance(row, &baseline);
                let near = if place % BLOCK == 0 { far } else { distance(row, rows[place - 1]) };
                let active = row.iter().map(|word| word.count_ones() as u16).sum();
                distinct.push(Sample { count: 0, active, follows: near < far });
                states.iter_mut().zip(row).for_each(|(states, &word)| states.push(word));
                rows.push(row);
                changes += near.min(far);
            }
            distinct[place].count += 1;
        }

        let dense_cost = rows.len() * units / UNITS_A_CHANGE;
        let encoding = if changes > dense_cost {
            baseline.fill(0);
            let runs =
                rows.chunks(TILE).map(|rows| watch.report().map(|()| transpose(rows, units)));
            Encoding::Dense(runs.collect::<Result<_, _>>()?)
        } else {
            let blocks = rows.chunks(BLOCK).zip(distinct.chunks(BLOCK)).map(|(rows, samples)| {
                watch.report().map(|()| list_changes(rows, samples, &baseline))
            });
            Encoding::Changes(blocks.collect::<Result<_, _>>()?)
        };
        let spin = |i: usize| if baseline[i / TILE] >> (i % TILE) & 1 == 1 { 1.0 } else { -1.0 };
        let (baseline, cost) = ((0..units).map(spin).collect(), changes.min(dense_cost));
        Ok(Self { units, total: data.samples(), baseline, distinct, states, encoding, cost })
    }

    /// The most bytes that [`new`](Self::new) takes, which is when no pattern repeats.
    pub(super) fn bytes(data: &Patterns) -> u64 {
        // The bits are held by sample, by tile, and perhaps by unit.
        let bits = 3 * data.units().div_ceil(TILE) * size_of::<u32>();
        let changes = data.units() / UNITS_A_CHANGE * size_of::<Change>();
        let entries = size_of::<Sample>() + 3 * size_of::<(&[u32], usize)>();
        data.samples() as u64 * (bits + changes + entries) as u64
    }

    /// The distinct patterns of a block.
    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> Range<usize> {
        block * BLOCK..self.distinct.len().min((block + 1) * BLOCK)
    }

    /// The units of a tile.
    pub(super) fn tile(&self, tile: usize) -> Range<usize> {
        tile * TILE..self.units.min((tile + 1) * TILE)
    }
}

fn list_changes(rows: &[&[u32]], samples: &[Sample], baseline: &[u32]) -> Vec<Change> {
    let mut changes = Vec::new();
    for (place, (&row, sample)) in rows.iter().zip(samples).enumerate() {
        let (reference, place) =
            (if sample.follows { rows[place - 1] } else { baseline }, place as u8);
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
    }
    changes.shrink_to_fit();
    changes
}

/// One word a unit, with a bit for each of the rows.
fn transpose(rows: &[&[u32]], units: usize) -> Vec<u32> {
    let mut words = vec![0; units];
    for (place, row) in rows.iter().enumerate() {
        for (tile, &word) in row.iter().enumerate() {
            set_bits(word.into()).for_each(|bit| words[tile * TILE + bit] |= 1 << place);
        }
    }
    words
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

fn distance(a: &[u32], b: &[u32]) -> usize {
    a.iter().zip(b).map(|(a, b)| (a ^ b).count_ones() as usize).sum()
}
