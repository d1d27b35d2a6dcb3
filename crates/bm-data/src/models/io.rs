//! Telling the format of a model file, and handing it to that format's reader or writer.

use std::path::Path;

use ising_core::Model;

use super::{K_PAIRWISE, ModelFile, ModelFormat, binary, dimod, json, numpy, plain};
use crate::error::{Result, bail};
use crate::formats::{npy, text};
use crate::heuristics::series::units_of;
use crate::store::{JsonHead, extension, parse_json, raster::check_names, sealed};
use crate::{source, write_atomically};

impl ModelFile {
    /// Reads a model, telling its format from the content.
    ///
    /// A bare list of numbers does not show its coding. It is taken as ACE's if the path ends in
    /// `.j`, as ConIII's if it is a `.npy` file, and otherwise needs [`read_as`](Self::read_as).
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        read(path.as_ref(), None).map_err(|cause| cause.in_file(path.as_ref()))
    }

    /// Whether a file is a model in one of our own two formats, and so can be told from any recording.
    #[doc(hidden)]
    pub fn is_at(path: impl AsRef<Path>) -> bool {
        // A pipe could not be read again.
        let path = Some(path.as_ref()).filter(|path| path.is_file());
        let Some((path, Ok(head))) = path.map(|path| (path, source::head(path))) else {
            return false;
        };
        let is_ours = |bytes: Vec<u8>| {
            let head = parse_json::<JsonHead>(&text::decode(&bytes));
            head.is_ok_and(|head| head.format.as_deref() == Some(K_PAIRWISE.0))
        };
        head.starts_with(sealed::MAGIC)
            || text::decode(&head).trim_start().starts_with('{')
                && source::read_whole(path).is_ok_and(is_ours)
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
            ModelFormat::Json => write_atomically(path, |out| json::write(out, self, None)),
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

    /// The bytes that [`write`](Self::write) puts in a `.json` file.
    pub fn to_json(&self) -> Result<String> {
        self.check()?;
        let mut bytes = Vec::new();
        json::write(&mut bytes, self, None)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Reads the text of such a file.
    pub fn from_json(text: &str) -> Result<Self> {
        parse_json::<JsonHead>(text)?.check(K_PAIRWISE)?;
        json::read(text).and_then(|file| file.check().map(|()| file))
    }

    pub(super) fn check(&self) -> Result<()> {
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
