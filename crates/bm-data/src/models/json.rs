//! Our JSON model format.

use std::io::{self, Write};

use ising_core::Model;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::errors::StoredErrors;
use super::{FitRecord, K_PAIRWISE, LabelledFile, ModelFile, PAIRWISE};
use crate::error::{Result, bail};
use crate::store::parse_json;
use crate::wording::positions;

#[derive(Deserialize)]
struct Stored {
    units: Option<Value>,
    named: Option<bool>,
    h: Vec<f64>,
    #[serde(rename = "J")]
    couplings: Vec<Vec<f64>>,
    #[serde(rename = "V")]
    potential: Option<Vec<f64>>,
    base: Option<Vec<f64>>,
    fit: Option<StoredFit>,
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct StoredFit(#[serde(with = "FitKeys")] pub FitRecord);

/// The keys under which a [`FitRecord`] is stored. The compiler holds the two lists of fields together.
#[derive(Serialize, Deserialize)]
#[serde(remote = "FitRecord", default = "FitRecord::default")]
struct FitKeys {
    data_sha256: Option<String>,
    data_description: Option<String>,
    bin_width: Option<f64>,
    settings: Map<String, Value>,
    seed: Option<u64>,
    outcome: String,
    warnings: Vec<String>,
    summary: Map<String, Value>,
}

/// A label in a JSON list, which may be a number.
pub(super) fn label(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

pub(super) fn read(text: &str) -> Result<ModelFile> {
    let stored: Stored = parse_json(text)?;
    let mut model = Model::from_matrix(&stored.h, &stored.couplings)?;
    if let Some(potential) = stored.potential {
        model = model.with_potential(potential)?;
    }
    let units = model.units();
    let names = match stored.units {
        None => None,
        Some(Value::Array(names)) if names.len() == units => {
            Some(names.iter().map(label).collect())
        }
        Some(count) if count.as_f64() == Some(units as f64) => None,
        Some(_) => bail!(
            Malformed,
            "\"units\" must be a list of {units} names or the number {units}, to match \"h\""
        ),
    };
    let names = names.filter(|_| stored.named != Some(false));
    let errors = parse_json::<StoredErrors>(text)?.open(units)?;
    Ok(ModelFile { model, names, fit: stored.fit.map(|fit| fit.0), errors, base: stored.base })
}

/// Writes the record first and one row of J a line, so that `head` shows what matters.
/// If the file is what the values of a `labelled` model share, their fields stand in place of its own.
pub(super) fn write(
    out: &mut dyn Write,
    file: &ModelFile,
    labelled: Option<&LabelledFile>,
) -> io::Result<()> {
    let (model, units) = (&file.model, file.model.units());
    let plain = if model.potential().is_some() { K_PAIRWISE } else { PAIRWISE };
    let (name, version) = labelled.map_or(plain, |_| super::labelled::FORMAT);
    writeln!(out, "{{\n  \"format\": \"{name}\",\n  \"version\": {version},")?;
    if let Some(fit) = file.fit.clone() {
        let record = serde_json::to_string_pretty(&StoredFit(fit))?;
        writeln!(out, "  \"fit\": {},", record.replace('\n', "\n  "))?;
    }
    let names = file.names.clone().unwrap_or_else(|| positions(units));
    writeln!(out, "  \"units\": {},\n  \"named\": {},", json!(names), file.names.is_some())?;
    match labelled {
        Some(labelled) => labelled.write_fields(out)?,
        None => writeln!(out, "  \"h\": {},", json!(model.fields()))?,
    }
    if let Some(base) = &file.base {
        writeln!(out, "  \"base\": {},", json!(base))?;
    }
    if let Some(potential) = model.potential() {
        writeln!(out, "  \"V\": {},", json!(potential))?;
    }
    write_matrix(out, "J", (0..units).map(|i| (0..units).map(|j| model.coupling(i, j)).collect()))?;
    if let Some(errors) = file.errors.as_ref().map(StoredErrors::new) {
        let lists = [
            ("error_covers", json!(errors.error_covers)),
            ("error_degrees_of_freedom", json!(errors.error_degrees_of_freedom)),
            ("error_false_discovery_rate", json!(errors.error_false_discovery_rate)),
            ("h_error", json!(errors.h_error)),
            ("J_held_by_prior", json!(errors.held_by_prior)),
        ];
        let mut lists = lists.iter().filter(|list| labelled.is_none() || list.0 != "h_error");
        lists.try_for_each(|(key, value)| write!(out, ",\n  \"{key}\": {value}"))?;
        for (key, rows) in [
            ("J_error", errors.coupling_errors),
            ("J_nonzero_share", errors.nonzero_share),
            ("J_p", errors.p_values),
        ] {
            if let Some(rows) = rows {
                writeln!(out, ",")?;
                write_matrix(out, key, rows.into_iter())?;
            }
        }
    }
    writeln!(out, "\n}}")
}

pub(super) fn write_matrix(
    out: &mut dyn Write,
    key: &str,
    rows: impl Iterator<Item = Vec<f64>>,
) -> io::Result<()> {
    write!(out, "  \"{key}\": [")?;
    for (i, row) in rows.enumerate() {
        write!(out, "{}\n    {}", if i > 0 { "," } else { "" }, serde_json::to_string(&row)?)?;
    }
    write!(out, "\n  ]")
}
