//! Short runs from dispersed starts, which feel a trap before the persistent chains fall into it.
//!
//! A model of sparse data is always close to growing a second mode, with many units active. Its own
//! chains find such a mode too late, and then cannot leave. Chains that start all active or at random
//! find it at once. They join the gradient with the weight of a fraction of one data sample. Those that
//! have come back to the bulk of the distribution add nothing on average; those that are held lower the
//! probability of what holds them.

use bm_sampling::{Chains, Progress};

use super::averages::{HeatDetail, averages};
use super::residual::rare_activity;
use super::tuning::{GROUP_WIDTH, SECOND_MODE, SHORT_RUN_ROUNDS, SHORT_RUN_SWEEPS};
use crate::Error;
use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::vector::plus;

#[derive(Default)]
pub(super) struct ShortRuns {
    /// Their statistics less those of the persistent chains, in the objective's coordinates.
    pub(super) gradient: Vec<f64>,
    pub(super) found_second_mode: bool,
}

impl ShortRuns {
    /// Runs them in the model at `point`.
    pub(super) fn new(
        objective: &Objective,
        point: &Point,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let mut chains = Chains::dispersed(objective.units(), GROUP_WIDTH, seed)?;
        let rounds = SHORT_RUN_SWEEPS + SHORT_RUN_ROUNDS;
        let record = chains.record_with_progress(&point.model, 1.0, rounds, 1, progress)?;
        let measured = SHORT_RUN_SWEEPS * GROUP_WIDTH..record.samples();
        let measured = record.select_samples(std::iter::once(measured))?;
        let found = averages(&point.model, &[measured], HeatDetail::Nothing)?.swap_remove(0);
        let mut gradient = plus(&found.statistics, -1.0, &point.statistics);
        if let Some(knots) = &objective.knots {
            gradient.extend(knots.gather(&plus(&found.activity, -1.0, &point.activity)));
        }
        let [short, persistent] = [&found.statistics, &point.statistics]
            .map(|list| rare_activity(objective.data.means(), list));
        Ok(Self { gradient, found_second_mode: short > SECOND_MODE * persistent + 1.0 })
    }
}
