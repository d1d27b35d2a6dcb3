//! The one entry point for recordings: tells the format from the content and calls its reader.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::arrays::{self, matlab, npy};
use crate::error::{Result, bail, truncated};
use crate::found::{Found, Reading};
use crate::shield::shielded;
use crate::{ReadOptions, Recording, phy, source, store, text};

/// Reads a recording from a file, a pipe or a Kilosort/Phy folder. The format is told from the
/// content, never from the name.
///
/// Spike times are binned as by [`Recording::from_spike_times`].
///
/// A panic in a third-party reader of HDF5 or zip files comes back as an error. To keep it from
/// printing, the first such file wraps the panic hook; other panics print as before.
pub fn read_recording(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Recording> {
    options.validate()?;
    read(path.as_ref(), options).map_err(|cause| cause.in_file(path.as_ref()))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let piped = source::spool_pipe(path)?;
    let path = piped.as_ref().map_or(path, |copy| copy.path());
    let folder = phy::Folder::find(path)?;
    let files = folder.as_ref().map_or_else(|| vec![path], phy::Folder::files);
    let failed = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let checksum = scope.spawn(|| source::sha256(&files, || !failed.load(Ordering::Relaxed)));
        let mut reading = Reading::new(options);
        let found = match &folder {
            Some(folder) => folder.read(&mut reading),
            None => read_file(path, &mut reading),
        };
        let recording = found.and_then(|found| Recording::assemble(found, reading));
        failed.store(recording.is_err(), Ordering::Relaxed);
        let sha256 = checksum.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        let recording = recording?;
        Ok(Recording { sha256: Some(sha256?), ..recording })
    })
}

fn read_file(path: &Path, reading: &mut Reading) -> Result<Found> {
    match source::unpack_gzip(path)? {
        Some(unpacked) => Ok(read_plain(unpacked.path(), reading)?.within("gzip")),
        None => read_plain(path, reading),
    }
}

fn read_plain(path: &Path, reading: &mut Reading) -> Result<Found> {
    let head = source::head(path)?;
    let is_hdf5_at =
        |at: usize| head.get(at..).is_some_and(|h| h.starts_with(b"\x89HDF\r\n\x1a\n"));
    if head.starts_with(npy::MAGIC) {
        arrays::read(&npy::read_file(path)?, "NumPy array", reading)
    } else if let Some(big_endian) = matlab::byte_order(&head) {
        arrays::read(&matlab::read(path, big_endian)?, "MATLAB v5", reading)
    } else if [0, 512, 1024, 2048, 4096].into_iter().any(is_hdf5_at) {
        read_hdf5(path, head.starts_with(b"MATLAB"), reading)
    } else if head.starts_with(b"PK\x03\x04") {
        match shielded(|| npy::read_archive(path))? {
            Some(root) => arrays::read(&root, "NumPy archive", reading),
            None => read_workbook(path, reading),
        }
    } else if head.starts_with(b"MATLAB 5.0 MAT") || head.starts_with(b"MATLAB 7.3 MAT") {
        Err(truncated())
    } else if let Some(what) = foreign(&head) {
        bail!(Unsupported, "it is {what}")
    } else if text::decode(&head).trim_start().starts_with('{') {
        store::counts::read(&text::decode(&source::read_whole(path)?), reading)
    } else {
        if reading.options.variable.is_some() {
            reading.warn("--variable is ignored: text has no variables");
        }
        text::read(File::open(path)?, reading)
    }
}

/// What a file that we do not read seems to be, and what to do about it.
fn foreign(head: &[u8]) -> Option<&'static str> {
    Some(match head {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => "an old or encrypted Excel file; save it as .xlsx or CSV",
        [0x80, 2..=5, ..] => "a Python pickle, which is not safe to load; use numpy.savez",
        [b'P', b'A', b'R', b'1', ..] => "a Parquet file; save it as CSV",
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32 text; save it as UTF-8",
        _ if head.starts_with(store::sealed::MAGIC) => {
            "a model or a checkpoint, not a recording; check the order of the arguments"
        }
        _ if text::is_text(head) => return None,
        _ => {
            "not a kind of file that is read; use text, .xlsx, NumPy, MATLAB v5 or later, HDF5, NWB \
             or a Kilosort/Phy folder"
        }
    })
}

#[cfg(feature = "hdf5")]
fn read_hdf5(path: &Path, is_matlab: bool, reading: &mut Reading) -> Result<Found> {
    shielded(|| crate::hdf5::read(path, is_matlab, reading))
}

#[cfg(not(feature = "hdf5"))]
fn read_hdf5(_: &Path, _: bool, _: &mut Reading) -> Result<Found> {
    bail!(Unsupported, "it is HDF5, NWB or MATLAB v7.3; build with the cargo feature hdf5")
}

fn read_workbook(path: &Path, _reading: &mut Reading) -> Result<Found> {
    let has_workbook = || {
        let archive = zip::ZipArchive::new(File::open(path)?).map_err(crate::error::damaged)?;
        Ok(archive.index_for_name("xl/workbook.xml").is_some())
    };
    if !shielded(has_workbook)? {
        bail!(
            Unsupported,
            "it is a zip file, but not .npz or .xlsx; unpack it, or save it as .xlsx"
        );
    }
    #[cfg(feature = "spreadsheet")]
    return shielded(|| crate::spreadsheet::read(path, _reading));
    #[cfg(not(feature = "spreadsheet"))]
    bail!(Unsupported, "it is an Excel workbook; build with the cargo feature spreadsheet")
}

/// Whether `file` is `input`, or belongs to the folder that `input` stands for, as the files of a
/// spike sorter do. A program asks this before it overwrites `file`.
pub fn is_part_of_input(file: impl AsRef<Path>, input: impl AsRef<Path>) -> bool {
    let (Ok(file), Ok(input)) = (file.as_ref().canonicalize(), input.as_ref().canonicalize())
    else {
        return false;
    };
    file == input || phy::belongs_to(&file, &input)
}
