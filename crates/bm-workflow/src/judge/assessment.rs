//! A model measured against a recording: what `bm evaluate` prints and a report draws.

use std::f64::consts::LN_2;

use bm_data::{ModelFile, Recording};
use bm_metrics::{
    CovarianceMisfit, Data, Estimate, EvaluateSettings, Evaluation, Information, Method, ZScores,
    evaluate,
};
use ising_core::{Model, Patterns};
use serde_json::{Value, json};

use super::findings::Findings;
use crate::dataset::aligned;
use crate::observer::{Observer, warn, watch};
use crate::record::{Applied, Capacity, Familiarity, Summary};
use crate::text::bits;
use crate::thermo::unused_target;
use crate::{Dataset, Error, missed_stop, text};

/// How well a model describes a recording, and how far that can be believed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment<'a> {
    /// The measures.
    pub evaluation: Evaluation,
    /// Whether the model was fitted to exactly these data; `None` if its file does not say.
    pub same_data: Option<bool>,
    /// How these data relate to those.
    pub familiarity: Familiarity,
    /// For a model that was fitted to other data, z with the noise of those data too.
    pub joint_z: Option<ZScores>,
    /// The misfit of the covariances; `None` if the data are exact moments.
    pub covariances: Option<CovarianceMisfit>,
    /// Whether sampling noise explains the misfit of the means, the pairs and their covariances.
    pub within_noise: bool,
    /// What follows from all that.
    pub findings: Findings,
    /// What the model explains of the patterns, if the units are few and the data have samples.
    pub information: Option<Information>,
    /// Whether it explains that of the means and the pairs.
    moments_match: bool,
    /// Reasons to doubt the comparison, beyond the recording's own warnings.
    pub warnings: Vec<String>,
    pub(crate) file: &'a ModelFile,
    pub(crate) data: &'a Dataset,
    /// The file's model, with its units in the recording's order.
    pub(crate) model: Model,
    pub(crate) capacity: Option<Capacity>,
}

/// Measures a model on a recording. Units are matched by name where both have names.
pub fn assess<'a>(
    file: &'a ModelFile,
    data: &'a Dataset,
    settings: &EvaluateSettings,
    observer: Observer<'_>,
) -> Result<Assessment<'a>, Error> {
    let (recording, moments) = (data.recording(), data.moments());
    let model = aligned(file, recording, observer)?.model;
    warn(observer, unused_target(settings.method, settings.target_error))?;

    let observed = match &recording.raster {
        Some(raster) => Data::Measured(raster, moments),
        None => Data::Moments(moments),
    };
    let evaluation =
        watch(observer, "evaluating", |progress| evaluate(&model, observed, settings, progress))?;

    let summary = Summary::of(file);
    let same_data = summary.data_fingerprint.as_ref().map(|known| *known == data.fingerprint());
    let (familiarity, shared) = match (&summary.data_sketch, &recording.raster, summary.samples) {
        _ if same_data == Some(true) => (Familiarity::Own, 1.0),
        (Some(sketch), Some(raster), Some(samples)) => {
            // Units that were matched by position have the names that the model gives them.
            let names = file.names.as_deref().map(|own| recording.given_names().unwrap_or(own));
            sketch.compare(raster, names, samples)
        }
        _ => (Familiarity::Unknown, 0.0),
    };
    let capacity = Capacity::recorded(file, moments);
    // The training data add their noise to that of these, less what the samples in both cancel.
    let effective = data.effective_samples();
    let added = capacity.map(|training| effective / training.effective_samples - 2.0 * shared);
    let training = (added.filter(|_| same_data == Some(false)))
        .map(|added| effective / added.max(f64::EPSILON));
    let joint_z =
        training.map(|samples| ZScores::with_training_noise(&evaluation.moments, moments, samples));
    let joint_z = joint_z.transpose()?.flatten();
    // A fit has seen its own data, and must do better than chance. Any other model has not, and a prior
    // is there to keep a fit from following that noise.
    let has_prior = Applied::of(file).prior_deviation.is_some();
    let freedom = data.noise().and_then(|noise| noise.degrees_of_freedom);
    let moments_match = joint_z.or(evaluation.agreement.z).is_some_and(|z| match familiarity {
        Familiarity::Own if !has_prior => z.within_noise(),
        Familiarity::Own if z.within_noise() => true,
        _ => z.within_chance(moments, freedom),
    });
    let samples = recording.raster.as_ref().zip(data.noise());
    let covariances = CovarianceMisfit::new(&evaluation.moments, moments, samples, training)?;
    let within_noise = moments_match && covariances.is_some_and(|misfit| misfit.within_chance);
    let assumed = file.fit.is_none().then(|| Capacity::assumed(&model, moments));
    let findings = Findings::new(
        (&summary, capacity.or(assumed), familiarity),
        (&evaluation, covariances.filter(|_| within_noise)),
    );

    // By Wilks's theorem each free parameter gains half a nat on its own data. Other data may hold any part of those.
    let gained =
        capacity.or(assumed).map_or(0.0, |own| 0.5 * own.parameters / own.effective_samples);
    // On correlated samples it is at most that, since the moments are slower than what the model leaves of them.
    let is_correlated = data.noise().is_some_and(|noise| noise.is_correlated());
    let optimism = match familiarity {
        Familiarity::Own if !is_correlated => Estimate::exact(gained),
        Familiarity::New => Estimate::exact(0.0),
        _ => Estimate::new(0.5 * gained, 0.5 * gained),
    };
    let is_few = recording.units() <= Information::MOST_UNITS;
    let patterns = is_few.then(|| data.unordered("patterns are counted").ok()).flatten();
    let explained = |patterns: &Patterns| {
        Information::new((&model, evaluation.thermal.log_z), patterns, optimism)
    };
    let information = patterns.map(explained).transpose()?.flatten();

    let mut warnings: Vec<String> = missed_stop(file).into_iter().collect();
    warnings.extend(other_reading(file, recording));
    warnings.extend(capacity.and_then(|capacity| capacity.warning()));
    warnings.extend(text::strings(&evaluation.warnings));
    Ok(Assessment {
        evaluation,
        same_data,
        familiarity,
        joint_z,
        covariances,
        within_noise,
        findings,
        information,
        moments_match,
        warnings,
        file,
        data,
        model,
        capacity,
    })
}

/// A warning if the data were read in a way that does not suit the model.
pub(crate) fn other_reading(file: &ModelFile, recording: &Recording) -> Option<String> {
    let fit = file.fit.as_ref()?;
    if let (Some(then), Some(now)) = (fit.bin_width, recording.bin_width)
        && (then - now).abs() > 1e-9 * then
    {
        let [then, now] = [then, now].map(|seconds| text::rounded(seconds * 1e3, 9));
        return Some(format!(
            "the model was fitted to bins of {then} ms, and these are of {now} ms; give `bin={then}ms`"
        ));
    }
    // Without names, nothing else would reveal another choice of units from the same file.
    let then = Applied::of(file).data_positions?;
    let differ = fit.data_sha256 == recording.sha256 && then != recording.names;
    differ.then(|| {
        let positions: Vec<usize> = then.iter().filter_map(|p| p.parse().ok()).collect();
        let range = |run: &[usize]| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => text::listed(run),
        };
        let positions = text::strings(positions.chunk_by(|a, b| a + 1 == *b).map(range)).join(",");
        format!("the model was fitted to other units of this file; give `units={positions}`")
    })
}

impl Assessment<'_> {
    /// The main numbers by name, for people to read.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let (found, recording) = (&self.evaluation, self.data.recording());
        let with_error = |value: Option<f64>, error| match value {
            Some(value) => text::plus_minus(value, error, 4),
            None => text::defined(None),
        };
        let mut facts = vec![
            ("log-likelihood", text::estimate(found.log_likelihood, 5) + " nats a sample"),
            ("independent model", format!("{:.5}", found.independent_log_likelihood)),
            ("gain", text::estimate(found.gain(), 5) + &self.gain_caveat()),
            ("effective samples", self.data.describe_noise()),
        ];
        let says =
            |is_within| format!(": {}within sampling noise", if is_within { "" } else { "not " });
        let verdict = says(self.moments_match);
        let own_verdict = if self.joint_z.is_some() { "" } else { &verdict };
        facts.extend(found.agreement.z.map(|z| ("z", text::z_scores(&z) + own_verdict)));
        facts
            .extend(self.joint_z.map(|z| ("z, noise of both data", text::z_scores(&z) + &verdict)));
        facts.extend(self.covariances.map(
            |CovarianceMisfit { rms, max, within_chance, .. }| {
                (
                    "z of covariances",
                    format!("rms {rms:.2}, largest {max:.2}{}", says(within_chance)),
                )
            },
        ));
        let firing = [&found.moments, &recording.moments].map(|m| m.mean_firing_probability());
        let entropy = found.thermal.entropy;
        facts.extend([
            ("slope ω", with_error(found.agreement.slope, found.slope_error)),
            ("Pearson ρ", with_error(found.agreement.pearson, found.pearson_error)),
            (self.data.words().rate, text::firing(firing[0], firing[1], recording.bin_width)),
            ("C_v(1)", text::estimate(found.thermal.specific_heat, 3)),
            (
                "entropy",
                format!(
                    "{} nats, or {} bits",
                    text::estimate(entropy, 4),
                    text::estimate(bits(entropy), 4)
                ),
            ),
        ]);
        facts.extend(self.information.as_ref().map(|found| {
            let shown = found.multi_information.zip(found.share).map(|(all, share)| {
                let (all, share) = (text::estimate(bits(all), 5), text::estimate(share, 4));
                format!("{all} bits, of which the model explains {share}; ± is the data's noise")
            });
            (
                "multi-information",
                shown.unwrap_or(
                    "it cannot be told from zero, or the samples are too few for their patterns"
                        .into(),
                ),
            )
        }));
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
        let relation = match self.familiarity {
            Familiarity::Own => "those that the model was fitted to",
            Familiarity::Overlapping => "they overlap those that the model was fitted to",
            Familiarity::New => {
                "new to the model, unless they are rows picked from its training data"
            }
            Familiarity::Unknown => {
                "not exactly those that the model was fitted to; they may overlap"
            }
        };
        facts.extend(self.same_data.map(|_| ("data", relation.into())));
        facts.push(("± covers", self.error_scope().into()));
        facts
    }

    /// The same as a JSON object, with the keys of `bm evaluate --json`.
    pub fn to_json(&self) -> Value {
        let (found, recording) = (&self.evaluation, self.data.recording());
        let sampled = self.is_sampled();
        let mut object = json!({
            "units": recording.units(),
            "samples": recording.samples(),
            "effective_samples": self.data.effective_samples(),
            "noise": self.data.noise_source(),
            "method": if sampled { "mc" } else { "exact" },
            "fitted_to_these_data": self.same_data,
            "familiarity": self.familiarity,
            "findings": self.findings,
            "covariances": self.covariances.map(|misfit| {
                json!({"rms_z": misfit.rms, "max_z": misfit.max, "resolution": misfit.resolution})
            }),
        });
        text::put(&mut object, "log_likelihood", found.log_likelihood, sampled);
        object["independent_log_likelihood"] = found.independent_log_likelihood.into();
        text::put(&mut object, "gain", found.gain(), true);
        object["gain_by_chance"] = json!(self.gain_by_chance());
        text::put_agreement(&mut object, &found.agreement);
        object["within_noise"] = self.within_noise.into();
        object["joint_z"] = json!(self.joint_z.map(|z| {
            json!({"rms_z_means": z.rms_means, "rms_z_pairs": z.rms_pairs, "max_z": z.max})
        }));
        if sampled {
            object["slope_error"] = found.slope_error.into();
            object["pearson_error"] = found.pearson_error.into();
        }
        let thermal = &found.thermal;
        text::put(&mut object, "specific_heat", thermal.specific_heat, sampled);
        text::put(&mut object, "log_z", thermal.log_z, sampled);
        text::put(&mut object, "entropy", thermal.entropy, sampled);
        text::put(&mut object, "entropy_bits", bits(thermal.entropy), sampled);
        object["independent_entropy_bits"] = (-found.independent_log_likelihood / LN_2).into();
        let (all, share) =
            self.information.as_ref().and_then(|i| i.multi_information.zip(i.share)).unzip();
        for (key, value) in
            [("multi_information_bits", all.map(bits)), ("multi_information_share", share)]
        {
            object[key] = json!(value.map(|x| x.value));
            object[format!("{key}_error")] = json!(value.map(|x| x.error));
        }
        text::put(&mut object, "firing_probability", thermal.firing_probability, sampled);
        object["data_firing_probability"] = recording.moments.mean_firing_probability().into();
        object["model_samples"] = found.model_samples.into();

        let mut activity = json!({"total_variation": found.activity.total_variation});
        for (side, list) in [("model", &found.activity.model), ("data", &found.activity.data)] {
            activity[side] = list.iter().map(|p| p.value).collect();
            activity[format!("{side}_error")] = list.iter().map(|p| p.error).collect();
        }
        object["p_k"] = activity;
        object["triplets"] = json!(found.triplets.as_ref().map(|triplets| json!({
            "count": triplets.units.len(),
            "slope": triplets.slope,
            "slope_error": triplets.slope_error,
            "pearson": triplets.pearson,
            "pearson_error": triplets.pearson_error,
            "rms_difference": triplets.rms_difference,
            "rms_noise": triplets.rms_noise,
        })));
        object["warnings"] = json!([&recording.warnings[..], &self.warnings].concat());
        object
    }

    /// The largest K that the data or the model's sample shows.
    pub fn most_active(&self) -> usize {
        let activity = &self.evaluation.activity;
        let last = |list: &[Estimate]| list.iter().rposition(|p| p.value > 0.0);
        last(&activity.model).max(last(&activity.data)).unwrap_or(0)
    }

    fn is_sampled(&self) -> bool {
        self.evaluation.method != Method::Exact
    }

    /// On the training data, the gain that a fit to independent units would show too.
    pub(crate) fn gain_by_chance(&self) -> Option<f64> {
        let capacity = self.capacity.filter(|_| self.same_data == Some(true))?;
        Some(capacity.gain_by_chance(self.model.units()))
    }

    /// What must be said beside the gain, unless it was measured on other data than the fit's.
    pub(crate) fn gain_caveat(&self) -> String {
        match (self.familiarity, self.gain_by_chance()) {
            (Familiarity::New, _) => String::new(),
            (Familiarity::Overlapping, _) => {
                " on data that overlap the training data, which is no evidence".into()
            }
            (_, Some(chance)) => format!(
                " on the training data, which is no evidence: chance alone gives about {}",
                text::significant(chance, 2)
            ),
            _ => ", which is evidence only if the model was not fitted to these data".into(),
        }
    }

    fn error_scope(&self) -> &'static str {
        match (self.is_sampled(), self.evaluation.gain_noise.is_some()) {
            (true, true) => {
                "the Monte Carlo noise of measuring this one model; for the gain, the data's noise too"
            }
            (true, false) => "the Monte Carlo noise of measuring this one model",
            (false, true) => {
                "for the gain, the data's noise; for triplets, that of the model's sample"
            }
            (false, false) => "nothing here: the sums are exact",
        }
    }
}
