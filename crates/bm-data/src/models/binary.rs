//! Our binary model format.

use std::path::Path;

use ising_core::Model;
use serde::{Deserialize, Serialize};

use super::json::StoredFit;
use super::{FORMAT, ModelFile};
use crate::Sealed;
use crate::error::Result;
use crate::store::parse_json;

const CONTAINER: Sealed = Sealed::new(FORMAT.0, FORMAT.1);

#[derive(Serialize, Deserialize)]
struct Stored {
    fields: Vec<f64>,
    couplings: Vec<f64>,
    names: Option<Vec<String>>,
    /// JSON, which can gain keys without a new version.
    fit: Option<String>,
}

pub(super) fn read(bytes: &[u8]) -> Result<ModelFile> {
    let stored: Stored = CONTAINER.open(bytes)?;
    let model = Model::new(&stored.fields, &stored.couplings)?;
    let fit = stored.fit.map(|text| parse_json::<StoredFit>(&text)).transpose()?;
    Ok(ModelFile { model, names: stored.names, fit: fit.map(Into::into) })
}

pub(super) fn write(path: &Path, file: &ModelFile) -> Result<()> {
    let stored = Stored {
        fields: file.model.fields().to_vec(),
        couplings: file.model.couplings().to_vec(),
        names: file.names.clone(),
        fit: file.fit.clone().map(|fit| serde_json::json!(StoredFit::from(fit)).to_string()),
    };
    CONTAINER.write(path, &stored)
}
