//! `bmfit.scan`.

use bm_workflow::options::{self, Choice};
use bm_workflow::{Loss, Recommendation, Scan, ScanRule, ScanSettings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::convert::{self, exception};
use crate::keywords::{Argument, Keywords};
use crate::recording::Recording;
use crate::{job, spelling};

fn settings(given: &Keywords<'_>) -> PyResult<ScanSettings> {
    let mut settings = ScanSettings::default();
    given.set("rules", &mut settings.rules, |rules| rules.list(Argument::choice))?;
    for &(rule, ..) in ScanRule::CHOICES {
        let strength =
            if rule == ScanRule::Early { Argument::non_negative } else { Argument::positive };
        let strengths = given.get(rule.word(), |strengths| strengths.list(strength))?;
        settings.strengths.extend(strengths.into_iter().flatten().map(|strength| (rule, strength)));
    }
    given.set("points", &mut settings.points, Argument::count)?;
    settings.penalize_fields = given.switch("penalize_fields")?;
    given.set("family", &mut settings.family, Argument::choice)?;
    settings.blocks = given.get("blocks", Argument::count)?;
    given.set("held_out", &mut settings.held_out, Argument::positive)?;
    given.set("method", &mut settings.method, Argument::choice)?;
    settings.precision = given.get("precision", Argument::count)?.map(|samples| samples as u64);
    settings.steps = given.get("steps", Argument::whole)?;
    given.set("early_steps", &mut settings.early_steps, Argument::whole)?;
    given.set("run_length", &mut settings.run_length, Argument::count)?;
    given.set("max_loss", &mut settings.max_loss, |loss| {
        loss.parsed(options::loss, |nats| nats.non_negative().map(Loss::Nats))
    })?;
    given.set("seed", &mut settings.seed, Argument::seed)?;
    settings.spelling = spelling::keyword;
    Ok(settings)
}

/// Returns the comparison as JSON, or `None` for a shard.
#[pyfunction]
pub(crate) fn scan(
    recording: &Recording,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Option<String>> {
    let (given, data) = (Keywords(keywords), recording.0.clone());
    let (settings, folder) = (settings(&given)?, given.required("output", Argument::path)?);
    let shard = given.get("shard", |shard| {
        options::shard(&shard.text()?).map_err(|remedy| shard.wrong_value(remedy))
    })?;
    let merge = given.switch("merge")?;
    if merge && shard.is_some() {
        return Err(PyValueError::new_err("give `shard` or `merge`, not both"));
    }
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
        let chosen = |chosen: &Recommendation| json!({"point": chosen.point, "options": spelling::explicit(&chosen.settings)});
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
