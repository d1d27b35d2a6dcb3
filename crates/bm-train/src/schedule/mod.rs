//! How many samples an epoch takes, when the fit is ready for its check, and when it gives up.
//!
//! The rate stays fixed and the batch grows (Byrd et al., 2012). Beside a falling rate, this gives the
//! chains ever more sweeps between updates, so that they see a model that nearly stands still.

mod residual;
pub(crate) mod tuning;

pub(crate) use self::residual::{Residual, Yardstick};
use self::tuning::*;
use crate::{Checkpoint, Error};

/// How the updates of an epoch went.
#[derive(Clone, Copy)]
pub(crate) struct Updates {
    /// The correlation between successive gradients, which is negative if updates overshoot.
    pub(crate) correlation: f64,
    /// The mean share of an update that the trust region let through.
    pub(crate) trusted: f64,
}

#[derive(Clone)]
pub(crate) struct Schedule {
    /// The samples of the first updates.
    first_batch: usize,
    /// The noise that sets the goal.
    yardstick: Yardstick,
    /// The samples of an update.
    pub(crate) batch: usize,
    /// How fast the parameters follow the gradient, over [`RATE`]. Above 1 it comes from momentum.
    pub(crate) pace: f64,
    /// The residual and the noise of the last epoch.
    last: [f64; 2],
    /// The least residual so far, and the epochs since it last fell by [`PROGRESS`].
    best: f64,
    stalled: usize,
    failed_checks: usize,
    /// Whether the next step is the check.
    pub(crate) is_ready: bool,
    /// Whether slow chains have made the fit settle for the data's real noise.
    pub(crate) mixes_slowly: bool,
}

impl Schedule {
    pub(crate) fn new(first_batch: usize, yardstick: Yardstick) -> Self {
        Self {
            yardstick,
            first_batch,
            batch: first_batch,
            pace: 1.0,
            last: [f64::MAX, 0.0],
            best: f64::MAX,
            stalled: 0,
            failed_checks: 0,
            is_ready: false,
            mixes_slowly: false,
        }
    }

    /// The share of the preconditioned step that an update takes.
    pub(crate) fn rate(&self) -> f64 {
        RATE * self.pace.min(1.0)
    }

    /// The share of the last update that the next one repeats.
    pub(crate) fn momentum(&self) -> f64 {
        1.0 - 1.0 / self.pace.max(1.0)
    }

    /// The samples of the last epoch.
    pub(crate) fn samples(&self) -> f64 {
        (UPDATES * self.batch) as f64
    }

    /// The most samples of an epoch or a check, if each costs `cost` sweeps.
    pub(crate) fn most_samples(&self, cost: usize) -> f64 {
        let for_each = (MOST_SWEEPS / cost as f64).max(2.0 / TARGET_NOISE.powi(2));
        let budget = match self.yardstick {
            Yardstick::Precision(samples) => samples,
            Yardstick::Data(samples) => samples.max(LEAST_BUDGET),
        };
        (for_each * budget).max((UPDATES * self.first_batch) as f64)
    }

    fn most_batch(&self, cost: usize) -> usize {
        self.most_samples(cost) as usize / UPDATES
    }

    /// Whether the batch can grow no more.
    pub(crate) fn is_at_limit(&self, cost: usize) -> bool {
        self.batch >= self.most_batch(cost)
    }

    /// The Monte Carlo noise of the last epoch.
    pub(crate) fn noise(&self) -> f64 {
        self.last[1]
    }

    /// The samples with which the noise would be [`TARGET_NOISE`], within bounds.
    pub(crate) fn samples_needed(&self, cost: usize) -> f64 {
        let least =
            (self.yardstick.samples() / TARGET_NOISE.powi(2)).max(self.samples().min(LEAST_CHECK));
        (self.samples() * (self.noise() / TARGET_NOISE).powi(2))
            .clamp(least, self.most_samples(cost))
    }

    /// While the parameters jitter more than the data's noise, a trap must be pressed down harder.
    pub(crate) fn short_run_weight(&self) -> f64 {
        SHORT_RUN_WEIGHT / self.yardstick.samples().min(self.batch as f64)
    }

    /// Plans the step after an epoch.
    pub(crate) fn after_epoch(&mut self, residual: &Residual, updates: Updates, cost: usize) {
        let Residual { size, noise, .. } = *residual;
        let (at_limit, is_falling) = (self.is_at_limit(cost), size < PROGRESS * self.last[0]);
        self.last = [size, noise];
        self.stalled += if at_limit { 4 } else { 1 };
        if size.hypot(noise) < PROGRESS * self.best {
            (self.best, self.stalled) = (size.hypot(noise), 0);
        }
        let (is_noise, is_cut) = (size <= noise.max(READY), updates.trusted < MOSTLY_TRUSTED);
        self.is_ready = is_noise && (noise <= READY || at_limit) || self.is_stuck();
        // While the residual falls, or stands far out from the noise, more updates help and more samples
        // do not, unless it is their noise that fills the trust region.
        let needs_samples = is_noise || !is_falling && (size < SIGNAL * noise || is_cut);
        self.pace = if updates.correlation < OSCILLATION {
            0.5 * self.pace.min(1.0)
        } else if is_noise && noise < GROWTH * READY {
            LAST_PACE.min(self.pace)
        } else if needs_samples {
            (0.5 * self.pace).max(self.pace.min(if is_cut { LAST_PACE } else { 1.0 }))
        } else if is_cut || size < SIGNAL * noise {
            self.pace
        } else {
            MOST_PACE.min(2.0 * self.pace)
        };
        if needs_samples && !self.is_ready {
            let wanted = if is_noise { (noise / TARGET_NOISE).powi(2) } else { GROWTH };
            self.grow(wanted.clamp(1.0, GROWTH), cost);
        }
    }

    /// Noise in the couplings raises the weight of rare states, which biases the average model. So a
    /// failed check calls for larger batches and a lower rate, whatever the standard errors say.
    pub(crate) fn after_failed_check(&mut self, cost: usize) {
        (self.is_ready, self.failed_checks) = (false, self.failed_checks + 1);
        self.pace = 0.5 * self.pace.min(1.0);
        self.grow(GROWTH.sqrt(), cost);
    }

    fn grow(&mut self, factor: f64, cost: usize) {
        self.batch = ((self.batch as f64 * factor) as usize).min(self.most_batch(cost));
    }

    /// Starts over with a sampler whose samples cost `cost` sweeps.
    pub(crate) fn change_sampler(&mut self, cost: usize) {
        let batch = (self.batch / cost).max(self.first_batch);
        *self = Self {
            batch,
            failed_checks: self.failed_checks,
            ..Self::new(self.first_batch, self.yardstick)
        };
    }

    /// Whether the fit has been without progress for half as long as it may.
    pub(crate) fn is_stalling(&self) -> bool {
        2 * self.stalled > PATIENCE || 2 * self.failed_checks > MOST_CHECKS
    }

    /// Whether the next check is the last.
    pub(crate) fn is_stuck(&self) -> bool {
        self.stalled > PATIENCE || self.failed_checks >= MOST_CHECKS
    }

    pub(crate) fn save(&self, checkpoint: &mut Checkpoint) {
        checkpoint.put("schedule/batch", &self.batch);
        checkpoint.put("schedule/gain", &self.pace);
        checkpoint.put("schedule/last", &self.last.to_vec());
        checkpoint.put("schedule/best", &self.best);
        checkpoint.put("schedule/stalled", &self.stalled);
        checkpoint.put("schedule/failed checks", &self.failed_checks);
        checkpoint.put("schedule/ready", &u64::from(self.is_ready));
        checkpoint.put("schedule/slow", &u64::from(self.mixes_slowly));
    }

    pub(crate) fn load(&mut self, checkpoint: &Checkpoint) -> Result<(), Error> {
        let last = checkpoint.numbers("schedule/last", 2)?;
        *self = Self {
            first_batch: self.first_batch,
            yardstick: self.yardstick,
            batch: checkpoint
                .get_if("schedule/batch", |&batch: &usize| batch <= self.most_batch(1))?,
            pace: checkpoint
                .get_if("schedule/gain", |pace: &f64| (0.0..=MOST_PACE).contains(pace))?,
            last: [last[0], last[1]],
            best: checkpoint.get("schedule/best")?,
            stalled: checkpoint.get("schedule/stalled")?,
            failed_checks: checkpoint.get("schedule/failed checks")?,
            is_ready: checkpoint.get::<u64>("schedule/ready")? != 0,
            mixes_slowly: checkpoint.get::<u64>("schedule/slow")? != 0,
        };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(schedule: &mut Schedule, size: f64, noise: f64) -> usize {
        schedule.after_epoch(
            &Residual { size, largest: size, firing: 0.0, noise },
            Updates { correlation: 0.0, trusted: 1.0 },
            1,
        );
        schedule.batch
    }

    #[test]
    fn the_batch_grows_only_when_noise_hides_the_residual() {
        let mut schedule = Schedule::new(4096, Yardstick::Precision(1e5));
        assert_eq!(after(&mut schedule, 50.0, 2.0), 4096);
        assert_eq!(after(&mut schedule, 5.0, 2.0), 4096);
        assert!(after(&mut schedule, 1.0, 2.0) > 4096 && !schedule.is_ready);
        after(&mut schedule, 0.2, 0.3);
        assert!(schedule.is_ready && !schedule.is_stuck());
    }

    #[test]
    fn a_fit_without_progress_ends_and_its_batch_is_bounded() {
        let mut schedule = Schedule::new(4096, Yardstick::Precision(1e4));
        let epochs =
            (0..100).position(|_| after(&mut schedule, 3.0, 2.0) > 0 && schedule.is_stuck());
        assert!(epochs.unwrap() <= PATIENCE && schedule.is_ready);
        assert_eq!(schedule.samples(), MOST_SWEEPS * 1e4);
    }
}
