//! A recording with its noise.

use std::path::PathBuf;
use std::sync::Arc;

use bm_workflow::{Dataset, TruthSettings};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};

use crate::convert::{self, Packed, exception};
use crate::job;
use crate::keywords::{Argument, Keywords};
use crate::model::Model;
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

/// The data that a true model gives.
#[pyfunction]
pub(crate) fn of_model(
    truth: &Model,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<Recording> {
    let (given, file, mut settings) =
        (Keywords(keywords), truth.0.clone(), TruthSettings::default());
    (settings.beta, settings.seed) = (given.get("beta", Argument::non_negative)?, given.seed()?);
    settings.samples = given.get("samples", Argument::count)?;
    job::run(watcher, move |job| {
        let data = job.observe(|observer| Dataset::of_model(&file, &settings, observer))?;
        data.recording().warnings.iter().for_each(|warning| job.warn(warning));
        Ok(Recording(Arc::new(data)))
    })
}

/// The name, the numbers and any words of a label.
type Label<'py> = (String, Bound<'py, PyBytes>, Vec<String>);

/// What is pickled: the recording's bytes, whether it was declared independent, and how it was read.
type State = (Vec<u8>, bool, String);

#[pymethods]
impl Recording {
    fn state(&self, py: Python<'_>) -> PyResult<State> {
        let bytes = py.detach(|| self.0.recording().to_bytes()).map_err(exception)?;
        Ok((bytes, self.0.is_declared_independent(), self.0.options().unwrap_or_default().into()))
    }

    #[staticmethod]
    fn from_state(state: State, watcher: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (bytes, is_independent, spelled) = state;
        let make = if is_independent { Dataset::independent } else { Dataset::new };
        job::run(watcher, move |_| {
            let recording = bm_data::Recording::from_bytes(&bytes).map_err(exception)?;
            Ok(Self(Arc::new(make(recording).map_err(exception)?.read_with(spelled))))
        })
    }

    /// `samples` has the start and the end of each run of samples.
    fn select(
        &self,
        samples: Option<Vec<[usize; 2]>>,
        units: Option<Vec<usize>>,
        watcher: &Bound<'_, PyAny>,
    ) -> PyResult<Self> {
        let (data, ranges) = (
            self.0.clone(),
            samples.map(|runs| Vec::from_iter(runs.into_iter().map(|[a, b]| a..b))),
        );
        job::run(watcher, move |_| {
            Ok(Self(Arc::new(data.select(ranges.as_deref(), units.as_deref()).map_err(exception)?)))
        })
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyBytes>>> {
        self.0.recording().times().map(|times| convert::floats(py, &times)).transpose()
    }
    fn labels<'py>(&self, py: Python<'py>) -> PyResult<Vec<Label<'py>>> {
        let label = |label: &bm_data::Label| {
            Ok((label.name().into(), convert::floats(py, label.numbers())?, label.words().into()))
        };
        self.0.recording().labels().iter().map(label).collect()
    }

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
