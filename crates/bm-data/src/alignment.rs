//! Matching the units of a model with those of a recording.

use std::collections::{HashMap, HashSet};

use ising_core::Model;

use crate::error::{Result, bail};
use crate::heuristics::names::canonical;
use crate::{ModelFile, Recording};

/// A model whose units are in the order of a recording's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Aligned {
    /// The model, reordered if need be.
    pub model: Model,
    /// Says so if only one side has names, and the units were therefore matched by position.
    pub note: Option<String>,
    /// For each of its units, the position in the model's file.
    pub positions: Vec<usize>,
}

impl ModelFile {
    /// The model with its units in the recording's order: matched by name if both have names, and
    /// otherwise by position. It is an error if either has a unit that the other lacks.
    pub fn aligned_with(&self, recording: &Recording) -> Result<Aligned> {
        self.aligned_with_units(recording.units(), recording.given_names())
    }

    /// The same for any data of so many units, with these names if they have any.
    #[doc(hidden)]
    pub fn aligned_with_units(&self, units: usize, names: Option<&[String]>) -> Result<Aligned> {
        let fitted_with = (self.fit.as_ref())
            .and_then(|fit| fit.settings.get("data_flags")?.as_str())
            .map(|flags| format!(" (the model was fitted with {flags})"))
            .unwrap_or_default();
        if let (Some(own), Some(other)) = (&self.names, names) {
            return match places(own, other, ["model has", "data have"]) {
                Ok(positions) => Ok(Aligned {
                    model: self.model.select_units(&positions)?,
                    note: None,
                    positions,
                }),
                Err(difference) => bail!(
                    Option,
                    "the units of the model and of the data differ: {difference}; choose the \
                     model's units with `names` or `units`{fitted_with}"
                ),
            };
        }
        let (own, other) = (self.model.units(), units);
        if own != other {
            bail!(
                Option,
                "the model has {own} units and the data {other}; choose the model's units with \
                 `units`{fitted_with}"
            );
        }
        let note = (self.names.is_some() || names.is_some()).then(|| {
            let side = if names.is_some() { "model has" } else { "data have" };
            format!("the {side} no unit names, so units are matched by position")
        });
        Ok(Aligned { model: self.model.clone(), note, positions: (0..own).collect() })
    }
}

/// Where each of the `data`'s names stands among the `model`'s, or how the two lists differ. `sides` are the
/// words for what either has.
pub(crate) fn places(
    model: &[String],
    data: &[String],
    sides: [&str; 2],
) -> Result<Vec<usize>, String> {
    let mut place = HashMap::new();
    for (position, name) in model.iter().enumerate() {
        if place.insert(canonical(name), position).is_some() {
            return Err(format!("the {} two units named {name:?}", sides[0]));
        }
    }
    let in_data: HashSet<String> = data.iter().map(|name| canonical(name)).collect();
    let only_model = quoted(model.iter().filter(|name| !in_data.contains(&canonical(name))));
    let only_data = quoted(data.iter().filter(|name| !place.contains_key(&canonical(name))));
    let differences: Vec<String> = [(sides[0], only_model), (sides[1], only_data)]
        .into_iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(side, names)| format!("only the {side} {names}"))
        .collect();
    if differences.is_empty() {
        Ok(data.iter().map(|name| place[&canonical(name)]).collect())
    } else {
        Err(differences.join(", and "))
    }
}

/// The first dozen names in quotes, and how many more there are.
fn quoted<'a>(mut names: impl Iterator<Item = &'a String>) -> String {
    let shown: Vec<String> = names.by_ref().take(12).map(|name| format!("{name:?}")).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}
