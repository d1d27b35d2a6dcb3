//! Our own stored formats, and the safe way to write them.

pub(crate) mod atomic;
pub(crate) mod counts;
pub(crate) mod numbers;
pub(crate) mod raster;
pub(crate) mod sealed;

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{Result, bail};
use crate::wording::printable;

/// What a model file of ours calls its format.
pub(crate) const MODEL_FORMAT_NAME: &str = "bm-model";

pub(crate) const LABELLED_FORMAT_NAME: &str = "bm-labelled-model";

/// The extension of a path in lower case; empty if there is none.
#[doc(hidden)]
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Refuses a file of another format, or of a version later than `known`.
pub(crate) fn check_format(found: (&str, u64), known: (&str, u32)) -> Result<()> {
    let ((name, version), (wanted, latest)) = (found, known);
    if (name, wanted) == (LABELLED_FORMAT_NAME, MODEL_FORMAT_NAME) {
        bail!(
            Unsupported,
            "it has fields for each value of a label; first convert it to the model at one value, with `at`"
        );
    }
    if name != wanted {
        bail!(Unsupported, "it is a \"{}\" file, where \"{wanted}\" is needed", printable(name));
    }
    if version > latest.into() {
        bail!(
            NewerVersion,
            "it has version {version} of the {name} format, which is newer than this program \
             reads (up to {latest}); update the program"
        );
    }
    Ok(())
}

/// The keys that tell one kind of JSON file from another.
#[derive(Deserialize)]
pub(crate) struct JsonHead {
    pub format: Option<String>,
    pub version: Option<serde_json::Value>,
    #[serde(rename = "type")]
    pub class: Option<serde_json::Value>,
}

impl JsonHead {
    /// Checks the format and version, where the file states them.
    pub(crate) fn check(&self, known: (&str, u32)) -> Result<()> {
        let version = match &self.version {
            Some(version) if self.format.is_some() => {
                version.as_f64().filter(|v| v.fract() == 0.0 && *v >= 1.0).map(|v| v as u64)
            }
            _ => Some(1),
        };
        let Some(version) = version else {
            bail!(Malformed, "its \"version\" is not a whole number from 1");
        };
        check_format((self.format.as_deref().unwrap_or(known.0), version), known)
    }
}

pub(crate) fn parse_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        let remedy = if cause.is_eof() {
            "the file is truncated; copy or save it again"
        } else if text.contains("NaN") || text.contains("Infinity") {
            "NaN and Infinity are not allowed, so replace them with finite numbers"
        } else {
            "correct it, or save the file again"
        };
        crate::error::error!(Malformed, "bad JSON: {}; {remedy}", printable(&cause.to_string()))
    })
}
