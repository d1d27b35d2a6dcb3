//! The entries of a record. Each field is a JSON key of that name, so none may be renamed.
//!
//! Any may be missing: a solver measures only some, and a file may be old or written by hand.

use bm_data::ModelFile;
use bm_metrics::Agreement;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::sketch::Sketch;
use crate::options::number_or_word;
use crate::text::{self, significant};

/// The standard errors by which a gain must differ from zero to count as evidence.
pub(crate) const CLEAR_GAIN: f64 = 2.0;

/// The settings that a fit had, with its defaults and choices filled in.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Applied {
    /// `None` for the likelihood.
    pub solver: Option<String>,
    pub rule: Option<String>,
    #[serde(serialize_with = "number_or_word")]
    pub strength: Option<f64>,
    pub couplings_only: Option<bool>,
    pub centred: Option<bool>,
    #[serde(rename = "prior")]
    pub prior_strength: Option<f64>,
    /// `None` for the weak prior.
    pub prior_deviation: Option<f64>,
    /// Whether each coupling has its own factor on that deviation.
    pub prior_is_scaled: Option<bool>,
    /// The degrees of freedom of Student's prior, whose scale is then that deviation.
    pub prior_tail: Option<f64>,
    pub family: Option<String>,
    pub method: Option<String>,
    pub optimizer: Option<String>,
    pub rate: Option<f64>,
    pub init: Option<String>,
    /// Tells one given starting model from another.
    pub init_fingerprint: Option<String>,
    pub stop: Option<String>,
    pub steps: Option<usize>,
    pub max_steps: Option<usize>,
    pub samples_per_step: Option<usize>,
    pub precision: Option<u64>,
    pub ridge: Option<f64>,
    pub ebic_gamma: Option<f64>,
    pub program: Option<String>,
    /// The options with which the data were read, in the front end's spelling.
    pub data_flags: Option<String>,
    /// Which units of a file without names were chosen.
    pub data_positions: Option<Vec<String>>,
    pub auto: Option<bool>,
    pub fitted_on: Option<String>,
    /// The options as they were given.
    pub options: Option<Map<String, Value>>,
}

/// What a fit found.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub met_stop: Option<bool>,
    pub units: Option<usize>,
    pub samples: Option<u64>,
    pub effective_samples: Option<f64>,
    pub noise: Option<String>,
    pub free_parameters: Option<f64>,
    pub zero_couplings: Option<usize>,
    pub data_fingerprint: Option<String>,
    pub data_sketch: Option<Sketch>,
    pub data_firing_probability: Option<f64>,
    pub steps: Option<usize>,
    pub should_reproduce_data: Option<bool>,
    pub moments_matched: Option<bool>,
    pub largest_gradient: Option<f64>,
    pub log_pseudolikelihood: Option<f64>,
    pub ebic_path: Option<Vec<EbicScore>>,
    #[serde(skip)]
    pub measured: Option<Measured>,
    pub held_out_gain: Option<f64>,
    pub held_out_gain_error: Option<f64>,
    /// Set if the held-out blocks are too short to be independent of the training blocks beside them.
    pub held_out_is_correlated: Option<bool>,
    pub search: Option<Searched>,
    /// These belong to a fit with fields for each value of a label. Its `held_out_gain` is over independent units
    /// with the same label.
    pub label: Option<String>,
    pub label_values: Option<usize>,
    pub rms_z_response: Option<f64>,
    pub rms_z_covariances: Option<f64>,
    pub largest_z: Option<f64>,
    pub held_out_gain_over_static: Option<f64>,
    pub held_out_gain_over_static_error: Option<f64>,
    pub specific_heat_total_error: Option<f64>,
    pub fit_noise: Option<f64>,
    pub significant_couplings: Option<usize>,
    pub false_discovery_rate: Option<f64>,
    pub couplings_held_by_prior: Option<usize>,
    pub median_coupling_error: Option<f64>,
    pub errors_cover: Option<String>,
}

/// What only a fit of the likelihood measures on its model.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Measured {
    /// `None` if the sums were exact.
    pub model_samples: Option<u64>,
    pub firing_probability: f64,
    pub specific_heat: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_heat_error: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specific_heat_fit_noise: Option<f64>,
    #[serde(skip)]
    pub agreement: Agreement,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct EbicScore {
    pub strength: f64,
    pub edges: usize,
    pub ebic: f64,
}

/// What an automatic fit tried.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Searched {
    pub family_reason: String,
    /// Each standard deviation of the prior that was scored, with its held-out gain.
    pub gains: Vec<[f64; 2]>,
    /// The same for each scale of Student's prior.
    #[serde(default)]
    pub student_gains: Vec<[f64; 2]>,
    pub failed_priors: Vec<f64>,
}

impl Applied {
    pub(crate) fn of(file: &ModelFile) -> Self {
        file.fit.as_ref().map(|fit| read(&fit.settings)).unwrap_or_default()
    }

    /// Whether nothing but the weak prior stands between the model and the likelihood's maximum.
    pub(crate) fn is_plain(&self) -> bool {
        self.solver.is_none() && self.strength.is_none() && self.prior_deviation.is_none()
    }

    /// The strength of the rule L2, or 0.
    pub(crate) fn l2(&self) -> f64 {
        self.strength.filter(|_| self.rule.as_deref() == Some("l2")).unwrap_or(0.0)
    }

    pub(crate) fn to_map(&self) -> Map<String, Value> {
        present(json!(self))
    }
}

impl Summary {
    pub(crate) fn of(file: &ModelFile) -> Self {
        file.fit.as_ref().map(|fit| read(&fit.summary)).unwrap_or_default()
    }

    /// Why the held-out gain of an automatic fit is no evidence for its couplings; `None` if it is.
    pub(crate) fn held_out_doubt(&self) -> Option<&'static str> {
        match self.held_out_gain.zip(self.held_out_gain_error) {
            Some(_) if self.held_out_is_correlated == Some(true) => Some(
                "the data change so slowly that the held-out blocks resemble the training blocks beside \
                 them, so the held-out gain is no evidence for the couplings; that needs a longer recording",
            ),
            Some((gain, error)) if gain >= CLEAR_GAIN * error => None,
            _ => Some(
                "on the held-out blocks the model as a whole is not clearly better than independent units, so \
                 its held-out gain is no evidence for it; single couplings may still be real, which `errors` tests",
            ),
        }
    }

    /// What was not measured has no key. What was measured and is undefined is null.
    pub(crate) fn to_map(&self) -> Map<String, Value> {
        let mut entries = present(json!(self));
        if let Some(measured) = &self.measured {
            let mut object = json!(measured);
            object["largest_gradient"] = json!(self.largest_gradient);
            text::put_agreement(&mut object, &measured.agreement);
            entries.extend(object.as_object().cloned().unwrap_or_default());
        }
        entries
    }
}

impl Searched {
    pub(crate) fn describe(&self) -> String {
        let list = |(name, gains): (&str, &Vec<[f64; 2]>)| {
            let mut gains = gains.clone();
            gains.sort_by(|a, b| a[0].total_cmp(&b[0]));
            let score = |&[prior, gain]: &[f64; 2]| {
                format!("{} at {}", significant(gain, 4), text::rounded(prior, 3))
            };
            (!gains.is_empty())
                .then(|| format!("{name}: {}", text::listed(gains.iter().map(score))))
        };
        let lists = [
            ("held-out gain by prior", &self.gains),
            ("with Student's tails", &self.student_gains),
        ];
        let mut line = Vec::from_iter(lists.into_iter().filter_map(list)).join("; ");
        if line.is_empty() {
            line += "stopped before any prior was scored";
        }
        for prior in &self.failed_priors {
            line += &format!("; the fit at {prior} was not kept");
        }
        line
    }
}

fn present(object: Value) -> Map<String, Value> {
    let Value::Object(mut entries) = object else { return Map::new() };
    entries.retain(|_, value| !value.is_null());
    entries
}

/// An entry of the wrong type counts as missing, and does not hide the others.
fn read<T: Default + DeserializeOwned>(entries: &Map<String, Value>) -> T {
    let mut entries = entries.clone();
    entries.retain(|key, value| serde_json::from_value::<T>(json!({key: value})).is_ok());
    serde_json::from_value(entries.into()).unwrap_or_default()
}

/// A warning if a model's file records a fit that missed its stop.
pub fn missed_stop(file: &ModelFile) -> Option<String> {
    let outcome = &file.fit.as_ref()?.outcome;
    (Summary::of(file).met_stop == Some(false))
        .then(|| format!("this model comes from a fit that did not meet its stop ({outcome})"))
}
