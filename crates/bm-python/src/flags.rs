//! A job's keyword arguments, read by the parsers of the flags that have the same names.

use std::any::TypeId;
use std::error::Error;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, Args, Command, FromArgMatches};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::keywords::{Argument, Keywords};

/// The options `T` of a job.
pub(crate) fn options<T: Args + FromArgMatches>(given: &Keywords<'_>) -> PyResult<T> {
    let named = |flag: Arg| {
        let name = flag.get_id().to_string();
        flag.long(name).index(None)
    };
    let command = T::augment_args(Command::new("").no_binary_name(true)).mut_args(named);
    let mut words = Vec::new();
    for flag in command.get_arguments() {
        let name = flag.get_id().as_str();
        match given.get(name, |argument| word(flag, argument))? {
            None if flag.is_required_set() => {
                return Err(PyTypeError::new_err(format!("`{name}` cannot be None")));
            }
            word => words.extend(word.flatten()),
        }
    }
    let options = command.try_get_matches_from(words).and_then(|found| T::from_arg_matches(&found));
    options.map_err(|cause| PyValueError::new_err(cause.to_string()))
}

/// An argument as a word that `flag` accepts; `None` for a switch that is off, or an empty list.
fn word(flag: &Arg, argument: &Argument<'_>) -> PyResult<Option<OsString>> {
    let (name, kind) = (flag.get_id(), flag.get_value_parser().type_id());
    if !flag.get_action().takes_values() {
        return Ok(argument.truth()?.then(|| format!("--{name}").into()));
    }
    let mut word = OsString::from(format!("--{name}="));
    if kind == TypeId::of::<PathBuf>() {
        word.push(argument.path()?);
        return Ok(Some(word));
    }
    let choices: Vec<String> =
        flag.get_possible_values().iter().map(|value| format!("{:?}", value.get_name())).collect();
    let item = |item: &Argument<'_>| match choices.is_empty() {
        true if item.is_text() => item.text(),
        true => Ok(item.number()?.to_string()),
        false => Ok(item.text()?.replace('_', "-").to_lowercase()),
    };
    let is_list = matches!(flag.get_action(), ArgAction::Append);
    let is_number = [TypeId::of::<f64>(), TypeId::of::<usize>(), TypeId::of::<u64>()]
        .iter()
        .any(|id| kind == *id);
    let items = if is_number && !is_list { vec![item(argument)?] } else { argument.list(item)? };
    if is_list && items.is_empty() {
        return Ok(None);
    }
    word.push(items.join(","));

    let alone = Arg::new(name).long(name.to_string()).value_parser(flag.get_value_parser().clone());
    let alone = alone.action(ArgAction::Append).value_delimiter(flag.get_value_delimiter());
    let Err(refusal) =
        Command::new("").no_binary_name(true).arg(alone).try_get_matches_from([&word])
    else {
        return Ok(Some(word));
    };
    // Of the numbers only a time can have a unit, and so be a string.
    let is_time = flag.get_value_names().is_some_and(|names| names == ["TIME"]);
    Err(match refusal.source() {
        _ if is_number && argument.is_text() && !is_time => argument.wrong_type("a number"),
        Some(remedy) => argument.wrong_value(remedy),
        None => argument.wrong_value(format_args!("give one of {}", choices.join(", "))),
    })
}
