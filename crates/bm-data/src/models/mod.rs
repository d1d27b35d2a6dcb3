//! Model files: ours, and those of other tools.

mod binary;
mod dimod;
mod errors;
mod in_memory;
mod json;
mod numpy;
mod plain;

use std::path::Path;

use ising_core::Model;
use serde_json::{Map, Value};

pub use self::errors::ParameterErrors;
use crate::error::{Result, bail};
use crate::formats::npy;
use crate::formats::text;
use crate::heuristics::series::units_of;
use crate::store::{JsonHead, extension, parse_json, raster::check_names, sealed};
use crate::{Recording, source, write_atomically};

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
    /// A NumPy archive of `h`, the matrix `J`, and any `units`, `V`, `h_error` and `J_error`.
    Npz,
    /// One row a unit: its name, h, and its row of J.
    Csv,
    /// One row a pair, with its names, its coupling and its error. It lists the couplings for drawing
    /// a network, and cannot be read back as a model.
    Edges,
}

impl ModelFormat {
    /// Refuses a format that would lose the V(K) of a K-pairwise model and still pass for that model.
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

    /// Reads a model, telling its format from the content.
    ///
    /// A bare list of numbers does not show its coding. It is taken as ACE's if the path ends in
    /// `.j`, as ConIII's if it is a `.npy` file, and otherwise needs [`read_as`](Self::read_as).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), None).map_err(|cause| cause.in_file(path.as_ref()))
    }

    /// Reads a model that must have the given format.
    pub fn read_as(path: impl AsRef<Path>, format: ModelFormat) -> Result<Self> {
        read(path.as_ref(), Some(format)).map_err(|cause| cause.in_file(path.as_ref()))
    }

    /// Writes the model atomically, in the format of [`ModelFormat::from_path`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_as(&path, ModelFormat::from_path(&path))
    }

    /// Writes the model atomically, in the given format. Only our own two keep the record of the
    /// fit and the base, and ACE's and ConIII's keep no names.
    pub fn write_as(&self, path: impl AsRef<Path>, format: ModelFormat) -> Result<()> {
        self.check()?;
        if self.model.potential().is_some() {
            format.check_holds_potential()?;
        }
        let (path, parameters) = (path.as_ref(), self.model.parameters());
        match format {
            ModelFormat::Json => write_atomically(path, |out| json::write(out, self)),
            ModelFormat::Bincode => binary::write(path, self),
            ModelFormat::Ace => {
                let values = <[Vec<f64>; 2]>::from(self.model.to_binary()).concat();
                write_atomically(path, |out| plain::write_list(out, &values))
            }
            ModelFormat::Coniii if extension(path) == "npy" => write_atomically(path, |out| {
                out.write_all(&numpy::floats(&[parameters.len()], parameters))
            }),
            ModelFormat::Coniii => write_atomically(path, |out| plain::write_list(out, parameters)),
            ModelFormat::Dimod => write_atomically(path, |out| dimod::write(out, self)),
            ModelFormat::Npz => write_atomically(path, |out| numpy::write_archive(out, self)),
            ModelFormat::Csv => write_atomically(path, |out| plain::write_table(out, self)),
            ModelFormat::Edges => write_atomically(path, |out| plain::write_edges(out, self)),
        }
    }

    fn check(&self) -> Result<()> {
        let units = self.model.units();
        let is_unfit = |base: &Vec<f64>| base.len() != units || !base.iter().all(|h| h.is_finite());
        if self.base.as_ref().is_some_and(is_unfit) {
            bail!(
                Malformed,
                "\"base\" must be a list of {units} finite numbers, like \"h\"; correct or remove it"
            );
        }
        self.errors.iter().try_for_each(|errors| errors.check(units))?;
        self.names.iter().try_for_each(|names| check_names(names, units))
    }
}

fn read(path: &Path, stated: Option<ModelFormat>) -> Result<ModelFile> {
    let named_ace = (extension(path) == "j").then_some(ModelFormat::Ace);
    let piped = source::spool_pipe(path)?;
    let path = piped.as_ref().map_or(path, |copy| copy.path());
    let head = source::head(path)?;
    let (file, format) = if head.starts_with(sealed::MAGIC) {
        (binary::read(&source::read_whole(path)?)?, ModelFormat::Bincode)
    } else if head.starts_with(b"PK\x03\x04") {
        (numpy::read_archive(path)?, ModelFormat::Npz)
    } else if head.starts_with(npy::MAGIC) {
        from_list(&numpy::read_vector(path)?, stated.or(Some(ModelFormat::Coniii)))?
    } else if !text::is_text(&head) {
        bail!(
            Unsupported,
            "it is not a model, or its start is damaged; check the order of the arguments"
        );
    } else if text::decode(&head).trim_start().starts_with('{') {
        let bytes = source::read_whole(path)?;
        let text = text::decode(&bytes);
        let head: JsonHead = parse_json(&text)?;
        if head.class.as_ref().is_some_and(|class| class == dimod::TYPE) {
            (dimod::read(&text)?, ModelFormat::Dimod)
        } else {
            head.check(K_PAIRWISE)?;
            (json::read(&text)?, ModelFormat::Json)
        }
    } else {
        match plain::read(&source::read_whole(path)?)? {
            plain::Plain::Table(file) => (*file, ModelFormat::Csv),
            plain::Plain::List(values) => from_list(&values, stated.or(named_ace))?,
        }
    };
    if let Some(stated) = stated.filter(|&stated| stated != format) {
        bail!(Option, "its format is {format:?}, not {stated:?}; leave out `from`");
    }
    file.check()?;
    Ok(file)
}

/// A model from its fields and then its couplings, in the coding of `format`.
fn from_list(values: &[f64], format: Option<ModelFormat>) -> Result<(ModelFile, ModelFormat)> {
    let Some(units) = units_of(values.len()) else {
        bail!(
            Malformed,
            "it has {} values, but a model of N units has N(N+1)/2; it is truncated or not a model",
            values.len()
        );
    };
    let (fields, couplings) = values.split_at(units);
    match format {
        Some(format @ ModelFormat::Ace) => {
            Ok((ModelFile::new(Model::from_binary(fields, couplings)?), format))
        }
        Some(format @ ModelFormat::Coniii) => {
            Ok((ModelFile::new(Model::new(fields, couplings)?), format))
        }
        _ => bail!(
            Ambiguous,
            "a bare list of parameters may be in 0/1 or ±1 coding; convert or load it \
             with `from=ace` (0/1) or `from=coniii` (±1)"
        ),
    }
}
