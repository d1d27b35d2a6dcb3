//! What a model says of each sample, and its landscape.

use bm_cli::flags::Accuracy;
use bm_data::RasterFormat;
use bm_workflow::{Error, LandscapeSettings, Observer, Scorer};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict};
use serde_json::json;

use crate::convert::{self, Columns, Packed, exception};
use crate::keywords::{Argument, Keywords};
use crate::model::Model;
use crate::recording::Recording;
use crate::{flags, job, spelling};

fn ask<T: Send + 'static>(
    (model, recording): (&Model, &Recording),
    watcher: &Bound<'_, PyAny>,
    question: impl FnOnce(&Scorer<'_>, Observer<'_>) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let (file, data) = (model.0.clone(), recording.0.clone());
    job::run(watcher, move |job| {
        job.observe(|observer| question(&Scorer::new(&file, data.recording(), observer)?, observer))
    })
}

/// The floats of one `kind`: `energy`, `log_probability` or `conditional`.
#[pyfunction]
pub(crate) fn sample_numbers<'py>(
    model: &Model,
    recording: &Recording,
    kind: String,
    keywords: Bound<'py, PyDict>,
    watcher: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyByteArray>> {
    let given = Keywords(keywords);
    let settings = flags::options::<Accuracy>(&given)?.settings(given.seed()?);
    let values = ask((model, recording), watcher, move |scorer, observer| match kind.as_str() {
        "energy" => scorer.energies(observer),
        "conditional" => scorer.conditionals(observer),
        _ => scorer.log_probabilities(&settings, observer),
    })?;
    convert::writable(watcher.py(), &values)
}

#[pyfunction]
pub(crate) fn descend<'py>(
    model: &Model,
    recording: &Recording,
    watcher: &Bound<'py, PyAny>,
) -> PyResult<Packed<'py>> {
    convert::packed(
        watcher.py(),
        &ask((model, recording), watcher, |scorer, observer| scorer.minima(observer))?,
    )
}

/// Returns the columns of `bm score`, and writes any of its files that are asked for.
#[pyfunction]
pub(crate) fn score<'py>(
    model: &Model,
    recording: &Recording,
    keywords: Bound<'py, PyDict>,
    watcher: &Bound<'py, PyAny>,
) -> PyResult<Columns<'py>> {
    let (given, names) = (Keywords(keywords), recording.0.recording().names.clone());
    let settings = flags::options::<Accuracy>(&given)?.settings(given.seed()?);
    let path = |name| {
        let path = given.get(name, Argument::path)?;
        path.as_ref().map(RasterFormat::from_path).transpose().map_err(exception).map(|_| path)
    };
    let (output, conditional, minima) = (path("output")?, path("conditional")?, path("minima")?);
    let scores = ask((model, recording), watcher, move |scorer, observer| {
        let scores = scorer.scores(&settings, observer)?;
        output.iter().try_for_each(|path| scores.write(path))?;
        conditional.iter().try_for_each(|path| scorer.write_conditionals(path, observer))?;
        minima
            .iter()
            .try_for_each(|path| bm_data::write_raster(path, &scores.minima, Some(&names)))?;
        Ok(scores)
    })?;
    convert::columns(watcher.py(), &scores.columns)
}

/// Returns what `bm landscape --json` gives, with its table, chart and page; and the basin of each sample, or −1.
#[pyfunction]
pub(crate) fn landscape(
    model: &Model,
    recording: Option<&Recording>,
    keywords: Bound<'_, PyDict>,
    watcher: &Bound<'_, PyAny>,
) -> PyResult<(String, Vec<i64>)> {
    let (given, file, data) =
        (Keywords(keywords), model.0.clone(), recording.map(|own| own.0.clone()));
    let mut settings: LandscapeSettings = flags::options(&given)?;
    settings.seed = given.seed()?;
    job::run(watcher, move |job| {
        let found = job.observe(|observer| {
            bm_workflow::landscape(&file, data.as_deref(), &settings, observer)
        })?;
        found.warnings.iter().for_each(|warning| job.warn(warning));
        let json = json!({
            "summary": found.to_json(),
            "headline": found.headline(),
            "rows": found.rows(),
            "svg": found.to_svg(),
            "html": found.to_html("The landscape of a model", spelling::keyword),
        });
        let basins =
            found.basins.of_samples.iter().map(|basin| basin.map_or(-1, |place| place as i64));
        Ok((convert::text(json), basins.collect()))
    })
}
