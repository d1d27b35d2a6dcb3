//! Decoding: from bytes to a table of cells or a tree of arrays.
//!
//! Nothing here knows what a recording is, or sees the read options. What cannot be decoded stays in
//! the tree with its reason, so that the next stage can judge whether it matters.

pub(crate) mod array;
mod element;
pub(crate) mod folder;
#[cfg(feature = "hdf5")]
mod hdf5;
mod matlab;
pub(crate) mod npy;
pub(crate) mod npz;
mod panics;
mod phy;
pub(crate) mod text;
pub(crate) mod tree;
#[cfg(feature = "spreadsheet")]
mod xlsx;

use std::fs::File;
use std::path::Path;

use panics::catch_panic;
use text::{Hints, Table};
use tree::{Container, Node};

use crate::error::{Result, bail, damaged, truncated};
use crate::source;

/// The content of a file, before it is interpreted.
pub(crate) enum Decoded {
    Text(Table<'static>),
    /// A sheet of a workbook, and what messages call it.
    #[cfg_attr(not(feature = "spreadsheet"), allow(dead_code))]
    Sheet(Table<'static>, String),
    Tree(Node, Container),
    Json(String),
}

/// Decodes a file, telling its format from its first bytes, `head`. Parts of it other than the
/// `wanted` variable or sheet may be left out.
pub(crate) fn decode(
    path: &Path,
    head: &[u8],
    wanted: Option<&str>,
    hints: &Hints,
) -> Result<Decoded> {
    let is_hdf5_at =
        |at: usize| head.get(at..).is_some_and(|h| h.starts_with(b"\x89HDF\r\n\x1a\n"));
    if head.starts_with(npy::MAGIC) {
        Ok(Decoded::Tree(npy::read_file(path)?, Container::Npy))
    } else if let Some(big_endian) = matlab::byte_order(head) {
        Ok(Decoded::Tree(matlab::read(path, big_endian)?, Container::Matlab5))
    } else if [0, 512, 1024, 2048, 4096].into_iter().any(is_hdf5_at) {
        decode_hdf5(path, head.starts_with(b"MATLAB"), wanted)
    } else if head.starts_with(b"PK\x03\x04") {
        match npz::read_archive(path)? {
            Some(root) => Ok(Decoded::Tree(root, Container::Npz)),
            None => catch_panic(|| decode_workbook(path, wanted, hints)),
        }
    } else if head.starts_with(b"MATLAB 5.0 MAT") || head.starts_with(b"MATLAB 7.3 MAT") {
        Err(truncated())
    } else if let Some(what) = foreign(head) {
        bail!(Unsupported, "it is {what}")
    } else if text::decode(head).trim_start().starts_with('{') {
        Ok(Decoded::Json(text::decode(&source::read_whole(path)?).into_owned()))
    } else {
        Table::open(File::open(path)?, hints).map(Decoded::Text)
    }
}

/// What a file that we do not read seems to be, and what to do about it.
fn foreign(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an old or encrypted Excel file; save it as .xlsx or CSV",
        [0x80, 2..=5, ..] => "a Python pickle, which is not safe to load; use numpy.savez",
        [b'P', b'A', b'R', b'1', ..] => "a Parquet file; save it as CSV",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text; save it as UTF-8",
        _ if text::is_text(head) => return None,
        _ => {
            "not a kind of file that is read; use text, .xlsx, NumPy, MATLAB v5 or later, HDF5, NWB \
             or a folder from Kilosort, Phy, IBL or suite2p"
        }
    })
}

#[cfg(feature = "hdf5")]
fn decode_hdf5(path: &Path, is_matlab: bool, wanted: Option<&str>) -> Result<Decoded> {
    let (root, container) = catch_panic(|| hdf5::read(path, is_matlab, wanted))?;
    Ok(Decoded::Tree(root, container))
}

#[cfg(not(feature = "hdf5"))]
fn decode_hdf5(_: &Path, _: bool, _: Option<&str>) -> Result<Decoded> {
    bail!(Unsupported, "it is HDF5, NWB or MATLAB v7.3; build with the cargo feature hdf5")
}

#[cfg_attr(not(feature = "spreadsheet"), allow(unused_variables))]
fn decode_workbook(path: &Path, wanted: Option<&str>, hints: &Hints) -> Result<Decoded> {
    let archive = zip::ZipArchive::new(File::open(path)?).map_err(damaged)?;
    if archive
        .file_names()
        .flatten()
        .any(|name| folder::is_zarr_key(name.rsplit('/').next().unwrap_or("")))
    {
        bail!(Unsupported, "{}", folder::ZARR);
    }
    if archive.index_for_name("xl/workbook.xml").is_none() {
        bail!(
            Unsupported,
            "it is a zip file, but not .npz or .xlsx; unpack it, or save it as .xlsx"
        );
    }
    #[cfg(feature = "spreadsheet")]
    return xlsx::read(path, wanted, hints).map(|(table, sheet)| Decoded::Sheet(table, sheet));
    #[cfg(not(feature = "spreadsheet"))]
    bail!(Unsupported, "it is an Excel workbook; build with the cargo feature spreadsheet")
}
