//! Measures and lists in words.

use std::fmt::Display;

use bm_metrics::{Peak, Thermodynamics, ZScores};

use super::numbers::{estimate, significant};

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

/// A message with a capital and a full stop.
pub(crate) fn sentence(message: &str) -> String {
    let mut sentence = format!("{}.", message.trim_end_matches('.'));
    sentence.get_mut(..1).map(str::make_ascii_uppercase);
    sentence
}
