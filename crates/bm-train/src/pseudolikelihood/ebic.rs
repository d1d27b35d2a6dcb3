//! The choice of L1's strength by the extended Bayesian information criterion.
//!
//! IsingFit (van Borkulo et al., Sci. Rep. 4, 5918, 2014) scores the regression of each unit by
//! `−2 ℓ_i + k_i (ln M + 2γ ln(N − 1))`, where `k_i` counts its neighbours. We have one symmetric `J`
//! and so one strength, which we score by the sum of that over the units.

use bm_sampling::Progress;
use ising_core::Patterns;

use super::fit::{Job, PseudolikelihoodFit};
use super::minimize::Minimizer;
use super::settings::PseudolikelihoodSettings;
use super::watch::Watch;
use crate::error::require;
use crate::vector::largest;
use crate::{Error, Outcome, Rule};

/// The default γ of the extended BIC, which is IsingFit's. At 0 it is the ordinary BIC.
pub const EBIC_GAMMA: f64 = 0.25;

/// The path has this many strengths, over this many decades, as glmnet's has by default.
const STRENGTHS: usize = 100;
const DECADES: f64 = 4.0;
/// The path ends after so many strengths, a decade, that are worse than the best, if the last has more
/// edges. It also ends when the edges alone cost more than the best score. Weaker strengths give dense
/// models, which are the dearest to fit.
const PATIENCE: usize = 25;
/// The largest tolerance as a share of the strength. Whether a coupling is zero depends on how its
/// gradient compares with the strength, so the gradient must be known much better than that.
const RELATIVE_TOLERANCE: f64 = 1e-3;

/// One strength on the path.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EbicPoint {
    /// The L1 strength on the couplings.
    pub strength: f64,
    /// The couplings that are not zero.
    pub edges: usize,
    /// The fit's log-pseudolikelihood, in nats a sample.
    pub log_pseudolikelihood: f64,
    /// The extended BIC. Lower is better.
    pub ebic: f64,
}

/// A path of L1 strengths, and the fit at the one with the lowest extended BIC.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EbicChoice {
    /// The chosen fit; its steps and passes are those of the whole path. If the path was cut short, by
    /// the callback or by a fit that did not converge, this is the best one so far, and its outcome is
    /// [`Outcome::NotConverged`].
    pub fit: PseudolikelihoodFit,
    /// The strengths that were fitted, from the one that leaves no edge downward.
    pub path: Vec<EbicPoint>,
    /// The place of the choice in the path; `None` if the work was stopped before the first fit.
    pub chosen: Option<usize>,
    /// The number of samples `M` in the criterion: the effective one, if it was given.
    pub samples: f64,
}

/// Fits L1 on the couplings at falling strengths, and keeps the fit with the lowest extended BIC:
///
/// `−2 M Σ_i ⟨log P(s_i | the others)⟩ + 2 E (ln M + 2γ ln(N − 1))`, for `E` edges.
///
/// A larger `gamma` gives fewer edges; [`EBIC_GAMMA`] is the usual one. The settings must have no rule.
/// The fields have no penalty, there is no prior unless one is asked for, `start` is not used, and
/// `max_steps` holds for each strength.
///
/// # Errors
/// As for [`pseudolikelihood`](crate::pseudolikelihood), and if `gamma` is out of range.
pub fn choose_l1_by_ebic(
    data: &Patterns,
    gamma: f64,
    settings: &PseudolikelihoodSettings,
    progress: Progress<'_>,
) -> Result<EbicChoice, Error> {
    require(
        (0.0..=100.0).contains(&gamma),
        "the γ of the extended BIC",
        gamma,
        "between 0 and 100",
    )?;
    if !matches!(settings.rule, Rule::None) {
        return Err(Error::Conflict("the extended BIC chooses an L1 penalty; give no other rule"));
    }
    let mut settings = settings.clone();
    (settings.rule, settings.couplings_only) = (Rule::L1(0.0), true);
    let (job, watch) = (Job::new(data, &settings)?, &mut Watch::new(progress));
    let (start, units) = (job.problem.independent_parameters(), job.problem.kept.len());
    let samples = job.problem.effective_samples();
    let mut choice =
        EbicChoice { fit: job.unstarted(&start)?, path: Vec::new(), chosen: None, samples };
    let Ok(loss) = job.loss(watch) else { return Ok(choice) };
    let Ok(mut minimizer) = Minimizer::new(&loss, job.terms.clone(), start, watch) else {
        return Ok(choice);
    };

    let edge_cost = 2.0 * (samples.ln() + 2.0 * gamma * (units.max(2) as f64 - 1.0).ln());
    let strongest = largest(&minimizer.point.gradient[units..]);
    // Where no pair covaries, or there is no pair, every strength gives the independent model.
    let count = if strongest > 0.0 { STRENGTHS } else { 1 };
    for place in 0..count {
        let strength = strongest * 10f64.powf(-DECADES * place as f64 / (STRENGTHS - 1) as f64);
        let tolerance = settings.tolerance.min(RELATIVE_TOLERANCE * strength).max(1e-12);
        watch.stage = place as f64 / count as f64..(place + 1) as f64 / count as f64;
        let mut terms = job.terms.clone();
        terms.l1.couplings = strength;
        minimizer.set_terms(terms);
        let max_steps = minimizer.steps.saturating_add(settings.max_steps);
        let converged = minimizer.run(tolerance, max_steps, watch);
        if !matches!(converged, Ok(true)) {
            (choice.fit.outcome, choice.fit.stopped) = (Outcome::NotConverged, converged.is_err());
            break;
        }
        let edges = minimizer.point.parameters[units..].iter().filter(|&&j| j != 0.0).count();
        let log_pseudolikelihood = minimizer.point.log_pseudolikelihood;
        let ebic = edge_cost * edges as f64 - 2.0 * samples * log_pseudolikelihood;
        choice.path.push(EbicPoint { strength, edges, log_pseudolikelihood, ebic });
        match choice.chosen.map(|best| (best, choice.path[best])) {
            Some((best, lowest)) if lowest.ebic <= ebic => {
                let is_past_best = place >= best + PATIENCE && edges > lowest.edges;
                if is_past_best || edge_cost * edges as f64 > lowest.ebic {
                    break;
                }
            }
            _ => (choice.fit, choice.chosen) = (job.result(&minimizer, converged)?, Some(place)),
        }
    }
    (choice.fit.steps, choice.fit.passes) = (minimizer.steps, minimizer.passes);
    Ok(choice)
}
