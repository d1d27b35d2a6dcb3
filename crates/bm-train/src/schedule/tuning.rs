//! Every tuning number of the schedule, with its reason.
//!
//! Residuals and noise are in units of the sampling noise of a recording of `precision` samples. A
//! *sample* is one sweep of one chain.

// Updates.

/// Updates in an epoch. Times [`RATE`], this is the epoch's length in relaxation times.
pub(crate) const UPDATES: usize = 40;
/// The share of the preconditioned step that an update takes. Fields, couplings and potential can each
/// correct the same error, and the curvature is only estimated, so it is well below 1.
pub(crate) const RATE: f64 = 0.25;
/// The most by which momentum may multiply the rate, while the fit is far from its minimum.
pub(crate) const MOST_PACE: f64 = 4.0;
/// The factor on the rate in the last epochs. The parameters then jitter less, which would bias their average.
pub(crate) const LAST_PACE: f64 = 0.4;
/// Updates are being cut short if the trust region lets less than this share of them through.
pub(crate) const MOSTLY_TRUSTED: f64 = 0.97;
/// The correlation between successive gradients below which updates overshoot, and the rate is halved.
pub(crate) const OSCILLATION: f64 = -0.3;
/// The weight in the gradient of short runs from dispersed starts, in samples of the data. It is enough to
/// remove a trap, and too little to show in z.
pub(crate) const SHORT_RUN_WEIGHT: f64 = 0.3;

// The growth of the epochs, and the stop.

/// The Monte Carlo noise to aim at: that of a sample eleven times the data's size.
pub(crate) const TARGET_NOISE: f64 = 0.3;
/// The least samples of a check, however short the data, so that it measures `C_v(1)` to about 1%.
pub(crate) const LEAST_CHECK: f64 = 1e5;
/// The fit is checked once the noise and the residual of an epoch are both below this.
pub(crate) const READY: f64 = 0.4;
/// The rms residual, the largest one, and the relative error of the firing rate that pass the check. They lie
/// enough below the bounds of
/// [`WITHIN_NOISE`] that another sample would find the fit within those.
pub(crate) const NEGLIGIBLE: [f64; 3] = [0.65, 3.3, 0.03];
/// The same for a model that is within sampling noise.
pub(crate) const WITHIN_NOISE: [f64; 3] = [1.0, 4.0, 0.06];
/// A residual up to this many times its Monte Carlo noise may be nothing but noise.
pub(crate) const ONLY_NOISE: f64 = 1.7;
/// The factor by which the samples of an update grow, from one epoch to the next.
pub(crate) const GROWTH: f64 = 2.5;
/// A residual of this many times its noise needs more updates, not larger ones.
pub(crate) const SIGNAL: f64 = 3.0;
/// An epoch makes progress if it leaves this share of the residual or less.
pub(crate) const PROGRESS: f64 = 0.7;
/// The largest epoch or check, in sweeps for each sample of the precision asked for.
pub(crate) const MOST_SWEEPS: f64 = 400.0;
/// For a fit that aims at the noise of short data, the precision that [`MOST_SWEEPS`] multiplies. Rare
/// states of a large model need the samples, however noisy the data are.
pub(crate) const LEAST_BUDGET: f64 = 20_000.0;
/// Epochs without progress after which the fit gives up. One of the largest size counts as four.
pub(crate) const PATIENCE: usize = 24;
/// Checks that may fail before the fit gives up.
pub(crate) const MOST_CHECKS: usize = 5;
