//! The jobs that start from a model: samples, thermodynamics, evaluation and the report.

use bm_cli::flags::{EvaluateFlags, SampleFlags, ThermoFlags};
use bm_data::RasterFormat;
use bm_metrics::EvaluateSettings;
use bm_workflow::ReportSettings;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::Value;

use crate::convert::{self, Columns, Packed, exception};
use crate::keywords::{Argument, Keywords};
use crate::model::Model;
use crate::recording::Recording;
use crate::{flags, job, spelling};

fn evaluation(given: &Keywords<'_>) -> PyResult<EvaluateSettings> {
    Ok(flags::options::<EvaluateFlags>(given)?.settings(given.seed()?))
}

#[pyfunction]
pub(crate) fn sample<'py>(
    model: &Model,
    start: Option<&Recording>,
    keywords: Bound<'py, PyDict>,
    watcher: &Bound<'py, PyAny>,
) -> PyResult<Packed<'py>> {
    let (given, file) = (Keywords(keywords), model.0.clone());
    let flags: SampleFlags = flags::options(&given)?;
    let (mut settings, start) = (flags.settings(given.seed()?), start.map(|own| own.0.clone()));
    let output = given.get("output", Argument::path)?;
    output.as_ref().map(RasterFormat::from_path).transpose().map_err(exception)?;
    let raster = job::run(watcher, move |job| {
        let drawn = job.observe(|observer| {
            let given = (start.as_ref().map(|data| data.recording()), &flags.hold()[..]);
            bm_workflow::condition(&mut settings, &file, given, observer)?;
            bm_workflow::sample(&file, flags.count, &settings, observer)
        })?;
        if let Some(path) = output {
            bm_data::write_raster(path, &drawn.patterns, file.names.as_deref())
                .map_err(exception)?;
        }
        Ok(drawn.patterns)
    })?;
    convert::packed(watcher.py(), &raster)
}

/// Returns what `bm thermo --json` gives.
#[pyfunction]
pub(crate) fn thermo(
    model: &Model,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (given, file) = (Keywords(keywords), model.0.clone());
    let flags: ThermoFlags = flags::options(&given)?;
    let settings = flags.settings(given.seed()?);
    job::run(watcher, move |job| {
        let found = job.observe(|observer| {
            bm_workflow::thermo(&file, flags.betas(), flags.centred, &settings, observer)
        })?;
        found.curve.warnings.iter().for_each(|warning| job.warn(warning));
        Ok(convert::text(found.to_json()))
    })
}

/// Returns what `bm evaluate --json` gives, and its `facts`.
#[pyfunction]
pub(crate) fn evaluate(
    model: &Model,
    recording: &Recording,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (file, data, settings) =
        (model.0.clone(), recording.0.clone(), evaluation(&Keywords(keywords))?);
    job::run(watcher, move |job| {
        let found =
            job.observe(|observer| bm_workflow::assess(&file, &data, &settings, observer))?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        let mut json = found.to_json();
        json["facts"] = convert::facts(&found.facts());
        Ok(convert::text(json))
    })
}

/// The same against a true model.
#[pyfunction]
pub(crate) fn recovery(
    model: &Model,
    truth: &Model,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (given, file, truth) = (Keywords(keywords), model.0.clone(), truth.0.clone());
    let (settings, beta) = (evaluation(&given)?, given.get("beta", Argument::non_negative)?);
    job::run(watcher, move |job| {
        let found = job.observe(|observer| {
            bm_workflow::recovery(&file, (&truth, beta), &settings, observer)
        })?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        let mut json = found.to_json();
        json["facts"] = convert::facts(&found.facts());
        Ok(convert::text(json))
    })
}

/// What `bm report --json` gives with the `html`, and the table of each chart.
pub(crate) type Page<'py> = (String, Vec<(&'static str, Columns<'py>)>);
type Charts = Vec<(&'static str, Vec<(&'static str, Vec<f64>)>)>;

pub(crate) fn page(
    py: Python<'_>,
    mut json: Value,
    html: String,
    charts: Charts,
) -> PyResult<Page<'_>> {
    json["html"] = html.into();
    let table = |(name, columns): (_, Vec<_>)| Ok((name, convert::columns(py, &columns)?));
    Ok((convert::text(json), charts.into_iter().map(table).collect::<PyResult<_>>()?))
}

pub(crate) fn report_settings(given: &Keywords<'_>) -> PyResult<ReportSettings> {
    let mut settings = ReportSettings::default();
    (settings.evaluation, settings.spelling) = (evaluation(given)?, spelling::keyword);
    given.set("title", &mut settings.title, Argument::text)?;
    given.set("beta", &mut settings.betas, Argument::betas)?;
    Ok(settings)
}

#[pyfunction]
pub(crate) fn report<'py>(
    model: &Model,
    recording: &Recording,
    keywords: Bound<'py, PyDict>,
    watcher: &Bound<'py, PyAny>,
) -> PyResult<Page<'py>> {
    let (file, data, settings) =
        (model.0.clone(), recording.0.clone(), report_settings(&Keywords(keywords))?);
    let found = job::run(watcher, move |job| {
        let page =
            job.observe(|observer| bm_workflow::report(&file, &data, &settings, observer))?;
        let is_new = |warning: &&String| !data.recording().warnings.contains(warning);
        page.warnings.iter().filter(is_new).for_each(|warning| job.warn(warning));
        Ok(page)
    })?;
    page(watcher.py(), found.to_json(), found.html, found.charts)
}
