//! Couplings that all values of a label share, with fields for each value.
//!
//! The fit matches each value's firing probabilities and the covariances about them (`targets.rs`). It takes
//! Newton steps (`newton.rs`) on samples from persistent chains (`chains.rs`). Units are coded 0 and 1 here.

mod chains;
mod newton;
mod scores;
mod targets;

use bm_sampling::{Progress, report};
use ising_core::{LabelledModel, Model, Patterns, pairs};

use self::chains::{Part, Population};
use self::newton::Step;
pub use self::scores::{labelled_conditional_scores, labelled_pair_tables};
use self::targets::Targets;
use crate::error::require;
use crate::vector::{add_scaled, largest, mean_square};
use crate::{Error, Outcome};

/// A fit gives up after this many steps, unless it is told another number. Most need under 30.
const MOST_STEPS: usize = 80;
/// The steps that are averaged at the end. Each has a sample of four times the data, so together they leave
/// about a quarter of the data's noise.
const AVERAGED_STEPS: usize = 7;
const ROUGHLY_AVERAGED_STEPS: usize = 4;
/// The squared distance below which steps get their full sample, and the share of it that a stalled step leaves.
const NEARLY_THERE: f64 = 2.0;
const STALLED: f64 = 0.9;
const LONGEST_PART: usize = 4096;
/// The largest z that the final check allows. Its Monte Carlo noise is about 0.5, among up to millions of numbers.
const LARGEST_Z: f64 = 5.0;

/// Settings of [`fit_labelled`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LabelledSettings {
    /// The standard deviation of a Gaussian prior on each coupling of spins ±1. By default the prior is Student's,
    /// which keeps near zero the couplings that the data leave open, and spares strong ones.
    pub prior: Option<f64>,
    /// The steps after which the fit gives up.
    pub max_steps: Option<usize>,
    /// Whether the fit averages fewer steps and skips its check, which will do for a score.
    #[doc(hidden)]
    pub is_rough: bool,
    /// The seed.
    pub seed: u64,
}

/// The result of [`fit_labelled`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LabelledFit {
    /// The model.
    pub model: LabelledModel,
    /// How the fit ended.
    pub outcome: Outcome,
    /// The steps that it made.
    pub steps: usize,
    /// The firing probabilities that it matches: the data's, shrunk toward each unit's mean.
    pub firing: Vec<Vec<f64>>,
    /// In the final check, the rms z of those, the rms z of the noise covariances, and the largest z of either.
    pub misfit: Option<[f64; 3]>,
}

/// Fits a model to `groups`, which has the samples of each value of a label: two or more. If `progress` stops
/// it, it gives the model so far as [`Outcome::Interrupted`].
///
/// ```
/// use bm_train::ising_core::{Patterns, stream};
/// use bm_train::{LabelledSettings, bm_sampling::unobserved, fit_labelled};
///
/// let coins = |value| Patterns::random(3, 2000, &mut stream(0, value));
/// let fit = fit_labelled(&[coins(0)?, coins(1)?], &LabelledSettings::default(), &mut unobserved)?;
/// assert!(fit.outcome.met_stop() && fit.model.couplings().iter().all(|j| j.abs() < 0.08));
/// # Ok::<(), bm_train::Error>(())
/// ```
pub fn fit_labelled(
    groups: &[Patterns],
    settings: &LabelledSettings,
    progress: Progress<'_>,
) -> Result<LabelledFit, Error> {
    let prior = settings.prior.unwrap_or(1.0);
    require(
        (1e-6..=1e6).contains(&prior),
        "the prior's standard deviation",
        prior,
        "from 10⁻⁶ to 10⁶",
    )?;
    let mut targets = Targets::new(groups, settings.prior)?;
    let mut population = Population::new(groups, settings.seed)?;
    let mut data = Vec::new();
    for (value, group) in groups.iter().enumerate() {
        // Long ones are cut, so that the threads can share them.
        for first in (0..group.samples()).step_by(LONGEST_PART) {
            let states = group.select_samples(std::iter::once(
                first..group.samples().min(first + LONGEST_PART),
            ))?;
            data.push(Part::new(value, &states, 0.5 * states.samples() as f64));
        }
    }
    let mut fit = Descent { data, theta: targets.independent(), steps: 0, misfit: None };
    let outcome = match fit.run(&mut targets, &mut population, settings, progress) {
        Err(Error::Stopped) => Outcome::Interrupted,
        outcome => outcome?,
    };
    let model = model(&fit.theta, targets.units)?;
    let firing = targets.firing.chunks(targets.units).map(Into::into).collect();
    Ok(LabelledFit { model, outcome, steps: fit.steps, firing, misfit: fit.misfit })
}

struct Descent {
    /// The data's half of the curvature.
    data: Vec<Part>,
    /// The couplings, and then the fields at each value.
    theta: Vec<f64>,
    steps: usize,
    misfit: Option<[f64; 3]>,
}

impl Descent {
    fn run(
        &mut self,
        targets: &mut Targets,
        population: &mut Population,
        settings: &LabelledSettings,
        progress: Progress<'_>,
    ) -> Result<Outcome, Error> {
        let (mut averaged, mut before, mut outcome) = (0, f64::INFINITY, Outcome::NotConverged);
        while self.steps < settings.max_steps.unwrap_or(MOST_STEPS) {
            let done = (averaged as f64 + 0.5) / (AVERAGED_STEPS + 1) as f64;
            let progress = &mut |_| progress(done);
            report(progress, done)?;
            let sample = population.advance(&model(&self.theta, targets.units)?, progress)?;
            targets.renew_prior(&self.theta);
            let gradient = targets.gradient(&sample.response, &self.theta);
            let Step { change, distance, is_shortened } =
                newton::step(targets, (&self.data, &sample), gradient, progress)?;
            self.steps += 1;
            let is_near = distance <= 1.0 && !is_shortened;
            // A distance that whole steps do not lower is the noise of too small a sample, or of slow chains.
            let is_stalled = !is_near && !is_shortened && distance > STALLED * before;
            if is_stalled && !population.slow_down() {
                break;
            }
            if distance <= NEARLY_THERE {
                population.refine();
            }
            averaged = if is_near { averaged + 1 } else { 0 };
            before = if is_near || is_stalled { f64::INFINITY } else { distance };
            // Steps that fall as 2/k average the noise away, and still make up for their damping.
            add_scaled(&mut self.theta, (2.0 / averaged as f64).min(1.0), &change);
            if settings.is_rough && averaged == ROUGHLY_AVERAGED_STEPS {
                return Ok(Outcome::Converged);
            }
            if averaged == AVERAGED_STEPS {
                let fresh = population.fresh(&model(&self.theta, targets.units)?, progress)?;
                let [fields, couplings] = targets.z_scores(&targets.gradient(&fresh, &self.theta));
                let (rms, most) =
                    (|z: &[f64]| mean_square(z).sqrt(), largest(&fields).max(largest(&couplings)));
                self.misfit = Some([rms(&fields), rms(&couplings), most]);
                if rms(&fields) <= 1.0 && rms(&couplings) <= 1.0 && most <= LARGEST_Z {
                    return Ok(Outcome::Converged);
                }
                // The chains from dispersed starts get one more round of training.
                if outcome == Outcome::FailedCheck || !population.slow_down() {
                    return Ok(Outcome::FailedCheck);
                }
                (averaged, outcome) = (0, Outcome::FailedCheck);
            }
        }
        Ok(outcome)
    }
}

/// The model of spins ±1 that has these parameters for units coded 0 and 1.
fn model(theta: &[f64], units: usize) -> Result<LabelledModel, Error> {
    let (couplings, fields) = theta.split_at(pairs(units).count());
    let shared = Model::from_binary(&vec![0.0; units], couplings)?;
    let at_value = |own: &[f64]| {
        own.iter().zip(shared.fields()).map(|(own, shift)| own / 2.0 + shift).collect()
    };
    Ok(LabelledModel::new(fields.chunks(units).map(at_value).collect(), shared.couplings().into())?)
}
