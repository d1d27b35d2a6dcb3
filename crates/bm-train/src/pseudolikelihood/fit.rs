//! A pseudolikelihood fit, from the data to the verdict.

use std::borrow::Cow;

use bm_sampling::Progress;
use ising_core::{Model, Patterns, pair_count, pairs};

use super::lbfgs::MEMORY;
use super::loss::Loss;
use super::minimize::Minimizer;
use super::samples::Samples;
use super::settings::PseudolikelihoodSettings;
use super::watch::{Stopped, Watch};
use crate::loss::Terms;
use crate::problem::{NEVER, Problem, joint, memory};
use crate::vector::{largest, plus};
use crate::{Error, Outcome, Rule, Warning};

/// The lists of the size of θ that a step holds at once, besides the history of L-BFGS.
const WORKING_LISTS: usize = 18;
/// Without a penalty the fit goes on to these two gradients, in events of the whole data. Between them
/// a finite minimum hardly moves, while log odds that run away grow by about ln 1000 = 7.
const RUNAWAY_GRADIENTS: [f64; 2] = [1e-3, 1e-6];
/// A parameter that moves this far between them is running away.
const RUNAWAY_DISTANCE: f64 = 0.1;
/// The steps spent on a loss that is known to have no finite minimum. More only inflate the couplings.
const UNBOUNDED_STEPS: usize = 100;
/// Below this strength on the couplings the tolerance falls with it, down to the given share. A gradient
/// of 10⁻⁵ would leave the fields of rare units 0.1 from their optimum under the weak prior.
const WEAK_PENALTY: f64 = 1e-4;
const LEAST_TOLERANCE_SHARE: f64 = 0.01;

/// A model fitted by pseudolikelihood.
///
/// Its moments were neither matched nor measured, and its samples may be nothing like the data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PseudolikelihoodFit {
    /// The model. If the fit did not converge, the one with the lowest loss so far.
    pub model: Model,
    /// [`Outcome::Converged`], [`Outcome::NotConverged`] or [`Outcome::NoFiniteMinimum`].
    pub outcome: Outcome,
    /// Whether the progress callback ended the fit.
    pub stopped: bool,
    /// The steps made.
    pub steps: usize,
    /// The passes over the data.
    pub passes: usize,
    /// The L2 strength of the prior on the couplings, if there was one.
    pub prior: Option<f64>,
    /// The largest entry of the gradient in θ; for L1, of the smallest subgradient. `None` if the fit
    /// was stopped during its first pass.
    pub largest_gradient: Option<f64>,
    /// `Σ_i ⟨log P(s_i | the others)⟩` over the units that vary, on the data that were fitted, in nats
    /// a sample. `None` if the fit was stopped during its first pass.
    pub log_pseudolikelihood: Option<f64>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// Minimizes `−½ Σ_i ⟨log P(s_i | the others)⟩` plus the penalty, over `h` and one symmetric `J`.
///
/// Constant units get a finite field and no couplings. `progress` is called several times a second. If
/// it breaks, the result holds the best model so far, and its outcome is not convergence.
///
/// ```
/// use bm_train::ising_core::{Patterns, stream};
/// use bm_train::{PseudolikelihoodSettings, Rule, bm_sampling::unobserved, pseudolikelihood};
///
/// let coin_flips = Patterns::random(10, 5000, &mut stream(0, 0))?;
/// let settings = PseudolikelihoodSettings::new(Rule::L1(0.1));
/// let fit = pseudolikelihood(&coin_flips, &settings, &mut unobserved)?;
/// assert!(fit.outcome.met_stop() && fit.model.couplings().iter().all(|&j| j == 0.0));
/// # Ok::<(), bm_train::Error>(())
/// ```
///
/// # Errors
/// If the settings are invalid, no unit varies, or the fit cannot be held in memory.
pub fn pseudolikelihood(
    data: &Patterns,
    settings: &PseudolikelihoodSettings,
    progress: Progress<'_>,
) -> Result<PseudolikelihoodFit, Error> {
    let (job, watch) = (Job::new(data, settings)?, &mut Watch::new(progress));
    let (problem, terms) = (&job.problem, &job.terms);
    let given = settings.start.as_ref().map(|model| problem.narrow(model)).transpose()?;
    let mut start = (given.filter(|_| terms.keep_finite()))
        .map_or_else(|| problem.independent_parameters(), |model| model.parameters().to_vec());
    let Ok(loss) = job.loss(watch) else { return job.unstarted(&start) };
    let mut minimizer = Minimizer::new(&loss, terms.clone(), start.clone(), watch);
    // Far from the data the loss has almost no curvature, and the way back would be long.
    let independent_loss = job.independent_loss();
    if settings.start.is_some() && minimizer.as_ref().is_ok_and(|m| m.point.loss > independent_loss)
    {
        start = problem.independent_parameters();
        minimizer = Minimizer::new(&loss, terms.clone(), start.clone(), watch);
    }
    let Ok(mut minimizer) = minimizer else { return job.unstarted(&start) };
    drop(start);
    if terms.keep_finite() {
        let share = (terms.l1.couplings + terms.l2.couplings) / WEAK_PENALTY;
        let tolerance = settings.tolerance * share.clamp(LEAST_TOLERANCE_SHARE, 1.0);
        let converged = minimizer.run(tolerance, settings.max_steps, watch);
        job.result(&minimizer, converged)
    } else {
        job.solve_unpenalized(&mut minimizer, watch)
    }
}

/// A problem with its samples, which has been checked to fit in memory.
pub(super) struct Job<'a> {
    settings: &'a PseudolikelihoodSettings,
    pub(super) problem: Problem,
    pub(super) terms: Terms,
    /// The samples of the units that vary.
    data: Cow<'a, Patterns>,
}

impl<'a> Job<'a> {
    pub(super) fn new(
        data: &'a Patterns,
        settings: &'a PseudolikelihoodSettings,
    ) -> Result<Self, Error> {
        settings.validate()?;
        let problem =
            Problem::of_patterns(data, settings.effective_samples, &settings.loss_settings())?;
        let units = problem.kept.len();
        // Under L1 a step copies the history's entries for the parameters that are free.
        let histories = if matches!(settings.rule, Rule::L1(_)) { 2 } else { 1 };
        let lists = (WORKING_LISTS + histories * 2 * MEMORY) * size_of::<f64>();
        let needed = lists as u64 * (units + pair_count(units)) as u64
            + Samples::bytes(data)
            + size_of_val(data.words()) as u64;
        memory::check(units, needed, settings.memory_limit)?;
        let data = if units == data.units() {
            Cow::Borrowed(data)
        } else {
            Cow::Owned(data.select_units(&problem.kept)?)
        };
        Ok(Self { settings, terms: problem.terms(), problem, data })
    }

    pub(super) fn loss(&self, watch: &mut Watch) -> Result<Loss, Stopped> {
        Samples::new(&self.data, watch).map(Loss::new)
    }

    /// The loss of the independent model: half the units' entropies, plus the penalty.
    fn independent_loss(&self) -> f64 {
        let fields = &self.problem.independent_parameters()[..self.data.units()];
        let entropy: f64 = fields.iter().map(|h| (2.0 * h.cosh()).ln() - h * h.tanh()).sum();
        0.5 * entropy + self.terms.value(fields)
    }

    /// The result of a fit that was stopped before it had measured its start.
    pub(super) fn unstarted(&self, start: &[f64]) -> Result<PseudolikelihoodFit, Error> {
        Ok(PseudolikelihoodFit {
            model: self.problem.whole_model(start)?,
            outcome: Outcome::NotConverged,
            stopped: true,
            steps: 0,
            passes: 0,
            prior: self.terms.prior_strength(),
            largest_gradient: None,
            log_pseudolikelihood: None,
            warnings: self.problem.warnings(),
        })
    }

    pub(super) fn result(
        &self,
        minimizer: &Minimizer,
        converged: Result<bool, Stopped>,
    ) -> Result<PseudolikelihoodFit, Error> {
        Ok(PseudolikelihoodFit {
            outcome: if let Ok(true) = converged {
                Outcome::Converged
            } else {
                Outcome::NotConverged
            },
            stopped: converged.is_err(),
            steps: minimizer.steps,
            passes: minimizer.passes,
            largest_gradient: Some(largest(&minimizer.subgradient())),
            log_pseudolikelihood: Some(minimizer.point.log_pseudolikelihood),
            ..self.unstarted(&minimizer.point.parameters)?
        })
    }

    /// Without a penalty, a small gradient does not show that there is a minimum. There is none if a
    /// pair lacks a joint state, and also if several units together predict another without fail.
    fn solve_unpenalized(
        &self,
        minimizer: &mut Minimizer,
        watch: &mut Watch,
    ) -> Result<PseudolikelihoodFit, Error> {
        let PseudolikelihoodSettings { tolerance, max_steps, .. } = *self.settings;
        let pairs = self.incomplete_pairs()?;
        let mut is_unbounded = pairs > 0;
        let converged = if is_unbounded {
            minimizer.run(tolerance, max_steps.min(UNBOUNDED_STEPS), watch)
        } else {
            let [near, nearer] =
                RUNAWAY_GRADIENTS.map(|events| events / self.data.samples() as f64);
            watch.stage = 0.0..0.5;
            minimizer.run(near, max_steps, watch).and_then(|_| {
                let before = minimizer.point.parameters.clone();
                watch.stage = 0.5..1.0;
                let converged = minimizer.run(nearer.min(tolerance), max_steps, watch)?;
                let distance = largest(&plus(&minimizer.point.parameters, -1.0, &before));
                is_unbounded = converged && distance > RUNAWAY_DISTANCE;
                Ok(converged)
            })
        };
        let mut fit = self.result(minimizer, converged)?;
        if is_unbounded {
            fit.outcome = Outcome::NoFiniteMinimum;
            fit.warnings.push(Warning::NoFiniteMinimum { pairs });
        }
        Ok(fit)
    }

    /// The pairs that never show one of their four joint states.
    fn incomplete_pairs(&self) -> Result<usize, Error> {
        let moments = self.data.moments()?;
        let means = moments.means();
        let is_incomplete = |&((i, j), &product): &((usize, usize), &f64)| {
            joint(means[i], means[j], product).iter().any(|&probability| probability < NEVER)
        };
        Ok(pairs(means.len()).zip(moments.pairs()).filter(is_incomplete).count())
    }
}
