//! The choice of L1's strength by the extended Bayesian information criterion.
//!
//! IsingFit (van Borkulo et al., Sci. Rep. 4, 5918, 2014) scores the regression of each unit by
//! `−2 ℓ_i + k_i (ln M + 2γ ln(N − 1))`, where `k_i` counts its neighbours. We have one symmetric `J`
//! and so one strength, which we score by the sum of that over the units.

use std::collections::BTreeMap;

use bm_sampling::Progress;
use ising_core::Patterns;

use super::fit::{Job, PseudolikelihoodFit};
use super::minimize::{Minimizer, Point, SINGLE_COST};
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
/// Where a pass over the data is dear, the path is walked in these strides: the first from end to end, and
/// each later one around the best so far.
const STRIDES: [usize; 4] = [12, 6, 3, 1];
/// Edges come one at a time, so the score is jagged. The walk ends only when it has fitted this many
/// neighbours on either side of the best.
const NEIGHBOURS: usize = 2;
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
    /// The strengths that were fitted, from the one that leaves no edge downward. On large data they are
    /// far apart, except around the choice.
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
    choose(data, gamma, settings, SINGLE_COST, progress)
}

/// The walk takes strides if a pass costs `dear` or more.
fn choose(
    data: &Patterns,
    gamma: f64,
    settings: &PseudolikelihoodSettings,
    dear: usize,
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
    let start = job.problem.independent_parameters();
    let samples = job.problem.effective_samples();
    let choice =
        EbicChoice { fit: job.unstarted(&start)?, path: Vec::new(), chosen: None, samples };
    let Ok(loss) = job.loss(watch) else { return Ok(choice) };
    let Ok(minimizer) = Minimizer::new(&loss, job.terms.clone(), start, watch) else {
        return Ok(choice);
    };
    let units = job.problem.kept.len();
    let mut walk = Walk {
        job: &job,
        settings: &settings,
        edge_cost: 2.0 * (samples.ln() + 2.0 * gamma * (units.max(2) as f64 - 1.0).ln()),
        strongest: largest(&minimizer.point.gradient[units..]),
        best: (0, minimizer.point.clone()),
        fitted: BTreeMap::new(),
        minimizer,
        choice,
    };
    walk.run(if loss.cost() >= dear { &STRIDES } else { &[1] }, watch)?;
    let Walk { mut choice, fitted, best, minimizer, .. } = walk;
    choice.chosen = fitted.keys().position(|&place| place == best.0);
    choice.path = fitted.into_values().collect();
    (choice.fit.steps, choice.fit.passes) = (minimizer.steps, minimizer.passes);
    Ok(choice)
}

/// The search along the path. A *place* counts strengths from the one that leaves no edge.
struct Walk<'a> {
    job: &'a Job<'a>,
    settings: &'a PseudolikelihoodSettings,
    minimizer: Minimizer<'a>,
    edge_cost: f64,
    strongest: f64,
    fitted: BTreeMap<usize, EbicPoint>,
    /// The place with the lowest score so far, and its minimum.
    best: (usize, Point),
    choice: EbicChoice,
}

impl Walk<'_> {
    fn run(&mut self, strides: &[usize], watch: &mut Watch) -> Result<(), Error> {
        // Where no pair covaries, or there is no pair, every strength gives the independent model.
        let mut end = if self.strongest > 0.0 { STRENGTHS } else { 1 };
        // The strides share the progress equally.
        let share = 1.0 / strides.len() as f64;
        for place in (0..end).step_by(strides[0]) {
            let done = |place: usize| share * (place as f64 / end as f64).min(1.0);
            watch.stage = done(place)..done(place + strides[0]);
            let Some(point) = self.fit(place, watch)? else { return Ok(()) };
            let (best, lowest) = (self.best.0, self.fitted[&self.best.0]);
            let is_past_best = place + strides[0] > best + PATIENCE && point.edges > lowest.edges;
            if is_past_best || self.edge_cost * point.edges as f64 > lowest.ebic {
                end = place;
                break;
            }
        }
        for (round, &stride) in strides.iter().enumerate().skip(1) {
            watch.stage = share * round as f64..share * round as f64;
            let reach = if stride == 1 { NEIGHBOURS } else { 1 };
            loop {
                let best = self.best.0;
                let sides =
                    (1..=reach).flat_map(|k| [best.wrapping_sub(k * stride), best + k * stride]);
                let mut open =
                    sides.filter(|place| *place < end && !self.fitted.contains_key(place));
                let Some(place) = open.next() else { break };
                self.minimizer.point = self.best.1.clone();
                if self.fit(place, watch)?.is_none() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Fits and scores one strength; `None` if the fit did not converge.
    fn fit(&mut self, place: usize, watch: &mut Watch) -> Result<Option<EbicPoint>, Error> {
        let Self { job, settings, minimizer, choice, .. } = self;
        let strength =
            self.strongest * 10f64.powf(-DECADES * place as f64 / (STRENGTHS - 1) as f64);
        let tolerance = settings.tolerance.min(RELATIVE_TOLERANCE * strength).max(1e-12);
        let mut terms = job.terms.clone();
        terms.l1.couplings = strength;
        minimizer.set_terms(terms);
        let max_steps = minimizer.steps.saturating_add(settings.max_steps);
        let converged = minimizer.run(tolerance, max_steps, watch);
        if !matches!(converged, Ok(true)) {
            (choice.fit.outcome, choice.fit.stopped) = (Outcome::NotConverged, converged.is_err());
            return Ok(None);
        }
        let couplings = &minimizer.point.parameters[job.problem.kept.len()..];
        let edges = couplings.iter().filter(|&&j| j != 0.0).count();
        let log_pseudolikelihood = minimizer.point.log_pseudolikelihood;
        let ebic = self.edge_cost * edges as f64 - 2.0 * choice.samples * log_pseudolikelihood;
        // Of two equal scores the stronger penalty wins.
        if self
            .fitted
            .get(&self.best.0)
            .is_none_or(|lowest| (ebic, place) < (lowest.ebic, self.best.0))
        {
            (choice.fit, self.best) =
                (job.result(minimizer, converged)?, (place, minimizer.point.clone()));
        }
        let point = EbicPoint { strength, edges, log_pseudolikelihood, ebic };
        self.fitted.insert(place, point);
        Ok(Some(point))
    }
}

#[cfg(test)]
mod tests {
    use bm_sampling::{Chains, unobserved};
    use ising_core::{sherrington_kirkpatrick, stream};

    use super::*;

    #[test]
    fn strides_find_the_choice_of_the_whole_path_with_far_fewer_fits() {
        let truth = sherrington_kirkpatrick(40, None, &mut stream(0, 0)).unwrap();
        let mut chains = Chains::new(40, 8000, 0).unwrap();
        chains.run(&truth, 0.5, 50).unwrap();
        let settings = PseudolikelihoodSettings::default();
        let [whole, strided] = [usize::MAX, 0].map(|dear| {
            choose(chains.states(), EBIC_GAMMA, &settings, dear, &mut unobserved).unwrap()
        });
        let chosen = |choice: &EbicChoice| choice.path[choice.chosen.unwrap()];
        assert_eq!(chosen(&strided).strength, chosen(&whole).strength);
        assert!(3 * strided.path.len() < whole.path.len());
        assert!(strided.path.is_sorted_by(|a, b| a.strength > b.strength));
    }
}
