//! The native half of the Python package `bmfit`: conversions in, library calls, conversions out.
//!
//! The package's own modules, in `python/bmfit`, are the only callers. They pass keyword arguments as a
//! dictionary, which `flags.rs` and `keywords.rs` check, and get results back as JSON or as the bytes of an array.

#![cfg(feature = "extension")]

mod convert;
mod fit;
mod flags;
mod job;
mod keywords;
mod labelled;
mod measure;
mod model;
mod read_options;
mod recording;
mod scan;
mod score;
mod sources;
mod spelling;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;

/// The exit code of a Rust program that panics.
const PANICKED: u8 = 101;

/// Runs the `bm` program, and returns its exit code.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| std::panic::catch_unwind(|| bm_cli::run(arguments)).unwrap_or(PANICKED))
}

/// Refuses outputs that cannot be written, or that would overwrite an input or each other.
#[pyfunction]
fn check_outputs(outputs: Vec<PathBuf>, inputs: Vec<PathBuf>) -> PyResult<()> {
    let [outputs, inputs] =
        [&outputs, &inputs].map(|paths| paths.iter().map(AsRef::as_ref).collect::<Vec<&Path>>());
    bm_workflow::options::check_outputs(&outputs, &inputs).map_err(convert::exception)
}

/// Writes a text atomically.
#[pyfunction]
fn write_text(path: PathBuf, text: &str) -> PyResult<()> {
    bm_data::write_atomically(path, |out| out.write_all(text.as_bytes()))
        .map_err(convert::exception)
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    job::silence_panics();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<model::Model>()?;
    module.add_class::<labelled::LabelledModel>()?;
    module.add_class::<recording::Recording>()?;
    [
        wrap_pyfunction!(check_outputs, module)?,
        wrap_pyfunction!(command, module)?,
        wrap_pyfunction!(write_text, module)?,
        wrap_pyfunction!(fit::fit, module)?,
        wrap_pyfunction!(labelled::compare, module)?,
        wrap_pyfunction!(labelled::writes_page, module)?,
        wrap_pyfunction!(measure::evaluate, module)?,
        wrap_pyfunction!(measure::recovery, module)?,
        wrap_pyfunction!(measure::report, module)?,
        wrap_pyfunction!(measure::sample, module)?,
        wrap_pyfunction!(measure::thermo, module)?,
        wrap_pyfunction!(model::generate, module)?,
        wrap_pyfunction!(model::unlearn, module)?,
        wrap_pyfunction!(recording::of_model, module)?,
        wrap_pyfunction!(recording::read, module)?,
        wrap_pyfunction!(score::descend, module)?,
        wrap_pyfunction!(score::landscape, module)?,
        wrap_pyfunction!(score::sample_numbers, module)?,
        wrap_pyfunction!(score::score, module)?,
        wrap_pyfunction!(scan::scan, module)?,
    ]
    .into_iter()
    .try_for_each(|function| module.add_function(function))
}
