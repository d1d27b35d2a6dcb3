//! Fits with fields for each value of a label, and comparisons of two conditions, held against the truth.

use anyhow::Result;
use bm_data::{Label, ReadOptions, Recording};
use bm_metrics::Estimate;
use bm_sampling::{DrawSettings, draw};
use bm_workflow::{Changes, CompareSettings, Dataset, FitOptions, compare, unobserved};
use ising_core::{Model, Patterns, derive_seed, stream};
use rayon::prelude::*;

use super::couplings::{
    COVERAGE, FALSE_SHARE, Statements, coverage_of_truth, false_share, relative_error,
};
use super::share::Shares;
use super::truths::{Case, Data, Truth, dataset, normal};
use crate::claim::{Check, sampled};

/// The relative error of J that a fit reaches with a hundred trials or more.
const ACCURACY: f64 = 0.2;
const AMPLE_TRIALS: usize = 100;
/// That takes as many times too: a few hundred samples in all could not give it.
const AMPLE_TIMES: usize = 100;
/// The standard deviation of the drive on a unit's log odds: the part that all units share, and its own.
const DRIVE: [f64; 2] = [1.0, 0.6];

/// Trials of a known model under a drive.
#[derive(Clone, Copy)]
pub(super) struct Driven {
    truth: Truth,
    units: usize,
    trials: usize,
    times: usize,
    /// The bins for which each state lasts.
    lasting: usize,
}

/// Each with its recordings.
pub(super) const DRIVEN: [(Driven, usize); 9] = {
    const fn of(truth: Truth, units: usize, trials: usize, times: usize, lasting: usize) -> Driven {
        Driven { truth, units, trials, times, lasting }
    }
    [
        (of(Truth::Chain, 11, 120, 300, 1), 12),
        (of(Truth::Strong, 12, 100, 300, 1), 12),
        (of(Truth::Lattice, 16, 100, 100, 1), 12),
        (of(Truth::Dense, 30, 200, 200, 1), 4),
        (of(Truth::Sparse, 20, 20, 200, 1), 8),
        (of(Truth::Chain, 10, 8, 500, 1), 12),
        (of(Truth::Sparse, 20, 100, 50, 4), 12),
        (of(Truth::Lattice, 16, 200, 2, 1), 24),
        (of(Truth::None, 12, 40, 25, 1), 100),
    ]
};

impl Driven {
    pub(super) fn name(self) -> String {
        let slow = if self.lasting > 1 { ", slow" } else { "" };
        format!(
            "driven {:?}, {} units, {} trials of {} times{slow}",
            self.truth, self.units, self.trials, self.times
        )
        .to_lowercase()
    }

    fn case(self) -> Case {
        Case { truth: self.truth, units: self.units, data: Data::Ample }
    }

    fn data(self, seed: u64) -> Result<Dataset> {
        let (model, mut rng, mut at_times) =
            (self.case().model()?, stream(seed, 0), Patterns::new(self.units)?);
        for time in 0..self.times {
            let shared = DRIVE[0] * normal(&mut rng);
            let driven = shifted(&model, |_| shared + DRIVE[1] * normal(&mut rng))?;
            at_times.append(&samples(&driven, self.trials, derive_seed(seed, time as u64))?)?;
        }
        let length = self.times * self.lasting;
        let rows =
            (0..self.trials * length).map(|k| k % length / self.lasting * self.trials + k / length);
        let mut options = ReadOptions::default();
        options.labels = vec![vec![Label::of_numbers(
            "trial",
            (0..self.trials * length).map(|k| (k / length) as f64),
        )]];
        let raster = at_times.select_samples(rows.map(|row| row..row + 1))?;
        Ok(Dataset::new(Recording::from_raster(raster, None, &options)?)?)
    }

    pub(super) fn calibrate(self, seeds: &[u64]) -> Result<Vec<Check>> {
        let fit = |&seed: &u64| {
            let mut options = FitOptions::default();
            (options.fields_by, options.errors, options.seed) = (Some("time".into()), true, seed);
            let fitted = options.plan()?.run(&self.data(seed)?, &mut unobserved)?;
            anyhow::ensure!(fitted.outcome.met_stop(), "{}: a fit {}", self.name(), fitted.outcome);
            Statements::of(fitted.file)
        };
        let runs: Vec<Statements> = seeds.par_iter().map(fit).collect::<Result<_>>()?;
        let (runs, truth) = (Vec::from_iter(&runs), self.case().couplings());
        let is_ample = self.trials >= AMPLE_TRIALS && self.times >= AMPLE_TIMES;
        let accuracy = is_ample.then(|| relative_error(&truth, &runs).below(ACCURACY));
        Ok(coverage_of_truth(&truth, &runs)
            .into_iter()
            .chain(false_share(&truth, &runs))
            .chain(accuracy)
            .collect())
    }
}

/// The model with the log odds of each unit raised.
fn shifted(model: &Model, mut by: impl FnMut(usize) -> f64) -> Result<Model> {
    let fields =
        Vec::from_iter(model.fields().iter().enumerate().map(|(unit, h)| h + by(unit) / 2.0));
    Ok(Model::new(&fields, model.couplings())?)
}

fn samples(model: &Model, count: usize, seed: u64) -> Result<Patterns> {
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    Ok(draw(model, count, &settings, &mut bm_sampling::unobserved)?.patterns)
}

/// A case, how far the log odds of the second condition are raised, that condition's samples, and the recordings.
pub(super) const COMPARED: [(Truth, usize, Data, f64, usize, usize); 7] = [
    (Truth::Chain, 10, Data::Ample, 0.5, 4000, 100),
    (Truth::Strong, 12, Data::Ample, 1.0, 5000, 100),
    (Truth::Lattice, 16, Data::Short, 0.4, 300, 100),
    (Truth::Sparse, 12, Data::Rare, 1.5, 5000, 100),
    (Truth::Dense, 40, Data::Ample, -0.7, 3000, 40),
    (Truth::Dense, 10, Data::Slow, 0.0, 5000, 100),
    (Truth::Sparse, 12, Data::Ample, 0.0, 2000, 100),
];

/// Two conditions with the same couplings.
pub(super) fn same_couplings(
    case: Case,
    (shift, size): (f64, usize),
    seeds: &[u64],
) -> Result<Vec<Check>> {
    let other = shifted(&case.model()?, |_| shift)?;
    let of_seed = |&seed: &u64| {
        let (first, second) =
            (dataset(case.raster(seed)?)?, dataset(samples(&other, size, !seed)?)?);
        Ok(compare([("a", &first), ("b", &second)], &CompareSettings::default(), &mut unobserved)?)
    };
    let runs: Vec<Changes> = seeds.par_iter().map(of_seed).collect::<Result<_>>()?;
    let share = |count: &dyn Fn(&Changes) -> (usize, usize), bound| {
        Shares::from_iter(runs.iter().map(count)).estimate(bound)
    };
    let alarms = |p: fn(&Changes) -> f64| {
        share(&|run| ((p(run) <= run.false_discovery_rate).into(), 1), FALSE_SHARE)
    };
    let holds =
        |found: Estimate, truth: f64| usize::from((found.value - truth).abs() <= 2.0 * found.error);
    let zeros = |run: &Changes| {
        (
            run.couplings.iter().map(|change| holds(change.difference, 0.0)).sum(),
            run.couplings.len(),
        )
    };
    let mut checks = vec![
        sampled("false alarms of the couplings", alarms(|run| run.couplings_p)).below(FALSE_SHARE),
        sampled("coverage of the differences", share(&zeros, COVERAGE)).above(COVERAGE),
    ];
    if shift == 0.0 {
        let chance =
            |run: &Changes| (run.decoding.map_or(0, |found| holds(found.accuracy, 0.5)), 1);
        checks.push(
            sampled("false alarms of the rates", alarms(|run| run.rates_p)).below(FALSE_SHARE),
        );
        checks.push(
            sampled("coverage of chance by the decoding", share(&chance, COVERAGE)).above(COVERAGE),
        );
    }
    Ok(checks)
}
