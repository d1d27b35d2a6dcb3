//! Training on exact averages.

mod curvature;
mod lasso;
mod newton;

use bm_sampling::{Detail, Enumerator, Progress};
use ising_core::Model;

use crate::likelihood::objective::Objective;
use crate::likelihood::point::Point;
use crate::{Averages, Error};

pub(crate) use newton::QuasiNewton;

/// The gradient below which a fit on exact averages has converged.
pub(crate) const TOLERANCE: f64 = 1e-6;

pub(crate) struct Exact {
    pub(crate) enumerator: Enumerator,
}

impl Exact {
    pub(crate) fn new(units: usize) -> Result<Self, Error> {
        Ok(Self { enumerator: Enumerator::new(units)? })
    }

    pub(crate) fn averages(
        &mut self,
        model: &Model,
        beta: f64,
        detail: Detail,
        progress: Progress<'_>,
    ) -> Result<Averages, Error> {
        let sums = self.enumerator.sum_with_progress(model, beta, detail, progress)?;
        Ok(Averages {
            log_z: sums.log_z,
            statistics: sums.statistics.clone(),
            specific_heat: sums.specific_heat.unwrap_or(0.0),
            heat_gradient: sums.heat_gradient.clone(),
            activity: sums.activity.clone(),
            potential_heat_gradient: sums.potential_heat_gradient.clone(),
        })
    }

    pub(crate) fn evaluate(
        &mut self,
        objective: &Objective,
        model: &Model,
        progress: Progress<'_>,
    ) -> Result<Point, Error> {
        let mut averages = Vec::new();
        for beta in objective.betas() {
            let heat = averages.is_empty() && objective.needs_heat();
            let detail = if heat { Detail::HeatGradient } else { Detail::Moments };
            averages.push(match objective.base.as_ref().filter(|_| beta != 1.0) {
                Some(base) => {
                    self.averages(&model.rescaled_about(base, beta)?, 1.0, detail, progress)?
                }
                None => self.averages(model, beta, detail, progress)?,
            });
        }
        Ok(objective.point(model, averages))
    }
}
