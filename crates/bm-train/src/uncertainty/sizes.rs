//! The sizes of the computation: of the model's sample, and the number of resamples.

use ising_core::Moments;

use super::features::Coding;
use super::lanes::Lanes;
use crate::Error;
use crate::problem::memory;

/// The model's sample is this many times the data's effective size, so that what is rare in the data is
/// still seen often enough to give its curvature.
const SAMPLES_A_DATUM: f64 = 5.0;

/// The range of its size. The least fixes the Hessian of a small model to a percent.
const SAMPLES: [f64; 2] = [65_536.0, 4_194_304.0];

/// Short data fix nothing to a percent. Their sample need only be this many times their effective size, and
/// at least this large.
const SHORT_DATA: [f64; 2] = [32.0, 16_384.0];

/// Where that would be slow, this many samples for each parameter must do. The noise of the Hessian then
/// makes the errors up to a sixth too large.
const SAMPLES_A_PARAMETER: f64 = 10.0;

/// The features that one product with the Hessian may visit, over all its lanes, before the number of
/// lanes and then the sample are cut. It is about a tenth of a second of one core.
const WORK: f64 = 1e9;

/// The range of the number of lanes, which fixes each error to between 13% and 9% of itself.
const LANES: [usize; 2] = [32, 64];

/// A joint state that the model's sample never shows is taken to have occurred this often.
pub(super) const UNSEEN: f64 = 0.1;

/// The lists of lanes, each as long as the parameters, that a batch holds while it is solved and that it
/// leaves behind.
const LISTS: [usize; 2] = [10, 2];

pub(super) struct Sizes {
    /// The size of the model's sample. It is even.
    pub(super) samples: usize,
    /// The number of solves: a power of two, and at most the number of blocks.
    pub(super) lanes: usize,
}

impl Sizes {
    pub(super) fn new(data: &Moments, blocks: Option<usize>) -> Self {
        let features: f64 = Coding::new(data, false).averages(data).iter().sum::<f64>() + 1.0;
        let wanted = SAMPLES_A_DATUM * data.effective_samples().unwrap_or(1.0);
        let needed = wanted.min(SAMPLES_A_PARAMETER * data.statistics().len() as f64);
        let affordable = WORK / (features * LANES[0] as f64);
        let least = (SHORT_DATA[0] * data.effective_samples().unwrap_or(1.0))
            .clamp(SHORT_DATA[1], SAMPLES[0]);
        let samples = wanted.min(affordable).max(needed).clamp(least, SAMPLES[1]);
        let lanes = ((WORK / (features * samples)) as usize).min(blocks.unwrap_or(usize::MAX));
        Self {
            samples: samples as usize / 2 * 2,
            lanes: 1 << lanes.clamp(LANES[0], LANES[1]).ilog2(),
        }
    }

    /// Refuses a computation whose memory the system would not grant.
    pub(super) fn reserve_memory(&self, data: &Moments) -> Result<(), Error> {
        let batches = self.lanes / super::lanes::LANES;
        let lists = LISTS[0] * batches.min(rayon::current_num_threads()) + LISTS[1] * batches;
        let lanes = lists * data.statistics().len() + self.samples;
        let bytes = lanes * size_of::<Lanes>() + self.samples * data.units() / 8;
        memory::check(data.units(), bytes as u64, None)
    }
}
