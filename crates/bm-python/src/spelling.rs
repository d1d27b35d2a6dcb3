//! The options that the libraries name, spelled as keyword arguments.

use std::fmt::Display;
use std::sync::LazyLock;

use bm_workflow::options;
use ising_core::{Message, Suggestion};
use serde_json::{Value, json};

/// Whether an option is on or off, as the flag of its name is.
fn is_switch(option: &str) -> bool {
    static PROGRAM: LazyLock<clap::Command> = LazyLock::new(bm_cli::program);
    let mut flags = PROGRAM.get_subcommands().flat_map(clap::Command::get_arguments);
    flags.any(|flag| flag.get_id() == option && !flag.get_action().takes_values())
}

/// A library's message, with its options spelled as keyword arguments.
pub(crate) fn spelled(message: impl Display) -> String {
    Message::of(message).spell(keyword)
}

pub(crate) fn keyword(suggestion: &Suggestion) -> Option<String> {
    let option = suggestion.option.as_str();
    let name = if option == "from" { "from_" } else { option };
    let literal = match suggestion.value.as_deref().map(|text| value(option, text)) {
        None if !is_switch(option) => return Some(format!("`{name}`")),
        None | Some(Value::Bool(true)) => "True".into(),
        Some(Value::Bool(false)) => "False".into(),
        // Numbers, strings and their lists are written alike in JSON and in Python.
        Some(other) => other.to_string(),
    };
    Some(format!("`{name}={literal}`"))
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
