//! A model with its file's names, record and error bars.

use std::path::PathBuf;
use std::sync::Arc;

use bm_data::{ModelFile, ParameterErrors, RasterFormat};
use bm_workflow::{GenerateSettings, UnlearnSettings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use serde_json::json;

use crate::convert::{self, exception};
use crate::keywords::{Argument, Keywords};
use crate::recording::Recording;
use crate::sources::values;
use crate::spelling::spelled;
use crate::{flags, job};

/// For each pair, whether it is significant, and its p and q.
type Tests = (Vec<bool>, Vec<f64>, Vec<f64>);

#[pyclass(frozen, module = "bmfit._native")]
pub(crate) struct Model(pub Arc<ModelFile>);

impl From<ModelFile> for Model {
    fn from(file: ModelFile) -> Self {
        Self(Arc::new(file))
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(
        fields: &Bound<'_, PyAny>,
        couplings: Vec<Bound<'_, PyAny>>,
        potential: Option<Vec<f64>>,
        names: Option<Vec<String>>,
        base: Option<Vec<f64>>,
    ) -> PyResult<Self> {
        let rows: Vec<Vec<f64>> = couplings.iter().map(values).collect::<PyResult<_>>()?;
        let mut model =
            ising_core::Model::from_matrix(&values(fields)?, &rows).map_err(exception)?;
        if let Some(potential) = potential {
            model = model.with_potential(potential).map_err(exception)?;
        }
        let lengths =
            [("names", names.as_ref().map(Vec::len)), ("base", base.as_ref().map(Vec::len))];
        for (name, length) in lengths {
            if let Some(length) = length.filter(|&length| length != model.units()) {
                let message = format!("`{name}` has {length} items for {} units", model.units());
                return Err(PyValueError::new_err(message));
            }
        }
        let mut file = ModelFile::new(model);
        (file.names, file.base) = (names, base);
        Ok(file.into())
    }

    #[staticmethod]
    fn load(keywords: Bound<'_, PyDict>, watcher: &Bound<'_, PyAny>) -> PyResult<Self> {
        let given = Keywords(keywords);
        let (path, format) =
            (given.required("path", Argument::path)?, given.get("from_", Argument::choice)?);
        job::run(watcher, move |_| {
            let file =
                format.map_or_else(|| ModelFile::read(&path), |f| ModelFile::read_as(&path, f));
            file.map(Self::from).map_err(exception)
        })
    }

    #[staticmethod]
    fn is_at(path: PathBuf) -> bool {
        ModelFile::is_at(path)
    }

    fn save(&self, keywords: Bound<'_, PyDict>, watcher: &Bound<'_, PyAny>) -> PyResult<()> {
        let (given, file) = (Keywords(keywords), self.0.clone());
        let (path, format) =
            (given.required("path", Argument::path)?, given.get("to", Argument::choice)?);
        job::run(watcher, move |job| {
            job.observe(|observer| bm_workflow::export(&file, path, format, observer)).map(drop)
        })
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, text: &str) -> PyResult<Self> {
        py.detach(|| ModelFile::from_json(text)).map(Self::from).map_err(exception)
    }

    fn to_json(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| self.0.to_json()).map_err(exception)
    }

    #[getter]
    fn names(&self) -> Option<Vec<String>> {
        self.0.names.clone()
    }

    #[getter]
    fn missed_stop(&self) -> Option<String> {
        bm_workflow::missed_stop(&self.0).map(spelled)
    }

    /// How the model was made, as JSON.
    fn record(&self) -> String {
        convert::text(json!(self.0.fit.as_ref().map(|fit| json!({
            "data_sha256": fit.data_sha256,
            "data_description": fit.data_description,
            "bin_width": fit.bin_width,
            "settings": fit.settings,
            "seed": fit.seed,
            "outcome": fit.outcome,
            "warnings": fit.warnings,
            "summary": fit.summary,
        }))))
    }

    /// The floats of one of the model's lists. Those of pairs are in pair order.
    fn numbers<'py>(&self, py: Python<'py>, key: &str) -> PyResult<Option<Bound<'py, PyBytes>>> {
        let (model, errors) = (&self.0.model, self.0.errors.as_ref());
        let numbers = match key {
            "h" => Some(model.fields()),
            "J" => Some(model.couplings()),
            "V" => model.potential(),
            "base" => self.0.base.as_deref(),
            "h_error" => errors.map(|errors| &errors.fields[..]),
            "J_error" => errors.map(|errors| &errors.couplings[..]),
            "nonzero_share" => errors.and_then(|errors| errors.nonzero_share.as_deref()),
            _ => None,
        };
        numbers.map(|numbers| convert::floats(py, numbers)).transpose()
    }

    /// For each pair, whether only the prior holds its coupling, and its test if there was one.
    fn verdicts(&self, rate: Option<f64>) -> PyResult<Option<(Vec<bool>, Option<Tests>)>> {
        let errors = bm_workflow::tested_errors(&self.0, rate).map_err(exception)?;
        let tests = |errors: &ParameterErrors| {
            Some((errors.significant()?, errors.p_values.clone()?, errors.q_values()?))
        };
        Ok(errors.map(|errors| (errors.held_by_prior.clone(), tests(&errors))))
    }

    fn chart(&self, watcher: &Bound<'_, PyAny>) -> PyResult<String> {
        let file = self.0.clone();
        job::run(watcher, move |_| Ok(bm_workflow::model_chart(&file)))
    }
}

#[pyfunction]
pub(crate) fn generate(keywords: Bound<'_, PyDict>, watcher: &Bound<'_, PyAny>) -> PyResult<Model> {
    let given = Keywords(keywords);
    let mut settings: GenerateSettings = flags::options(&given)?;
    let path: Option<PathBuf> = given.get("memories", Argument::path)?;
    path.as_ref().map(RasterFormat::from_path).transpose().map_err(exception)?;
    (settings.memories, settings.seed) = (path.is_some(), given.seed()?);
    job::run(watcher, move |_| {
        let (file, memories) = bm_workflow::generate(&settings).map_err(exception)?;
        if let Some((path, memories)) = path.zip(memories) {
            bm_data::write_raster(path, &memories, None).map_err(exception)?;
        }
        Ok(file.into())
    })
}

/// Returns the model, what `bm unlearn --json` gives, and the trace.
#[pyfunction]
pub(crate) fn unlearn(
    memories: &Recording,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<(Model, String, String)> {
    let (given, data) = (Keywords(keywords), memories.0.clone());
    let mut settings: UnlearnSettings = flags::options(&given)?;
    settings.seed = given.seed()?;
    job::run(watcher, move |job| {
        let found =
            job.observe(|observer| bm_workflow::unlearn(data.recording(), &settings, observer))?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        let json = convert::text(found.to_json());
        Ok((found.file.into(), json, found.trace))
    })
}
