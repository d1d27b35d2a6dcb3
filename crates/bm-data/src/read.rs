//! The one entry point for recordings: tells the format from the content and calls its reader.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::arrays::{self, matlab, npy};
use crate::error::{Result, bail};
use crate::found::{Found, Reading};
use crate::{ReadOptions, Recording, source, store, text};

/// Reads a recording from a file, a pipe or a Kilosort/Phy folder. The format is told from the
/// content, never from the name.
///
/// Spike times are binned as by [`Recording::from_spike_times`].
pub fn read_recording(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Recording> {
    options.validate()?;
    read(path.as_ref(), options).map_err(|cause| cause.in_file(path.as_ref()))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let piped = source::spool_pipe(path)?;
    let path = piped.as_ref().map_or(path, |copy| copy.path());
    let files = [path];
    let failed = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let checksum = scope.spawn(|| source::sha256(&files, || !failed.load(Ordering::Relaxed)));
        let mut reading = Reading::new(options);
        let found = read_file(path, &mut reading);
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
    if head.starts_with(npy::MAGIC) {
        return arrays::read(&npy::read_file(path)?, "NumPy array", reading);
    }
    if let Some(big_endian) = matlab::byte_order(&head) {
        return arrays::read(&matlab::read(path, big_endian)?, "MATLAB v5", reading);
    }
    if head.starts_with(b"PK\x03\x04")
        && let Some(root) = npy::read_archive(path)?
    {
        return arrays::read(&root, "NumPy archive", reading);
    }
    if !text::is_text(&head) {
        bail!(Unsupported, "it is not a kind of file that is read");
    }
    if text::decode(&head).trim_start().starts_with('{') {
        return store::counts::read(&text::decode(&source::read_whole(path)?), reading);
    }
    text::read(File::open(path)?, reading)
}
