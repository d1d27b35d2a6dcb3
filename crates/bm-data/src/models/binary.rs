//! Our binary model format.

use std::path::Path;

use ising_core::Model;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::errors::StoredErrors;
use super::json::StoredFit;
use super::{K_PAIRWISE, ModelFile, PAIRWISE};
use crate::error::{ErrorKind, Result};
use crate::store::parse_json;
use crate::store::sealed::Sealed;

/// Holds a [`Stored`].
const VERSION_1: Sealed = Sealed::new(PAIRWISE.0, PAIRWISE.1);

/// Holds a [`Stored`], and then V(K).
const VERSION_2: Sealed = Sealed::new(K_PAIRWISE.0, K_PAIRWISE.1);

#[derive(Serialize, Deserialize)]
struct Stored {
    fields: Vec<f64>,
    couplings: Vec<f64>,
    names: Option<Vec<String>>,
    /// JSON, which can gain keys without a new version: the record of the fit, and any `errors` and `base`.
    fit: Option<String>,
}

/// The error bars and the base, beside the keys of the record.
#[derive(Deserialize)]
struct Extras {
    errors: Option<StoredErrors>,
    base: Option<Vec<f64>>,
    /// A record always has this key, so it tells whether there is one.
    outcome: Option<String>,
}

pub(super) fn read(bytes: &[u8]) -> Result<ModelFile> {
    let (stored, potential): (Stored, _) = match VERSION_1.open(bytes) {
        Err(cause) if cause.kind() == ErrorKind::NewerVersion => {
            VERSION_2.open(bytes).map(|(stored, potential)| (stored, Some(potential)))?
        }
        opened => (opened?, None),
    };
    let mut file = ModelFile::new(Model::new(&stored.fields, &stored.couplings)?);
    if let Some(potential) = potential {
        file.model = file.model.with_potential(potential)?;
    }
    file.names = stored.names;
    if let Some(text) = stored.fit {
        let Extras { errors, base, outcome } = parse_json(&text)?;
        file.base = base;
        file.errors = errors.unwrap_or_default().open(file.model.units())?;
        file.fit = outcome.map(|_| parse_json::<StoredFit>(&text)).transpose()?.map(|fit| fit.0);
    }
    Ok(file)
}

pub(super) fn write(path: &Path, file: &ModelFile) -> Result<()> {
    let mut text = match file.fit.clone().map(|fit| json!(StoredFit(fit))) {
        Some(Value::Object(record)) => record,
        _ => Map::new(),
    };
    text.extend(
        file.errors.iter().map(|errors| ("errors".into(), json!(StoredErrors::new(errors)))),
    );
    text.extend(file.base.iter().map(|base| ("base".into(), json!(base))));
    let stored = Stored {
        fields: file.model.fields().to_vec(),
        couplings: file.model.couplings().to_vec(),
        names: file.names.clone(),
        fit: (!text.is_empty()).then(|| Value::Object(text).to_string()),
    };
    match file.model.potential() {
        Some(potential) => VERSION_2.write(path, &(stored, potential)),
        None => VERSION_1.write(path, &stored),
    }
}
