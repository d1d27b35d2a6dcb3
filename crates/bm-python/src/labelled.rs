//! A model with fields for each value of a label, and the comparison of two conditions.

use std::path::PathBuf;
use std::sync::Arc;

use bm_cli::flags::SampleFlags;
use bm_data::{LabelledFile, RasterFormat};
use bm_workflow::{Changes, CompareSettings, assess_labelled};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use serde_json::json;

use crate::convert::{self, Packed, exception};
use crate::keywords::{Argument, Keywords};
use crate::measure::{Page, page, report_settings};
use crate::model::Model;
use crate::recording::Recording;
use crate::{flags, job, spelling};

#[pyclass(frozen, module = "bmfit._native")]
pub(crate) struct LabelledModel(Arc<LabelledFile>);

impl From<LabelledFile> for LabelledModel {
    fn from(file: LabelledFile) -> Self {
        Self(Arc::new(file))
    }
}

#[pymethods]
impl LabelledModel {
    /// `None` if the file holds something else.
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Option<Self>> {
        py.detach(|| {
            LabelledFile::is_at(&path)
                .then(|| LabelledFile::read(&path).map(Self::from))
                .transpose()
        })
        .map_err(exception)
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| LabelledFile::from_json(text)).map(Self::from).map_err(exception)
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| self.0.to_json()).map_err(exception)
    }

    /// What the values share, the label, and its values.
    fn parts(&self) -> (Model, String, Vec<String>) {
        (self.0.shared.clone().into(), self.0.label.clone(), self.0.values.clone())
    }

    /// The floats of the fields, and of the firing probabilities.
    fn numbers<'py>(&self, py: Python<'py>) -> PyResult<[Bound<'py, PyBytes>; 2]> {
        Ok([
            convert::floats(py, &self.0.fields.concat())?,
            convert::floats(py, &self.0.firing.concat())?,
        ])
    }

    fn at(&self, value: &str) -> PyResult<Model> {
        self.0.at(value).map(Model::from).map_err(exception)
    }

    fn sample<'py>(
        &self,
        keywords: Bound<'py, PyDict>,
        watcher: &Bound<'py, PyAny>,
    ) -> PyResult<Packed<'py>> {
        let (given, file) = (Keywords(keywords), self.0.clone());
        let flags: SampleFlags = flags::options(&given)?;
        let (settings, output) =
            (flags.settings(given.seed()?), given.get("output", Argument::path)?);
        output.as_ref().map(RasterFormat::from_path).transpose().map_err(exception)?;
        let raster = job::run(watcher, move |job| {
            let trials = job.observe(|observer| {
                bm_workflow::sample_labelled(&file, flags.count, &settings, observer)
            })?;
            let write = |path| {
                bm_data::write_trials(
                    path,
                    (&trials, file.shared.names.as_deref()),
                    (&file.label, &file.values),
                )
            };
            output.into_iter().try_for_each(write).map_err(exception)?;
            Ok(trials)
        })?;
        convert::packed(watcher.py(), &raster)
    }

    /// Returns what `bm evaluate --json` gives.
    fn evaluate(
        &self,
        recording: &Recording,
        keywords: Bound<'_, PyDict>,
        watcher: &Bound<'_, PyAny>,
    ) -> PyResult<String> {
        let (file, data, settings) =
            (self.0.clone(), recording.0.clone(), report_settings(&Keywords(keywords))?);
        job::run(watcher, move |job| {
            let found = job.observe(|observer| {
                assess_labelled(&file, &data, &settings.evaluation, observer)
            })?;
            found.warnings.iter().for_each(|warning| job.warn(warning));
            Ok(convert::text(found.to_json()))
        })
    }

    fn report<'py>(
        &self,
        recording: &Recording,
        keywords: Bound<'py, PyDict>,
        watcher: &Bound<'py, PyAny>,
    ) -> PyResult<Page<'py>> {
        let (file, data, settings) =
            (self.0.clone(), recording.0.clone(), report_settings(&Keywords(keywords))?);
        let found = job::run(watcher, move |job| {
            let found = job.observe(|observer| {
                assess_labelled(&file, &data, &settings.evaluation, observer)?
                    .report(&settings, observer)
            })?;
            let is_new = |warning: &&String| !data.recording().warnings.contains(warning);
            found.warnings.iter().filter(is_new).for_each(|warning| job.warn(warning));
            Ok(found)
        })?;
        page(watcher.py(), found.to_json(), found.html, found.charts)
    }
}

/// Compares two recordings, or the two values of the label `by` in the first. Returns what `bm compare --json`
/// gives, the `facts`, the page, and the tables as CSV.
#[pyfunction]
pub(crate) fn compare(
    first: &Recording,
    second: Option<&Recording>,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<String> {
    let (given, first, second) =
        (Keywords(keywords), first.0.clone(), second.map(|own| own.0.clone()));
    let (settings, label): (CompareSettings, _) =
        (flags::options(&given)?, given.get("by", Argument::text)?);
    let names = given.required("conditions", |names| names.list(Argument::text))?;
    job::run(watcher, move |job| {
        let found = job.observe(|observer| match (second, &names[..]) {
            (Some(second), [a, b]) => {
                bm_workflow::compare([(a, &first), (b, &second)], &settings, observer)
            }
            _ => {
                let [a, b] = first.split_by(&label.unwrap_or_default())?;
                bm_workflow::compare([(&a.0, &a.1), (&b.0, &b.1)], &settings, observer)
            }
        })?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        Ok(convert::text(json!({
            "summary": found.to_json(),
            "facts": convert::facts(&found.facts()),
            "html": found.to_html(spelling::keyword),
            "pairs": found.to_csv(true),
            "units": found.to_csv(false),
        })))
    })
}

/// Whether the output of a comparison is its page.
#[pyfunction]
pub(crate) fn writes_page(path: PathBuf) -> PyResult<bool> {
    Changes::writes_page(path).map_err(exception)
}
