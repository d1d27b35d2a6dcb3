//! The automatic fit: it chooses the prior and the family, fits to the data's real noise, and narrows
//! the prior until fresh chains confirm the model. docs/method.md has the reasons.

mod family;
mod held_out;
mod prior;
mod widening;

use bm_metrics::Estimate;
use bm_train::{Family, Fit, Outcome, Settings, Trainer, Warning};

use self::held_out::HeldOut;
use self::prior::{PriorSearch, rounded};
use crate::fit::{advance, begin, finish};
use crate::observer::{Event, Observer, tell, watch};
use crate::text::{self, significant};
use crate::{CheckpointFile, Dataset, Error};

/// The factor on the prior's standard deviation after a fit that failed.
const NARROWING: f64 = 0.6;
/// The most fits that are made. The last prior is then an eighth as wide as the first.
const MOST_ATTEMPTS: usize = 5;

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
    /// The standard deviations under which a fit failed, before this one.
    pub failed_priors: Vec<f64>,
}

impl AutoFit {
    /// What the held-out gain is, for people to read.
    pub const GAIN: &'static str = "nats a sample above independent units, for each unit given the \
        others, by a pseudolikelihood fit with this prior to four fifths of the blocks";

    /// A line on what was tried.
    pub fn describe_search(&self) -> String {
        let mut scores = self.scores.clone();
        scores.sort_by(|a, b| a.0.total_cmp(&b.0));
        let score = |(prior, gain): &(f64, Estimate)| {
            format!("{} at {}", significant(gain.value, 3), text::rounded(*prior, 3))
        };
        let scores: Vec<String> = scores.iter().map(score).collect();
        let mut line = if scores.is_empty() {
            "stopped before any prior was scored".to_owned()
        } else {
            format!("held-out gain by prior: {}", scores.join(", "))
        };
        for prior in &self.failed_priors {
            line += &format!("; the fit at {prior} was not confirmed");
        }
        line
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
    with_checkpoint(data, base, family, None, observer)
}

/// The checkpoint holds the fit that is under way. A resumed job makes its choices again, which gives
/// the same ones, and then goes on with that fit.
pub(crate) fn with_checkpoint(
    data: &Dataset,
    base: &Settings,
    family: Option<Family>,
    checkpoint: Option<&mut CheckpointFile>,
    observer: Observer<'_>,
) -> Result<AutoFit, Error> {
    base.validate()?;
    // Whatever the fit would refuse is refused before the search.
    drop(Trainer::new(data.moments(), &with_family(base, family))?);
    let held_out = HeldOut::new(data)?;
    let mut job = Job {
        data,
        search: PriorSearch::new(&held_out, base),
        settings: with_family(base, family),
        family_reason: if family.is_some() { "it was asked for" } else { "it is the default" },
        failed_priors: Vec::new(),
        trainer: None,
        checkpoint,
    };
    let fit = match job.run(&held_out, family.is_some(), observer) {
        Ok(fit) => fit,
        Err(Error::Stopped) => {
            job.settings.prior.get_or_insert(rounded(job.search.best()));
            let trainer = match (job.trainer.take(), &mut job.checkpoint) {
                (Some(trainer), _) => trainer,
                (None, Some(file)) if !file.has_state() => {
                    file.begin(data.moments(), &job.settings, observer)?
                }
                (None, _) => Trainer::new(data.moments(), &job.settings)?,
            };
            trainer.best_so_far()?
        }
        Err(other) => return Err(other),
    };
    let Job {
        search: PriorSearch { tried: scores, .. },
        settings,
        family_reason,
        failed_priors,
        ..
    } = job;
    let held_out_gain =
        scores.iter().find(|score| Some(score.0) == settings.prior).map(|score| score.1);
    Ok(AutoFit { fit, settings, family_reason, held_out_gain, scores, failed_priors })
}

fn with_family(base: &Settings, family: Option<Family>) -> Settings {
    let mut settings = base.clone();
    settings.family = family.unwrap_or(base.family);
    settings
}

/// What has been chosen so far. It outlives a stop.
struct Job<'a, 'file> {
    data: &'a Dataset,
    search: PriorSearch<'a>,
    settings: Settings,
    family_reason: &'static str,
    failed_priors: Vec<f64>,
    /// The fit that is under way.
    trainer: Option<Trainer>,
    checkpoint: Option<&'file mut CheckpointFile>,
}

impl Job<'_, '_> {
    fn run(
        &mut self,
        held_out: &HeldOut,
        has_family: bool,
        observer: Observer<'_>,
    ) -> Result<Fit, Error> {
        let has_prior = self.settings.prior.is_some();
        let mut prior = match self.settings.prior {
            Some(prior) => prior,
            None => watch(observer, "choosing the prior", |progress| self.search.choose(progress))?,
        };
        self.settings.prior = Some(prior);
        if !has_family {
            let choose = |progress: bm_sampling::Progress<'_>| {
                family::choose(held_out, &self.settings, prior, progress)
            };
            (self.settings.family, self.family_reason) =
                watch(observer, "choosing the family", choose)?;
        }
        if !has_prior {
            prior = watch(observer, "checking the prior", |progress| {
                widening::widen(held_out, &mut self.search, (&self.settings, prior), progress)
            })?;
            self.settings.prior = Some(prior);
        }
        prior = self.skip_to_checkpoint(prior);
        loop {
            watch(observer, "scoring the prior", |progress| self.search.gain(prior, progress))?;
            let note =
                format!("fitting a {} model with `prior={prior}`", self.settings.family.name());
            tell(observer, Event::Note(&note))?;
            let is_last = self.failed_priors.len() + 1 == MOST_ATTEMPTS;
            if let Some(fit) = self.attempt(is_last, observer)? {
                return Ok(fit);
            }
            self.failed_priors.push(prior);
            prior = rounded(NARROWING * prior);
            (self.settings.prior, self.trainer) = (Some(prior), None);
            self.checkpoint.iter_mut().for_each(|file| file.forget());
            tell(observer, Event::Note("that fit was not confirmed, so the prior is narrowed"))?;
        }
    }

    /// The prior to go on with: the `first`, unless a resumed checkpoint shows that some had failed.
    fn skip_to_checkpoint(&mut self, first: f64) -> f64 {
        let Some(file) = self.checkpoint.as_mut().filter(|file| file.has_state()) else {
            return first;
        };
        let narrower = |prior: &f64| Some(rounded(NARROWING * prior));
        let priors: Vec<f64> =
            std::iter::successors(Some(first), narrower).take(MOST_ATTEMPTS).collect();
        let mut settings = self.settings.clone();
        let attempt = priors.iter().position(|&prior| {
            settings.prior = Some(prior);
            file.holds(self.data.moments(), &settings)
        });
        let Some(attempt) = attempt else {
            file.forget_if_unstarted();
            return first;
        };
        self.failed_priors.extend(&priors[..attempt]);
        self.settings = settings;
        priors[attempt]
    }

    /// A fit with the present settings; `None` if a narrower prior should be tried instead.
    fn attempt(&mut self, is_last: bool, observer: Observer<'_>) -> Result<Option<Fit>, Error> {
        let trainer = begin(self.data, &self.settings, self.checkpoint.as_deref_mut(), observer)?;
        let (trainer, mut has_warned) = (self.trainer.insert(trainer), false);
        while advance(trainer, None, self.checkpoint.as_deref_mut(), observer)?.is_some() {
            match trainer.forecast() {
                Some(Warning::Slow { seconds: None }) if !is_last => return Ok(None),
                Some(Warning::Slow { seconds: Some(seconds) }) if !has_warned => {
                    let warning = format!(
                        "this fit is likely to take over {:.0} minutes; use fewer `units` or \
                         `solver=pseudolikelihood`, or end it with `time_limit`",
                        seconds / 60.0
                    );
                    tell(observer, Event::Warning(&warning))?;
                    has_warned = true;
                }
                _ => {}
            }
        }
        let fit = finish(trainer, observer)?;
        // A fit that ran out of the steps that the caller gave it would do so again.
        let is_stuck = fit.outcome == Outcome::NotConverged && self.settings.max_steps.is_none();
        let has_failed = is_stuck || fit.outcome == Outcome::FailedCheck;
        Ok((is_last || !has_failed).then_some(fit))
    }
}
