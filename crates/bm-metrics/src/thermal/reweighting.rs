//! Multistate reweighting: the samples of all rungs, as one sample at any β.
//!
//! The pooled samples come from the mixture `Σ_k exp(f_k − β_k E)`, where `f_k = −log Z(β_k)`. The
//! `f_k` are those for which each rung's share of the mixture accounts for as many samples as it
//! gave (Shirts and Chodera's MBAR). Newton's method finds them, and one more step for each group of
//! ladders left out gives the jackknife's replicates.

use std::array::from_fn;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::histogram::{GROUPS, Histogram};
use crate::Estimate;

/// A quantity without each group in turn, and last with all of them.
pub(super) type Replicates = [f64; GROUPS + 1];

/// Log weights this far below the largest are dropped.
const NEGLIGIBLE: f64 = -40.0;

pub(super) fn estimate(replicates: Replicates) -> Estimate {
    Estimate::jackknife(replicates[GROUPS], &replicates[..GROUPS])
}

/// The averages at one β.
pub(super) struct Averages {
    /// `log Z(β)`. [`Reweighting::at`] counts it from that of the hottest rung.
    pub(super) log_z: Replicates,
    pub(super) energy: Replicates,
    pub(super) specific_heat: Replicates,
    pub(super) active: Replicates,
    /// `⟨θ⁰·s⟩` on the centred path, and otherwise 0.
    pub(super) base: Replicates,
}

/// One bin of samples, with its weight at β = 0 as `weights / exp(log_mixture)`.
struct WeightedBin {
    energy: f64,
    log_mixture: f64,
    weights: Replicates,
    /// The weights times the number of active units.
    active: Replicates,
    /// The weights times `θ⁰·s`.
    base: Replicates,
}

pub(super) struct Reweighting {
    bins: Vec<WeightedBin>,
    log_total: Replicates,
}

impl Reweighting {
    /// The histograms go from the coldest rung to the hottest, and hold equally many samples.
    pub(super) fn new(histograms: &[Histogram]) -> Self {
        let mut mixture = Mixture::from_neighbours(histograms);
        let mut shifts = mixture.newton_steps(histograms);
        for _ in 0..50 {
            let steps: Vec<f64> = shifts.iter().map(|groups| groups.iter().sum()).collect();
            let longest = steps.iter().fold(0.0, |longest, step| step.abs().max(longest));
            if longest < 1e-7 {
                break;
            }
            mixture.free.iter_mut().zip(steps).for_each(|(f, step)| *f -= step / longest.max(1.0));
            shifts = mixture.newton_steps(histograms);
        }
        let factor =
            |shift: f64| (shift * GROUPS as f64 / (GROUPS - 1) as f64).clamp(-30.0, 30.0).exp();
        let factors: Vec<[f64; GROUPS]> = shifts.iter().map(|groups| groups.map(factor)).collect();

        let mut bins = Vec::new();
        for bin in histograms.iter().flat_map(|histogram| &histogram.bins) {
            let energy = bin.energy();
            let log_mixture = mixture.split(energy);
            let mut change = [0.0; GROUPS];
            for &(rung, share) in &mixture.shares {
                add_scaled(&mut change, share, &factors[rung]);
            }
            let replicate = |groups: &[f64; GROUPS]| {
                let all: f64 = groups.iter().sum();
                from_fn(|g| if g < GROUPS { (all - groups[g]) / change[g] } else { all })
            };
            let [weights, active, base] = [&bin.samples, &bin.active, &bin.base].map(replicate);
            bins.push(WeightedBin { energy, log_mixture, weights, active, base });
        }
        let mut reweighting = Self { bins, log_total: [0.0; GROUPS + 1] };
        reweighting.log_total = reweighting.at(histograms[histograms.len() - 1].beta).log_z;
        reweighting
    }

    pub(super) fn at(&self, beta: f64) -> Averages {
        let log_weight = |bin: &WeightedBin| -beta * bin.energy - bin.log_mixture;
        let heaviest = self.bins.iter().map(|bin| (log_weight(bin), bin.energy));
        let (top, centre) = heaviest.fold((f64::MIN, 0.0), |a, b| if b.0 > a.0 { b } else { a });
        let [mut total, mut first, mut second, mut active, mut base] = [[0.0; GROUPS + 1]; 5];
        for bin in self.bins.iter().filter(|bin| log_weight(bin) - top > NEGLIGIBLE) {
            let (weight, excess) = ((log_weight(bin) - top).exp(), bin.energy - centre);
            add_scaled(&mut total, weight, &bin.weights);
            add_scaled(&mut first, weight * excess, &bin.weights);
            add_scaled(&mut second, weight * excess * excess, &bin.weights);
            add_scaled(&mut active, weight, &bin.active);
            add_scaled(&mut base, weight, &bin.base);
        }
        let variance = |g: usize| (second[g] / total[g] - (first[g] / total[g]).powi(2)).max(0.0);
        Averages {
            log_z: from_fn(|g| top + total[g].ln() - self.log_total[g]),
            energy: from_fn(|g| centre + first[g] / total[g]),
            specific_heat: from_fn(|g| beta * (beta * variance(g))),
            active: from_fn(|g| active[g] / total[g]),
            base: from_fn(|g| base[g] / total[g]),
        }
    }
}

fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}

struct Mixture {
    betas: Vec<f64>,
    /// `f_k`, with the last held at 0.
    free: Vec<f64>,
    /// The rungs that matter at the energy last split, and their shares there.
    shares: Vec<(usize, f64)>,
}

impl Mixture {
    /// A first guess, from reweighting each two neighbours to the β halfway between them.
    fn from_neighbours(histograms: &[Histogram]) -> Self {
        let log_sum = |histogram: &Histogram, step: f64| {
            let terms = histogram.bins.iter().map(|bin| bin.count().ln() - step * bin.energy());
            let top = terms.clone().fold(f64::MIN, f64::max);
            top + terms.map(|term| (term - top).exp()).sum::<f64>().ln()
        };
        let mut free = vec![0.0; histograms.len()];
        for (rung, pair) in histograms.windows(2).enumerate().rev() {
            let half = 0.5 * (pair[0].beta - pair[1].beta);
            free[rung] = free[rung + 1] + log_sum(&pair[0], -half) - log_sum(&pair[1], half);
        }
        Self {
            betas: histograms.iter().map(|histogram| histogram.beta).collect(),
            free,
            shares: Vec::new(),
        }
    }

    /// Sets `shares`, and returns the logarithm of the mixture at `energy`.
    fn split(&mut self, energy: f64) -> f64 {
        let terms = self.free.iter().zip(&self.betas).map(|(f, beta)| f - beta * energy);
        let top = terms.clone().fold(f64::MIN, f64::max);
        let kept = terms.enumerate().filter(|(_, term)| term - top > NEGLIGIBLE);
        self.shares.clear();
        self.shares.extend(kept.map(|(rung, term)| (rung, (term - top).exp())));
        let total: f64 = self.shares.iter().map(|(_, share)| share).sum();
        self.shares.iter_mut().for_each(|(_, share)| *share /= total);
        top + total.ln()
    }

    /// For each rung, each group's part of the amount by which `f_k` is too large.
    fn newton_steps(&mut self, histograms: &[Histogram]) -> Vec<[f64; GROUPS]> {
        let rungs = histograms.len();
        let samples: f64 = histograms[0].bins.iter().map(|bin| bin.count()).sum();
        let mut excess = vec![[-samples / GROUPS as f64; GROUPS]; rungs];
        let mut hessian = Mat::<f64>::zeros(rungs, rungs);
        for bin in histograms.iter().flat_map(|histogram| &histogram.bins) {
            self.split(bin.energy());
            let count = bin.count();
            for (place, &(k, share)) in self.shares.iter().enumerate() {
                add_scaled(&mut excess[k], share, &bin.samples);
                hessian[(k, k)] += count * share;
                for &(l, other) in &self.shares[place..] {
                    hessian[(l, k)] -= count * share * other;
                }
            }
        }
        // Rungs that do not overlap leave the Hessian singular; the ridge makes that a huge error.
        (0..rungs).for_each(|k| hessian[(k, k)] += 1e-10 * samples);
        // The last `f_k` is held at 0, so its row and column drop out.
        let free = rungs - 1;
        let factors = hessian.submatrix(0, 0, free, free).lblt(Side::Lower);
        let steps = factors.solve(Mat::from_fn(free, GROUPS, |k, group| excess[k][group]));
        (0..rungs)
            .map(|k| from_fn(|group| if k < free { steps[(k, group)] } else { 0.0 }))
            .collect()
    }
}
