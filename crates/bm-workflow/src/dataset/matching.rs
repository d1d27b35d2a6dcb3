//! Data whose units are those of a model.

use std::path::Path;

use bm_data::{Aligned, Layout, ModelFile, ReadOptions, Recording};

use crate::Error;
use crate::observer::{Observer, note};

/// The model with its units in the recording's order. The observer is told if they had to go by position.
pub(crate) fn aligned(
    file: &ModelFile,
    recording: &Recording,
    observer: Observer<'_>,
) -> Result<Aligned, Error> {
    let aligned = file.aligned_with(recording)?;
    note(observer, aligned.note.clone()).map(|()| aligned)
}

/// The place among the recording's units of each unit in the model's file.
pub(crate) fn model_order(aligned: &Aligned) -> Vec<usize> {
    let mut order = Vec::from_iter(0..aligned.positions.len());
    order.sort_by_key(|&unit| aligned.positions[unit]);
    order
}

/// Reads a raster that has one state a row, however few its rows are, such as memories or the starts of chains.
#[doc(hidden)]
pub fn read_states(path: impl AsRef<Path>) -> Result<Recording, Error> {
    let mut options = ReadOptions::default();
    (options.layout, options.unit_axis) = (Some(Layout::Raster), Some(1));
    Ok(bm_data::read_recording(path, &options)?)
}
