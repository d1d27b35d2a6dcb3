//! The data that `bmfit._containers` describes, drawn from Python a piece at a time.

use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use bm_data::{ArraySource, ReadOptions, Recording, Segment};
use bm_workflow::Dataset;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;

use crate::convert::exception;
use crate::job::Job;

/// The values of a NumPy array.
pub(crate) fn values<T: Element>(array: &Bound<'_, PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::get(array)?.to_vec(array.py())
}

/// `pieces` is a function that gives a new iterator at each call. Its items are arrays of floats, or
/// for a sparse matrix the rows, the columns and the values of some entries.
#[derive(FromPyObject)]
pub(crate) struct Array {
    shape: Vec<usize>,
    column_major: bool,
    is_sparse: bool,
    names: Option<Vec<String>>,
    pieces: Py<PyAny>,
}

#[derive(FromPyObject)]
pub(crate) struct Trains {
    #[pyo3(from_py_with = trains)]
    times: Vec<Vec<f64>>,
    epochs: Option<Vec<(f64, f64)>>,
}

fn trains(list: &Bound<'_, PyAny>) -> PyResult<Vec<Vec<f64>>> {
    list.try_iter()?.map(|train| values(&train?)).collect()
}

fn dataset(recording: &Bound<'_, PyAny>) -> PyResult<Arc<Dataset>> {
    Ok(recording.cast::<crate::recording::Recording>()?.get().0.clone())
}

#[derive(FromPyObject)]
pub(crate) enum Source {
    File(PathBuf),
    Array(Array),
    /// `text` is like the `pieces` of an array, and gives the bytes of CSV.
    Table {
        text: Py<PyAny>,
        numbers: Option<Array>,
    },
    Spikes {
        segments: Vec<Trains>,
        names: Option<Vec<String>>,
        sample_rate: Option<f64>,
    },
    Trials {
        matrices: Vec<Array>,
    },
    /// Several recordings under their names, and one that was read already.
    Parts {
        parts: Vec<(String, Source)>,
    },
    Read {
        #[pyo3(from_py_with = dataset)]
        recording: Arc<Dataset>,
    },
}

impl Source {
    /// Reads the data, on the job's thread.
    pub(crate) fn read(self, options: &ReadOptions, job: &Job) -> PyResult<Recording> {
        let supply = Supply { job: job.clone(), failure: Arc::default() };
        let recording = match self {
            Self::File(path) => bm_data::read_recording(path, options),
            Self::Read { recording } => recording.recording().relabelled(options),
            Self::Parts { parts } => {
                let each = options.for_each_part();
                let part = |(name, source): (String, Self)| Ok((name, source.read(&each, job)?));
                Recording::join(
                    &parts.into_iter().map(part).collect::<PyResult<Vec<_>>>()?,
                    options,
                )
            }
            Self::Trials { matrices } => {
                let matrices: Vec<_> = matrices
                    .into_iter()
                    .map(|array| supply.array(array))
                    .collect::<PyResult<_>>()?;
                Recording::from_trials(&matrices, options)
            }
            Self::Array(array) => Recording::from_array(supply.array(array)?, options),
            Self::Table { text, numbers } => {
                let numbers = numbers.map(|array| supply.array(array)).transpose()?;
                let pieces = supply.pieces(Arc::new(text), values::<u8>);
                Recording::from_table(Text { pieces, piece: Cursor::default() }, numbers, options)
            }
            Self::Spikes { segments, names, sample_rate } => {
                let segment = |Trains { times, epochs }| {
                    let mut segment = Segment::default();
                    segment.times = times;
                    segment.epochs = epochs.map(|all| all.into_iter().map(|(a, b)| a..b).collect());
                    segment
                };
                let segments = segments.into_iter().map(segment).collect();
                Recording::from_segments(segments, names, sample_rate, options)
            }
        };
        match supply.failure.get() {
            Some(failure) => Err(Python::attach(|py| failure.clone_ref(py))),
            None => recording.map_err(exception),
        }
    }
}

/// Draws pieces from Python until the job is stopped, and keeps the exception that ended them.
#[derive(Clone)]
struct Supply {
    job: Job,
    failure: Arc<OnceLock<PyErr>>,
}

impl Supply {
    fn array(&self, array: Array) -> PyResult<ArraySource> {
        let (supply, pieces) = (self.clone(), Arc::new(array.pieces));
        let source = match array.shape[..] {
            [rows, columns] if array.is_sparse => {
                ArraySource::sparse([rows, columns], move || supply.pieces(pieces.clone(), entries))
            }
            _ => ArraySource::dense(array.shape, array.column_major, move || {
                supply.pieces(pieces.clone(), values::<f64>)
            }),
        };
        match array.names {
            Some(names) => source.with_names(names).map_err(exception),
            None => Ok(source),
        }
    }

    /// The GIL is held only while a piece is made and copied.
    fn pieces<T>(
        &self,
        start: Arc<Py<PyAny>>,
        convert: fn(&Bound<'_, PyAny>) -> PyResult<T>,
    ) -> impl Iterator<Item = io::Result<T>> + use<T> {
        let (Self { job, failure }, mut started) = (self.clone(), None);
        let mut next = move |py: Python<'_>| {
            let iterator = match &started {
                Some(iterator) => iterator,
                None => &*started.insert(start.bind(py).call0()?.try_iter()?.unbind()),
            };
            iterator.bind(py).clone().next().map(|piece| convert(&piece?)).transpose()
        };
        std::iter::from_fn(move || {
            if job.is_stopped() {
                return Some(Err(io::Error::other("stopped")));
            }
            let keep = |cause| {
                failure.get_or_init(|| cause);
                io::Error::other("Python raised an exception")
            };
            Python::attach(&mut next).map_err(keep).transpose()
        })
    }
}

fn entries(piece: &Bound<'_, PyAny>) -> PyResult<Vec<(usize, usize, f64)>> {
    let [rows, columns] = [0, 1].map(|axis| values::<u64>(&piece.get_item(axis)?));
    let places = rows?.into_iter().zip(columns?);
    let entry = |((row, column), value): ((u64, u64), f64)| (row as usize, column as usize, value);
    Ok(places.zip(values(&piece.get_item(2)?)?).map(entry).collect())
}

/// Pieces of text as one stream.
struct Text<I> {
    pieces: I,
    piece: Cursor<Vec<u8>>,
}

impl<I: Iterator<Item = io::Result<Vec<u8>>>> Read for Text<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            let Some(piece) = self.pieces.next() else { return Ok(0) };
            self.piece = Cursor::new(piece?);
        }
        self.piece.read(buffer)
    }
}
