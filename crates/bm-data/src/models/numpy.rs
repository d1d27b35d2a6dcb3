//! Models as NumPy files: an archive of `h` and `J`, or one vector.

use std::io::{self, Cursor, Write};
use std::path::Path;

use ising_core::Model;
use zip::write::SimpleFileOptions;

use super::ModelFile;
use super::errors::matrix;
use crate::error::{Result, bail};
use crate::formats::tree::{Node, member};
use crate::formats::{npy, npz};

pub(super) fn floats(shape: &[usize], values: &[f64]) -> Vec<u8> {
    let mut bytes = npy::header("<f8", shape);
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

fn strings(names: &[String]) -> Vec<u8> {
    let longest = names.iter().map(|name| name.chars().count()).fold(1, usize::max);
    let mut bytes = npy::header(&format!("<U{longest}"), &[names.len()]);
    for name in names {
        let padded = name.chars().chain(std::iter::repeat('\0')).take(longest);
        bytes.extend(padded.flat_map(|c| u32::from(c).to_le_bytes()));
    }
    bytes
}

pub(super) fn write_archive(out: &mut dyn Write, file: &ModelFile) -> io::Result<()> {
    let (model, units) = (&file.model, file.model.units());
    let errors = file.errors.as_ref();
    let square = |values: &[f64], diagonal| {
        floats(&[units, units], &matrix(units, values, diagonal).concat())
    };
    let members = [
        Some(("h.npy", floats(&[units], model.fields()))),
        Some(("J.npy", floats(&[units, units], &model.coupling_matrix().concat()))),
        file.names.as_ref().map(|names| ("units.npy", strings(names))),
        model.potential().map(|potential| ("V.npy", floats(&[units + 1], potential))),
        errors.map(|errors| ("h_error.npy", floats(&[units], &errors.fields))),
        errors.map(|errors| ("J_error.npy", square(&errors.couplings, 0.0))),
        errors.and_then(|errors| Some(("J_p.npy", square(errors.p_values.as_ref()?, 1.0)))),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for (name, bytes) in members.into_iter().flatten() {
        archive.start_file(name, options)?;
        archive.write_all(&bytes)?;
    }
    out.write_all(archive.finish()?.get_ref())
}

/// `J` is the full matrix, or a vector in pair order.
pub(super) fn read_archive(path: &Path) -> Result<ModelFile> {
    let members = match npz::read_archive(path)? {
        Some(Node::Record(members)) => members,
        _ => Vec::new(),
    };
    let (Some(Node::Array(h)), Some(Node::Array(j))) =
        (member(&members, "h"), member(&members, "J"))
    else {
        bail!(
            Malformed,
            "a model in .npz has the arrays h and J; if this is a recording, check the order of the arguments"
        );
    };
    let mut model = match j.shape[..] {
        [rows, columns] if rows == h.len() && columns == rows => {
            Model::from_matrix(&h.to_vec()?, &j.lanes(0)?)?
        }
        _ if j.is_vector() => Model::new(&h.to_vec()?, &j.to_vec()?)?,
        _ => bail!(
            Malformed,
            "J is {} but h has {} entries; they must agree",
            j.dimensions(),
            h.len()
        ),
    };
    match member(&members, "V") {
        Some(Node::Array(potential)) => model = model.with_potential(potential.to_vec()?)?,
        Some(_) => bail!(Malformed, "V must be a vector of numbers, one for each K from 0 to N"),
        None => {}
    }
    let names = match member(&members, "units") {
        Some(Node::Texts(names)) => Some(names.clone()),
        _ => None,
    };
    Ok(ModelFile { names, ..ModelFile::new(model) })
}

pub(super) fn read_vector(path: &Path) -> Result<Vec<f64>> {
    match npy::read_file(path)? {
        Node::Array(array) if array.is_vector() => array.to_vec(),
        _ => bail!(
            Malformed,
            "a model in .npy is one vector, h then J; if this is a recording, check the order of the arguments"
        ),
    }
}
