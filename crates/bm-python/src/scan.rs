//! `bmfit.scan`.

use bm_cli::flags::ScanFlags;
use bm_workflow::{Recommendation, Scan};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::convert::{self, exception};
use crate::keywords::{Argument, Keywords};
use crate::recording::Recording;
use crate::{flags, job, spelling};

/// Returns the comparison as JSON, or `None` for a shard.
#[pyfunction]
pub(crate) fn scan(
    recording: &Recording,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Option<String>> {
    let (given, data) = (Keywords(keywords), recording.0.clone());
    if given.switch("merge")? && given.get("shard", Argument::text)?.is_some() {
        return Err(PyValueError::new_err("give `shard` or `merge`, not both"));
    }
    let (flags, folder) =
        (flags::options::<ScanFlags>(&given)?, given.required("output", Argument::path)?);
    let (mut settings, shard, merge) = (flags.settings(given.seed()?), flags.shard, flags.merge);
    settings.spelling = spelling::keyword;
    job::run(watcher, move |job| {
        let open = if merge { Scan::open } else { Scan::create };
        let scan = open(&data, &settings, &folder).map_err(exception)?;
        if !merge {
            job.observe(|observer| scan.run(shard, observer))?;
        }
        if shard.is_some() {
            return Ok(None);
        }
        let found = scan.conclude().map_err(exception)?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        let chosen = |chosen: &Recommendation| json!({"point": chosen.point, "options": chosen.options.given()});
        Ok(Some(convert::text(json!({
            "points": found.points,
            "accurate": chosen(&found.accurate),
            "robust": chosen(&found.robust),
            "max_loss": found.max_loss,
            "independent_log_likelihood": found.independent_log_likelihood,
            "cells": found.cells,
            "chart": found.files[1].to_string_lossy(),
            "warnings": found.warnings,
        }))))
    })
}
