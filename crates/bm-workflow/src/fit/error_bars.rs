//! The error bars of a fit, as its file and its summary give them.

use bm_data::ParameterErrors;
use bm_metrics::{Estimate, discoveries};
use bm_train::{Fit, Rule, Settings, Uncertainty};
use ising_core::Model;
use serde_json::json;

use super::Fitted;
use crate::observer::{Event, Observer};
use crate::{Dataset, Error, text};

/// Of the couplings that are called real, this share is expected to be zero in truth.
pub(crate) const FALSE_DISCOVERY_RATE: f64 = 0.05;

/// For each coupling, whether it differs from zero at a false-discovery rate of 5%.
pub fn real_couplings(model: &Model, errors: &ParameterErrors) -> Result<Vec<bool>, Error> {
    let estimates =
        model.couplings().iter().zip(&errors.couplings).map(|(&j, &e)| Estimate::new(j, e));
    let estimates: Vec<Estimate> = estimates.collect();
    Ok(discoveries(&estimates, errors.degrees_of_freedom, FALSE_DISCOVERY_RATE)?)
}

impl Fitted {
    /// Adds the errors of a fit of the likelihood.
    pub(super) fn add_uncertainty(
        &mut self,
        (fit, settings): (&Fit, &Settings),
        data: &Dataset,
        observer: Observer<'_>,
    ) -> Result<(), Error> {
        let recording = data.recording().raster.as_ref().zip(data.noise());
        let progress = &mut |_| observer(Event::Working { task: "error bars", done: None });
        let found = Uncertainty::of(fit, settings, data.moments(), recording, progress)?;
        if !found.is_sound {
            self.warn(
                "the error bars may be too small: the model is hard to sample, or its loss is nearly flat \
                 in some direction; a stronger `prior` or fewer units would help"
                    .into(),
            );
        }
        let heat_error = found.specific_heat.hypot(fit.specific_heat_error);
        let heat = text::plus_minus(fit.specific_heat, heat_error, 3);
        self.set_fact("C_v(1)", format!("{heat}, from the noise of the data and of the fit"));
        self.set_summary("specific_heat_total_error", json!(heat_error));
        self.set_summary("fit_noise", json!(found.fit_noise));

        let covers = scope(&found, (fit, settings), data);
        let mut errors = ParameterErrors::new(found.fields, found.couplings);
        (errors.held_by_prior, errors.nonzero_share) = (found.held_by_prior, found.nonzero_share);
        (errors.degrees_of_freedom, errors.covers) = (Some(found.resamples as f64), covers);
        self.add_errors(errors)
    }

    /// Stores errors of any origin, and sums them up.
    pub(super) fn add_errors(&mut self, errors: ParameterErrors) -> Result<(), Error> {
        let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
        let (real, held) =
            (count(&real_couplings(&self.file.model, &errors)?), count(&errors.held_by_prior));
        let mut sorted = errors.couplings.clone();
        sorted.sort_by(f64::total_cmp);
        if let Some(&median) = sorted.get(sorted.len() / 2) {
            let (pairs, rate, median) =
                (sorted.len(), 100.0 * FALSE_DISCOVERY_RATE, text::significant(median, 2));
            let held = if held > 0 {
                format!("; only the prior or the penalty holds {held}")
            } else {
                String::new()
            };
            let line = format!(
                "{real} of {pairs} differ from 0 at a false-discovery rate of {rate}%; median error {median}{held}"
            );
            self.set_fact("couplings", line);
        }
        self.set_fact("errors cover", errors.covers.clone());
        self.set_summary("significant_couplings", json!(real));
        self.set_summary("false_discovery_rate", json!(FALSE_DISCOVERY_RATE));
        self.set_summary("couplings_held_by_prior", json!(held));
        self.set_summary("errors_cover", json!(errors.covers));
        self.file.errors = Some(errors);
        Ok(())
    }
}

/// What the errors cover and assume, as words that follow "the errors cover".
fn scope(found: &Uncertainty, (fit, settings): (&Fit, &Settings), data: &Dataset) -> String {
    let mut scope = match found.from_blocks {
        true => format!("the data's noise, from {} resamples of its blocks", found.resamples),
        false => format!(
            "the data's noise, assuming that they are {:.0} independent samples of this model",
            data.effective_samples()
        ),
    };
    if fit.moments.samples().is_some() {
        scope +=
            &format!(", and the Monte Carlo fit's own ({:.2} times as large)", found.fit_noise);
    }
    if settings.prior.is_some() {
        scope += ", and the pull of the prior";
    }
    if !matches!(settings.rule, Rule::None) {
        scope += "; but not how far the rule moves a parameter from its true value";
    }
    if fit.model.potential().is_some() {
        scope +=
            "; V(K) takes up a shift common to all couplings or all fields, so they leave that out";
    }
    scope
}
