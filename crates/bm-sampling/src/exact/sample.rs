//! Independent samples: a tile by its share of Z, then blocks b and c, then block a given those.

use ising_core::{Patterns, stream};
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};

use super::Detail;
use super::plan::{Plan, Pool};
use super::tile::Tile;
use crate::vector::{Buffer, combine, decay, largest, vectorized};
use crate::{Error, Progress};

/// The most samples in one job.
const BATCH: usize = 1 << 15;

pub(super) fn sample(
    pool: &Pool,
    plan: Plan<'_>,
    count: usize,
    seed: u64,
    progress: Progress<'_>,
) -> Result<Patterns, Error> {
    let units = plan.model.units();
    let mut states: Vec<u64> = Vec::new();
    let too_large = ising_core::Error::TooLarge { units, samples: count };
    states.try_reserve_exact(count).map_err(|_| too_large)?;
    if count == 0 {
        return Ok(Patterns::new(units)?);
    }
    let mut rng = stream(seed, 0);
    let shares = tile_shares(pool, plan, &mut |done| progress(0.5 * done))?;
    let mut counts = vec![0; plan.tiles];
    (0..count).for_each(|_| counts[pick(&shares, &mut rng)] += 1);
    let mut jobs = Vec::new();
    for (tile, &count) in counts.iter().enumerate() {
        jobs.extend((0..count).step_by(BATCH).map(|done| (tile, BATCH.min(count - done))));
    }
    let work = |tile: &mut Tile, (job, (index, count)): (usize, (usize, usize))| {
        tile.sum(plan.model, plan.state(index), Detail::LogZ);
        tile.draw(plan, plan.state(index), count, &mut stream(seed, 1 + job as u64))
    };
    let take = |batch: Vec<u64>| states.extend(batch);
    pool.run(plan, jobs.into_iter().enumerate(), work, take, &mut |done| {
        progress(0.5 + 0.5 * done)
    })?;
    if plan.tiles > 1 {
        states.shuffle(&mut rng);
    }
    let mut words = Vec::with_capacity(count.div_ceil(64) * units);
    for block in states.chunks(64) {
        words.extend(
            (0..units).map(|unit| {
                block.iter().rev().fold(0, |word, state| word << 1 | state >> unit & 1)
            }),
        );
    }
    Ok(Patterns::from_words(units, count, words)?)
}

/// The running sum of the tiles' weights.
fn tile_shares(pool: &Pool, plan: Plan<'_>, progress: Progress<'_>) -> Result<Vec<f64>, Error> {
    let mut parts = Vec::with_capacity(plan.tiles);
    let work = |tile: &mut Tile, job: std::ops::Range<usize>| {
        let weigh = |index| {
            tile.sum(plan.model, plan.state(index), Detail::LogZ);
            (tile.bound, tile.weight)
        };
        job.map(weigh).collect::<Vec<_>>()
    };
    pool.run(plan, plan.jobs(), work, |job| parts.extend(job), progress)?;
    let top = parts.iter().fold(f64::NEG_INFINITY, |top, part| part.0.max(top));
    Ok(running(parts.iter().map(|(bound, weight)| weight * (plan.beta * (bound - top)).exp())))
}

impl Tile {
    /// Draws states from the tile just summed, in which the fixed spins are those of `fixed`.
    fn draw(&self, plan: Plan<'_>, fixed: u64, count: usize, rng: &mut impl Rng) -> Vec<u64> {
        let cells = running(self.entries[0][2].iter().zip(&*self.product).map(|(a, b)| a * b));
        let mut states = Vec::with_capacity(count);
        vectorized(
            #[inline(always)]
            || {
                let rows = self.tables[0].rows();
                let mut tree = Buffer::zeros(2 * rows);
                for _ in 0..count {
                    let (cell, weights) = (pick(&cells, rng), &mut tree[rows..]);
                    if self.by_states {
                        self.gains_given(cell, weights);
                        let best = largest(weights);
                        weights
                            .iter_mut()
                            .for_each(|gain| *gain = decay(plan.beta * (*gain - best)));
                    } else {
                        let ((b, c), [ab, ac, _]) = (self.split(cell), &self.entries[0]);
                        combine(weights, &ab[b..], &ac[c..], |_, ab, ac| ab * ac);
                    }
                    let state = fixed | (cell * rows + pick_once(&mut tree, rng)) as u64;
                    states.push(if plan.symmetric && rng.random() { !state } else { state });
                }
            },
        );
        states
    }
}

fn running(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let add = |total: &mut f64, weight| {
        *total += weight;
        Some(*total)
    };
    weights.scan(0.0, add).collect()
}

/// An index drawn from the running sums of its weights. One of weight 0 is never drawn.
#[inline(always)]
fn pick(running: &[f64], rng: &mut impl Rng) -> usize {
    let target = (1.0 - rng.random::<f64>()) * running[running.len() - 1];
    running.partition_point(|&total| total < target)
}

/// An index drawn from the weights in the second half of `tree`, whose length is a power of two.
/// The first half is overwritten with sums, each level of which adds the halves of the one below.
#[inline(always)]
fn pick_once(tree: &mut [f64], rng: &mut impl Rng) -> usize {
    let levels = tree.len().ilog2() - 1;
    for width in (0..levels).rev().map(|level| 1 << level) {
        let (sums, parts) = tree[width..].split_at_mut(width);
        combine(sums, &parts[..width], &parts[width..], |_, a, b| a + b);
    }
    let (mut target, mut index) = (rng.random::<f64>() * tree[1], 0);
    for width in (0..levels).map(|level| 1 << level) {
        let (first, second) = (tree[2 * width + index], tree[3 * width + index]);
        let past = usize::from((target >= first) & (second > 0.0));
        target -= past as f64 * first;
        index += past * width;
    }
    index
}
