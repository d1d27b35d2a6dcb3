//! A model measured against the true one: what `bm evaluate MODEL TRUE_MODEL` prints.

use bm_data::ModelFile;
use bm_metrics::{Divergence, Estimate, EvaluateSettings, Method, divergence};
use serde_json::{Value, json};

use crate::dataset::tempered;
use crate::observer::{Observer, note, warn, watch};
use crate::thermo::unused_target;
use crate::{Error, missed_stop, text};

/// How well a model recovers the true one.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recovery {
    /// The measures of the two distributions.
    pub divergence: Divergence,
    /// `‖J − J_true‖/‖J_true‖`. It is `None` if the truth has no couplings, and if either model has a V(K),
    /// which can take up a shift of them all.
    pub coupling_error: Option<f64>,
    /// Reasons to doubt the comparison.
    pub warnings: Vec<String>,
}

/// Measures a model against `truth` at the inverse temperature `beta`, by default 1. Units are matched by name
/// where both have names.
pub fn recovery(
    file: &ModelFile,
    (truth, beta): (&ModelFile, Option<f64>),
    settings: &EvaluateSettings,
    observer: Observer<'_>,
) -> Result<Recovery, Error> {
    if settings.triplets != EvaluateSettings::default().triplets {
        return Err(Error::Settings(
            "only samples have their triplets compared; leave out `triplets`".into(),
        ));
    }
    let aligned = file.aligned_with_units(truth.model.units(), truth.names.as_deref())?;
    note(observer, aligned.note)?;
    warn(observer, unused_target(settings.method, settings.target_error))?;
    let (model, true_model) = (aligned.model, tempered(truth, beta)?);
    let found = watch(observer, "comparing", |progress| {
        divergence(&model, &true_model, settings, progress)
    })?;

    let both = || model.couplings().iter().zip(true_model.couplings());
    let ratio =
        both().map(|(a, b)| (a - b).powi(2)).sum::<f64>() / both().map(|(_, b)| b * b).sum::<f64>();
    let is_defined = ratio.is_finite() && model.potential().or(true_model.potential()).is_none();
    let mut warnings = Vec::from_iter(missed_stop(file));
    warnings.extend(text::strings(&found.warnings));
    Ok(Recovery { divergence: found, coupling_error: is_defined.then(|| ratio.sqrt()), warnings })
}

impl Recovery {
    /// Each measure's key, its name for people, and its value.
    fn measures(&self) -> [(&'static str, &'static str, Option<Estimate>); 6] {
        let found = &self.divergence;
        [
            ("symmetric_kl", "symmetric KL (nats)", Some(found.symmetric_kl)),
            ("slope", "slope ω", found.slope),
            ("pearson", "Pearson ρ", found.pearson),
            ("specific_heat", "C_v(1)", Some(found.specific_heat)),
            ("true_specific_heat", "C_v(1) of the truth", Some(found.true_specific_heat)),
            (
                "relative_coupling_error",
                "relative error of J",
                self.coupling_error.map(Estimate::exact),
            ),
        ]
    }

    /// The numbers by name, for people to read.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let shown =
            |value: Option<Estimate>| value.map_or(text::defined(None), |x| text::estimate(x, 6));
        let mut facts = Vec::from(self.measures().map(|(_, name, value)| (name, shown(value))));
        let is_exact = self.divergence.method == Method::Exact;
        let sampled = "Monte Carlo; ± is one standard error of measuring these two models";
        facts.push(("averages", if is_exact { "exact" } else { sampled }.into()));
        facts
    }

    /// The same as a JSON object, with the keys of `bm evaluate --json`.
    pub fn to_json(&self) -> Value {
        let sampled = self.divergence.method != Method::Exact;
        let mut object = json!({"method": if sampled { "mc" } else { "exact" }});
        for (key, _, value) in self.measures() {
            object[key] = Value::Null;
            value
                .inspect(|&value| text::put(&mut object, key, value, sampled && value.error > 0.0));
        }
        object["warnings"] = json!(self.warnings);
        object
    }
}
