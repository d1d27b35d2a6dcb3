//! A fit's error bars, and which of its couplings are real.
//!
//! The second is a question about the data. So the pairs are tested in one way, whatever the fit.

use bm_data::ParameterErrors;
use bm_metrics::{Estimate, PairTable};
use bm_train::{Family, Settings, pair_tables};
use ising_core::pairs;

use super::estimator::{Estimator, Solution};
use super::likelihood::Likelihood;
use super::run::{Role, Run};
use crate::record::Summary;
use crate::{Dataset, Error, FitSettings};

const TASK: &str = "testing the pairs";

/// An interval about an estimate that lies d from an unbiased one of error σ holds the truth as often as
/// two errors would, if its half-width is `1.69σ + √(d² + (0.31σ)²)`. That is right for d = 0 and for large d,
/// where only one end can miss, and within 3% between them.
const ONE_SIDED_ERRORS: f64 = 1.69;

/// The errors and the tests of a solution that met its stop. Their counts go into its record.
pub(super) fn estimate(
    estimator: &dyn Estimator,
    data: &Dataset,
    (solution, settings): (&mut Solution, &FitSettings),
    run: &mut Run<'_>,
) -> Result<ParameterErrors, Error> {
    let mut tables = match data.noise() {
        Some(noise) => {
            let recording = (data.unordered("the pairs are tested in each sample")?, noise);
            Some(run.watch(TASK, |progress| pair_tables(recording, data.moments(), progress))?)
        }
        None => None,
    };
    let mut errors =
        estimator.errors(data, solution, tables.as_deref().unwrap_or_default(), run)?;
    match &tables {
        // The spread of an estimate would leave out that of the prior, which follows the data here.
        Some(tables) if settings.auto || settings.prior_tail.is_some() => {
            cover_the_truth(&mut errors, solution, tables);
        }
        Some(_) => {}
        None if solution.record.settings.is_plain()
            && solution.settings.family == Family::Pairwise =>
        {
            tables = Some(of_totals(data, solution, &errors));
        }
        None => tables = of_plain_fit(data, solution, run)?,
    }
    if let Some(doubt) = data.unmeasured_noise() {
        tables = None;
        solution.record.warnings.push(untested(doubt));
    }
    errors.p_values = tables.map(|tables| tables.iter().map(PairTable::p_value).collect());
    errors.false_discovery_rate =
        settings.false_discovery_rate.unwrap_or(errors.false_discovery_rate);

    summarize(&errors, &mut solution.record.summary);
    Ok(errors)
}

pub(super) fn untested(doubt: &str) -> String {
    format!("the pairs are not tested, and the error bars may be far too small: {doubt}")
}

pub(super) fn summarize(errors: &ParameterErrors, summary: &mut Summary) {
    let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
    let mut sorted = errors.couplings.clone();
    sorted.sort_by(f64::total_cmp);
    summary.significant_couplings = errors.significant().as_deref().map(count);
    summary.false_discovery_rate = Some(errors.false_discovery_rate);
    summary.couplings_held_by_prior = Some(count(&errors.held_by_prior));
    summary.median_coupling_error = sorted.get(sorted.len() / 2).copied();
    summary.errors_cover = Some(errors.covers.clone());
}

/// The error of a `coupling`, given an `unbiased` estimate of it.
pub(super) fn covering_error(coupling: f64, unbiased: Estimate) -> f64 {
    let Estimate { value, error, .. } = unbiased;
    (ONE_SIDED_ERRORS * error + (value - coupling).hypot((2.0 - ONE_SIDED_ERRORS) * error)) / 2.0
}

/// Gives the couplings errors that also reach as far as the prior has moved them.
fn cover_the_truth(errors: &mut ParameterErrors, solution: &Solution, tables: &[PairTable]) {
    let error = |(&coupling, table): (&f64, &PairTable)| covering_error(coupling, table.coupling());
    errors.couplings = solution.model.couplings().iter().zip(tables).map(error).collect();
    let causes = match (solution.record.settings.strength, solution.model.potential()) {
        (None, None) => "the prior has",
        (None, Some(_)) => "the prior and V(K) have",
        (Some(_), None) => "the prior and the rule have",
        (Some(_), Some(_)) => "the prior, the rule and V(K) have",
    };
    errors.covers = format!(
        "for each coupling, the data's noise and how far {causes} moved it, so that two errors \
         should hold the true coupling of a pairwise model; for each field, only the spread of its estimate"
    );
}

/// Totals have no samples to test the pairs in. The plain fit's own estimates are unbiased, and will do.
fn of_totals(data: &Dataset, plain: &Solution, errors: &ParameterErrors) -> Vec<PairTable> {
    let (moments, samples) = (data.moments(), data.effective_samples());
    let (firing, cofiring) = (moments.firing_probabilities(), moments.cofiring_probabilities());
    let table = |(pair, (i, j)): (usize, (usize, usize))| {
        let (first, second, both) = (firing[i], firing[j], cofiring[pair]);
        let counts =
            [1.0 - first - second + both, second - both, first - both, both].map(|p| p * samples);
        let estimate = Estimate::new(plain.model.couplings()[pair], errors.couplings[pair]);
        PairTable::of_estimate(estimate, counts, errors.degrees_of_freedom.unwrap_or(f64::INFINITY))
    };
    pairs(moments.units()).enumerate().map(table).collect()
}

fn of_plain_fit(
    data: &Dataset,
    solution: &mut Solution,
    run: &mut Run<'_>,
) -> Result<Option<Vec<PairTable>>, Error> {
    let (likelihood, mut settings) = (Likelihood::default(), Settings::default());
    settings.seed = solution.settings.seed;
    let fit = run.train(Role::Trial { task: TASK, may_temper: true }, data.moments(), &settings)?;
    let Some(fit) = fit.filter(|fit| fit.outcome.met_stop()) else {
        let reason = "the pairs are not tested: on totals that takes a plain fit, which missed its stop; \
            give the samples themselves, or fewer `units`";
        solution.record.warnings.push(reason.into());
        return Ok(None);
    };
    let mut plain = likelihood.solution((fit, false), data, settings);
    let errors = likelihood.errors(data, &mut plain, &[], run)?;
    Ok(Some(of_totals(data, &plain, &errors)))
}
