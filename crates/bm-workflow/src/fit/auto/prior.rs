//! Choosing the width and the tails of the prior on the couplings.
//!
//! The widths are tried with pseudolikelihood fits, which need no sampling, and which a prior shrinks
//! about as much as it does a full fit.

use std::cell::OnceCell;
use std::fmt;

use bm_metrics::Estimate;
use bm_train::{Settings, StudentPrior, pseudolikelihood};
use ising_core::{Model, pair_count};

use super::held_out::HeldOut;
use crate::fit::Run;
use crate::fit::student::shared_loss;
use crate::{Dataset, Error, text};

/// The standard deviations that may be tried, as powers of 2, and the first one. Fits under a narrow
/// prior are the quickest, so the search starts low.
const POWERS: std::ops::RangeInclusive<i32> = -9..=2;
const FIRST_POWER: i32 = -4;
/// The share of the best held-out gain that is given up for a narrower prior, whose model is easier to
/// sample.
const SACRIFICE: f64 = 0.01;
/// With ample data that share would bias the couplings far beyond their noise, so no more is given up than
/// noise costs a plain fit. Gains that differ by less than this share of that cost count as a tie.
const TIE: f64 = 0.1;
/// A model of at most so many units is easy to sample. It gives up no more than a tie for a narrower prior,
/// and takes heavy tails for any gain.
pub(super) const FEW_UNITS: usize = 64;
/// The degrees of freedom of Student's prior: the heaviest tails that have a variance.
const TAIL: f64 = 3.0;
/// Its first scale as a share of the Gaussian's standard deviation, which gives it about that variance; the
/// factors to a narrower scale and to a wider one; and the most such steps.
const FIRST_SCALE: f64 = 0.5;
const SCALE_STEPS: [f64; 2] = [1.0 / 3.0, 2.0];
const MOST_SCALE_STEPS: [usize; 2] = [3, 1];
/// The gradient at which a trial fit ends. Its held-out gain has settled long before.
const TOLERANCE: f64 = 1e-3;
const MOST_STEPS: usize = 60;

const TASK: &str = "choosing the prior";
/// The names under which a run keeps the parameters of the last Gaussian trial, and for each trial its standard
/// deviation, its held-out gain and the error of that.
const LAST_TRIAL: &str = "last trial";
const SCORES: &str = "scores";
const STUDENT_SCORES: &str = "scores of Student's prior";

/// Student's t with `tail` degrees of freedom. If they are infinite, `scale` is a Gaussian's standard deviation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prior {
    pub scale: f64,
    pub tail: f64,
}

impl Prior {
    pub(super) fn gaussian(scale: f64) -> Self {
        Self { scale, tail: f64::INFINITY }
    }

    /// With the scale multiplied, and rounded so that the explicit settings are short to write.
    pub(super) fn times(self, factor: f64) -> Self {
        Self { scale: rounded(factor * self.scale), ..self }
    }
}

/// A checkpoint keeps the work under a prior by this name.
impl fmt::Display for Prior {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{}{}",
            self.scale,
            if self.tail.is_finite() { " with heavy tails" } else { "" }
        )
    }
}

/// Trial fits on the training blocks, each Gaussian one started from the one before.
pub(super) struct PriorSearch<'a> {
    data: &'a Dataset,
    /// It is cut when it is first needed, which a fit that is resumed after its search never does.
    held_out: OnceCell<HeldOut>,
    base: Settings,
}

impl<'a> PriorSearch<'a> {
    pub(super) fn new(data: &'a Dataset, base: &Settings) -> Self {
        Self { data, held_out: OnceCell::new(), base: base.clone() }
    }

    pub(super) fn held_out(&self) -> Result<&HeldOut, Error> {
        match self.held_out.get() {
            Some(held_out) => Ok(held_out),
            None => HeldOut::new(self.data).map(|held_out| self.held_out.get_or_init(|| held_out)),
        }
    }

    /// The held-out gain under a prior.
    pub(super) fn gain(&self, prior: Prior, run: &mut Run<'_>) -> Result<Estimate, Error> {
        Ok(Estimate::of_mean(&self.gains(prior, run)?))
    }

    /// The same on each part of the held-out blocks.
    fn gains(&self, prior: Prior, run: &mut Run<'_>) -> Result<Vec<f64>, Error> {
        run.remember(&format!("gains at {prior}"), |run| {
            let (model, held_out) = (self.trial(prior, run)?, self.held_out()?);
            let gains = run.watch(TASK, |progress| held_out.gains(&model, progress))?;
            let gain = Estimate::of_mean(&gains);
            run.offer(gain.value, &model);
            let list = if prior.tail.is_finite() { STUDENT_SCORES } else { SCORES };
            run.state.results.entry(list.into()).or_default().extend([
                prior.scale,
                gain.value,
                gain.error,
            ]);
            Ok(gains)
        })
    }

    fn trial(&self, prior: Prior, run: &mut Run<'_>) -> Result<Model, Error> {
        let training = &self.held_out()?.training;
        let raster = training.raster("trial fits need samples")?;
        let mut settings = shared_loss(training, &self.base, Some(prior.scale));
        if prior.tail.is_finite() {
            let found = run.watch(TASK, |progress| {
                StudentPrior::fit(raster, prior.tail, &settings, progress)
            })?;
            run.state.results.insert(format!("trial scales at {prior}"), found.scales.to_vec());
            return Ok(found.model);
        }
        (settings.tolerance, settings.max_steps) = (TOLERANCE, MOST_STEPS);
        let last = run.state.results.get(LAST_TRIAL).cloned();
        settings.start =
            last.map(|last| Model::from_parameters(raster.units(), last)).transpose()?;
        let fit = run.watch(TASK, |progress| pseudolikelihood(raster, &settings, progress))?;
        // A log-pseudolikelihood lies far below any gain, so a trial that was scored is preferred.
        fit.log_pseudolikelihood.inspect(|&merit| run.offer(merit, &fit.model));
        if fit.stopped {
            return Err(Error::Stopped);
        }
        run.state.results.insert(LAST_TRIAL.into(), fit.model.parameters().to_vec());
        Ok(fit.model)
    }

    /// The settings of a trial fit of the likelihood, which has the prior and the seed but no rule.
    pub(super) fn likelihood_trial(
        &self,
        prior: Prior,
        run: &mut Run<'_>,
    ) -> Result<Settings, Error> {
        let mut trial = Settings::default();
        (trial.prior, trial.seed) = (Some(prior.scale), self.base.seed);
        trial.prior_scales.clone_from(&self.base.prior_scales);
        if prior.tail.is_finite() {
            self.gain(prior, run)?;
            trial.prior_scales = run
                .state
                .results
                .get(&format!("trial scales at {prior}"))
                .map(|scales| scales[..].into());
        }
        Ok(trial)
    }

    /// The gain that noise costs a plain fit: one nat over the effective samples, for each coupling.
    fn cost_of_noise(&self) -> f64 {
        pair_count(self.data.moments().units()) as f64 / self.data.effective_samples()
    }

    /// The standard deviation of the best Gaussian prior.
    pub(super) fn choose_gaussian(&self, run: &mut Run<'_>) -> Result<f64, Error> {
        let share = if self.data.moments().units() <= FEW_UNITS { TIE } else { 1.0 };
        choose(share * self.cost_of_noise(), |power| {
            Ok(self.gain(Prior::gaussian(2f64.powi(power)), run)?.value)
        })
    }

    /// Student's prior at its best scale, if it has the given `tail` or beats every Gaussian one.
    pub(super) fn choose_tail(
        &self,
        gaussian: Prior,
        tail: Option<f64>,
        run: &mut Run<'_>,
    ) -> Result<Prior, Error> {
        if tail == Some(f64::INFINITY) {
            return Ok(gaussian);
        }
        let [tried, _] = scores(run);
        let to_beat = tried.iter().map(|score| score.1.value).fold(f64::MIN, f64::max);
        let sacrifice = SACRIFICE * to_beat.abs();
        let tie = (TIE * self.cost_of_noise()).min(sacrifice);
        let mut chosen = Prior { tail: tail.unwrap_or(TAIL), ..gaussian }.times(FIRST_SCALE);
        let mut best = self.gains(chosen, run)?;
        let mean = |gains: &[f64]| Estimate::of_mean(gains).value;
        // Where most couplings are near zero, the first scale already does as well as the Gaussian. A
        // narrower one then wins a tie, since it leaves less noise in those. Once heavy tails are ahead,
        // a loss within its own error counts as a tie too.
        let widens = mean(&best) < to_beat - sacrifice;
        for _ in 0..MOST_SCALE_STEPS[usize::from(widens)] {
            let next = chosen.times(SCALE_STEPS[usize::from(widens)]);
            let gains = self.gains(next, run)?;
            let lead = Estimate::of_paired_difference(&gains, &best);
            let noise = if mean(&best) > to_beat + tie { lead.error.min(sacrifice) } else { 0.0 };
            if lead.value <= if widens { tie } else { -tie.max(noise) } {
                break;
            }
            (chosen, best) = (next, if lead.value > 0.0 { gains } else { best });
        }
        let wins = mean(&best) - to_beat
            > if self.data.moments().units() <= FEW_UNITS { 0.0 } else { tie };
        Ok(if wins || tail.is_some() { chosen } else { gaussian })
    }
}

/// Each scale that was tried, with its held-out gain: for the Gaussian prior, and for Student's.
pub(super) fn scores(run: &Run<'_>) -> [Vec<(f64, Estimate)>; 2] {
    [SCORES, STUDENT_SCORES].map(|list| {
        let scores = run.state.results.get(list).map_or(&[][..], |scores| scores.as_chunks().0);
        scores.iter().map(|&[prior, gain, error]| (prior, Estimate::new(gain, error))).collect()
    })
}

/// The best standard deviation so far; before any trial, the first to be tried.
pub(super) fn best(run: &Run<'_>) -> f64 {
    let [gaussian, _] = scores(run);
    let best = gaussian.into_iter().max_by(|a, b| a.1.value.total_cmp(&b.1.value));
    rounded(best.map_or(2f64.powi(FIRST_POWER), |(prior, _)| prior))
}

/// Climbs to the power of 2 with the best gain. A parabola through it and its neighbours then gives the
/// narrowest prior that loses no more than [`SACRIFICE`] of the gain, and at `most` so much.
fn choose(most: f64, mut gain: impl FnMut(i32) -> Result<f64, Error>) -> Result<f64, Error> {
    let sacrifice = |gain: f64| (SACRIFICE * gain.abs()).min(most);
    let mut best = FIRST_POWER;
    for direction in [1, -1] {
        while POWERS.contains(&(best + direction)) {
            // A wider prior must earn its place; a narrower one need not.
            let (here, there) = (gain(best)?, gain(best + direction)?);
            if there - here <= if direction > 0 { sacrifice(here) } else { 0.0 } {
                break;
            }
            best += direction;
        }
    }
    if best == *POWERS.start() || best == *POWERS.end() {
        return Ok(rounded(2f64.powi(best)));
    }
    let (below, here, above) = (gain(best - 1)?, gain(best)?, gain(best + 1)?);
    let (slope, curvature) = ((above - below) / 2.0, 2.0 * here - above - below);
    let offset = slope / curvature - (2.0 * sacrifice(here) / curvature).sqrt();
    let offset = if offset.is_nan() { 0.0 } else { offset.clamp(-1.0, 0.5) };
    Ok(rounded((f64::from(best) + offset).exp2()))
}

fn rounded(prior: f64) -> f64 {
    text::rounded(prior, 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_choice_lies_just_below_the_peak_wherever_that_is() {
        for peak in [-6.3, -4.0, -2.6, 0.2] {
            let chosen =
                choose(9.0, |power| Ok(100.0 - 25.0 * (f64::from(power) - peak).powi(2))).unwrap();
            assert!((chosen.log2() - (peak - 0.2)).abs() < 0.06, "{chosen} for {peak}");
        }
        assert_eq!(choose(9.0, |power| Ok(-f64::from(power).exp2())).unwrap(), 0.002);
    }
}
