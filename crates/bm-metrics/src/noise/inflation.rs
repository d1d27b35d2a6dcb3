//! The variance inflation of each firing and co-firing probability.
//!
//! The ratio that one moment's blocks give is noisy, and for a rare pair it says almost nothing. So
//! each ratio is shrunk toward the pooled ratio of moments like it, by as much as its own noise
//! warrants (empirical Bayes).

use std::ops::Range;

use ising_core::{Counts, Moments, Patterns, pairs};
use rayon::prelude::*;

use super::{Dependence, Noise};
use crate::{Error, PairTable};

/// Pairs are pooled in at most this many classes, by how often their units fire.
const MOST_CLASSES: usize = 16;

/// A class of fewer pairs would have a pooled ratio that is noisy itself.
const SMALLEST_CLASS: usize = 32;

/// A moment counts as far faster than the units if its inflation is this many times lower. That of a pair of
/// like units is up to half of theirs, and is measured with noise.
const FAR_FASTER: f64 = 4.0;

/// What the blocks show of one moment.
struct Spread {
    /// The variance of its count if the samples were independent. For a rare event that is its count.
    independent: f64,
    /// The variance that the blocks give.
    observed: f64,
    /// What the ratio of the two should be proportional to, within its class.
    predicted: f64,
}

impl Spread {
    fn ratio(&self) -> f64 {
        self.observed / self.independent
    }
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
        let mut spreads = spreads(raster, &counts, self)?;
        let slowest = slowest(spreads[..counts.units()].iter().map(Spread::ratio));
        spreads
            .iter_mut()
            .for_each(|spread| spread.observed *= self.at_edges(spread.ratio(), slowest));
        let mut ratios = vec![1.0; spreads.len()];
        let (units, firing) =
            (counts.units(), Vec::from_iter(counts.firing().iter().map(|&count| count as f64)));
        for class in
            classes(&firing, units..spreads.len()).into_iter().chain([(0..units).collect()])
        {
            // Two decimals are more than the blocks can tell, and keep a file of counts small.
            shrink(&class, &spreads, self.blocks, |k, pooled, own_share| {
                let own = if own_share > 0.0 { spreads[k].ratio() } else { pooled };
                // A ratio that is well measured is shrunk in its logarithm. Otherwise even a small share of a
                // slow unit's ratio would multiply that of a fast one.
                let shrunk = match own_share > 0.5 && own < pooled {
                    true => pooled * (own / pooled).powf(own_share),
                    false => pooled + own_share * (own - pooled),
                };
                ratios[k] = (100.0 * shrunk).round().max(100.0) / 100.0;
            });
        }
        // The typical ratio is the median over the moments that vary.
        let seen = ratios.iter().zip(&spreads).filter(|(_, spread)| spread.independent > 0.0);
        let mut seen: Vec<f64> = seen.map(|(&ratio, _)| ratio).collect();
        let middle = seen.len() / 2;
        let median =
            (!seen.is_empty()).then(|| *seen.select_nth_unstable_by(middle, f64::total_cmp).1);
        Ok(moments.with_variance_inflation(median.unwrap_or(1.0), Some(ratios))?)
    }

    /// Turns the tables of all pairs, which count samples, into ones that count independent events. Each
    /// comes with the variance of its score: for independent samples, and between these blocks.
    #[doc(hidden)]
    pub fn discount(
        &self,
        tables: &mut [PairTable],
        scores: impl Iterator<Item = [f64; 2]>,
        data: &Moments,
    ) {
        let slowest = slowest((0..data.units()).map(|unit| data.variance_inflation(unit)));
        let spread = |([independent, observed], (i, j)): ([f64; 2], _)| {
            // The product of two independent units whose correlations decay exponentially has this inflation.
            let (first, second) = (data.variance_inflation(i), data.variance_inflation(j));
            let predicted = (first * second + 1.0) / (first + second);
            let observed = observed
                * self.unbiased()
                * self.at_edges(predicted.max(observed / independent), slowest);
            Spread { independent, observed, predicted }
        };
        let spreads =
            Vec::from_iter(scores.zip(pairs(data.units())).take(tables.len()).map(spread));
        let variances = Vec::from_iter(data.means().iter().map(|m| 1.0 - m * m));
        for class in classes(&variances, 0..spreads.len()) {
            shrink(&class, &spreads, self.blocks, |k, pooled, own_share| {
                // One long coincidence is one event, however short those of other pairs are. But a pair
                // that chance left with too few has short ones too, so its own ratio is no lower bound.
                tables[k].discount(
                    pooled.max(spreads[k].ratio()).max(1.0),
                    (self.blocks - 1) as f64 / own_share,
                );
            });
        }
    }

    /// The factor that turns the blocks' squared deviations from their mean into the variance of their sum.
    fn unbiased(&self) -> f64 {
        self.blocks as f64 / (self.blocks - 1) as f64
    }

    /// The [`edge_correction`](Self::edge_correction) of a moment with this `inflation`. It is measured mostly
    /// on the `slowest` units, and a moment that is far faster loses little at the edges.
    fn at_edges(&self, inflation: f64, slowest: f64) -> f64 {
        1.0 + (self.edge_correction - 1.0) * (FAR_FASTER * inflation / slowest).min(1.0)
    }
}

/// The units' mean inflation, which the slowest of them set. A constant unit has none.
fn slowest(inflations: impl Iterator<Item = f64>) -> f64 {
    crate::agreement::mean(&Vec::from_iter(inflations.filter(|ratio| ratio.is_finite())))
}

/// The moments of samples in the order of time, with their P(K) and their real noise.
pub fn moments_with_noise(raster: &Patterns) -> Result<Moments, Error> {
    Noise::measure(raster).moments(raster)
}

fn spreads(raster: &Patterns, totals: &Counts, noise: &Noise) -> Result<Vec<Spread>, Error> {
    let flat = |counts: &Counts| [counts.firing(), counts.cofiring()].concat();
    let (samples, totals) = (raster.samples() as f64, flat(totals));
    let unbiased = noise.unbiased();
    let independent = |&total: &u64| total as f64 * (1.0 - total as f64 / samples);
    let mut spreads: Vec<Spread> = totals
        .iter()
        .map(|total| Spread { independent: independent(total), observed: 0.0, predicted: 1.0 })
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

/// Classes of pairs, by their `places`. They go by the product of their two units' `events`, because a
/// pair's own count would sort it by the very noise that is to be measured.
fn classes(events: &[f64], places: Range<usize>) -> Vec<Vec<usize>> {
    let mut ranked =
        Vec::from_iter(pairs(events.len()).map(|(i, j)| events[i] * events[j]).zip(places));
    ranked.par_sort_by(|a, b| a.0.total_cmp(&b.0));
    let count = (ranked.len() / SMALLEST_CLASS).clamp(1, MOST_CLASSES);
    let class = |range: Range<usize>| ranked[range].iter().map(|pair| pair.1).collect();
    super::block_ranges(ranked.len(), count).map(class).collect()
}

/// Gives `set` each member of a class, its pooled ratio, and the weight that its own ratio deserves.
fn shrink(
    class: &[usize],
    spreads: &[Spread],
    blocks: usize,
    mut set: impl FnMut(usize, f64, f64),
) {
    let seen = || class.iter().map(|&k| &spreads[k]).filter(|spread| spread.independent > 0.0);
    let total = |part: &dyn Fn(&Spread) -> f64| seen().map(part).sum::<f64>();
    let longest = seen().map(|s| s.predicted).fold(1.0, f64::max);
    let events = total(&|s| s.independent / s.predicted);
    let factor = (total(&|s| s.observed / s.predicted.powi(2)) / events).max(1.0 / longest);
    let pooled = |s: &Spread| factor * s.predicted;
    // A ratio's relative variance has one part from the number of blocks, and one from the number of
    // independent events in them.
    let noise = |s: &Spread| 2.0 / (blocks - 1) as f64 + pooled(s) / s.independent;
    let departure = |s: &Spread| s.ratio() / pooled(s) - 1.0;
    // What the departures show beyond that noise is a real difference between the moments.
    let excess = total(&|s| (departure(s).powi(2) - noise(s)) / noise(s));
    let real = (excess / total(&|s| 1.0 / noise(s))).max(0.0);
    for &k in class {
        let spread = &spreads[k];
        set(
            k,
            pooled(spread),
            if spread.independent > 0.0 { real / (real + noise(spread)) } else { 0.0 },
        );
    }
}
