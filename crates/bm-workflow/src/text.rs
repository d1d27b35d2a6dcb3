//! Numbers and results as people read them, for front ends that print more than the jobs do.

use std::fmt::Display;

use bm_metrics::{Agreement, Estimate, Peak, Thermodynamics, ZScores};
use ising_core::{Message, Suggestion};
use serde_json::{Value, json};

pub use crate::steps::{TRACE_HEADER, status, trace_row};

/// How a front end writes an option that a message suggests; see [`ising_core::Message::spell`].
pub type Spelling = fn(&Suggestion) -> Option<String>;

/// JSON whose `warnings` and `notes` write their options as a front end does.
pub fn respelled(json: Value, spelling: Spelling) -> Value {
    fn walk(json: Value, is_message: bool, spelling: Spelling) -> Value {
        match json {
            Value::String(text) if is_message => Message::of(text).spell(spelling).into(),
            Value::Array(items) => {
                items.into_iter().map(|x| walk(x, is_message, spelling)).collect()
            }
            Value::Object(entries) => (entries.into_iter())
                .map(|(key, value)| {
                    let value =
                        walk(value, ["warnings", "notes"].contains(&key.as_str()), spelling);
                    (key, value)
                })
                .collect(),
            other => other,
        }
    }
    walk(json, false, spelling)
}

/// `value` to `digits` significant digits, with an exponent if it is very small or very large.
pub fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.abs().to_string();
    }
    match value.abs().log10().floor() as i32 {
        power @ -4..9 => format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize),
        _ => format!("{value:.*e}", digits.saturating_sub(1)),
    }
}

/// `value ± error` to two digits of the error, but at most `decimals` places; or the exact value.
pub fn plus_minus(value: f64, error: f64, decimals: usize) -> String {
    if error == 0.0 {
        return format!("{:.decimals$}", value + 0.0);
    }
    let decimals = decimals.min((1.0 - error.log10().floor()).max(0.0) as usize);
    format!("{value:.decimals$} ± {error:.decimals$}")
}

pub(crate) fn estimate(estimate: Estimate, decimals: usize) -> String {
    plus_minus(estimate.value, estimate.error, decimals)
}

/// A measure that may be undefined.
pub(crate) fn defined(value: Option<f64>) -> String {
    value.map_or("undefined".into(), |value| format!("{value:.4}"))
}

pub(crate) fn z_scores(z: &ZScores) -> String {
    let (means, pairs, max) = (z.rms_means, z.rms_pairs, z.max);
    format!("rms {means:.2} for units and {pairs:.2} for pairs, largest {max:.2}")
}

/// The mean firing probabilities of a model and of the data.
pub(crate) fn firing(model: f64, data: f64, bin_width: Option<f64>) -> String {
    let both = |scale: f64| [model, data].map(|p| significant(p / scale, 3));
    let [model, data] = both(1.0);
    let rates = bin_width.map(both).map(|[model, data]| format!(" ({model} Hz and {data} Hz)"));
    format!("{model} in the model, {data} in the data{}", rates.unwrap_or_default())
}

/// The nearest number of `digits` significant decimal digits.
pub(crate) fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value)
}

/// How the points of a curve were found.
pub fn method(curve: &Thermodynamics) -> String {
    let Some(run) = &curve.run else { return "exact sums over all states".into() };
    let least = run.swap_rates.iter().copied().fold(1.0, f64::min);
    let (ladders, rungs, sweeps) = (run.ladders, run.betas.len(), run.sweeps);
    format!(
        "parallel tempering: {ladders} ladders of {rungs} rungs, {sweeps} sweeps, swap rates of \
         {least:.2} or more"
    )
}

/// The height and the place of the peak of the quantity called `name`.
pub fn peak(name: &str, peak: &Peak) -> String {
    let (height, place) = (estimate(peak.specific_heat, 3), estimate(peak.beta, 4));
    format!("{name} = {height} at β = {place}")
}

/// Sets `name` in a JSON object, and `name_error` beside it if the value is `sampled`.
pub(crate) fn put(object: &mut Value, name: &str, estimate: Estimate, sampled: bool) {
    let Some(object) = object.as_object_mut() else { return };
    object.insert(name.into(), json!(estimate.value + 0.0));
    if sampled {
        object.insert(format!("{name}_error"), json!(estimate.error));
    }
}

/// z, ω and ρ under the keys that a fit's summary and an assessment share.
pub(crate) fn put_agreement(object: &mut Value, agreement: &Agreement) {
    let z = agreement.z.as_ref();
    object["rms_z_means"] = json!(z.map(|z| z.rms_means));
    object["rms_z_pairs"] = json!(z.map(|z| z.rms_pairs));
    object["max_z"] = json!(z.map(|z| z.max));
    object["within_noise"] = json!(z.map(|z| z.within_noise()));
    object["slope"] = json!(agreement.slope);
    object["pearson"] = json!(agreement.pearson);
}

/// Up to twelve names in quotes, and the number of the rest.
pub(crate) fn names<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(12).map(|name| format!("{name:?}")).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

pub(crate) fn strings(list: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    list.into_iter().map(|item| item.to_string()).collect()
}

/// The items, separated by commas.
pub(crate) fn listed(list: impl IntoIterator<Item = impl Display>) -> String {
    strings(list).join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_follow_the_size_and_the_error() {
        let shown = [0.023_456, -1234.4, 6.29e-6, 0.0].map(|value| significant(value, 3));
        assert_eq!(shown, ["0.0235", "-1234", "6.29e-6", "0"]);
        assert_eq!(plus_minus(15.3456, 0.123, 6), "15.35 ± 0.12");
        assert_eq!(plus_minus(-0.0, 0.0, 2), "0.00");
    }
}
