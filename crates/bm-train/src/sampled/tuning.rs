//! Every tuning number of the sampled optimizer, with its reason.
//!
//! Residuals and noise are in units of the sampling noise of a recording of `precision` samples. A
//! *sample* is one sweep of one chain.

// Chains.

/// Chains in a group: one block of the sampling kernel.
pub(crate) const GROUP_WIDTH: usize = 64;
/// The most units of a *small* model. A larger one has half the groups, and is never tempered, since a
/// ladder of temperatures would take it minutes to equilibrate.
pub(crate) const SMALL_UNITS: usize = 200;

/// Independent groups of chains, whose spread gives standard errors. Each holds its own N²/2 sums.
pub(crate) fn groups(units: usize) -> usize {
    if units <= SMALL_UNITS { 16 } else { 8 }
}

/// Sweeps before the first measurement of a model that the chains have not seen.
pub(crate) const BURN_IN: usize = 64;
/// The correlation time, in sweeps, above which tempering is cheaper than chains at one temperature.
pub(super) const SLOW_MIXING: f64 = 300.0;
/// The correlation times that a new ladder of temperatures gets to equilibrate, where that time is known.
pub(super) const LADDER_TIMES: f64 = 8.0;
/// The least steps that it gets.
pub(super) const LADDER_BURN_IN: usize = 256;
/// Chains in a group when they start from tempered samples. Each keeps to its mode, so their number
/// sets how small a mode can be weighed.
pub(super) const TEMPERED_STARTS: usize = 1024;
/// Chains from dispersed starts in a large model are watched in windows of this many rounds.
pub(super) const WINDOW: usize = 64;
/// The sweeps between the rounds of each window. All together make about 2,000 sweeps.
pub(super) const WINDOW_STRIDES: [usize; 4] = [2, 4, 8, 16];
/// The chains agree when a window holds this many correlation times of the slowest unit.
pub(super) const WINDOW_TIMES: f64 = 10.0;
/// The samples times parameters that are counted between two calls of the progress callback, which is
/// about 0.2 s of work.
pub(super) const COUNTS_A_BATCH: usize = 200_000_000_000;
/// The most samples that are held in memory at once.
pub(super) const SAMPLES_A_BATCH: usize = 1 << 18;
/// Bits kept of each weight in the gradient of the specific heat. Each costs one count of the sample.
pub(super) const WEIGHT_BITS: u32 = 14;

// Updates.

/// Updates in an epoch. Times [`RATE`], this is the epoch's length in relaxation times.
pub(super) const UPDATES: usize = 40;
/// The share of the preconditioned step that an update takes. Fields, couplings and potential can each
/// correct the same error, and the curvature is only estimated, so it is well below 1.
pub(super) const RATE: f64 = 0.25;
/// The most by which momentum may multiply the rate, while the fit is far from its minimum.
pub(super) const MOST_GAIN: f64 = 4.0;
/// The factor on the rate in the last epochs. The parameters then jitter less, which would bias their average.
pub(super) const LAST_GAIN: f64 = 0.4;

/// The samples of the first updates. With fewer, the N² operations of an update would cost more than
/// its samples.
pub(super) fn first_batch(units: usize) -> usize {
    (16 * units).max(4096)
}

/// The trust region: an update may change the log weights of the chains' states, relative to the data's,
/// by an rms of this many nats.
pub(super) const TRUST_RADIUS: f64 = 1.5;
/// The most nats by which an update may change `V` at a knot.
pub(super) const MOST_POTENTIAL_STEP: f64 = 8.0;
/// Updates are being cut short if the trust region lets less than this share of them through.
pub(super) const MOSTLY_TRUSTED: f64 = 0.97;
/// The correlation between successive gradients below which updates overshoot, and the rate is halved.
pub(super) const OSCILLATION: f64 = -0.3;

// The preconditioner.

/// Eigenvectors of the data's correlation matrix along which curvature is measured one by one.
pub(super) const MODES: usize = 96;
/// Passes of subspace iteration that find them. Only the strong ones need be accurate.
pub(super) const SUBSPACE_PASSES: usize = 8;
/// Passes of conjugate gradients that keep the couplings of units with themselves at zero.
pub(super) const DIAGONAL_PASSES: usize = 3;
/// The weight of each new measurement in the running mean of a mode's curvature.
pub(super) const CURVATURE_UPDATE: f64 = 0.05;
/// The least curvature assumed for a mode, over that of a single parameter. With [`RATE`] it keeps a
/// step from overshooting where the estimate is too low.
pub(super) const LEAST_CURVATURE: f64 = 0.3;
/// Events added to each probability in the curvature, among the samples of one relaxation time. One
/// event then moves a coupling by at most the inverse of this, in 0/1 coding.
pub(super) const PSEUDOCOUNT: f64 = 4.0;
/// Passes of the proximal step that give an averaged model its exact zeros.
pub(super) const PROXIMAL_PASSES: usize = 16;

// Short runs from dispersed starts.

/// Their weight in the gradient, in samples of the data. It is enough to remove a trap, and too little
/// to show in z.
pub(super) const SHORT_RUN_WEIGHT: f64 = 0.3;
/// Their sweeps before they are measured: a state that holds a chain for longer counts as a trap.
pub(super) const SHORT_RUN_SWEEPS: usize = 48;
/// The sweeps over which they are measured.
pub(super) const SHORT_RUN_ROUNDS: usize = 8;
/// Updates from one set of them to the next.
pub(super) const SHORT_RUN_INTERVAL: usize = 4;
/// They have found a second mode if their activity is this many times that of the persistent chains.
pub(super) const SECOND_MODE: f64 = 1.5;

// The schedule and the stop.

/// The Monte Carlo noise to aim at: that of a sample eleven times the data's size.
pub(crate) const TARGET_NOISE: f64 = 0.3;
/// The least samples of a check, however short the data, so that it measures `C_v(1)` to about 1%.
pub(super) const LEAST_CHECK: f64 = 1e5;
/// The fit is checked once the noise and the residual of an epoch are both below this.
pub(super) const READY: f64 = 0.4;
/// The rms residual, the largest one, and the relative error of the firing rate that pass the check. They lie
/// enough below the bounds of
/// [`WITHIN_NOISE`] that another sample would find the fit within those.
pub(super) const NEGLIGIBLE: [f64; 3] = [0.65, 3.3, 0.03];
/// The same for a model that is within sampling noise.
pub(super) const WITHIN_NOISE: [f64; 3] = [1.0, 4.0, 0.06];
/// A residual up to this many times its Monte Carlo noise may be nothing but noise.
pub(super) const ONLY_NOISE: f64 = 1.7;
/// The factor by which the samples of an update grow, from one epoch to the next.
pub(super) const GROWTH: f64 = 2.5;
/// A residual of this many times its noise needs more updates, not larger ones.
pub(super) const SIGNAL: f64 = 3.0;
/// An epoch makes progress if it leaves this share of the residual or less.
pub(super) const PROGRESS: f64 = 0.7;
/// The largest epoch or check, in sweeps for each sample of the precision asked for.
pub(crate) const MOST_SWEEPS: f64 = 400.0;
/// For a fit that aims at the noise of short data, the precision that [`MOST_SWEEPS`] multiplies. Rare
/// states of a large model need the samples, however noisy the data are.
pub(super) const LEAST_BUDGET: f64 = 20_000.0;
/// Epochs without progress after which the fit gives up. One of the largest size counts as four.
pub(super) const PATIENCE: usize = 24;
/// Checks that may fail before the fit gives up.
pub(super) const MOST_CHECKS: usize = 5;
/// The samples of a whole fit, in those of its last epoch. The earlier epochs and the check make up the rest.
pub(super) const EPOCHS_OF_WORK: f64 = 4.0;
/// A fit that is expected to take more seconds than this is announced as unlikely to finish.
pub(super) const SLOW_FIT: f64 = 600.0;
