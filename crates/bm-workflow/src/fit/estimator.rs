//! What every solver does, and what it gives.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_train::{Fit, Settings};
use ising_core::Model;

use super::run::Run;
use crate::record::Record;
use crate::{Dataset, Error};

pub(super) trait Estimator {
    /// Minimizes the loss that `settings` describe. At the time limit it gives its best model so far.
    fn fit(
        &self,
        data: &Dataset,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> Result<Solution, Error>;

    /// The standard errors of a solution that met its stop. It may add to the solution's record.
    /// `tables` has one entry for each pair, unless the data are totals.
    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        tables: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error>;
}

pub(crate) struct Solution {
    pub model: Model,
    pub record: Record,
    /// The settings, with whatever the solver chose filled in.
    pub(super) settings: Settings,
    /// What to try if the fit missed its stop.
    pub(super) remedy: &'static str,
    /// The model's own averages, which only the likelihood has.
    pub(super) averages: Option<Fit>,
}
