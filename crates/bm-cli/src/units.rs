//! Matching the units of a model with those of a recording.

use std::collections::{HashMap, HashSet};

use anyhow::{Result, bail};
use bm_data::{ModelFile, Recording};
use ising_core::Model;

use crate::global::Global;
use crate::text;

/// The model with its units in the recording's order: by name if both have names, else by position.
pub(crate) fn align(file: &ModelFile, recording: &Recording, global: &Global) -> Result<Model> {
    let fitted_with = (file.fit.as_ref())
        .and_then(|fit| fit.settings.get("data_flags")?.as_str())
        .map(|flags| format!(" (the model was fitted with {flags})"))
        .unwrap_or_default();
    if let (Some(own), Some(other)) = (&file.names, recording.given_names()) {
        return match places(own, other) {
            Ok(places) => Ok(file.model.select_units(&places)?),
            Err(difference) => bail!(
                "the units of the model and of the data differ: {difference}; choose the model's \
                 units with --names or --units{fitted_with}"
            ),
        };
    }
    let (own, other) = (file.model.units(), recording.units());
    if own != other {
        bail!(
            "the model has {own} units and the data {other}; choose the model's units with \
             --units{fitted_with}"
        );
    }
    if file.names.is_some() || recording.named {
        let side = if recording.named { "model has" } else { "data have" };
        global
            .tell(format_args!("note: the {side} no unit names, so units are matched by position"));
    }
    Ok(file.model.clone())
}

/// Where each of the `data`'s names stands among the `model`'s, or how the two lists differ.
fn places(model: &[String], data: &[String]) -> Result<Vec<usize>, String> {
    let mut place = HashMap::new();
    for (position, name) in model.iter().enumerate() {
        if place.insert(name, position).is_some() {
            return Err(format!("the model has two units named {name:?}"));
        }
    }
    let in_data: HashSet<&String> = data.iter().collect();
    let only_model = text::names(model.iter().filter(|name| !in_data.contains(name)));
    let only_data = text::names(data.iter().filter(|name| !place.contains_key(name)));
    let differences: Vec<String> = [("model has", only_model), ("data have", only_data)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(side, names)| format!("only the {side} {names}"))
        .collect();
    if differences.is_empty() {
        Ok(data.iter().map(|name| place[name]).collect())
    } else {
        Err(differences.join(", and "))
    }
}
