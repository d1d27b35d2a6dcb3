//! The automatic fit: it chooses the prior and the family, fits to the data's real noise, and narrows
//! the prior until plain chains confirm the model. If that would cost its correlations, it tempers instead.
//! docs/method.md has the reasons.

mod family;
mod held_out;
mod prior;
mod widening;

use bm_data::ParameterErrors;
use bm_metrics::{Estimate, PairTable};
use bm_train::{Family, Fit, Outcome, Settings, Trainer};

use self::prior::{FEW_UNITS, Prior, PriorSearch};
use self::widening::{ENOUGH_SHARE, may_shrink, mixes};
use super::checkpoint::{CHOICE, MAIN};
use super::estimator::{Estimator, Solution};
use super::likelihood::Likelihood;
use super::run::{Role, Run};
use super::student::with_tail;
use crate::record::{HELD_OUT_GAIN, Searched};
use crate::{Dataset, Error, Observer};

/// The factor on the prior's standard deviation after a fit that failed.
const NARROWING: f64 = 0.6;
/// The most priors that are tried. The last prior is then an eighth as wide as the first.
const MOST_ATTEMPTS: usize = 5;

/// A large model's prior is narrowed no further once it keeps less than this share of the held-out gain.
const LEAST_GAIN: f64 = 0.75;

/// The result of [`auto_fit`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct AutoFit {
    /// The fit to all of the data.
    pub fit: Fit,
    /// The settings with which [`bm_train::fit`] gives the same model.
    pub settings: Settings,
    /// Why it has this family, in a few words.
    pub family_reason: &'static str,
    /// The [held-out gain](Self::GAIN) under its prior; `None` if the job was stopped before that.
    pub held_out_gain: Option<Estimate>,
    /// Each standard deviation of the prior that was scored, with its held-out gain.
    pub scores: Vec<(f64, Estimate)>,
    /// The same for each scale of [Student's prior](bm_train::StudentPrior).
    pub student_scores: Vec<(f64, Estimate)>,
    /// The degrees of freedom of that prior, if the fit has it.
    pub prior_tail: Option<f64>,
    /// The standard deviations or scales under which a fit was made and not kept.
    pub failed_priors: Vec<f64>,
}

impl AutoFit {
    /// What the held-out gain is, for people to read.
    pub const GAIN: &'static str = HELD_OUT_GAIN;

    /// A line on what was tried.
    pub fn describe_search(&self) -> String {
        self.searched().describe()
    }

    fn searched(&self) -> Searched {
        let gains = |scores: &[(f64, Estimate)]| {
            scores.iter().map(|(prior, gain)| [*prior, gain.value]).collect()
        };
        Searched {
            family_reason: self.family_reason.into(),
            gains: gains(&self.scores),
            student_gains: gains(&self.student_scores),
            failed_priors: self.failed_priors.clone(),
        }
    }
}

/// Fits a recording with the rule and the seed of `base`, and chooses the rest.
///
/// A prior in `base` is the first one tried, and a `family` that is given is kept. If the observer
/// breaks, the result is the best model so far, with [`Outcome::Interrupted`].
///
/// # Errors
/// If the data are totals, or too short to cut into blocks.
pub fn auto_fit(
    data: &Dataset,
    base: &Settings,
    family: Option<Family>,
    observer: Observer<'_>,
) -> Result<AutoFit, Error> {
    let mut settings = base.clone();
    settings.family = family.unwrap_or(base.family);
    let mut job = Job::new(data, settings, family.is_some(), None)?;
    let run = &mut Run::new(observer);
    let fit = match job.run(&Likelihood::default(), run) {
        Err(Error::Stopped) => job.best_so_far(run)?.0,
        fitted => fitted?,
    };
    Ok(job.result(fit, run))
}

pub(super) struct Automatic {
    pub likelihood: Likelihood,
    /// Whether the pairwise family must be kept. The K-pairwise one always is.
    pub keep_family: bool,
    /// The degrees of freedom that the prior must have.
    pub tail: Option<f64>,
}

impl Estimator for Automatic {
    fn fit(
        &self,
        data: &Dataset,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> Result<Solution, Error> {
        let mut settings = settings.clone();
        // The prior that is chosen does all that the weak one would.
        settings.weak_prior = None;
        let keep_family = self.keep_family || settings.family != Family::Pairwise;
        let mut job = Job::new(data, settings, keep_family, self.tail)?;
        let (fit, is_fallback) = match job.run(&self.likelihood, run) {
            Err(Error::Stopped) if !run.is_stopped => job.best_so_far(run)?,
            fitted => (fitted?, false),
        };
        let found = job.result(fit, run);
        let (search, gain, family) = (found.searched(), found.held_out_gain, found.settings.family);
        let tail = found.prior_tail;
        let mut solution = self.likelihood.solution((found.fit, is_fallback), data, found.settings);
        let record = &mut solution.record;
        (record.settings.auto, record.settings.family) = (Some(true), Some(family.name().into()));
        record.settings.prior_tail = tail;
        record.summary.search = Some(search);
        record.summary.held_out_gain = gain.map(|gain| gain.value);
        record.summary.held_out_gain_error = gain.map(|gain| gain.error);
        record.summary.held_out_is_correlated = data.is_too_slow_to_hold_out().then_some(true);
        record.warnings.extend(gain.and(record.summary.held_out_doubt()).map(String::from));
        Ok(solution)
    }

    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        tables: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error> {
        self.likelihood.errors(data, solution, tables, run)
    }
}

/// How a fit under one prior ended.
enum Attempt {
    Kept(Box<Fit>),
    /// It stalled, or was not confirmed, or plain chains did not mix in it.
    Failed,
    /// Its prior had been narrowed so far that it lost the data's correlations.
    TooWeak,
}

/// What has been chosen so far. It outlives a stop.
struct Job<'a> {
    data: &'a Dataset,
    search: PriorSearch<'a>,
    settings: Settings,
    keep_family: bool,
    given_tail: Option<f64>,
    /// The degrees of freedom of the prior in `settings`.
    tail: f64,
    failed_priors: Vec<f64>,
}

impl<'a> Job<'a> {
    fn new(
        data: &'a Dataset,
        settings: Settings,
        keep_family: bool,
        given_tail: Option<f64>,
    ) -> Result<Self, Error> {
        // Whatever the fit would refuse is refused before the search.
        drop(Trainer::new(data.moments(), &settings)?);
        let search = PriorSearch::new(data, &settings);
        Ok(Self {
            data,
            search,
            settings,
            keep_family,
            given_tail,
            tail: f64::INFINITY,
            failed_priors: Vec::new(),
        })
    }

    fn run(&mut self, likelihood: &Likelihood, run: &mut Run<'_>) -> Result<Fit, Error> {
        let choice = run.remember(CHOICE, |run| self.choose(run))?;
        let mut prior =
            Prior { scale: choice[0], tail: choice.get(2).copied().unwrap_or(f64::INFINITY) };
        // No scale tames the strong couplings that heavy tails allow, so those give way after one failure.
        let mut fallback = choice.get(3).copied().filter(|_| self.given_tail.is_none());
        self.settings.family = if choice[1] == 0.0 { Family::Pairwise } else { Family::KPairwise };
        let (mut unscaled, first) = (self.settings.clone(), prior);
        let (is_small, gain) =
            (self.data.moments().units() <= FEW_UNITS, self.search.gain(first, run)?);
        let least_gain = LEAST_GAIN * gain.value - gain.error;
        // The narrowest prior that is known not to be too narrow, if a narrower one was.
        let (mut failed, mut wide_enough) = (None, None);
        for attempt in 0..MOST_ATTEMPTS {
            let is_narrowed = !is_small && attempt > 0;
            if is_narrowed && self.search.gain(prior, run)?.value < least_gain {
                break;
            }
            let is_last = is_small && attempt + 1 == MOST_ATTEMPTS;
            let role = Role::Attempt { is_last, may_temper: is_small };
            match self.attempt(likelihood, (&unscaled, prior), role, is_narrowed, run)? {
                Attempt::Kept(fit) => return Ok(*fit),
                Attempt::Failed => failed = Some(prior).filter(|_| is_narrowed),
                Attempt::TooWeak => {
                    wide_enough = failed;
                    break;
                }
            }
            prior = fallback.take().map_or(prior.times(NARROWING), Prior::gaussian);
        }

        // The data have modes of their own. The narrowest prior that keeps them is the easiest to temper.
        if !self.keep_family {
            unscaled.family = Family::Pairwise;
        }
        let mut prior = wide_enough;
        loop {
            let role = Role::Attempt { is_last: prior.is_none(), may_temper: true };
            let (is_narrowed, prior) = (prior.is_some(), prior.take().unwrap_or(first));
            let attempt = self.attempt(likelihood, (&unscaled, prior), role, is_narrowed, run)?;
            if let Attempt::Kept(fit) = attempt {
                return Ok(*fit);
            }
        }
    }

    /// Chooses the prior and the family, and returns them as a checkpoint keeps its [`CHOICE`].
    fn choose(&mut self, run: &mut Run<'_>) -> Result<Vec<f64>, Error> {
        let given = self.settings.prior;
        let gaussian = Prior::gaussian(given.map_or_else(|| self.search.choose_gaussian(run), Ok)?);
        self.settings.prior = Some(gaussian.scale);
        let mut prior = match given {
            Some(_) => Prior { tail: self.given_tail.unwrap_or(f64::INFINITY), ..gaussian },
            None => self.search.choose_tail(gaussian, self.given_tail, run)?,
        };
        if !self.keep_family {
            self.settings.family = family::choose(&self.search, prior, run)?;
        }
        if given.is_none() {
            prior = widening::widen(&self.search, (&self.settings, prior), run)?;
        }
        let mut choice = vec![prior.scale, f64::from(self.settings.family == Family::KPairwise)];
        if prior.tail.is_finite() {
            choice.extend([prior.tail, gaussian.scale]);
        }
        Ok(choice)
    }

    /// Fits under a `prior`, unless an earlier run has already found that it does not serve. The last
    /// attempt is always kept.
    fn attempt(
        &mut self,
        likelihood: &Likelihood,
        (unscaled, prior): (&Settings, Prior),
        role: Role,
        is_narrowed: bool,
        run: &mut Run<'_>,
    ) -> Result<Attempt, Error> {
        let is_last = matches!(role, Role::Attempt { is_last: true, .. });
        let may_temper = matches!(role, Role::Attempt { may_temper: true, .. });
        let is_second = may_temper && self.data.moments().units() > FEW_UNITS;
        let mut unscaled = unscaled.clone();
        unscaled.prior = Some(prior.scale);
        (self.settings, self.tail) = (unscaled.clone(), prior.tail);
        self.search.gain(prior, run)?;
        let failure = format!("the fit at {prior} failed{}", if is_second { " again" } else { "" });
        if is_last || !run.state.results.contains_key(&failure) {
            let tail = prior.tail.is_finite().then(|| format!(" and `prior_tail={}`", prior.tail));
            run.note(&format!(
                "fitting a {} model with `prior={}`{}{}",
                unscaled.family.name(),
                prior.scale,
                tail.unwrap_or_default(),
                if is_second { ", by tempering if need be" } else { "" }
            ));
            self.settings = with_tail(self.data, &unscaled, prior.tail, run)?;
            let fit = likelihood.train(role, self.data, &mut self.settings, run)?.filter(|fit| {
                // A fit that ran out of the steps that the caller gave it would do so again.
                let is_stuck =
                    fit.outcome == Outcome::NotConverged && self.settings.max_steps.is_none();
                let is_confirmed = !is_stuck && fit.outcome != Outcome::FailedCheck;
                is_last || is_confirmed && (may_temper || mixes(fit))
            });
            let is_weak = match fit {
                Some(fit) if is_last || !is_narrowed || self.keeps_correlations(&fit)? => {
                    return Ok(Attempt::Kept(Box::new(fit)));
                }
                fit => fit.is_some(),
            };
            run.state.trainings.remove(MAIN);
            run.remember(&failure, |_| Ok(Vec::from_iter(is_weak.then_some(1.0))))?;
            run.note(match is_weak {
                true => "that prior leaves the correlations too weak",
                false if may_temper => "that fit was not confirmed",
                false => "plain chains did not confirm that fit",
            });
        }
        self.failed_priors.extend((!is_second).then_some(prior.scale));
        Ok(if run.state.results[&failure].is_empty() { Attempt::Failed } else { Attempt::TooWeak })
    }

    fn keeps_correlations(&self, fit: &Fit) -> Result<bool, Error> {
        let is_exempt = may_shrink(&self.settings) || !fit.outcome.met_stop();
        Ok(is_exempt || self.search.held_out()?.covariance_share(&fit.moments) >= ENOUGH_SHARE)
    }

    fn best_so_far(&mut self, run: &mut Run<'_>) -> Result<(Fit, bool), Error> {
        self.settings.prior.get_or_insert(prior::best(run));
        run.best_so_far(self.data.moments(), &self.settings)
    }

    fn result(self, fit: Fit, run: &Run<'_>) -> AutoFit {
        let Self { settings, mut failed_priors, keep_family, tail, .. } = self;
        failed_priors.retain(|&scale| Some(scale) != settings.prior);
        let ([scores, student_scores], prior_tail) =
            (prior::scores(run), tail.is_finite().then_some(tail));
        let own = if tail.is_finite() { &student_scores } else { &scores };
        let held_out_gain =
            own.iter().find(|score| Some(score.0) == settings.prior).map(|score| score.1);
        let family_reason =
            if keep_family { "it was asked for" } else { family::reason(settings.family, run) };
        AutoFit {
            fit,
            settings,
            family_reason,
            held_out_gain,
            scores,
            student_scores,
            prior_tail,
            failed_priors,
        }
    }
}
