//! Mean field, which has a ridge in place of a rule and a prior.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_train::{MeanFieldSettings, Outcome, Settings, mean_field};

use super::estimator::{Estimator, Solution};
use super::run::Run;
use super::{advice, bootstrap};
use crate::record::Record;
use crate::{Dataset, Error, Solver, text};

pub(super) struct MeanField {
    pub ridge: Option<f64>,
}

fn with_ridge(ridge: Option<f64>) -> MeanFieldSettings {
    let mut settings = MeanFieldSettings::default();
    settings.ridge = ridge;
    settings
}

impl Estimator for MeanField {
    fn fit(&self, data: &Dataset, settings: &Settings, _: &mut Run<'_>) -> Result<Solution, Error> {
        let found = mean_field(data.moments(), &with_ridge(self.ridge))?;
        let mut record = Record::new((&found.model, Outcome::Converged), (settings, None), data);
        record.unmatched(Solver::MeanField.name(), 0);
        record.settings.ridge = Some(found.ridge);
        record.warnings = advice::named(&found.warnings, data);
        if !found.limited_by_ridge.is_empty() {
            let names = found.limited_by_ridge.iter().map(|&unit| &data.recording().names[unit]);
            record.warnings.push(format!(
                "the `ridge` sets the couplings of some units more than the data do, because they are very \
                 rare, or nearly copies or sums of others: {}",
                text::names(names)
            ));
        }
        Ok(Solution {
            model: found.model,
            record,
            settings: settings.clone(),
            remedy: "",
            averages: None,
        })
    }

    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        tables: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error> {
        let own = with_ridge(solution.record.settings.ridge);
        let resamples = bootstrap::resamples(&solution.model, true);
        bootstrap::errors(data, (solution, tables), resamples, run, |raster, _| {
            Ok(mean_field(&raster.moments()?, &own)?.model)
        })
    }
}
