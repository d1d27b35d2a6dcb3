//! A model measured against a recording: what `evaluate` prints and `report` draws.

use std::path::{Path, PathBuf};

use anyhow::Result;
use bm_data::{ModelFile, Recording};
use bm_metrics::{Data, EvaluateSettings, Evaluation, evaluate};
use ising_core::Model;
use serde_json::Value;

use crate::data::DataArgs;
use crate::flags::{self, Accuracy};
use crate::global::Global;
use crate::{progress, record, text, units};

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct JudgeArgs {
    /// The model
    pub model: PathBuf,
    #[command(flatten)]
    pub accuracy: Accuracy,
    /// The most triplets to compare, chosen at random if there are more
    #[arg(long, value_name = "COUNT", default_value_t = 10_000, value_parser = flags::whole)]
    triplets: usize,
    #[command(flatten)]
    pub data: DataArgs,
}

pub(crate) struct Judged {
    pub file: ModelFile,
    /// The file's model, with its units in the recording's order.
    pub model: Model,
    pub recording: Recording,
    pub evaluation: Evaluation,
    /// Whether the model was fitted to exactly these data; `None` if its file does not say.
    pub same_data: Option<bool>,
    /// Reasons to doubt the comparison, beyond the recording's own warnings.
    pub warnings: Vec<String>,
}

impl JudgeArgs {
    pub(crate) fn inputs(&self) -> Vec<&Path> {
        self.data.files().into_iter().chain([&*self.model]).collect()
    }

    /// Reads both files and measures the model. The warnings are printed too.
    pub(crate) fn judge(&self, global: &Global) -> Result<Judged> {
        let file = ModelFile::read(&self.model)?;
        let recording = self.data.load(global)?;
        let model = units::align(&file, &recording, global)?;

        let mut settings = EvaluateSettings::default();
        let Accuracy { method, target_error, effort } = self.accuracy;
        (settings.method, settings.target_error) = (method.for_measuring(), target_error);
        (settings.effort, settings.triplets, settings.seed) = (effort, self.triplets, global.seed);
        let data =
            recording.raster.as_ref().map_or(Data::Moments(&recording.moments), Data::Raster);
        let evaluation =
            progress::watch(global, "evaluating", |bar| evaluate(&model, data, &settings, bar))?;

        let fitted_to = file.fit.as_ref().and_then(|fit| fit.summary.get("data_fingerprint"));
        let same_data = fitted_to.map(|known| *known == record::fingerprint(&recording.moments));
        let mut warnings: Vec<String> = record::missed_stop(&file).into_iter().collect();
        warnings.extend(other_reading(&file, &recording));
        warnings.extend(text::sentences(&evaluation.warnings));
        warnings.iter().for_each(|warning| global.warn(warning));
        Ok(Judged { file, model, recording, evaluation, same_data, warnings })
    }
}

/// A warning if the data were read in a way that does not suit the model.
fn other_reading(file: &ModelFile, recording: &Recording) -> Option<String> {
    let fit = file.fit.as_ref()?;
    if let (Some(then), Some(now)) = (fit.bin_width, recording.bin_width)
        && (then - now).abs() > 1e-9 * then
    {
        let [then, now] = [then, now].map(|seconds| flags::rounded(seconds * 1e3, 9));
        return Some(format!(
            "the model was fitted to bins of {then} ms, and these are of {now} ms; give --bin {then}ms"
        ));
    }
    // Without names, nothing else would reveal another choice of units from the same file.
    let then = fit.settings.get("data_positions")?.as_array()?;
    let differ = fit.data_sha256 == recording.sha256 && *then != recording.names;
    differ.then(|| {
        let flags = fit.settings.get("data_flags").and_then(Value::as_str).unwrap_or_default();
        format!("the model was fitted to other units of this file; give {flags}")
    })
}

impl Judged {
    pub(crate) fn is_sampled(&self) -> bool {
        self.evaluation.method != bm_metrics::Method::Exact
    }

    /// The log-likelihood above the independent model's.
    pub(crate) fn gain(&self) -> f64 {
        self.evaluation.log_likelihood.value - self.evaluation.independent_log_likelihood
    }

    /// Its standard error, from log Z and from the length of the recording.
    pub(crate) fn gain_error(&self) -> f64 {
        self.evaluation.log_likelihood.error.hypot(self.evaluation.gain_noise.unwrap_or(0.0))
    }

    /// The main numbers, by name.
    pub(crate) fn facts(&self) -> Vec<(&'static str, String)> {
        let Self { evaluation: found, recording, .. } = self;
        let with_error = |value: Option<f64>, error| match value {
            Some(value) => text::plus_minus(value, error, 4),
            None => text::defined(None),
        };
        let firing = [&found.moments, &recording.moments].map(|m| m.mean_firing_probability());
        let mut facts = vec![
            ("log-likelihood", text::estimate(found.log_likelihood, 5) + " nats a sample"),
            ("independent model", format!("{:.5}", found.independent_log_likelihood)),
            ("gain", text::plus_minus(self.gain(), self.gain_error(), 5)),
        ];
        facts.extend(found.agreement.z.map(|z| {
            let negation = if z.within_noise() { "" } else { "not " };
            ("z", format!("{}: {negation}within sampling noise", text::z_scores(&z)))
        }));
        facts.extend([
            ("slope ω", with_error(found.agreement.slope, found.slope_error)),
            ("Pearson ρ", with_error(found.agreement.pearson, found.pearson_error)),
            ("firing", text::firing(firing[0], firing[1], recording.bin_width)),
            ("C_v(1)", text::estimate(found.thermal.specific_heat, 3)),
            ("entropy", text::estimate(found.thermal.entropy, 4) + " nats"),
        ]);
        facts.extend(found.triplets.as_ref().map(|triplets| {
            let slope = with_error(triplets.slope, triplets.slope_error);
            let pearson = with_error(triplets.pearson, triplets.pearson_error);
            let (count, excess) =
                (triplets.units.len(), triplets.rms_difference / triplets.rms_noise);
            let misfit = if excess.is_finite() {
                format!(", misfit {excess:.1} × noise")
            } else {
                String::new()
            };
            ("triplets", format!("slope {slope}, Pearson {pearson}{misfit} ({count} compared)"))
        }));
        let distance = found.activity.total_variation;
        facts.extend(distance.map(|distance| ("P(K)", format!("total variation {distance:.4}"))));
        facts
    }

    /// The largest K that the data or the model's sample shows.
    pub(crate) fn most_active(&self) -> usize {
        let activity = &self.evaluation.activity;
        let last = |list: &[bm_metrics::Estimate]| list.iter().rposition(|p| p.value > 0.0);
        last(&activity.model).max(last(&activity.data)).unwrap_or(0)
    }
}
