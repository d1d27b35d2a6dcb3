//! What a model file says about its fit. Nothing in it depends on the clock or the thread count.

use bm_data::{FitRecord, ModelFile};
use bm_train::{Fit, Outcome, Rule, Settings, Start, Stop};
use ising_core::{Model, independent_fields};
use serde_json::{Map, Value, json};

use crate::overfitting::Capacity;
use crate::{Dataset, PROGRAM, text};

/// The name of a rule, which is also that of its option, and its strength.
pub(super) fn rule_parts(rule: &Rule) -> (&'static str, Option<f64>) {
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
pub(super) fn should_reproduce(settings: &Settings) -> bool {
    let is_plain = matches!(
        settings.rule,
        Rule::None | Rule::L1(0.0) | Rule::L2(0.0) | Rule::Heat(0.0) | Rule::Unlearning(1.0)
    );
    is_plain && settings.prior.is_none() && settings.stop == Stop::Converged
}

/// The free parameters of a fit, and the samples that it had for them.
pub(super) fn capacity(fit: &Fit, settings: &Settings, data: &Dataset) -> Capacity {
    let l2 = if let Rule::L2(gamma) = settings.rule { gamma } else { 0.0 };
    // The weak prior only keeps couplings finite. One that was asked for may also shrink them.
    let prior = fit.prior.filter(|_| settings.prior.is_some()).unwrap_or(0.0);
    Capacity::new(&fit.model, data.moments(), l2 + prior)
}

/// The file for a fit of the likelihood.
pub(super) fn model_file(
    fit: &Fit,
    settings: &Settings,
    data: &Dataset,
    warnings: &[String],
) -> ModelFile {
    let mut record = FitRecord::of(data.recording());
    record.settings = describe(settings, fit);
    record.seed = Some(settings.seed);
    record.outcome = fit.outcome.name().into();
    record.warnings.extend_from_slice(warnings);
    record.summary = summary(fit, settings, data);
    with_origin(fit.model.clone(), record, data)
}

/// The file of a model and its record, with the names of the units, the base, and how the data were read.
pub(super) fn with_origin(model: Model, mut record: FitRecord, data: &Dataset) -> ModelFile {
    let recording = data.recording();
    record.settings.insert("program".into(), PROGRAM.into());
    if let Some(options) = data.options() {
        record.settings.insert("data_flags".into(), options.into());
    }
    if !recording.named && recording.names != text::strings(0..recording.units()) {
        record.settings.insert("data_positions".into(), json!(recording.names));
    }
    let mut file = ModelFile::new(model);
    (file.names, file.fit) = (recording.given_names().map(<[_]>::to_vec), Some(record));
    file.base = Some(independent_fields(data.moments().means(), data.moments().samples()));
    file
}

/// The entries of a JSON object that are not null.
pub(super) fn present(object: Value) -> Map<String, Value> {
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
        "centred": settings.centred.then_some(true),
        "prior": fit.prior,
        "prior_deviation": settings.prior,
        "family": fit.model.potential().map(|_| settings.family.name()),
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
    }))
}

/// What the summary of any solver's fit holds.
pub(super) fn common_summary(
    model: &Model,
    outcome: Outcome,
    capacity: &Capacity,
    data: &Dataset,
) -> Map<String, Value> {
    present(json!({
        "met_stop": outcome.met_stop(),
        "units": model.units(),
        "samples": capacity.samples,
        "effective_samples": capacity.effective_samples,
        "noise": data.noise_source(),
        "free_parameters": capacity.parameters,
        "zero_couplings": model.couplings().iter().filter(|&&j| j == 0.0).count(),
        "data_fingerprint": data.fingerprint(),
        "data_firing_probability": data.moments().mean_firing_probability(),
    }))
}

fn summary(fit: &Fit, settings: &Settings, data: &Dataset) -> Map<String, Value> {
    let mut own = json!({
        "steps": fit.steps,
        "should_reproduce_data": should_reproduce(settings),
        "largest_gradient": fit.largest_gradient,
        "model_samples": fit.moments.samples(),
        "firing_probability": fit.moments.mean_firing_probability(),
        "specific_heat": fit.specific_heat,
    });
    if fit.moments.samples().is_some() {
        own["specific_heat_error"] =
            json!(fit.specific_heat_error.hypot(fit.specific_heat_fit_noise));
        own["specific_heat_fit_noise"] = json!(fit.specific_heat_fit_noise);
    }
    text::put_agreement(&mut own, &fit.agreement);
    let mut summary = common_summary(&fit.model, fit.outcome, &capacity(fit, settings, data), data);
    summary.extend(own.as_object().cloned().unwrap_or_default());
    summary
}
