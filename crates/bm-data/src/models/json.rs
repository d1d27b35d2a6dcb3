//! Our JSON model format.

use std::io::{self, Write};

use ising_core::Model;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::{FORMAT, FitRecord, ModelFile};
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
    fit: Option<StoredFit>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredFit {
    data_sha256: Option<String>,
    data_description: Option<String>,
    bin_width: Option<f64>,
    settings: Map<String, Value>,
    seed: Option<u64>,
    outcome: String,
    warnings: Vec<String>,
    summary: Map<String, Value>,
}

/// Moves the fields that the stored and the working record have in common.
macro_rules! convert {
    ($from:ty => $to:ty) => {
        impl From<$from> for $to {
            fn from(fit: $from) -> Self {
                Self {
                    data_sha256: fit.data_sha256,
                    data_description: fit.data_description,
                    bin_width: fit.bin_width,
                    settings: fit.settings,
                    seed: fit.seed,
                    outcome: fit.outcome,
                    warnings: fit.warnings,
                    summary: fit.summary,
                }
            }
        }
    };
}
convert!(FitRecord => StoredFit);
convert!(StoredFit => FitRecord);

/// A label in a JSON list, which may be a number.
pub(super) fn label(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

pub(super) fn read(text: &str) -> Result<ModelFile> {
    let stored: Stored = parse_json(text)?;
    let model = Model::from_matrix(&stored.h, &stored.couplings)?;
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
    Ok(ModelFile { model, names, fit: stored.fit.map(FitRecord::from) })
}

/// Writes the record first and one row of J a line, so that `head` shows what matters.
pub(super) fn write(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let (model, units) = (&file.model, file.model.units());
    writeln!(out, "{{\n  \"format\": \"{}\",\n  \"version\": {},", FORMAT.0, FORMAT.1)?;
    if let Some(fit) = file.fit.clone() {
        let record = serde_json::to_string_pretty(&StoredFit::from(fit))?;
        writeln!(out, "  \"fit\": {},", record.replace('\n', "\n  "))?;
    }
    let names = file.names.clone().unwrap_or_else(|| positions(units));
    writeln!(out, "  \"units\": {},\n  \"named\": {},", json!(names), file.names.is_some())?;
    writeln!(out, "  \"h\": {},\n  \"J\": [", json!(model.fields()))?;
    for i in 0..units {
        let row: Vec<f64> = (0..units).map(|j| model.coupling(i, j)).collect();
        writeln!(out, "    {}{}", json!(row), if i + 1 < units { "," } else { "" })?;
    }
    writeln!(out, "  ]\n}}")
}
