//! What a model file says about its fit. Nothing in it depends on the clock or the thread count.

use bm_data::{FitRecord, ModelFile, Recording};
use bm_metrics::Agreement;
use bm_train::{Fit, Method, Outcome, Rule, Settings, Start, Stop, Warning};
use ising_core::{Moments, derive_seed};
use serde_json::{Map, Value, json};

use crate::global::Global;
use crate::{shell, text};

/// The name of a rule, which is also its flag, and its strength.
pub(crate) fn rule_parts(rule: &Rule) -> (&'static str, Option<f64>) {
    match *rule {
        Rule::None => ("none", None),
        Rule::L1(gamma) => ("l1", Some(gamma)),
        Rule::L2(gamma) => ("l2", Some(gamma)),
        Rule::Unlearning(a) => ("unlearning", Some(a)),
        Rule::Heat(mu) => ("heat", Some(mu)),
        _ => ("custom", None),
    }
}

/// Whether the fit is meant to end at the data's rates and pair correlations.
pub(crate) fn should_reproduce(settings: &Settings) -> bool {
    let is_plain = matches!(
        settings.rule,
        Rule::None | Rule::L1(0.0) | Rule::L2(0.0) | Rule::Heat(0.0) | Rule::Unlearning(1.0)
    );
    is_plain && settings.stop == Stop::Converged
}

/// Tells data apart by all that a fit sees of them, whatever the order of the units.
pub(crate) fn fingerprint(data: &Moments) -> String {
    let hashes = data.statistics().iter().map(|value| derive_seed(value.to_bits(), 0));
    format!("{:016x}", hashes.fold(data.samples().unwrap_or(0), u64::wrapping_add))
}

/// The file for a fit to `data`, which are the recording's moments or those of a part of it.
pub(crate) fn model_file(
    fit: &Fit,
    settings: &Settings,
    (recording, data): (&Recording, &Moments),
    global: &Global,
) -> ModelFile {
    let mut record = FitRecord::of(recording);
    record.settings = describe(settings, fit);
    if !global.data_flags.is_empty() {
        record.settings.insert("data_flags".into(), shell::join(&global.data_flags).into());
    }
    if !recording.named && recording.names != text::sentences(0..recording.units()) {
        record.settings.insert("data_positions".into(), json!(recording.names));
    }
    record.seed = Some(settings.seed);
    record.outcome = fit.outcome.name().into();
    record.warnings.extend(warnings(fit, settings, &recording.names));
    record.summary = summary(fit, settings, data);
    let mut file = ModelFile::new(fit.model.clone());
    (file.names, file.fit) = (recording.given_names().map(<[_]>::to_vec), Some(record));
    file
}

/// The entries of a JSON object that are not null.
fn present(object: Value) -> Map<String, Value> {
    let Value::Object(mut entries) = object else { return Map::new() };
    entries.retain(|_, value| !value.is_null());
    entries
}

fn describe(settings: &Settings, fit: &Fit) -> Map<String, Value> {
    let (rule, strength) = rule_parts(&settings.rule);
    let is_sampled = fit.moments.samples().is_some();
    let (stop, steps) = match settings.stop {
        Stop::Early => ("early", None),
        Stop::Steps(steps) => ("steps", Some(steps)),
        _ => ("converged", None),
    };
    present(json!({
        "rule": rule,
        "strength": strength.map(|x| if x.is_finite() { json!(x) } else { json!("inf") }),
        "couplings_only": settings.couplings_only.then_some(true),
        "prior": fit.prior,
        "method": if is_sampled { "mc" } else { "exact" },
        "optimizer": if fit.rate.is_some() { "descent" } else { "auto" },
        "rate": fit.rate,
        "init": match settings.start {
            Start::Hebbian => "hebbian",
            Start::Zero => "zero",
            Start::Random => "random",
            Start::Model(_) => "model",
            _ => "auto",
        },
        "stop": stop,
        "steps": steps,
        "max_steps": settings.max_steps,
        "samples_per_step": (is_sampled && fit.rate.is_some()).then_some(settings.samples_per_step),
        "precision": settings.precision.filter(|_| is_sampled),
        "program": concat!("bm ", env!("CARGO_PKG_VERSION")),
    }))
}

/// z, ω and ρ under the names that `fit` and `evaluate` share.
pub(crate) fn put_agreement(object: &mut Value, agreement: &Agreement) {
    let z = agreement.z.as_ref();
    object["rms_z_means"] = json!(z.map(|z| z.rms_means));
    object["rms_z_pairs"] = json!(z.map(|z| z.rms_pairs));
    object["max_z"] = json!(z.map(|z| z.max));
    object["within_noise"] = json!(z.map(|z| z.within_noise()));
    object["slope"] = json!(agreement.slope);
    object["pearson"] = json!(agreement.pearson);
}

fn summary(fit: &Fit, settings: &Settings, data: &Moments) -> Map<String, Value> {
    let mut summary = json!({
        "met_stop": fit.outcome.met_stop(),
        "steps": fit.steps,
        "units": data.units(),
        "samples": data.samples(),
        "data_fingerprint": fingerprint(data),
        "should_reproduce_data": should_reproduce(settings),
        "largest_gradient": fit.largest_gradient,
        "model_samples": fit.moments.samples(),
        "firing_probability": fit.moments.mean_firing_probability(),
        "data_firing_probability": data.mean_firing_probability(),
        "zero_couplings": fit.model.couplings().iter().filter(|&&j| j == 0.0).count(),
        "specific_heat": fit.specific_heat,
    });
    if fit.moments.samples().is_some() {
        summary["specific_heat_error"] = json!(fit.specific_heat_error);
    }
    put_agreement(&mut summary, &fit.agreement);
    summary.as_object().cloned().unwrap_or_default()
}

/// The fit's own warnings, with units named.
pub(crate) fn warnings(fit: &Fit, settings: &Settings, names: &[String]) -> Vec<String> {
    let mut warnings = text::sentences(fit.warnings.iter().map(|warning| match warning {
        Warning::ConstantUnits(units) => format!(
            "units that never or always fire have a finite field and no couplings: {}",
            text::names(units.iter().map(|&unit| &names[unit]))
        ),
        other => other.to_string(),
    }));
    let misses = fit.agreement.z.is_some_and(|z| !z.within_noise());
    if misses && fit.outcome.met_stop() && should_reproduce(settings) {
        let remedy = match fit.moments.samples() {
            Some(_) => "a higher --precision may help",
            None => "the prior may be holding it back",
        };
        warnings.push(format!(
            "the fit converged, but is not within the data's sampling noise; {remedy}"
        ));
    }
    warnings
}

/// What to try when a fit has missed its stop.
pub(crate) fn remedy(fit: &Fit, settings: &Settings) -> &'static str {
    let is_unbounded = fit.warnings.iter().any(|w| matches!(w, Warning::NoFiniteMinimum { .. }));
    match fit.outcome {
        _ if is_unbounded => "add --weak-prior, or use --l1 or --l2 above 0",
        Outcome::NeverCrossed if fit.moments.samples().is_some() => {
            "allow more --steps, raise --samples-per-step in case noise hid the crossing, or try another strength or --init"
        }
        Outcome::NeverCrossed => "allow more --steps, or try another strength or --init",
        Outcome::FailedCheck => "use a stronger --l1 or --l2, or fewer units",
        _ if settings.max_steps.is_some_and(|limit| fit.steps >= limit) => {
            "allow more steps, or go on from this model with --init"
        }
        _ if matches!(settings.method, Method::MonteCarlo) && fit.model.units() <= 30 => {
            "try --method exact"
        }
        _ => "go on from this model with --init, or use --l1 or --l2, or fewer units",
    }
}

/// A warning if the file records a fit that missed its stop.
pub(crate) fn missed_stop(file: &ModelFile) -> Option<String> {
    let fit = file.fit.as_ref().filter(|fit| fit.summary.get("met_stop") == Some(&json!(false)))?;
    Some(format!("this model comes from a fit that did not meet its stop ({})", fit.outcome))
}

/// Reads a model to work with, and warns if its fit missed its stop.
pub(crate) fn read(path: &std::path::Path, global: &Global) -> anyhow::Result<ModelFile> {
    let file = ModelFile::read(path)?;
    missed_stop(&file).inspect(|warning| global.warn(warning));
    Ok(file)
}
