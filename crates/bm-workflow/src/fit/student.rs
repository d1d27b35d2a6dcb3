//! Student's prior, which any solver is given as a Gaussian one with a scale for each coupling.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_train::{PseudolikelihoodSettings, Rule, Settings, Start, StudentPrior};
use ising_core::Model;

use super::estimator::{Estimator, Solution};
use super::pseudolikelihood::settings_for;
use super::run::Run;
use crate::{Dataset, Error};

const TASK: &str = "finding the strong couplings";

/// A solver whose prior has `tail` degrees of freedom.
pub(super) struct Student {
    pub tail: f64,
    pub solver: Box<dyn Estimator>,
    pub is_fast: bool,
}

/// The part of a fit's loss that pseudolikelihood can share, with a `prior` of this scale.
pub(super) fn shared_loss(
    data: &Dataset,
    settings: &Settings,
    prior: Option<f64>,
) -> PseudolikelihoodSettings {
    let mut shared = Settings::default();
    (shared.prior, shared.prior_scales) = (prior, settings.prior_scales.clone());
    if matches!(settings.rule, Rule::L1(_) | Rule::L2(_)) {
        (shared.rule, shared.couplings_only) = (settings.rule.clone(), settings.couplings_only);
    }
    settings_for(data, &shared)
}

/// The settings with the scales that give their prior `tail` degrees of freedom on these data.
pub(super) fn with_tail(
    data: &Dataset,
    settings: &Settings,
    tail: f64,
    run: &mut Run<'_>,
) -> Result<Settings, Error> {
    let mut scaled = settings.clone();
    if tail.is_finite() {
        let scales = run.remember(&format!("scales at {:?}", settings.prior), |run| {
            let raster =
                data.unordered("Student's prior finds the strong couplings by pseudolikelihood")?;
            let shared = shared_loss(data, settings, settings.prior);
            let (found, is_stopped) = run.watch(TASK, |progress| {
                StudentPrior::fit_until_stopped(raster, tail, &shared, progress)
            })?;
            // It has no score, so any model that has one is preferred.
            run.offer(f64::MIN, &found.model);
            if is_stopped { Err(Error::Stopped) } else { Ok(found.scales.to_vec()) }
        })?;
        scaled.prior_scales = Some(scales.into());
    }
    Ok(scaled)
}

impl Estimator for Student {
    fn fit(
        &self,
        data: &Dataset,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> Result<Solution, Error> {
        let scaled = match with_tail(data, settings, self.tail, run) {
            // The solver then stops at once too. The likelihood falls back on the best model by itself, and a
            // fast solver gives its start.
            Err(Error::Stopped) => {
                let mut stopped = settings.clone();
                if let Some((_, best)) = run.state.best.as_ref().filter(|_| self.is_fast) {
                    stopped.start =
                        Start::Model(Model::from_parameters(data.moments().units(), best.clone())?);
                }
                stopped
            }
            scaled => scaled?,
        };
        let mut solution = self.solver.fit(data, &scaled, run)?;
        solution.record.settings.prior_tail = Some(self.tail);
        Ok(solution)
    }

    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        tables: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error> {
        self.solver.errors(data, solution, tables, run)
    }
}
