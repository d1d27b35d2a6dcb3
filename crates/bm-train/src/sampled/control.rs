//! What the sampled optimizer learns about its problem: how much to sample and how far to step.

use super::{Residual, TARGET_NOISE};
use crate::{Checkpoint, Error};

/// The smallest sample of a step.
pub(super) const LEAST_SAMPLES: usize = 1 << 15;
/// The correlation time, in sweeps, above which tempering is cheaper than plain chains.
pub(super) const SLOW: f64 = 300.0;
const WIDEST_RADIUS: f64 = 1.0;
/// Steps without progress after which the fit gives up. One at the largest sample counts as four.
const PATIENCE: usize = 32;
/// Steps that a nearly finished fit spends on pressing down a trap, before it is checked anyway.
const TRAP_STEPS: usize = 6;

pub(super) struct Control {
    pub(super) samples: usize,
    pub(super) burn_in: usize,
    /// Added to the curvature, as a share of its diagonal.
    pub(super) damping: f64,
    /// The log of the factor by which a step may shrink the effective sample.
    pub(super) radius: f64,
    /// The least residual so far, and the steps since it last fell.
    best: f64,
    stalled: usize,
    /// Steps in a row after which the fit seemed nearly done.
    ready: usize,
    pub(super) has_trap: bool,
    /// Whether the tail cut the last step short.
    pub(super) was_cut: bool,
}

impl Control {
    pub(super) fn new() -> Self {
        Self {
            samples: LEAST_SAMPLES,
            burn_in: 64,
            damping: 0.05,
            radius: 0.5 * WIDEST_RADIUS,
            best: f64::MAX,
            stalled: 0,
            ready: 0,
            has_trap: false,
            was_cut: false,
        }
    }

    /// Whether the next measurement may end the fit, and so must be made by fresh chains.
    pub(super) fn wants_check(&self) -> bool {
        self.ready > if self.has_trap { TRAP_STEPS } else { 0 }
    }

    /// Notes a residual, and tells whether to give up.
    pub(super) fn is_stuck(&mut self, residual: &Residual, at_limit: bool) -> bool {
        self.stalled += if at_limit { 4 } else { 1 };
        if residual.size < 0.9 * self.best {
            (self.best, self.stalled) = (residual.size, 0);
        }
        self.stalled > PATIENCE
    }

    /// Adapts to the slope at the end of a step, over that at its start: −1 if the step was far too
    /// short, 0 if it reached the minimum on its line, and more if it overshot. Tells whether the step
    /// did harm, given the factor by which the residual grew.
    pub(super) fn judge(&mut self, overshoot: f64, growth: f64) -> bool {
        let harmful = growth > if overshoot > 0.5 { 2.0 } else { 4.0 };
        if harmful || overshoot > 0.5 {
            self.damping = (3.0 * self.damping).clamp(0.02, 100.0);
            self.radius = (0.5 * self.radius).max(1e-3);
        } else if overshoot < 0.2 {
            self.damping *= 0.5;
            self.radius = (1.5 * self.radius).min(WIDEST_RADIUS);
        }
        if harmful {
            self.ready = 0;
        }
        harmful
    }

    /// Sizes the next sample so that its noise is well below the error that this step should leave.
    pub(super) fn plan(&mut self, residual: &Residual, overshoot: f64, most_samples: usize) {
        let wanted = (residual.size / 4.0).max(0.9 * TARGET_NOISE);
        // Noise in the couplings raises the weight of rare states, which shows as a bias. So when
        // full steps bring no progress, the sample is too small, whatever its standard errors.
        let is_noise_bound =
            self.stalled > 0 && overshoot > -0.4 && residual.noise > 0.25 * TARGET_NOISE;
        let growth =
            (residual.noise / wanted).powi(2).clamp(if is_noise_bound { 1.5 } else { 1.0 }, 6.0);
        self.samples = ((self.samples as f64 * growth) as usize).min(most_samples);
        let is_near = residual.noise <= 2.0 * TARGET_NOISE && residual.size <= 5.0 * TARGET_NOISE;
        let is_at_floor = self.samples == most_samples && residual.size <= 3.0 * residual.noise;
        self.ready = if is_near || is_at_floor { self.ready + 1 } else { 0 };
    }

    /// Sets the burn-in after a step: four correlation times, or a sixteenth of the run if that is more.
    pub(super) fn allow_for(&mut self, correlation_time: f64, chains: usize) {
        self.burn_in = ((4.0 * correlation_time).clamp(16.0, 4.0 * SLOW) as usize)
            .max(self.samples / chains / 16);
    }

    /// Starts over with a sampler whose samples cost `cost` times as much.
    pub(super) fn change_sampler(&mut self, cost: usize) {
        let samples = (self.samples / cost).max(LEAST_SAMPLES);
        *self = Self { samples, damping: self.damping, radius: self.radius, ..Self::new() };
    }

    pub(super) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.put("samples", &self.samples);
        checkpoint.put("burn-in", &self.burn_in);
        checkpoint.put("damping", &self.damping);
        checkpoint.put("radius", &self.radius);
        checkpoint.put("best", &self.best);
        checkpoint.put("stalled", &self.stalled);
        checkpoint.put("ready", &self.ready);
        checkpoint.put("trap", &u64::from(self.has_trap));
        checkpoint.put("cut", &u64::from(self.was_cut));
    }

    pub(super) fn load(checkpoint: &Checkpoint) -> Result<Self, Error> {
        Ok(Self {
            samples: checkpoint.get("samples")?,
            burn_in: checkpoint.get("burn-in")?,
            damping: checkpoint.get("damping")?,
            radius: checkpoint.get("radius")?,
            best: checkpoint.get("best")?,
            stalled: checkpoint.get("stalled")?,
            ready: checkpoint.get("ready")?,
            has_trap: checkpoint.get::<u64>("trap")? != 0,
            was_cut: checkpoint.has("cut") && checkpoint.get::<u64>("cut")? != 0,
        })
    }
}
