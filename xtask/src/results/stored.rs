//! The names of the files in `results/`, and the formats of those in JSON.

use anyhow::{Result, ensure};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::claim::Claim;

/// Gathers the ensembles of all figures.
pub(super) const ENSEMBLE_FOLDER: &str = "ensemble";
/// The ensemble of one figure, in that figure's folder.
pub(super) const ENSEMBLE_TABLE: &str = "ensemble.csv";
pub(super) const CHECKS_PAGE: &str = "checks.md";
pub(super) const CLAIMS_FILE: &str = "claims.json";
pub(super) const FINDINGS_FILE: &str = "findings.json";

const VERSION: u32 = 1;
pub(super) const SETTINGS: Format = Format("bm-figure-settings");
pub(super) const FINDINGS: Format = Format("bm-figure-findings");
pub(super) const ENSEMBLE: Format = Format("bm-ensemble");
pub(super) const CLAIMS: Format = Format("bm-claims");

/// The name that a kind of file carries, beside its version.
#[derive(Clone, Copy)]
pub(super) struct Format(&'static str);

impl Format {
    pub(super) fn write(self, content: &impl Serialize) -> Result<Vec<u8>> {
        let mut whole = json!({ "format": self.0, "version": VERSION });
        for (key, value) in serde_json::to_value(content)?.as_object().into_iter().flatten() {
            whole[key] = value.clone();
        }
        Ok(format!("{whole:#}\n").into_bytes())
    }

    pub(super) fn read<T: DeserializeOwned>(self, bytes: &[u8]) -> Result<T> {
        let whole: Value = serde_json::from_slice(bytes)?;
        let is_known = whole["format"] == self.0 && whole["version"] == VERSION;
        ensure!(is_known, "it is not version {VERSION} of the format {}", self.0);
        Ok(serde_json::from_value(whole)?)
    }
}

/// What the two pages show of one figure. It is stored so that one figure can be redone alone.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Findings {
    pub about: String,
    pub quick: bool,
    pub charts: Vec<String>,
    pub tables: Vec<String>,
    pub claims: Vec<Claim>,
    pub troubles: Vec<String>,
}
