//! The variance inflation of each firing and co-firing probability.
//!
//! The ratio that one moment's blocks give is noisy, and for a rare pair it says almost nothing. So
//! each ratio is shrunk toward the pooled ratio of moments like it, by as much as its own noise
//! warrants (empirical Bayes).

use ising_core::{Counts, Moments, Patterns, pairs};
use rayon::prelude::*;

use super::{Dependence, Noise};
use crate::Error;

/// Pairs are pooled in at most this many classes, by how often their units fire.
const MOST_CLASSES: usize = 16;

/// A class of fewer pairs would have a pooled ratio that is noisy itself.
const SMALLEST_CLASS: usize = 32;

/// What the blocks show of one moment.
struct Spread {
    /// The variance of its count if the samples were independent. For a rare event that is its count.
    independent: f64,
    /// The variance that the blocks give.
    observed: f64,
}

impl Noise {
    /// The raster's moments, with its P(K) and the [variance inflation](Moments::variance_inflation)
    /// of each moment.
    pub fn moments(&self, raster: &Patterns) -> Result<Moments, Error> {
        let counts = raster.counts();
        let moments = counts.moments()?.with_activity(raster.activity())?;
        if self.dependence == Dependence::TooFewSamples {
            return Ok(moments);
        }
        if !self.is_correlated() {
            return Ok(moments.with_variance_inflation(1.0, None)?);
        }
        let spreads = spreads(raster, &counts, self)?;
        let mut ratios = vec![1.0; spreads.len()];
        for class in classes(&counts) {
            shrink(&class, &spreads, self.blocks, &mut ratios);
        }
        // The typical ratio is the median over the moments that vary.
        let seen = ratios.iter().zip(&spreads).filter(|(_, spread)| spread.independent > 0.0);
        let mut seen: Vec<f64> = seen.map(|(&ratio, _)| ratio).collect();
        let middle = seen.len() / 2;
        let median =
            (!seen.is_empty()).then(|| *seen.select_nth_unstable_by(middle, f64::total_cmp).1);
        Ok(moments.with_variance_inflation(median.unwrap_or(1.0), Some(ratios))?)
    }
}

/// The moments of samples in the order of time, with their P(K) and their real noise.
pub fn moments_with_noise(raster: &Patterns) -> Result<Moments, Error> {
    Noise::measure(raster).moments(raster)
}

fn spreads(raster: &Patterns, totals: &Counts, noise: &Noise) -> Result<Vec<Spread>, Error> {
    let flat = |counts: &Counts| [counts.firing(), counts.cofiring()].concat();
    let (samples, totals) = (raster.samples() as f64, flat(totals));
    let unbiased = noise.edge_correction * noise.blocks as f64 / (noise.blocks - 1) as f64;
    let independent = |&total: &u64| total as f64 * (1.0 - total as f64 / samples);
    let mut spreads: Vec<Spread> = totals
        .iter()
        .map(|total| Spread { independent: independent(total), observed: 0.0 })
        .collect();
    let ranges: Vec<_> = noise.block_ranges(raster.samples()).collect();
    // Only one block a thread is held at a time, and the blocks are added in their order.
    for batch in ranges.chunks(rayon::current_num_threads()) {
        let counts =
            batch.par_iter().map(|range| Ok(raster.select_samples([range.clone()])?.counts()));
        for block in counts.collect::<Result<Vec<Counts>, Error>>()? {
            let share = block.samples() as f64 / samples;
            let counts = block.firing().iter().chain(block.cofiring());
            for ((spread, &count), &total) in spreads.iter_mut().zip(counts).zip(&totals) {
                spread.observed += unbiased * (count as f64 - share * total as f64).powi(2);
            }
        }
    }
    Ok(spreads)
}

/// The units, and then classes of pairs. Pairs are classed by the co-firing that their units' rates
/// predict, because their own count would sort them by the very noise that is to be measured.
fn classes(totals: &Counts) -> Vec<Vec<usize>> {
    let (units, firing) = (totals.units(), totals.firing());
    let predicted = pairs(units).map(|(i, j)| firing[i] as f64 * firing[j] as f64);
    let mut ranked: Vec<(f64, usize)> = predicted.zip(units..).collect();
    ranked.par_sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = (ranked.len() / SMALLEST_CLASS).clamp(1, MOST_CLASSES);
    let class = |range: std::ops::Range<usize>| ranked[range].iter().map(|pair| pair.1).collect();
    let of_pairs = super::block_ranges(ranked.len(), count).map(class);
    [(0..units).collect()].into_iter().chain(of_pairs).collect()
}

/// Sets the ratios of one class. None is below 1, the ratio of independent samples.
fn shrink(class: &[usize], spreads: &[Spread], blocks: usize, ratios: &mut [f64]) {
    let seen = || class.iter().map(|&k| &spreads[k]).filter(|spread| spread.independent > 0.0);
    let total = |part: &dyn Fn(&Spread) -> f64| seen().map(part).sum::<f64>();
    let pooled = (total(&|s| s.observed) / total(&|s| s.independent)).max(1.0);
    // A ratio's relative variance has one part from the number of blocks, and one from the number of
    // independent events in them.
    let noise = |s: &Spread| 2.0 / (blocks - 1) as f64 + pooled / s.independent;
    let departure = |s: &Spread| s.observed / s.independent / pooled - 1.0;
    // What the departures show beyond that noise is a real difference between the moments.
    let excess = total(&|s| (departure(s).powi(2) - noise(s)) / noise(s));
    let real = (excess / total(&|s| 1.0 / noise(s))).max(0.0);
    for &k in class {
        let spread = &spreads[k];
        let own = if spread.independent > 0.0 {
            departure(spread) * real / (real + noise(spread))
        } else {
            0.0
        };
        // Two decimals are more than the blocks can tell, and keep a file of counts small.
        ratios[k] = (100.0 * pooled * (1.0 + own)).round().max(100.0) / 100.0;
    }
}
