//! Results and errors of the libraries, in the forms that cross to Python.

use std::io;

use bm_workflow::{Error, ScanError};
use ising_core::Patterns;
use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};
use serde_json::{Value, json};

use crate::spelling::{keyword, spelled};

/// An `OSError` if the system refused, and otherwise a `ValueError`.
pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = spelled(&error);
    let refusal = match &error {
        Error::Suspended { .. } | Error::Unfinished { checkpoint: Some(_), .. } => {
            return PyKeyboardInterrupt::new_err(message + "; `resume=True` goes on from there");
        }
        Error::Stopped | Error::Unfinished { .. } => return PyKeyboardInterrupt::new_err(message),
        Error::NotSaved { .. } => return PyOSError::new_err(message),
        Error::Data(cause) if let bm_data::ErrorKind::Io(kind) = cause.kind() => kind,
        Error::Scan(ScanError::Io { cause, .. }) => cause.kind(),
        Error::Checkpoint { path, .. } if !path.exists() => io::ErrorKind::NotFound,
        _ => return PyValueError::new_err(message),
    };
    io::Error::new(refusal, message).into()
}

/// JSON as text, with its warnings and notes spelled for Python.
pub(crate) fn text(json: Value) -> String {
    bm_workflow::text::respelled(json, keyword).to_string()
}

/// Facts for people to read, as a JSON list of names and values.
pub(crate) fn facts(facts: &[(&str, String)]) -> Value {
    facts.iter().map(|(name, value)| json!([name, spelled(value)])).collect()
}

/// The bytes of values of eight bytes each, for `numpy.frombuffer`.
fn bytes<'py, T: Copy>(
    py: Python<'py>,
    values: &[T],
    encode: impl Fn(T) -> [u8; 8],
) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, 8 * values.len(), |bytes| fill(bytes, values, encode))
}

fn fill<T: Copy>(bytes: &mut [u8], values: &[T], encode: impl Fn(T) -> [u8; 8]) -> PyResult<()> {
    let places = bytes.as_chunks_mut().0.iter_mut();
    places.zip(values).for_each(|(place, &value)| *place = encode(value));
    Ok(())
}

/// Floats that NumPy may change in place.
pub(crate) fn writable<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, 8 * values.len(), |bytes| fill(bytes, values, f64::to_ne_bytes))
}

/// The name and the floats of each column of a table.
pub(crate) type Columns<'py> = Vec<(&'static str, Bound<'py, PyByteArray>)>;

pub(crate) fn columns<'py>(
    py: Python<'py>,
    table: &[(&'static str, Vec<f64>)],
) -> PyResult<Columns<'py>> {
    table.iter().map(|(name, values)| Ok((*name, writable(py, values)?))).collect()
}

pub(crate) fn floats<'py>(py: Python<'py>, values: &[f64]) -> PyResult<Bound<'py, PyBytes>> {
    bytes(py, values, f64::to_ne_bytes)
}

/// The words of a raster, its samples and its units.
pub(crate) type Packed<'py> = (Bound<'py, PyBytes>, usize, usize);

pub(crate) fn packed<'py>(py: Python<'py>, raster: &Patterns) -> PyResult<Packed<'py>> {
    Ok((bytes(py, raster.words(), u64::to_ne_bytes)?, raster.samples(), raster.units()))
}
