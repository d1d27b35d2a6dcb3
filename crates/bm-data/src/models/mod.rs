//! Model files: ours, and those of other tools.

mod binary;
mod dimod;
mod errors;
mod io;
mod json;
mod labelled;
mod numpy;
mod plain;

use std::path::Path;

use ising_core::Model;
use serde_json::{Map, Value};

pub use self::errors::ParameterErrors;
pub use self::labelled::LabelledFile;
use crate::Recording;
use crate::error::{Result, bail};
use crate::store::extension;

/// A pairwise model keeps the first version, so that every release reads it.
const PAIRWISE: (&str, u32) = (crate::store::MODEL_FORMAT_NAME, 1);

/// The version that added V(K). A program that knows only the first refuses it, and does not drop V.
const K_PAIRWISE: (&str, u32) = (PAIRWISE.0, 2);

/// A model, with what a file says about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The fields and couplings in ±1 coding, and any potential V(K).
    pub model: Model,
    /// One name a unit, if the units have names.
    pub names: Option<Vec<String>>,
    /// How the model was made, if that is known.
    pub fit: Option<FitRecord>,
    /// The error bars of the fields and couplings, if they were estimated.
    pub errors: Option<ParameterErrors>,
    /// The fields of the [independent model](ising_core::independent_fields) of the data that it was
    /// fitted to, about which the centred path tempers.
    pub base: Option<Vec<f64>>,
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
    /// ACE's `.j`: one value a line, fields then couplings, in 0/1 coding.
    Ace,
    /// ConIII's vector: fields then couplings, in ±1 coding. Text, or `.npy` if the path ends so.
    Coniii,
    /// The JSON of dimod's `BinaryQuadraticModel`, whose biases are −h and −J.
    Dimod,
    /// A NumPy archive of `h`, the matrix `J`, and any `units`, `V`, `h_error`, `J_error` and `J_p`.
    Npz,
    /// One row a unit: its name, h, and its row of J.
    Csv,
    /// One row a pair, with its names, its coupling, its error and its test. It lists the couplings for
    /// drawing a network, and cannot be read back as a model.
    Edges,
}

impl ModelFormat {
    /// Refuses a format that would lose the V(K) of a K-pairwise model and still pass for that model.
    #[doc(hidden)]
    pub fn check_holds_potential(self) -> Result<()> {
        if matches!(self, Self::Ace | Self::Coniii | Self::Dimod | Self::Csv) {
            bail!(
                Unsupported,
                "the {} format cannot hold the V(K) of a K-pairwise model, and without V it would be \
                 another model; write .json, .bin or .npz, or fit with `family=pairwise`",
                format!("{self:?}").to_lowercase()
            );
        }
        Ok(())
    }

    /// The format that a path's extension asks for; JSON if it asks for none.
    pub fn from_path(path: impl AsRef<Path>) -> Self {
        match extension(path.as_ref()).as_str() {
            "bin" => Self::Bincode,
            "j" => Self::Ace,
            "npy" => Self::Coniii,
            "npz" => Self::Npz,
            "csv" => Self::Csv,
            _ => Self::Json,
        }
    }
}

impl ModelFile {
    /// A model with no names and no record.
    pub fn new(model: Model) -> Self {
        Self { model, names: None, fit: None, errors: None, base: None }
    }
}
