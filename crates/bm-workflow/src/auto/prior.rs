//! Choosing the width of the prior on the couplings.
//!
//! The widths are tried with pseudolikelihood fits, which need no sampling, and which a prior shrinks
//! about as much as it does a full fit.

use bm_metrics::Estimate;
use bm_sampling::Progress;
use bm_train::{PseudolikelihoodSettings, Rule, Settings, pseudolikelihood};
use ising_core::Model;

use super::held_out::HeldOut;
use crate::{Error, text};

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

/// Trial fits on the training blocks, each started from the one before.
pub(super) struct PriorSearch<'a> {
    held_out: &'a HeldOut,
    settings: PseudolikelihoodSettings,
    /// Each standard deviation that was tried, with its held-out gain.
    pub(super) tried: Vec<(f64, Estimate)>,
}

impl<'a> PriorSearch<'a> {
    pub(super) fn new(held_out: &'a HeldOut, base: &Settings) -> Self {
        let mut settings = PseudolikelihoodSettings::default();
        if matches!(base.rule, Rule::L1(_) | Rule::L2(_)) {
            (settings.rule, settings.couplings_only) = (base.rule.clone(), base.couplings_only);
        }
        settings.effective_samples = Some(held_out.training.effective_samples());
        (settings.tolerance, settings.max_steps) = (TOLERANCE, MOST_STEPS);
        Self { held_out, settings, tried: Vec::new() }
    }

    /// The held-out gain under a prior of this standard deviation.
    pub(super) fn gain(&mut self, prior: f64, progress: Progress<'_>) -> Result<Estimate, Error> {
        if let Some(&(_, gain)) = self.tried.iter().find(|(tried, _)| *tried == prior) {
            return Ok(gain);
        }
        self.settings.prior = Some(prior);
        let raster = self.held_out.training.raster("trial fits need samples")?;
        let fit = pseudolikelihood(raster, &self.settings, progress)?;
        if fit.stopped {
            return Err(Error::Stopped);
        }
        let model: &Model = self.settings.start.insert(fit.model);
        let gain = Estimate::of_mean(&self.held_out.gains(model, progress)?);
        self.tried.push((prior, gain));
        Ok(gain)
    }

    /// The best standard deviation so far; before any trial, the first to be tried.
    pub(super) fn best(&self) -> f64 {
        let best = self.tried.iter().max_by(|a, b| a.1.value.total_cmp(&b.1.value));
        best.map_or(2f64.powi(FIRST_POWER), |(prior, _)| *prior)
    }

    pub(super) fn choose(&mut self, progress: Progress<'_>) -> Result<f64, Error> {
        choose(|power| Ok(self.gain(2f64.powi(power), progress)?.value))
    }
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
