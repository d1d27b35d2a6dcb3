//! A recording with its noise.

use std::path::PathBuf;
use std::sync::Arc;

use bm_workflow::Dataset;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{self, Packed, exception};
use crate::job;
use crate::keywords::Keywords;
use crate::read_options::read_options;
use crate::sources::Source;

#[pyclass(frozen, module = "bmfit._native")]
pub(crate) struct Recording(pub Arc<Dataset>);

/// `spelled` is the options as the user gave them, for the record of a fit.
#[pyfunction]
pub(crate) fn read(
    source: Source,
    keywords: Bound<'_, PyDict>,
    spelled: String,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Recording> {
    let given = Keywords(keywords);
    let options = read_options(&given)?;
    let make = if given.switch("independent")? { Dataset::independent } else { Dataset::new };
    job::run(watcher, move |job| {
        let recording = source.read(&options, job)?;
        recording.notes.iter().for_each(|note| job.note(&format!("note: {note}")));
        recording.warnings.iter().for_each(|warning| job.warn(warning));
        Ok(Recording(Arc::new(make(recording).map_err(exception)?.read_with(spelled))))
    })
}

#[pymethods]
impl Recording {
    /// What `bm inspect --json` gives, and its `facts`.
    fn inspect(&self, py: Python<'_>) -> String {
        py.detach(|| {
            let mut json = self.0.to_json();
            json["facts"] = convert::facts(&self.0.facts());
            convert::text(json)
        })
    }

    fn raster<'py>(&self, py: Python<'py>) -> PyResult<Option<Packed<'py>>> {
        self.0.recording().raster.as_ref().map(|raster| convert::packed(py, raster)).transpose()
    }

    fn save(&self, path: PathBuf, watcher: &Bound<'_, PyAny>) -> PyResult<()> {
        let data = self.0.clone();
        job::run(watcher, move |_| data.write(path).map_err(exception))
    }
}
