//! The thermodynamics of a stored model, along the paper's path or the centred one.

use bm_data::ModelFile;
use bm_metrics::{Method, ThermalPoint, ThermalSettings, Thermodynamics, thermodynamics};
use serde_json::{Value, json};

use crate::observer::{warn, watch};
use crate::text::{self, put};
use crate::{Error, Observer, missed_stop};

/// The result of [`thermo`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Thermo {
    /// The averages at each β, the peak and the warnings.
    pub curve: Thermodynamics,
    /// Whether β tempered only the departure from the [base](ThermalSettings::base). The energy is then
    /// that of the interactions, and the specific heat is the interaction heat.
    pub is_centred: bool,
}

/// Measures a model at each of `betas`. If `centred`, it follows the centred path from the base that
/// the file records, unless the settings give another.
pub fn thermo(
    file: &ModelFile,
    betas: &[f64],
    centred: bool,
    settings: &ThermalSettings,
    observer: Observer<'_>,
) -> Result<Thermo, Error> {
    warn(
        observer,
        missed_stop(file).into_iter().chain(unused_target(settings.method, settings.target_error)),
    )?;
    let mut settings = settings.clone();
    if centred && settings.base.is_none() {
        settings.base = Some(file.base.clone().ok_or(Error::NoBase)?);
    }
    let curve = watch(observer, "measuring", |progress| {
        thermodynamics(&file.model, betas, &settings, progress)
    })?;
    Ok(Thermo { curve, is_centred: settings.base.is_some() })
}

/// A warning if exact sums were asked for together with a target for the error of Monte Carlo.
pub(crate) fn unused_target(method: Method, target_error: Option<f64>) -> Option<String> {
    let target = target_error.filter(|_| method == Method::Exact);
    target.map(|_| "exact sums have no error, so `target_error` is ignored".into())
}

impl Thermo {
    /// One object a β, with the keys of `bm thermo --json`. What holds for the whole curve is repeated
    /// in each, so that the list is a plain table.
    pub fn to_json(&self) -> Value {
        self.curve.points.iter().map(|point| self.point_json(point)).collect()
    }

    fn point_json(&self, point: &ThermalPoint) -> Value {
        let (curve, sampled) = (&self.curve, self.curve.run.is_some());
        let mut object = json!({"beta": point.beta});
        let estimates = [
            ("log_z", Some(point.log_z)),
            ("energy", Some(point.energy)),
            ("entropy", Some(point.entropy)),
            ("entropy_bits", Some(text::bits(point.entropy))),
            ("specific_heat", Some(point.specific_heat)),
            ("interaction_heat", self.is_centred.then_some(point.specific_heat)),
            ("firing_probability", Some(point.firing_probability)),
            ("symmetric_kl", point.symmetric_kl),
            ("peak_beta", curve.peak.map(|peak| peak.beta)),
            ("peak_specific_heat", curve.peak.map(|peak| peak.specific_heat)),
        ];
        for (name, estimate) in estimates {
            estimate.inspect(|&estimate| put(&mut object, name, estimate, sampled));
        }
        if let Some(moments) = &point.moments {
            object["means"] = json!(moments.means());
            object["pairs"] = json!(moments.pairs());
            if let Some((means, pairs)) = point.moment_errors.split_at_checked(moments.units()) {
                (object["means_error"], object["pairs_error"]) = (json!(means), json!(pairs));
            }
        }
        object["method"] = if sampled { "mc" } else { "exact" }.into();
        object["warnings"] = json!(text::strings(&curve.warnings));
        object
    }
}
