//! The tuning numbers of the sampled optimizer, each with its reason, beside those of its schedule.

pub(crate) use crate::schedule::tuning::*;

// Chains.

/// Chains in a group: one block of the sampling kernel.
pub(crate) const GROUP_WIDTH: usize = 64;
/// The most units of a *small* model. A larger one has half the groups, and its check turns to a ladder of
/// temperatures only if training has, since a ladder takes it minutes.
pub(crate) const SMALL_UNITS: usize = 200;

/// Independent groups of chains, whose spread gives standard errors. Each holds its own N²/2 sums.
pub(crate) fn groups(units: usize) -> usize {
    if units <= SMALL_UNITS { 16 } else { 8 }
}

/// Sweeps before the first measurement of a model that the chains have not seen.
pub(crate) const BURN_IN: usize = 64;
/// The correlation time, in sweeps, above which tempering is cheaper than chains at one temperature.
pub(super) const SLOW_MIXING: f64 = 300.0;
/// The ladders of all groups together. A ladder takes hundreds of steps to follow a change in the weight of a
/// mode, and training swings if that is many updates. So there are few, and each makes many steps an update.
pub(super) const LADDERS: usize = 128;
/// The correlation times that a new ladder of temperatures gets to equilibrate, where that time is known.
pub(super) const LADDER_TIMES: f64 = 8.0;
/// A ladder takes some hundred steps to draw a new mode, so that the largest epoch may weigh the modes no better than
/// the data do. A large tempered fit may end with this many times the data's noise, and says so.
pub(super) const MOST_TEMPERED_NOISE: f64 = 2.0;
/// The least steps that a new ladder gets.
pub(super) const LADDER_BURN_IN: usize = 256;
/// Chains in a group when they start from tempered samples. Each keeps to its mode, so their number
/// sets how small a mode can be weighed.
pub(super) const TEMPERED_STARTS: usize = 1024;
/// Chains from dispersed starts in a large model are watched in windows of this many rounds.
pub(super) const WINDOW: usize = 64;
/// The sweeps between the rounds of each window. All together make about 8,000 sweeps.
pub(super) const WINDOW_STRIDES: [usize; 6] = [2, 4, 8, 16, 32, 64];
/// If the correlation time fills this share of a window of this stride, the later ones would not settle either.
pub(super) const FROZEN: (f64, usize) = (0.5, 16);
/// The chains agree when a window holds this many correlation times of the slowest unit.
pub(super) const WINDOW_TIMES: f64 = 10.0;
/// The samples times parameters that are counted between two calls of the progress callback, which is
/// about 0.2 s of work.
pub(super) const COUNTS_A_BATCH: usize = 200_000_000_000;
/// The most samples that are held in memory at once.
pub(super) const SAMPLES_A_BATCH: usize = 1 << 18;
/// The most sweeps between the energies of a long measurement that wants only the specific heat of them. In a large
/// model an energy costs several sweeps, and changes little in one.
pub(super) const HEAT_STRIDE: usize = 4;
/// Bits kept of each weight in the gradient of the specific heat. Each costs one count of the sample.
pub(super) const WEIGHT_BITS: u32 = 14;

// Updates.

/// The samples of the first updates. With fewer, the N² operations of an update would cost more than
/// its samples.
pub(super) fn first_batch(units: usize) -> usize {
    (16 * units).max(4096)
}

/// The trust region: an update may change the log weights of the chains' states, relative to the data's,
/// by an rms of this many nats.
pub(super) const TRUST_RADIUS: f64 = 1.5;
/// While less than this share of an update is within it, the model changes so fast that it is watched for wells.
pub(super) const TRAVELLING: f64 = 0.5;
/// The most nats by which an update may change `V` at a knot.
pub(super) const MOST_POTENTIAL_STEP: f64 = 8.0;

// The preconditioner.

/// Eigenvectors of the data's correlation matrix along which curvature is measured one by one.
pub(super) const MODES: usize = 96;
/// An eigenvector is *collective* if it carries this share of the variance. Data that have one may fall into
/// separate wells. A second mode in a model of other data is a passing fault of training, which the short runs
/// remove at far less cost than tempering.
pub(super) const COLLECTIVE: f64 = 0.1;
/// The most of those whose directions are taken together. Three have nine directions, and the running mean of
/// the curvature rests on some forty measurements.
pub(super) const MOST_COLLECTIVE: usize = 3;
/// No combination of those directions is taken to be softer than this share of their own curvature.
pub(super) const LEAST_SOFTNESS: f64 = 0.002;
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

/// Their sweeps before they are measured: a state that holds a chain for longer counts as a trap.
pub(super) const SHORT_RUN_SWEEPS: usize = 48;
/// The sweeps over which they are measured.
pub(super) const SHORT_RUN_ROUNDS: usize = 8;
/// Updates from one set of them to the next.
pub(super) const SHORT_RUN_INTERVAL: usize = 4;
/// They have found a second mode if their activity is this many times that of the persistent chains.
pub(super) const SECOND_MODE: f64 = 1.5;

// The forecast.

/// The samples of a whole fit, in those of its last epoch. The earlier epochs and the check make up the rest.
pub(super) const EPOCHS_OF_WORK: f64 = 4.0;
/// A fit that is expected to take more seconds than this is announced as unlikely to finish.
pub(super) const SLOW_FIT: f64 = 600.0;
