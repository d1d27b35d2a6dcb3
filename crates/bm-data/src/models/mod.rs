//! Model files: ours, and those of other tools.

mod binary;
mod json;

use std::path::Path;

use ising_core::Model;
use serde_json::{Map, Value};

use crate::error::Result;
use crate::source::read_whole;
use crate::store::{extension, raster::check_names, sealed};
use crate::{Recording, text};

pub(crate) const FORMAT: (&str, u32) = ("bm-model", 1);

/// A model, with what a file says about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The fields and couplings, in ±1 coding.
    pub model: Model,
    /// One name a unit, if the units have names.
    pub names: Option<Vec<String>>,
    /// How the model was made, if that is known.
    pub fit: Option<FitRecord>,
}

/// How a model was made.
///
/// The two maps keep their order and take any key, so a new setting needs no new file version.
/// JSON has no infinity or NaN: store those as text.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FitRecord {
    /// The SHA-256 of the data file.
    pub data_sha256: Option<String>,
    /// What the data file was taken to be.
    pub data_description: Option<String>,
    /// The data's bin width in seconds.
    pub bin_width: Option<f64>,
    /// The settings, by name.
    pub settings: Map<String, Value>,
    /// The random seed.
    pub seed: Option<u64>,
    /// How the fit ended.
    pub outcome: String,
    /// Reasons to doubt the data or the fit.
    pub warnings: Vec<String>,
    /// Measures of the fit, by name.
    pub summary: Map<String, Value>,
}

impl FitRecord {
    /// A record with the checksum, description, bin width and warnings of a recording.
    pub fn of(recording: &Recording) -> Self {
        Self {
            data_sha256: recording.sha256.clone(),
            data_description: Some(recording.description.clone()),
            bin_width: recording.bin_width,
            warnings: recording.warnings.clone(),
            ..Self::default()
        }
    }
}

/// A file format for models.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelFormat {
    /// Our JSON: the format for keeping.
    Json,
    /// Our binary format: smaller and faster, with a checksum.
    Bincode,
}

impl ModelFormat {
    /// The format that a path's extension asks for; JSON if it asks for none.
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        match extension(path.as_ref()).as_str() {
            "bin" => Self::Bincode,
            _ => Self::Json,
        }
    }
}

impl ModelFile {
    /// A model with no names and no record.
    pub fn new(model: Model) -> Self {
        Self { model, names: None, fit: None }
    }

    /// Reads a model, telling its format from the content.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let read = || {
            let bytes = read_whole(path)?;
            match bytes.starts_with(sealed::MAGIC) {
                true => binary::read(&bytes),
                false => json::read(&text::decode(&bytes)),
            }
        };
        read().map_err(|cause| cause.in_file(path))
    }

    /// Writes the model atomically, in the format of [`ModelFormat::from_path`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_as(&path, ModelFormat::from_path(&path))
    }

    /// Writes the model atomically, in the given format.
    pub fn write_as(&self, path: impl AsRef<Path>, format: ModelFormat) -> Result<()> {
        self.names.iter().try_for_each(|names| check_names(names, self.model.units()))?;
        match format {
            ModelFormat::Json => crate::write_atomically(path, |out| json::write(out, self)),
            ModelFormat::Bincode => binary::write(path.as_ref(), self),
        }
    }
}
