//! What the jobs say of couplings, held against the truth: intervals, discoveries and accuracy.

use anyhow::Result;
use bm_data::ModelFile;
use bm_metrics::Estimate;
use bm_train::Family;
use bm_workflow::{Dataset, FitOptions, L1, Solver, real_couplings, unobserved};
use rayon::prelude::*;

use super::share::Shares;
use super::truths::{Case, Data, Truth, dataset};
use crate::claim::{Check, Measured, sampled};
use crate::curve::mean;

/// The contract. Two errors hold what they claim in this share of the cases, where 95% is nominal.
pub(super) const COVERAGE: f64 = 0.9;
/// At most this share of the discoveries is false, where 5% is stated.
pub(super) const FALSE_SHARE: f64 = 0.08;
/// No bar may be widened, and no discovery withheld, beyond these factors on the plain fit's.
const WIDTH: f64 = 1.5;
const POWER: f64 = 0.9;
/// The relative error of J that an automatic fit reaches on ample data with a few strong couplings.
const ACCURACY: f64 = 0.15;

/// The plain fit, given only the totals of the recording. It tests its own estimates, with a tail that is
/// right for few joint events.
const ON_TOTALS: &str = "plain on totals";

/// A way to fit: its name in the table, and its options.
pub(super) type Fit = (&'static str, fn(&mut FitOptions));

/// The plain fit, which the others are compared with, comes first.
pub(super) const FITS: [Fit; 13] = [
    ("plain", |_| {}),
    ("auto", |o| o.auto = true),
    ("mean field", |o| o.solver = Solver::MeanField),
    ("pseudolikelihood", |o| o.solver = Solver::Pseudolikelihood),
    (ON_TOTALS, |_| {}),
    ("extended BIC", |o| (o.solver, o.l1) = (Solver::Pseudolikelihood, Some(L1::Ebic))),
    ("K-pairwise", |o| o.family = Some(Family::KPairwise)),
    ("Student's prior", |o| (o.prior, o.prior_tail) = (Some(0.03), Some(3.0))),
    ("L1", |o| (o.l1, o.couplings_only) = (Some(L1::Strength(0.003)), true)),
    ("L2", |o| (o.l2, o.couplings_only) = (Some(0.1), true)),
    ("unlearning", |o| (o.unlearning, o.weak_prior, o.no_compare) = (Some(0.8), true, true)),
    ("centred", |o| (o.unlearning, o.centred, o.no_compare) = (Some(0.5), true, true)),
    ("heat", |o| (o.heat, o.weak_prior) = (Some(0.02), true)),
];

/// What one fit said of each pair.
pub(super) struct Statements {
    couplings: Vec<f64>,
    /// Empty if the fit gave no error bars, which the contract allows if it says so.
    errors: Vec<f64>,
    is_real: Vec<bool>,
    /// What the fit's own couplings over their errors would call real. In the plain fit, that is the
    /// standard by which the power of the tests is judged.
    is_far_from_zero: Vec<bool>,
    /// Whether V(K) can take up a shift that is common to all couplings.
    has_potential: bool,
}

fn statements(data: &Dataset, (_, choose): Fit, seed: u64) -> Result<Statements> {
    let mut options = FitOptions::default();
    (options.errors, options.seed) = (true, seed);
    choose(&mut options);
    Statements::of(options.plan()?.run(data, &mut unobserved)?.file)
}

impl Statements {
    pub(super) fn of(file: ModelFile) -> Result<Self> {
        let mut untested = file.errors.clone();
        untested.iter_mut().for_each(|errors| errors.p_values = None);
        let is_far = untested.map(|errors| real_couplings(&file.model, &errors));
        Ok(Self {
            couplings: file.model.couplings().to_vec(),
            is_real: file
                .errors
                .as_ref()
                .and_then(|errors| errors.significant())
                .unwrap_or_default(),
            is_far_from_zero: is_far.transpose()?.unwrap_or_default(),
            errors: file.errors.map(|errors| errors.couplings).unwrap_or_default(),
            has_potential: file.model.potential().is_some(),
        })
    }
}

/// The checks of each of `fits`, on the same recordings of `case`, one for each seed.
pub(super) fn calibrate(case: Case, fits: &[Fit], seeds: &[u64]) -> Result<Vec<Vec<Check>>> {
    let of_recording = |&seed: &u64| {
        let data = dataset(case.raster(seed)?)?;
        let mut totals = data.recording().clone();
        totals.raster = None;
        let totals = Dataset::new(totals)?;
        fits.iter()
            .map(|&fit| statements(if fit.0 == ON_TOTALS { &totals } else { &data }, fit, seed))
            .collect()
    };
    let mut recordings: Vec<Vec<Statements>> =
        seeds.par_iter().map(of_recording).collect::<Result<_>>()?;
    // For few joint events an estimate over its error is no valid test, and so no standard of power.
    if case.data == Data::Rare
        && let Some(totals) = fits.iter().position(|fit| fit.0 == ON_TOTALS)
    {
        recordings
            .iter_mut()
            .for_each(|found| found[0].is_far_from_zero = found[totals].is_real.clone());
    }
    let of_fit = |fit: usize| Vec::from_iter(recordings.iter().map(|found| &found[fit]));
    Ok((0..fits.len()).map(|fit| checks(case, fits[fit].0, &of_fit(fit), &of_fit(0))).collect())
}

fn checks(case: Case, name: &str, runs: &[&Statements], plain: &[&Statements]) -> Vec<Check> {
    let (truth, mut checks) = (case.couplings(), Vec::new());
    let with_errors: Vec<&Statements> =
        runs.iter().copied().filter(|run| !run.errors.is_empty()).collect();
    if ["plain", ON_TOTALS, "auto", "K-pairwise", "Student's prior"].contains(&name) {
        checks.extend(coverage_of_truth(&truth, &with_errors));
    } else {
        checks.push(
            sampled("coverage of the estimate's mean", coverage_of_mean(&with_errors))
                .above(COVERAGE),
        );
    }
    checks.extend(false_share(&truth, &with_errors));
    let both = || runs.iter().zip(plain);
    let found = both().map(|(own, plain)| {
        [&own.is_real, &plain.is_far_from_zero].map(|is_real| count(&truth, is_real, false) as f64)
    });
    let total: f64 = found.clone().map(|[_, plain]| plain).sum();
    if total > 0.0 && name != ON_TOTALS {
        // A handful of discoveries can agree by chance, so the error is at least Poisson's for those that differ.
        let differing: f64 = found.clone().map(|[own, plain]| (own - plain).abs()).sum();
        let mut power = ratio(found);
        power.error = power.error.max(differing.sqrt() / total);
        checks.push(sampled("true discoveries over the plain fit's", power).above(POWER));
    }
    if ["auto", "K-pairwise"].contains(&name) {
        let widths =
            both().map(|(own, plain)| [own, plain].map(|run| mean(run.errors.iter().copied())));
        checks.push(sampled("width over the plain fit's", ratio(widths)).below(WIDTH));
    }
    if name == "auto"
        && case.data == Data::Ample
        && matches!(case.truth, Truth::Lattice | Truth::Strong)
    {
        checks.push(relative_error(&truth, runs).below(ACCURACY));
    }
    checks
}

/// The pairs that are called real, among those whose true coupling is zero, or else among the others.
fn count(truth: &[f64], is_real: &[bool], is_null: bool) -> usize {
    is_real.iter().zip(truth).filter(|&(&is_real, &j)| is_real && (j == 0.0) == is_null).count()
}

pub(super) fn false_share(truth: &[f64], runs: &[&Statements]) -> Option<Check> {
    let counts =
        runs.iter().map(|run| [true, false].map(|is_null| count(truth, &run.is_real, is_null)));
    let shares = Shares::from_iter(counts.map(|[wrong, right]| (wrong, (wrong + right).max(1))));
    truth.contains(&0.0).then(|| {
        sampled("false share of the discoveries", shares.estimate(FALSE_SHARE)).below(FALSE_SHARE)
    })
}

pub(super) fn relative_error(truth: &[f64], runs: &[&Statements]) -> Measured {
    let squares = |list: &[f64]| list.iter().map(|x| x * x).sum::<f64>();
    let error = |run: &&Statements| (squares(&misses(truth, run)) / squares(truth)).sqrt();
    sampled("relative error of J", Estimate::of_mean(&Vec::from_iter(runs.iter().map(error))))
}

/// Each coupling less the true one, and less any common shift that the fit leaves open.
fn misses(truth: &[f64], run: &Statements) -> Vec<f64> {
    let misses: Vec<f64> =
        run.couplings.iter().zip(truth).map(|(found, truth)| found - truth).collect();
    let known = misses.iter().copied().filter(|miss| !miss.is_nan());
    let shift = if run.has_potential { mean(known) } else { 0.0 };
    misses.iter().map(|miss| miss - shift).collect()
}

pub(super) fn coverage_of_truth(truth: &[f64], runs: &[&Statements]) -> Vec<Check> {
    let among = |is_meant: fn(f64) -> bool| {
        Vec::from_iter((0..truth.len()).filter(|&k| is_meant(truth[k])))
    };
    let (zero, mut nonzero) = (among(|j| j == 0.0), among(|j| j.abs() > 0.0));
    nonzero.sort_by(|&a, &b| truth[b].abs().total_cmp(&truth[a].abs()));
    let strongest = nonzero[..nonzero.len().div_ceil(10)].to_vec();
    let check = |(which, pairs): (&str, Vec<usize>)| {
        let covered = |run: &&Statements| {
            let misses = misses(truth, run);
            (pairs.iter().filter(|&&k| misses[k].abs() <= 2.0 * run.errors[k]).count(), pairs.len())
        };
        let share = Shares::from_iter(runs.iter().map(covered)).estimate(COVERAGE);
        (!pairs.is_empty())
            .then(|| sampled(format!("coverage of {which} couplings"), share).above(COVERAGE))
    };
    [("zero", zero), ("nonzero", nonzero), ("the strongest", strongest)]
        .into_iter()
        .filter_map(check)
        .collect()
}

/// How often an interval holds the mean of the estimate, which the other recordings tell.
fn coverage_of_mean(runs: &[&Statements]) -> Estimate {
    let count = runs.len() as f64;
    let covered = |run: &&Statements| {
        let is_covered = |&k: &usize| {
            // A value lies nearer to a mean that it is part of than to the true mean, by this factor.
            let nearness = ((count - 1.0) / count).sqrt();
            let miss = run.couplings[k] - mean(runs.iter().map(|other| other.couplings[k]));
            miss.abs() <= 2.0 * run.errors[k] * nearness
        };
        ((0..run.errors.len()).filter(is_covered).count(), run.errors.len())
    };
    Shares::from_iter(runs.iter().filter(|_| count > 1.0).map(covered)).estimate(COVERAGE)
}

/// The mean of a measure over its mean in the plain fits of the same recordings, where both have it.
fn ratio(both: impl Iterator<Item = [f64; 2]>) -> Estimate {
    let both = Vec::from_iter(
        both.map(<(f64, f64)>::from).filter(|(own, plain)| (own + plain).is_finite()),
    );
    let scale = mean(both.iter().map(|pair| pair.1));
    let ratio = mean(both.iter().map(|pair| pair.0)) / scale;
    let residuals = Vec::from_iter(both.iter().map(|(own, plain)| own - ratio * plain));
    Estimate::new(ratio, Estimate::of_mean(&residuals).error / scale)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::Verdict;

    /// The checks of an automatic fit that is made from the plain one by `spoil`.
    fn broken(spoil: fn(&mut Statements)) -> Vec<String> {
        let case = Case { truth: Truth::Chain, units: 8, data: Data::Short };
        let fit =
            |seed| statements(&dataset(case.raster(seed).unwrap()).unwrap(), FITS[0], 0).unwrap();
        let [plain, mut runs] = [(); 2].map(|()| Vec::from_iter((0..12).map(fit)));
        runs.iter_mut().for_each(spoil);
        let checks = checks(case, "auto", &Vec::from_iter(&runs), &Vec::from_iter(&plain));
        checks.into_iter().filter(|c| c.verdict == Verdict::DoesNotHold).map(|c| c.what).collect()
    }

    #[test]
    fn each_way_to_break_the_contract_is_caught() {
        assert_eq!(broken(|_| {}), [""; 0]);
        assert_eq!(
            broken(|run| run.errors.iter_mut().for_each(|e| *e *= 2.0)),
            ["width over the plain fit's"]
        );
        assert_eq!(broken(|run| run.is_real.fill(true)), ["false share of the discoveries"]);
        assert_eq!(
            broken(|run| run.is_real.fill(false)),
            ["true discoveries over the plain fit's"]
        );
        let shrunk = broken(|run| run.couplings.iter_mut().for_each(|j| *j *= 0.7));
        assert_eq!(
            shrunk,
            ["coverage of nonzero couplings", "coverage of the strongest couplings"]
        );
    }
}
