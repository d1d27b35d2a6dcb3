//! The options that the libraries name, spelled as keyword arguments.

use std::fmt::Display;

use bm_train::Settings;
use bm_workflow::options;
use ising_core::{Message, Suggestion};
use serde_json::{Value, json};

/// The options that are on or off.
const SWITCHES: [&str; 16] = [
    "auto",
    "centred",
    "couplings_only",
    "drop_bad_rows",
    "early_stop",
    "errors",
    "good_only",
    "independent",
    "keep_noise",
    "merge",
    "moments",
    "no_compare",
    "no_weak_prior",
    "penalize_fields",
    "resume",
    "weak_prior",
];

/// A library's message, with its options spelled as keyword arguments.
pub(crate) fn spelled(message: impl Display) -> String {
    Message::of(message).spell(keyword)
}

pub(crate) fn keyword(suggestion: &Suggestion) -> Option<String> {
    let option = suggestion.option.as_str();
    let name = if option == "from" { "from_" } else { option };
    let literal = match suggestion.value.as_deref().map(|text| value(option, text)) {
        None if !SWITCHES.contains(&option) => return Some(format!("`{name}`")),
        None | Some(Value::Bool(true)) => "True".into(),
        Some(Value::Bool(false)) => "False".into(),
        // Numbers, strings and their lists are written alike in JSON and in Python.
        Some(other) => other.to_string(),
    };
    Some(format!("`{name}={literal}`"))
}

/// The keyword arguments of a fit with settings that a job chose.
pub(crate) fn explicit(settings: &Settings) -> Value {
    let argument = |(name, text): (&str, Option<String>)| {
        (name.to_owned(), text.map_or(Value::Bool(true), |text| value(name, &text)))
    };
    Value::Object(options::explicit(settings).into_iter().map(argument).collect())
}

/// What Python passes to an option where the command line has this text.
fn value(option: &str, text: &str) -> Value {
    match option {
        "header" | "row_names" => json!(text == "yes"),
        "ignore_columns" | "names" => json!(options::names(text)),
        "missing" => options::names(text).iter().map(|code| number(code)).collect(),
        "bin" | "start" | "end" => options::seconds(text).map_or(json!(text), |time| json!(time)),
        "units" | "variable" => json!(text),
        _ => number(text),
    }
}

/// The number that a text spells, or else the text.
fn number(text: &str) -> Value {
    serde_json::from_str(text).map_or(json!(text), Value::Number)
}
