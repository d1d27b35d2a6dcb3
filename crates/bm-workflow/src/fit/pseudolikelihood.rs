//! Pseudolikelihood, at a given strength or at the one that the extended BIC chooses.

use bm_data::ParameterErrors;
use bm_metrics::PairTable;
use bm_train::{
    EbicPoint, Outcome, PseudolikelihoodSettings, Rule, Settings, choose_l1_by_ebic,
    pseudolikelihood,
};

use super::estimator::{Estimator, Solution};
use super::run::Run;
use super::{advice, bootstrap};
use crate::observer::Event;
use crate::record::{EbicScore, Record};
use crate::{Dataset, Error, Solver};

const NEEDS_SAMPLES: &str = "pseudolikelihood predicts each unit from the others in every sample";

pub(super) struct Pseudolikelihood {
    pub ebic_gamma: Option<f64>,
}

pub(super) fn settings_for(data: &Dataset, settings: &Settings) -> PseudolikelihoodSettings {
    let mut own = PseudolikelihoodSettings::of(settings);
    own.effective_samples = Some(data.effective_samples());
    own
}

impl Estimator for Pseudolikelihood {
    fn fit(
        &self,
        data: &Dataset,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> Result<Solution, Error> {
        let (raster, own) = (data.raster(NEEDS_SAMPLES)?, settings_for(data, settings));
        let (task, mut settings) = (Solver::Pseudolikelihood.name(), settings.clone());
        let progress = &mut |_| run.observe(Event::Working { task, done: None });
        let (found, path) = match self.ebic_gamma {
            None => (pseudolikelihood(raster, &own, progress)?, None),
            Some(gamma) => {
                let choice = choose_l1_by_ebic(raster, gamma, &own, progress)?;
                let strength = choice.chosen.map(|chosen| choice.path[chosen].strength);
                (settings.rule, settings.couplings_only) =
                    (strength.map_or(Rule::None, Rule::L1), strength.is_some());
                (choice.fit, Some(choice.path))
            }
        };
        let outcome = if found.stopped { Outcome::Interrupted } else { found.outcome };
        let mut record = Record::new((&found.model, outcome), (&settings, found.prior), data);
        record.unmatched(task, found.steps);
        record.settings.ebic_gamma = self.ebic_gamma;
        record.summary.largest_gradient = found.largest_gradient;
        record.summary.log_pseudolikelihood = found.log_pseudolikelihood;
        let score = |EbicPoint { strength, edges, ebic, .. }| EbicScore { strength, edges, ebic };
        record.summary.ebic_path = path.map(|path| path.into_iter().map(score).collect());
        record.warnings = advice::named(&found.warnings, data);
        let remedy = match outcome {
            Outcome::NoFiniteMinimum => advice::KEEP_FINITE,
            _ if self.ebic_gamma.is_some() => "allow more `steps`, or add a `prior`",
            _ => "go on from this model with `init`, or use a stronger `l1`, `l2` or `prior`",
        };
        Ok(Solution { model: found.model, record, settings, remedy, averages: None })
    }

    /// A strength that was chosen is kept as it is.
    fn errors(
        &self,
        data: &Dataset,
        solution: &mut Solution,
        tables: &[PairTable],
        run: &mut Run<'_>,
    ) -> Result<ParameterErrors, Error> {
        let mut own = settings_for(data, &solution.settings);
        own.start = Some(solution.model.clone());
        // Under L1 each coupling needs its own share of resamples, and not only an error.
        let resamples = bootstrap::resamples(&solution.model, matches!(own.rule, Rule::L1(_)));
        bootstrap::errors(data, (solution, tables), resamples, run, |raster, progress| {
            let found = pseudolikelihood(raster, &own, progress)?;
            if found.stopped { Err(Error::Stopped) } else { Ok(found.model) }
        })
    }
}
