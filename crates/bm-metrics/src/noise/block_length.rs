//! How long blocks must be to count as independent.
//!
//! The blocks are doubled in length again and again. A doubling raises the estimated variance by the
//! covariance of neighbouring blocks, so the estimate has stopped growing once that covariance is
//! zero within its noise. To see it clearly, it is pooled over many units and pairs, the probes.

use std::ops::Range;

use ising_core::Patterns;

use super::{Dependence, FEWEST_BLOCKS, Noise, block_ranges, blocks_of_trials};
use crate::Estimate;

/// The first rung has at most this many blocks, which fixes a pooled variance to 2% or better.
const FINEST_BLOCKS: usize = 4096;

/// The most units that are probed, each with one pair. More would add time and little certainty.
const MOST_PROBED_UNITS: usize = 256;

/// The standard errors by which a correlation must show. Over the eight rungs, independent samples
/// then pass for correlated about once in a hundred recordings.
const SIGNIFICANCE: f64 = 3.0;

/// What blocks of one length show, averaged over the probes.
struct Rung {
    blocks: usize,
    /// The variance of a block's count over what independent samples would give.
    inflation: Estimate,
    /// The correlation of neighbouring blocks.
    neighbour_correlation: f64,
    /// Whether that correlation is significantly above zero.
    grows: bool,
}

impl Noise {
    /// Finds how long blocks must be to count as independent. Its time is small beside that of
    /// counting the pairs.
    pub fn measure(raster: &Patterns) -> Self {
        Self::of_trials(raster, &[])
    }

    /// The same with blocks of whole trials, given the samples of each. That takes 32 or more of like length; of
    /// fewer, the blocks are those of [`measure`](Self::measure).
    pub fn of_trials(raster: &Patterns, trials: &[Range<usize>]) -> Self {
        let independent = Self::independent(raster);
        if independent.blocks == 0 {
            return Self { dependence: Dependence::TooFewSamples, ..independent };
        }
        let (samples, finest) =
            (raster.samples(), |pieces: usize| FINEST_BLOCKS.min(1 << pieces.max(1).ilog2()));
        let whole = Some(finest(trials.len()))
            .filter(|&blocks| blocks >= FEWEST_BLOCKS && u32::try_from(samples).is_ok());
        let whole = whole.and_then(|blocks| blocks_of_trials(samples, trials, blocks));
        let ranges =
            whole.clone().unwrap_or_else(|| block_ranges(samples, finest(samples)).collect());
        let (mut blocks, mut probes) = (ranges.len(), probes(raster, &ranges));
        // From the shortest blocks to the longest.
        let mut rungs = Vec::new();
        while blocks >= FEWEST_BLOCKS {
            rungs.push(Rung::new(&probes, blocks));
            for probe in &mut probes {
                *probe = probe.chunks_exact(2).map(|pair| pair[0] + pair[1]).collect();
            }
            blocks /= 2;
        }
        let last = rungs.len() - 1;
        // The last growth counts and not the first pause, since a drift can follow a plateau.
        let last_growth = rungs.iter().rposition(|rung| rung.grows);
        let finest = rungs[0].inflation;
        let dependence = match last_growth {
            None if finest.value - 1.0 <= SIGNIFICANCE * finest.error => Dependence::NotFound,
            Some(rung) if rung == last => Dependence::StillGrowing,
            _ => Dependence::Measured,
        };
        let plateau = &rungs[last_growth.map_or(0, |rung| last.min(rung + 1))];
        let used = rungs.iter().find(|rung| rung.blocks <= plateau.blocks.min(independent.blocks));
        let used = used.unwrap_or(plateau);
        // A block loses its covariance with two neighbours, a share that halves with each doubling.
        let lost = 2.0 * plateau.neighbour_correlation * used.blocks as f64 / plateau.blocks as f64;
        // A mean of χ² variables with ν degrees of freedom has the relative variance 2/ν.
        let Estimate { value, error } = used.inflation;
        let freedom = 2.0 * (value / error).powi(2) / used.blocks as f64;
        let edge = |block: usize| {
            ranges.get(block * ranges.len() / used.blocks).map_or(samples, |range| range.start)
                as u32
        };
        Self {
            edges: whole.map(|_| std::array::from_fn(edge)),
            dependence,
            blocks: used.blocks,
            edge_correction: if dependence == Dependence::NotFound {
                1.0
            } else {
                1.0 + lost.max(0.0)
            },
            degrees_of_freedom: freedom.is_finite().then_some(freedom.max(1.0)),
        }
    }
}

impl Rung {
    fn new(probes: &[Vec<f64>], blocks: usize) -> Self {
        let (mut squares, mut products) = (vec![0.0; blocks], vec![0.0; blocks - 1]);
        let weight = blocks as f64 / probes.len().max(1) as f64;
        for probe in probes {
            squares.iter_mut().zip(probe).for_each(|(sum, x)| *sum += weight * x * x);
            let neighbours = products.iter_mut().zip(probe.windows(2));
            neighbours.for_each(|(sum, pair)| *sum += weight * pair[0] * pair[1]);
        }
        let (inflation, covariance) = (Estimate::of_mean(&squares), Estimate::of_mean(&products));
        // Deviations from the recording's own mean sum to zero, which makes neighbours anticorrelated
        // by 1/(blocks − 1) even if they are independent.
        let excess = covariance.value + inflation.value / (blocks - 1) as f64;
        Self {
            blocks,
            inflation,
            neighbour_correlation: if inflation.value > 0.0 {
                excess / inflation.value
            } else {
                0.0
            },
            grows: excess > SIGNIFICANCE * covariance.error.max(f64::EPSILON.sqrt()),
        }
    }
}

/// For each probe, the deviations of its blocks' counts from their expectation, scaled so that for
/// independent samples their squares sum to about 1. Constant probes are left out.
fn probes(raster: &Patterns, blocks: &[Range<usize>]) -> Vec<Vec<f64>> {
    let (units, samples) = (raster.units(), raster.samples());
    let probed = units.min(MOST_PROBED_UNITS);
    // A unit is the pair of itself with itself.
    let pairs =
        (0..probed).map(|k| k * units / probed).flat_map(|i| [(i, i), (i, (i + 1) % units)]);
    let probe = |(i, j): (usize, usize)| {
        let track: Vec<u64> = raster.words().chunks_exact(units).map(|w| w[i] & w[j]).collect();
        let counts: Vec<_> =
            blocks.iter().map(|range| (ones(&track, range), range.len())).collect();
        let p = counts.iter().map(|count| count.0).sum::<f64>() / samples as f64;
        let scale = (samples as f64 * p * (1.0 - p)).sqrt();
        let deviation = |&(count, length): &(f64, usize)| (count - p * length as f64) / scale;
        (scale > 0.0).then(|| counts.iter().map(deviation).collect())
    };
    pairs.filter_map(probe).collect()
}

/// The number of set bits at the positions in `range`, which is not empty.
fn ones(track: &[u64], range: &Range<usize>) -> f64 {
    let (first, last) = (range.start / 64, (range.end - 1) / 64);
    let all: u32 = track[first..=last].iter().map(|word| word.count_ones()).sum();
    let before = track[first] & !(u64::MAX << (range.start % 64));
    let after = track[last] & !(u64::MAX >> (63 - (range.end - 1) % 64));
    f64::from(all - before.count_ones() - after.count_ones())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_are_counted_within_and_across_words() {
        let track = [u64::MAX, 0b1011, u64::MAX];
        let counts = [0..64, 3..4, 60..66, 65..130, 0..192].map(|range| ones(&track, &range));
        assert_eq!(counts, [64.0, 1.0, 6.0, 4.0, 131.0]);
    }
}
