//! Numbers, lists and tables as people read them, and estimates as scripts do.

use std::fmt::Display;

use bm_metrics::{Estimate, ZScores};
use serde_json::{Value, json};

/// `value` to `digits` significant digits, with an exponent if it is very small or very large.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value == 0.0 || !value.is_finite() {
        return value.abs().to_string();
    }
    match value.abs().log10().floor() as i32 {
        power @ -4..9 => format!("{value:.*}", (digits as i32 - 1 - power).max(0) as usize),
        _ => format!("{value:.*e}", digits - 1),
    }
}

/// `value ± error` to two digits of the error, but at most `decimals` places; or the exact value.
pub(crate) fn plus_minus(value: f64, error: f64, decimals: usize) -> String {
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

/// Sets `name`, and `name_error` beside it if the value is `sampled`.
pub(crate) fn put(object: &mut Value, name: &str, estimate: Estimate, sampled: bool) {
    object[name] = json!(estimate.value + 0.0);
    if sampled {
        object[format!("{name}_error")] = json!(estimate.error);
    }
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

pub(crate) fn sentences(list: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    list.into_iter().map(|item| item.to_string()).collect()
}

/// One line a name and its value.
pub(crate) fn facts(facts: &[(&str, String)]) -> String {
    let width = facts.iter().map(|fact| fact.0.chars().count()).max().unwrap_or(0);
    sentences(facts.iter().map(|(name, value)| format!("{name:width$}  {value}"))).join("\n")
}

/// Rows in columns that are flush right, except those at the positions `left`.
pub(crate) fn table(rows: &[Vec<String>], left: &[usize]) -> String {
    let width = |column: usize| {
        rows.iter().filter_map(|row| Some(row.get(column)?.chars().count())).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if left.contains(&column) {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        sentences(cells).join("  ").trim_end().to_owned()
    };
    sentences(rows.iter().map(line)).join("\n")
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
