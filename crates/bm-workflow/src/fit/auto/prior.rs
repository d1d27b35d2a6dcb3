//! Choosing the width of the prior on the couplings.
//!
//! The widths are tried with pseudolikelihood fits, which need no sampling, and which a prior shrinks
//! about as much as it does a full fit.

use std::cell::OnceCell;

use bm_metrics::Estimate;
use bm_train::{Rule, Settings, pseudolikelihood};
use ising_core::Model;

use super::held_out::HeldOut;
use crate::fit::Run;
use crate::fit::pseudolikelihood::settings_for;
use crate::{Dataset, Error, text};

/// The standard deviations that may be tried, as powers of 2, and the first one. Fits under a narrow
/// prior are the quickest, so the search starts low.
const POWERS: std::ops::RangeInclusive<i32> = -9..=2;
const FIRST_POWER: i32 = -4;
/// The share of the best held-out gain that is given up for a narrower prior, whose model is easier to
/// sample.
const SACRIFICE: f64 = 0.01;
/// The gradient at which a trial fit ends. Its held-out gain has settled long before.
const TOLERANCE: f64 = 1e-3;
const MOST_STEPS: usize = 60;

const TASK: &str = "choosing the prior";
/// The names under which a run keeps the parameters of the last trial, and for each trial its standard
/// deviation, its held-out gain and the error of that.
const LAST_TRIAL: &str = "last trial";
const SCORES: &str = "scores";

/// Trial fits on the training blocks, each started from the one before.
pub(super) struct PriorSearch<'a> {
    data: &'a Dataset,
    /// It is cut when it is first needed, which a fit that is resumed after its search never does.
    held_out: OnceCell<HeldOut>,
    /// The part of the fit's loss that a trial shares.
    shared: Settings,
}

impl<'a> PriorSearch<'a> {
    pub(super) fn new(data: &'a Dataset, base: &Settings) -> Self {
        let mut shared = Settings::default();
        shared.prior_scales.clone_from(&base.prior_scales);
        if matches!(base.rule, Rule::L1(_) | Rule::L2(_)) {
            (shared.rule, shared.couplings_only) = (base.rule.clone(), base.couplings_only);
        }
        Self { data, held_out: OnceCell::new(), shared }
    }

    pub(super) fn held_out(&self) -> Result<&HeldOut, Error> {
        match self.held_out.get() {
            Some(held_out) => Ok(held_out),
            None => HeldOut::new(self.data).map(|held_out| self.held_out.get_or_init(|| held_out)),
        }
    }

    /// The held-out gain under a prior of this standard deviation.
    pub(super) fn gain(&self, prior: f64, run: &mut Run<'_>) -> Result<Estimate, Error> {
        let gain = run.remember(&format!("gain at {prior}"), |run| {
            let held_out = self.held_out()?;
            let raster = held_out.training.raster("trial fits need samples")?;
            let mut settings = settings_for(&held_out.training, &self.shared);
            (settings.prior, settings.tolerance, settings.max_steps) =
                (Some(prior), TOLERANCE, MOST_STEPS);
            let last = run.state.results.get(LAST_TRIAL).cloned();
            settings.start =
                last.map(|last| Model::from_parameters(raster.units(), last)).transpose()?;
            let fit = run.watch(TASK, |progress| pseudolikelihood(raster, &settings, progress))?;
            // A log-pseudolikelihood lies far below any gain, so a trial that was scored is preferred.
            fit.log_pseudolikelihood.inspect(|&merit| run.offer(merit, &fit.model));
            if fit.stopped {
                return Err(Error::Stopped);
            }
            let gain = Estimate::of_mean(
                &run.watch(TASK, |progress| held_out.gains(&fit.model, progress))?,
            );
            run.offer(gain.value, &fit.model);
            let results = &mut run.state.results;
            results.insert(LAST_TRIAL.into(), fit.model.parameters().to_vec());
            results.entry(SCORES.into()).or_default().extend([prior, gain.value, gain.error]);
            Ok(vec![gain.value, gain.error])
        })?;
        Ok(Estimate::new(gain[0], gain[1]))
    }

    pub(super) fn choose(&self, run: &mut Run<'_>) -> Result<f64, Error> {
        choose(|power| Ok(self.gain(2f64.powi(power), run)?.value))
    }
}

/// Each standard deviation that was tried, with its held-out gain.
pub(super) fn scores(run: &Run<'_>) -> Vec<(f64, Estimate)> {
    let scores = run.state.results.get(SCORES).map_or(&[][..], |scores| scores.as_chunks().0);
    scores.iter().map(|&[prior, gain, error]| (prior, Estimate::new(gain, error))).collect()
}

/// The best standard deviation so far; before any trial, the first to be tried.
pub(super) fn best(run: &Run<'_>) -> f64 {
    let best = scores(run).into_iter().max_by(|a, b| a.1.value.total_cmp(&b.1.value));
    best.map_or(2f64.powi(FIRST_POWER), |(prior, _)| prior)
}

/// Climbs to the power of 2 with the best gain. A parabola through it and its neighbours then gives the
/// narrowest prior that loses no more than [`SACRIFICE`].
fn choose(mut gain: impl FnMut(i32) -> Result<f64, Error>) -> Result<f64, Error> {
    let mut best = FIRST_POWER;
    for direction in [1, -1] {
        while POWERS.contains(&(best + direction)) {
            // A wider prior must earn its place; a narrower one need not.
            let (here, there) = (gain(best)?, gain(best + direction)?);
            if there - here <= if direction > 0 { SACRIFICE * here.abs() } else { 0.0 } {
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
    let offset = slope / curvature - (2.0 * SACRIFICE * here.abs() / curvature).sqrt();
    let offset = if offset.is_nan() { 0.0 } else { offset.clamp(-1.0, 0.5) };
    Ok(rounded((f64::from(best) + offset).exp2()))
}

/// To two significant digits, so that the explicit settings are short to write.
pub(super) fn rounded(prior: f64) -> f64 {
    text::rounded(prior, 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_choice_lies_just_below_the_peak_wherever_that_is() {
        for peak in [-6.3, -4.0, -2.6, 0.2] {
            let chosen =
                choose(|power| Ok(100.0 - 25.0 * (f64::from(power) - peak).powi(2))).unwrap();
            assert!((chosen.log2() - (peak - 0.2)).abs() < 0.06, "{chosen} for {peak}");
        }
        assert_eq!(choose(|power| Ok(-f64::from(power).exp2())).unwrap(), 0.002);
    }
}
