//! Whether two units depend on each other, given all the others.
//!
//! A pseudolikelihood fit tells, for each sample and pair, the probabilities of the pair's four joint
//! states given the rest. Counting the states against those probabilities gives one table of 2 × 2 for the
//! pair, whose odds ratio corrects the fitted coupling. An error in the fit's other parameters enters
//! that ratio only as the product of its effects on the two units, so the fit may be a shrunk one. This is
//! the doubly robust odds ratio of Tchetgen Tchetgen, Robins and Rotnitzky (Biometrika 97, 171, 2010).

use std::ops::Range;

use bm_metrics::{Noise, PairTable};
use bm_sampling::Progress;
use ising_core::{Model, Moments, Patterns, pairs};

use super::pair_sums::{self, Offsets, PairSums};
use super::watch::Watch;
use super::{PseudolikelihoodSettings, StudentPrior};
use crate::problem::{check_length, memory};
use crate::{Error, Settings};

/// The variance that the prior's weak couplings together may add to a unit's local field. However short
/// the data, the fit then spends only a small share of each unit's events on parameters.
const FIELD_VARIANCE: f64 = 0.1;
/// The scale of the prior where that would allow any coupling, as among a few rare units: a factor of e
/// on the odds.
const WIDEST_SCALE: f64 = 0.25;
/// The degrees of freedom of the prior.
pub(crate) const TAIL: f64 = 3.0;

/// For each pair, its joint states given all other units. They tell how likely it is that the two are
/// independent given the rest, and estimate their coupling without shrinking it.
///
/// The result depends on the data alone: the samples, their noise, and the `moments` that it gives. The time
/// is that of a pseudolikelihood fit, plus one pass over all pairs in all distinct samples.
///
/// ```
/// use bm_train::ising_core::{Patterns, stream};
/// use bm_train::{bm_metrics::Noise, bm_sampling::unobserved, pair_tables};
///
/// let twins = Patterns::random(2, 500, &mut stream(0, 0))?.select_units(&[0, 0, 1])?;
/// let noise = Noise::measure(&twins);
/// let tables = pair_tables((&twins, &noise), &noise.moments(&twins)?, &mut unobserved)?;
/// assert!(tables[0].p_value() < 1e-9 && tables[1].p_value() > 0.01);
/// # Ok::<(), bm_train::Error>(())
/// ```
///
/// # Errors
/// If no unit varies, the work cannot be held in memory, or `progress` stops it.
pub fn pair_tables(
    (data, noise): (&Patterns, &Noise),
    moments: &Moments,
    progress: Progress<'_>,
) -> Result<Vec<PairTable>, Error> {
    check_length("the list of the moments' means", data.units(), moments.units())?;
    let model = reference_model(data, moments, &mut |done| progress(0.5 * done))?;
    let blocks = match noise.is_correlated() {
        true => noise.block_ranges(data.samples()).collect(),
        false => Vec::from_iter(std::iter::once(0..data.samples())),
    };
    let (mut tables, scores) =
        tables_against((&model, None), data, &blocks, &mut |done| progress(0.5 + 0.5 * done))?;
    super::hubs::sharpen(
        &mut tables,
        &model,
        (data, moments),
        &mut Watch::new(&mut |_| progress(1.0)),
    )?;
    if noise.is_correlated() {
        noise.discount(&mut tables, scores.into_iter(), moments);
    }
    // Nothing is known of the couplings of a constant unit.
    let counts = data.firing_counts();
    let is_constant = |unit: usize| [0, data.samples() as u64].contains(&counts[unit]);
    for (table, _) in tables
        .iter_mut()
        .zip(pairs(data.units()))
        .filter(|&(_, (i, j))| is_constant(i) || is_constant(j))
    {
        *table = PairTable::new(0.0, [0.0; 4], [0.0; 4]);
    }
    Ok(tables)
}

/// The tables in samples, and the variance of each one's score: if those were independent, and between the `blocks`.
pub(crate) fn tables_against(
    (model, offsets): (&Model, Option<Offsets<'_>>),
    data: &Patterns,
    blocks: &[Range<usize>],
    progress: Progress<'_>,
) -> Result<(Vec<PairTable>, Vec<[f64; 2]>), Error> {
    let bytes = model.couplings().len() * (2 * size_of::<PairSums>() + size_of::<PairTable>());
    memory::check(data.units(), bytes as u64, None)?;
    let sums = pair_sums::sum((model, offsets), data, blocks, &mut Watch::new(progress))?;
    Ok(sums
        .iter()
        .zip(model.couplings())
        .map(|(sums, &coupling)| (sums.table(coupling), sums.variances()))
        .unzip())
}

/// The fit that the tables are counted against. Its prior needs no search, and suits data of any length.
#[doc(hidden)]
pub fn reference_model(
    data: &Patterns,
    moments: &Moments,
    progress: Progress<'_>,
) -> Result<Model, Error> {
    let prior_scales = Some(reference_scales(moments.means()).into());
    let mut settings = PseudolikelihoodSettings::of(&Settings {
        prior: Some(1.0),
        prior_scales,
        ..Settings::default()
    });
    settings.effective_samples = moments.effective_samples();
    Ok(StudentPrior::fit(data, TAIL, &settings, progress)?.model)
}

/// The scale of that prior for each pair of spins with these `means`.
pub(crate) fn reference_scales(means: &[f64]) -> Vec<f64> {
    let deviations = Vec::from_iter(means.iter().map(|m| (1.0 - m * m).max(0.0).sqrt()));
    let scale = |(i, j): (usize, usize)| {
        let variance = FIELD_VARIANCE / (means.len() as f64 * deviations[i] * deviations[j]);
        variance.sqrt().min(WIDEST_SCALE)
    };
    pairs(means.len()).map(scale).collect()
}
