//! How well a model predicts each unit from the others.

use bm_sampling::Progress;
use ising_core::{Model, Patterns};

use super::kernel::Detail;
use super::loss::Loss;
use super::samples::Samples;
use super::watch::Watch;
use crate::Error;
use crate::problem::check_length;

/// For each unit, the mean over `data` of `log P(s_i | all other units)`, in nats.
///
/// Their sum is the log-pseudolikelihood of a sample. It needs no log Z, so it can score a model of any
/// size on held-out data. The potential of a K-pairwise model is included.
///
/// # Errors
/// If the data are empty or have other units than the model, or if `progress` stops the work.
pub fn conditional_log_likelihoods(
    model: &Model,
    data: &Patterns,
    progress: Progress<'_>,
) -> Result<Vec<f64>, Error> {
    check_length("a sample", model.units(), data.units())?;
    if data.samples() == 0 {
        return Err(ising_core::Error::NoSamples.into());
    }
    let watch = &mut Watch::new(progress);
    let loss = Loss::new(Samples::new(data, watch)?);
    let losses =
        loss.pass::<f64>(model.parameters(), model.potential(), Detail::Loss, watch)?.losses;
    Ok(losses.into_iter().map(|loss| -loss).collect())
}
