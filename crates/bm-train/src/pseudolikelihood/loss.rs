//! One pass over the data: minus half the log-pseudolikelihood, with its gradient and curvature.
//!
//! The work is cut into jobs, each a tile of units and a range of patterns. The cuts depend on the data
//! alone, and the jobs' sums are added in order, so threads change no bit.

use std::ops::Range;

use ising_core::{Kernel, pair_count, pairs};
use rayon::prelude::*;

use super::kernel::{Detail, Regressions, Sums};
use super::lanes::{Lanes, Real};
use super::samples::{BLOCK, Samples};
use super::watch::{Stopped, Watch};

/// The logistic function of one pattern takes about as long as this many of its changes.
const PATTERN_COST: usize = 8;
/// The work of a job, counted in changes. The largest takes a few hundredths of a second, which keeps
/// reports of progress frequent. The smallest is still worth sending to another thread.
const JOB_COST: Range<usize> = 1 << 16..1 << 21;
/// Data with few units are cut into this many jobs, if they are long enough, to occupy the threads.
const ENOUGH_JOBS: usize = 16;
/// The jobs of each thread between two reports of progress.
const JOBS_A_REPORT: usize = 3;

/// Means over the samples. `p_i` is the probability that unit `i` is active given the others.
pub(super) struct Pass {
    /// Minus the log-likelihood of each unit given the others. The loss is half their sum.
    pub(super) losses: Vec<f64>,
    /// The gradient of the loss in θ; empty if it was not asked for.
    pub(super) gradient: Vec<f64>,
    pub(super) curvature: Option<Curvature>,
}

/// Entries of the Hessian, in terms of `v_i = 2 p_i (1 − p_i)`.
pub(super) struct Curvature {
    /// `⟨v_i⟩`, the second derivative in `h_i`.
    pub(super) fields: Vec<f64>,
    /// `⟨v_i s_j⟩` and `⟨v_j s_i⟩` for each pair: the mixed derivatives in `J_ij` and its two fields.
    pub(super) mixed: Vec<[f64; 2]>,
}

impl Curvature {
    /// The second derivative in each coupling, while the two fields keep their units' rates.
    pub(super) fn of_couplings(&self) -> Vec<f64> {
        let side = |unit: usize, mixed: f64| {
            let field = self.fields[unit].max(f64::MIN_POSITIVE);
            (field - mixed * mixed / field).max(0.0)
        };
        pairs(self.fields.len())
            .zip(&self.mixed)
            .map(|((i, j), &[a, b])| side(i, a) + side(j, b))
            .collect()
    }
}

pub(super) struct Loss {
    pub(super) samples: Samples,
    kernel: Kernel,
    jobs: Vec<(usize, Range<usize>)>,
}

impl Loss {
    pub(super) fn new(samples: Samples) -> Self {
        let (tiles, patterns) = (samples.states.len(), samples.distinct.len());
        let cost = samples.cost + PATTERN_COST * patterns;
        let job_cost = (cost / ENOUGH_JOBS.div_ceil(tiles)).clamp(JOB_COST.start, JOB_COST.end);
        let length = patterns.div_ceil(cost.div_ceil(job_cost)).next_multiple_of(BLOCK);
        let ranges = (0..patterns).step_by(length).map(|start| start..patterns.min(start + length));
        let jobs = ranges.flat_map(|range| (0..tiles).map(move |tile| (tile, range.clone())));
        Self { jobs: jobs.collect(), kernel: Kernel::current(), samples }
    }

    /// The work of a pass, counted in changes.
    pub(super) fn cost(&self) -> usize {
        self.samples.states.len() * (self.samples.cost + PATTERN_COST * self.samples.distinct.len())
    }

    /// `T` is the precision of the kernel.
    pub(super) fn pass<T: Real>(
        &self,
        parameters: &[f64],
        potential: Option<&[f64]>,
        detail: Detail,
        watch: &mut Watch,
    ) -> Result<Pass, Stopped> {
        let (units, share) = (self.samples.units, 1.0 / self.samples.total as f64);
        let mut pass = Pass {
            losses: vec![0.0; units],
            gradient: vec![0.0; if detail >= Detail::Gradient { parameters.len() } else { 0 }],
            curvature: (detail >= Detail::Curvature).then(|| Curvature {
                fields: vec![0.0; units],
                mixed: vec![[0.0; 2]; pair_count(units)],
            }),
        };
        for jobs in self.jobs.chunks(JOBS_A_REPORT * rayon::current_num_threads()) {
            watch.report()?;
            let run = |(tile, range): &(usize, Range<usize>)| {
                let regressions = self.regressions::<T>(*tile, parameters, potential);
                (*tile, regressions.sum(self.kernel, range.clone(), detail))
            };
            for (tile, sums) in jobs.par_iter().map(run).collect::<Vec<_>>() {
                self.add_units(tile, &sums.losses, share, &mut pass.losses);
                if let Some(sums) = &sums.residuals {
                    let (fields, couplings) = pass.gradient.split_at_mut(units);
                    self.add_units(tile, &sums.total, share, fields);
                    self.for_each_sum(tile, sums, |pair, _, sum| couplings[pair] += share * sum);
                }
                if let (Some(sums), Some(curvature)) = (&sums.variances, &mut pass.curvature) {
                    self.add_units(tile, &sums.total, 2.0 * share, &mut curvature.fields);
                    self.for_each_sum(tile, sums, |pair, side, sum| {
                        curvature.mixed[pair][side] += 2.0 * share * sum;
                    });
                }
            }
        }
        Ok(pass)
    }

    fn regressions<'a, T: Real>(
        &'a self,
        tile: usize,
        parameters: &[f64],
        potential: Option<&'a [f64]>,
    ) -> Regressions<'a, T> {
        let samples = &self.samples;
        let (fields, couplings) = parameters.split_at(samples.units);
        let (mut intercepts, mut slopes) =
            (Lanes::<f64>::ZERO, vec![Lanes::<T>::ZERO; samples.units]);
        samples.tile(tile).enumerate().for_each(|(lane, i)| intercepts.0[lane] = 2.0 * fields[i]);
        self.for_each_pair(tile, |lane, other, pair, _| {
            slopes[other].0[lane] = T::nearest(4.0 * couplings[pair])
        });
        for (slopes, spin) in slopes.iter().zip(&samples.baseline) {
            intercepts.update(slopes, |sum, slope| sum + 0.5 * spin * slope.into());
        }
        let intercepts = Lanes(intercepts.0.map(T::nearest));
        Regressions { samples, tile, intercepts, slopes, potential }
    }

    fn add_units(&self, tile: usize, sums: &Lanes<f64>, factor: f64, all: &mut [f64]) {
        all[self.samples.tile(tile)].iter_mut().zip(sums.0).for_each(|(x, sum)| *x += factor * sum);
    }

    /// Visits `Σ q_i s_j` for each unit `i` of a tile and each other unit `j`, with their pair and
    /// the side of `i` in it.
    fn for_each_sum<T: Real>(
        &self,
        tile: usize,
        sums: &Sums<T>,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        self.for_each_pair(tile, |lane, other, pair, side| {
            let at_baseline = self.samples.baseline[other] * sums.total.0[lane];
            visit(pair, side, at_baseline + 2.0 * sums.by_unit[other].0[lane].into());
        });
    }

    /// Visits each unit of a tile, by its lane, with each other unit. It also gives the place of their
    /// pair, and the side of the tile's unit in it: 0 if it is the first.
    #[inline(always)]
    fn for_each_pair(&self, tile: usize, mut visit: impl FnMut(usize, usize, usize, usize)) {
        let (units, own) = (self.samples.units, self.samples.tile(tile));
        let first_pair = |i: usize| pair_count(units) - pair_count(units - i);
        for other in 0..own.end {
            let start = first_pair(other);
            for unit in own.start.max(other + 1)..own.end {
                visit(unit - own.start, other, start + unit - other - 1, 1);
            }
        }
        for (lane, unit) in own.enumerate() {
            let later = (unit + 1..units).zip(first_pair(unit)..);
            later.for_each(|(other, pair)| visit(lane, other, pair, 0));
        }
    }
}

#[cfg(test)]
mod tests {
    use bm_sampling::unobserved;
    use ising_core::{Model, Patterns, stream};
    use rand::RngExt;

    use super::super::samples::Encoding;
    use super::*;

    /// Coin flips if `dense`. Otherwise units that keep their state for a while, some of them mostly
    /// active, so that patterns repeat and both references are used.
    fn raster(units: usize, samples: usize, dense: bool) -> Patterns {
        let (mut rng, mut data) = (stream(1, 0), Patterns::new(units).unwrap());
        if dense {
            return Patterns::random(units, samples, &mut rng).unwrap();
        }
        let mut state = vec![false; units];
        for sample in 0..samples {
            for (unit, active) in state.iter_mut().enumerate() {
                if sample % 7 == 0 || rng.random_bool(0.05) {
                    *active = rng.random_bool(if unit % 5 == 0 { 0.9 } else { 0.1 });
                }
            }
            data.push(&state).unwrap();
        }
        data
    }

    /// The losses, the gradient and the curvature in one list, straight from their definitions.
    fn scalar(model: &Model, data: &Patterns) -> Vec<f64> {
        let mut means = Vec::new();
        for sample in 0..data.samples() {
            let spins = data.spins(sample).unwrap();
            let f = model.local_fields(&spins).unwrap();
            let s = |i: usize| f64::from(spins[i]);
            let r = |i: usize| (f[i].tanh() - s(i)) / 2.0;
            let v = |i: usize| (1.0 - f[i].tanh().powi(2)) / 2.0;
            let (units, pairs) = (0..data.units(), pairs(data.units()));
            let values: Vec<f64> = (units.clone().map(|i| (-2.0 * s(i) * f[i]).exp().ln_1p()))
                .chain(units.clone().map(r))
                .chain(pairs.clone().map(|(i, j)| r(i) * s(j) + r(j) * s(i)))
                .chain(units.map(v))
                .chain(pairs.flat_map(|(i, j)| [v(i) * s(j), v(j) * s(i)]))
                .collect();
            means.resize(values.len(), 0.0);
            means.iter_mut().zip(values).for_each(|(m, x)| *m += x / data.samples() as f64);
        }
        means
    }

    #[test]
    fn every_kernel_matches_the_definitions_and_gives_the_same_bits() {
        let sizes = [(1, 9), (3, 500), (31, 65), (33, 1), (32, 15_000), (70, 1100)];
        let mut encodings = Vec::new();
        for ((units, samples), dense) in sizes.into_iter().flat_map(|s| [(s, false), (s, true)]) {
            let (data, mut rng) = (raster(units, samples, dense), stream(2, 0));
            let theta = (0..units + pair_count(units)).map(|_| rng.random_range(-0.5..0.5));
            let model = Model::from_parameters(units, theta.collect()).unwrap();
            let mut progress = unobserved;
            let watch = &mut Watch::new(&mut progress);
            let mut loss = Loss::new(Samples::new(&data, watch).unwrap());
            encodings.push(matches!(loss.samples.encoding, Encoding::Dense(_)));
            let (theta, expected) = (model.parameters(), scalar(&model, &data));
            let results = Kernel::available().into_iter().map(|kernel| {
                loss.kernel = kernel;
                let single = loss.pass::<f32>(theta, None, Detail::Curvature, watch);
                [single, loss.pass::<f64>(theta, None, Detail::Curvature, watch)].map(|pass| {
                    let Pass { losses, gradient, curvature } = pass.unwrap();
                    let Curvature { fields, mixed } = curvature.unwrap();
                    [losses, gradient, fields, mixed.concat()].concat()
                })
            });
            let results: Vec<_> = results.collect();
            assert!(results.iter().all(|result| *result == results[0]));
            for (found, allowed) in results[0].iter().zip([1e-4, 1e-11]) {
                assert_eq!(found.len(), expected.len());
                assert!(
                    found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < allowed),
                    "{units}"
                );
            }
        }
        assert_eq!(encodings[8..], [false, true, false, true]);
    }
}
