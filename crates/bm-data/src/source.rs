//! Getting at the bytes of a file, a pipe or a gzip stream, and their checksum.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;

use crate::error::{Result, bail};
use crate::limits::{MAX_HELD_BYTES, check_held};

/// Reads all of a stream into memory, up to the limit.
pub(crate) fn hold(stream: impl Read) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(MAX_HELD_BYTES + 1).read_to_end(&mut bytes)?;
    check_held(bytes.len() as u64)?;
    Ok(bytes)
}

pub(crate) fn read_whole(path: &Path) -> Result<Vec<u8>> {
    let file = File::open(path)?;
    check_held(file.metadata()?.len())?;
    hold(file)
}

/// The first bytes of a file: enough to tell its format.
pub(crate) fn head(path: &Path) -> Result<Vec<u8>> {
    hold(File::open(path)?.take(4096 + 8))
}

/// Copies a stream to a temporary file, since readers look ahead and seek.
fn spool(stream: impl Read) -> Result<NamedTempFile> {
    let mut copy = NamedTempFile::new()?;
    if io::copy(&mut stream.take(MAX_HELD_BYTES + 1), &mut copy)? > MAX_HELD_BYTES {
        bail!(Limit, "a pipe or a gzip file may hold up to 4 GiB; unpack it to a file first");
    }
    Ok(copy)
}

/// A copy of what comes through a pipe; `None` for a file or a folder.
pub(crate) fn spool_pipe(path: &Path) -> Result<Option<NamedTempFile>> {
    let found = fs::metadata(path)?;
    (!found.is_file() && !found.is_dir()).then(|| spool(File::open(path)?)).transpose()
}

/// The content of a gzip file; `None` for any other file.
pub(crate) fn unpack_gzip(path: &Path) -> Result<Option<NamedTempFile>> {
    let packed = head(path)?.starts_with(&[0x1f, 0x8b]);
    packed.then(|| spool(MultiGzDecoder::new(File::open(path)?))).transpose()
}

/// The SHA-256 of some files, one after the other. It gives up once `wanted` is false.
pub(crate) fn sha256(paths: &[impl AsRef<Path>], wanted: impl Fn() -> bool) -> Result<String> {
    let mut hash = Sha256::new();
    let mut buffer = vec![0; 1 << 17];
    for path in paths {
        let mut file = File::open(path)?;
        while wanted() {
            match file.read(&mut buffer) {
                Ok(0) => break,
                Ok(length) => hash.update(&buffer[..length]),
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(cause.into()),
            }
        }
    }
    Ok(hex(&hash.finalize()))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
