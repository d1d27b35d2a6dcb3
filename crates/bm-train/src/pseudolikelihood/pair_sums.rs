//! One pass over every pair in every sample, for the tables of [`dependence`](super::dependence).
//!
//! In one sample, let `P_c` be the probability of the pair's joint state c given the other units. The
//! sample then has the information `h = 1/Σ(1/P_c)` on the log odds ratio, and the state that it shows
//! counts with the weight `g_c = h/P_c`. A rare state so counts nearly 1, and a common one nearly 0.

use std::collections::HashMap;
use std::ops::Range;

use bm_metrics::PairTable;
use ising_core::{Model, Patterns, pairs, set_bits};
use rayon::prelude::*;

use super::lanes::Lanes;
use super::samples::TILE;
use super::watch::Watch;
use crate::Error;

/// The distinct patterns that are added in single precision. Their odds for two tiles fill 200 kB.
const CHUNK: usize = 256;
/// Larger log odds, of a unit and of a pair, count as these. Single precision then holds every product.
const LARGEST_LOG_ODDS: [f32; 2] = [15.0, 12.0];

/// Sums over the samples for one pair. Lists are in the order of the joint states 00, 01, 10 and 11.
#[derive(Clone, Copy, Default)]
pub(super) struct PairSums {
    /// `Σ g_c` over the samples in state c. The model expects `Σ h` for each.
    observed: [f64; 4],
    /// `Σ h g_c` over all samples, which is the variance of that.
    variances: [f64; 4],
    /// `Σ g²` over all samples, each in its own state.
    squares: f64,
    /// The score and the information at the end of the last block.
    before: [f64; 2],
    /// Over the blocks, the sums of score², score × information, and information².
    products: [f64; 3],
}

impl PairSums {
    fn information(&self) -> f64 {
        self.variances.iter().sum()
    }

    fn score(&self) -> f64 {
        self.observed[0] - self.observed[1] - self.observed[2] + self.observed[3]
    }

    fn end_block(&mut self) {
        let now = [self.score(), self.information()];
        let [score, information] = [now[0] - self.before[0], now[1] - self.before[1]];
        let products = [score * score, score * information, information * information];
        self.products.iter_mut().zip(products).for_each(|(sum, term)| *sum += term);
        self.before = now;
    }

    /// The variance of the score if the samples were independent, and as the blocks show it.
    pub(super) fn variances(&self) -> [f64; 2] {
        let (slope, [scores, mixed, informations]) =
            (self.score() / self.information(), self.products);
        [self.squares, (scores - 2.0 * slope * mixed + slope * slope * informations).max(0.0)]
    }

    /// The table of plain counts that has the same relative noise in each state.
    pub(super) fn table(&self, coupling: f64) -> PairTable {
        let (information, limit) = (self.information(), f64::from(LARGEST_LOG_ODDS[1]) / 4.0);
        let factors = self.variances.map(|variance| information / variance.max(f64::MIN_POSITIVE));
        let observed = std::array::from_fn(|state| factors[state] * self.observed[state]);
        PairTable::new(
            coupling.clamp(-limit, limit),
            observed,
            factors.map(|factor| factor * information),
        )
    }
}

/// What one pattern shows of the units of a tile.
#[derive(Clone, Copy)]
struct Odds {
    /// The probability of each unit's other state over that of its own, and the inverse of that.
    flipped: Lanes<f32>,
    inverse: Lanes<f32>,
    /// 1 for an active unit, and otherwise 0.
    active: Lanes<f32>,
}

/// The pairs of a unit of one tile with a unit of the same or a later one.
struct Patch {
    tiles: [usize; 2],
    /// For each unit of the first tile, the odds ratios `exp(4J)` with those of the second.
    ratios: Vec<Lanes<f32>>,
    sums: Vec<[PairSums; TILE]>,
}

/// What a label adds to the log odds of each unit at each of its values, and the place of each sample's value.
#[derive(Clone, Copy)]
pub(crate) struct Offsets<'a> {
    pub fields: &'a [Vec<f64>],
    pub of_samples: &'a [usize],
}

/// The sums of each pair under `model`, over `blocks` of samples.
pub(super) fn sum(
    (model, offsets): (&Model, Option<Offsets<'_>>),
    data: &Patterns,
    blocks: &[Range<usize>],
    watch: &mut Watch,
) -> Result<Vec<PairSums>, Error> {
    let (units, tiles) = (data.units(), data.units().div_ceil(TILE));
    let (fields, _) = model.to_binary();
    let lanes = |tile: usize, of: &dyn Fn(usize) -> f64| {
        Lanes(std::array::from_fn(|lane| {
            if tile * TILE + lane < units { of(tile * TILE + lane) as f32 } else { 0.0 }
        }))
    };
    // A value of the label acts as one more active unit, whose place lies beyond all tiles.
    let slopes_of = |tile| {
        let mut slopes =
            Vec::from_iter((0..units).map(|i| lanes(tile, &|j| 4.0 * model.coupling(i, j))));
        if let Some(offsets) = offsets {
            slopes.resize(tiles * TILE, Lanes::ZERO);
            slopes.extend(offsets.fields.iter().map(|fields| lanes(tile, &|j| fields[j])));
        }
        slopes
    };
    let regressions: Vec<_> =
        (0..tiles).map(|tile| (lanes(tile, &|i| fields[i]), slopes_of(tile))).collect();
    let patch = |tiles: [usize; 2]| {
        let slopes = regressions[tiles[1]].1[..units].iter().skip(tiles[0] * TILE).take(TILE);
        let ratios: Vec<_> =
            slopes.map(|slopes| Lanes(slopes.0.map(|w| odds(w, LARGEST_LOG_ODDS[1])))).collect();
        Patch { tiles, sums: vec![[PairSums::default(); TILE]; ratios.len()], ratios }
    };
    let mut patches: Vec<Patch> = (0..tiles)
        .flat_map(|second| (0..=second).map(move |first| [first, second]))
        .map(patch)
        .collect();

    for block in blocks {
        let extra = |sample: usize| Some(tiles * TILE + offsets?.of_samples[block.start + sample]);
        let patterns = distinct(&data.select_samples([block.clone()])?, extra);
        for (index, chunk) in patterns.chunks(CHUNK).enumerate() {
            let samples = block.start + block.len() * index * CHUNK / patterns.len();
            watch.advance(samples as f64 / data.samples() as f64);
            watch.report()?;
            let of_tile = |(tile, (fields, slopes)): (usize, &(_, Vec<_>))| {
                Vec::from_iter(
                    chunk.iter().map(|(active, _)| Odds::new(tile, fields, slopes, active)),
                )
            };
            let odds: Vec<Vec<Odds>> = regressions.par_iter().enumerate().map(of_tile).collect();
            let counts = Vec::from_iter(chunk.iter().map(|pattern| pattern.1 as f32));
            patches
                .par_iter_mut()
                .for_each(|patch| pulp::Arch::new().dispatch(Work(patch, &odds, &counts)));
        }
        patches.par_iter_mut().for_each(|patch| {
            patch.sums.as_flattened_mut().iter_mut().for_each(PairSums::end_block)
        });
    }
    let place = |first: usize, second: usize| second * (second + 1) / 2 + first;
    Ok(pairs(units)
        .map(|(i, j)| patches[place(i / TILE, j / TILE)].sums[i % TILE][j % TILE])
        .collect())
}

/// The active units of each distinct pattern, and its count, in the order of their first samples. A sample may
/// have an `extra` one.
pub(super) fn distinct(
    data: &Patterns,
    extra: impl Fn(usize) -> Option<usize>,
) -> Vec<(Vec<usize>, u64)> {
    let (mut patterns, mut places) = (Vec::new(), HashMap::<Vec<usize>, usize>::new());
    let (mut all, mut sample) = (Vec::new(), 0);
    data.for_each_active(|active| {
        all.clear();
        all.extend(active.iter().copied().chain(extra(sample)));
        sample += 1;
        let active = &all[..];
        let place = places.get(active).copied().unwrap_or_else(|| {
            places.insert(active.into(), patterns.len());
            patterns.push((active.to_vec(), 0));
            patterns.len() - 1
        });
        patterns[place].1 += 1;
    });
    patterns
}

fn odds(log_odds: f32, limit: f32) -> f32 {
    log_odds.clamp(-limit, limit).exp()
}

impl Odds {
    fn new(tile: usize, fields: &Lanes<f32>, slopes: &[Lanes<f32>], units: &[usize]) -> Self {
        let (mut flipped, mut active) = (*fields, Lanes::<f32>::ZERO);
        for &unit in units {
            flipped.update(&slopes[unit], |sum, slope| sum + slope);
            if unit / TILE == tile {
                active.0[unit % TILE] = 1.0;
            }
        }
        flipped
            .update(&active, |log_odds, x| odds(log_odds * (1.0 - 2.0 * x), LARGEST_LOG_ODDS[0]));
        Self { flipped, inverse: Lanes(flipped.0.map(f32::recip)), active }
    }
}

/// Adds a chunk of patterns to a patch. Unlike a closure it is sure to be inlined, and so compiled for each
/// set of instructions. No sum crosses the lanes, so they all give the same bits.
struct Work<'a>(&'a mut Patch, &'a [Vec<Odds>], &'a [f32]);

impl pulp::WithSimd for Work<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Self(Patch { tiles, ratios, sums }, odds, counts) = self;
        let (firsts, seconds) = (&odds[tiles[0]], &odds[tiles[1]]);
        for (lane, (ratio, sums)) in ratios.iter().zip(sums).enumerate() {
            let mut words = [[0u64; CHUNK / 64]; 2];
            for (t, first) in firsts.iter().enumerate() {
                words[first.active.0[lane] as usize][t / 64] |= 1 << (t % 64);
            }
            let inverse = Lanes(ratio.0.map(f32::recip));
            for state in (0..2).filter(|&state| words[state] != [0; CHUNK / 64]) {
                // The factor that flipping both units has beyond their own two, by the second's state.
                let joint = if state == 0 { [ratio, &inverse] } else { [&inverse, ratio] };
                let mut totals = Totals([Lanes::ZERO; 7]);
                for (index, &word) in words[state].iter().enumerate() {
                    for t in set_bits(word).map(|bit| 64 * index + bit) {
                        let first = [firsts[t].flipped.0[lane], firsts[t].inverse.0[lane]];
                        totals.add(counts[t], first, &seconds[t], joint);
                    }
                }
                for (second, sums) in sums.iter_mut().enumerate() {
                    let total = |which: usize| f64::from(totals.0[which].0[second]);
                    for x in 0..2 {
                        sums.observed[2 * state + x] += total(x);
                        sums.variances[2 * state + x] += total(2 + x);
                        sums.variances[2 * (1 - state) + x] += total(4 + x);
                    }
                    sums.squares += total(6);
                }
            }
        }
    }
}

/// Sums over the patterns in which the first unit has one state. By the second unit's state they are `g`,
/// then `h g` with the first unit as it is, and `h g` with it flipped. The last is `g²`.
struct Totals([Lanes<f32>; 7]);

impl Totals {
    #[inline(always)]
    fn add(
        &mut self,
        count: f32,
        [flipped, inverse]: [f32; 2],
        second: &Odds,
        joint: [&Lanes<f32>; 2],
    ) {
        for lane in 0..TILE {
            let is_active = second.active.0[lane] > 0.0;
            let by_state = |a: f32, b: f32| if is_active { [b, a] } else { [a, b] };
            let [both, both_inverse] = by_state(joint[0].0[lane], joint[1].0[lane]);
            // Relative to the state that is seen: the sum of the four probabilities, and of their inverses.
            let total = (1.0 + flipped) + second.flipped.0[lane] * (1.0 + flipped * both);
            let last = second.inverse.0[lane] * (inverse * both_inverse);
            let inverses = (1.0 + inverse) + second.inverse.0[lane] + last;
            let information = 1.0 / (total * inverses);
            let weight = total * information;
            let counted = count * weight;
            let variance = counted * information;
            let [a, b] = by_state(counted, 0.0);
            let [c, d] = by_state(variance, variance * second.inverse.0[lane]);
            let [e, f] = by_state(variance * inverse, variance * last);
            for (sum, term) in self.0.iter_mut().zip([a, b, c, d, e, f, counted * weight]) {
                sum.0[lane] += term;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use ising_core::{pair_count, stream};
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_sums_match_their_definitions() {
        let (units, mut rng) = (35, stream(0, 0));
        let theta = (0..units + pair_count(units)).map(|_| rng.random_range(-0.2..0.2));
        let model = Model::from_parameters(units, theta.collect()).unwrap();
        let data =
            Patterns::random(units, 300, &mut rng).unwrap().select_samples([0..300, 0..9]).unwrap();
        let found = sum(
            (&model, None),
            &data,
            &[0..20, 20..309],
            &mut Watch::new(&mut bm_sampling::unobserved),
        )
        .unwrap();
        for ((i, j), found) in pairs(units).zip(found).step_by(23) {
            let (mut sums, mut squares) = ([[0.0; 4]; 2], 0.0);
            for sample in 0..data.samples() {
                let mut spins = data.spins(sample).unwrap();
                let seen = 2 * usize::from(spins[i] > 0) + usize::from(spins[j] > 0);
                let weights = [[-1, -1], [-1, 1], [1, -1], [1, 1]].map(|state| {
                    [spins[i], spins[j]] = state;
                    (-model.energy(&spins).unwrap()).exp()
                });
                let inverses = weights.map(|weight| weights.iter().sum::<f64>() / weight);
                let h = 1.0 / inverses.iter().sum::<f64>();
                sums[0][seen] += h * inverses[seen];
                (0..4).for_each(|state| sums[1][state] += h * h * inverses[state]);
                squares += (h * inverses[seen]).powi(2);
            }
            let found = [&found.observed[..], &found.variances, &[found.squares]].concat();
            let expected = [sums.as_flattened(), &[squares]].concat();
            assert!(found.iter().zip(expected).all(|(a, b)| (a / b - 1.0).abs() < 1e-4), "{i} {j}");
        }
    }
}
