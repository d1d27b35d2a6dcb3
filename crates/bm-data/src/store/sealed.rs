//! A binary container with a name, a version and a checksum. The only user of bincode.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use super::atomic::write_atomically;
use crate::error::{Result, bail, damaged, error, truncated};
use crate::limits::check_held;
use crate::source::read_whole;

pub(crate) const MAGIC: &[u8; 8] = b"BMSEALED";
const CHECKSUM_BYTES: usize = 32;

/// A named, versioned binary format for any serde type.
///
/// A file is written atomically. On reading, damage, another format and another version are each
/// refused with their reason. The limit is 4 GiB. The encoding does not describe itself, so
/// change the version whenever the type changes, and avoid what needs self-description:
/// `serde_json::Value`, `untagged`, `flatten` and `skip_serializing_if`.
///
/// ```
/// const PROGRESS: bm_data::Sealed = bm_data::Sealed::new("my-progress", 1);
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("progress.bin");
/// PROGRESS.write(&path, &(7u64, vec![0.5, 1.5]))?;
/// assert_eq!(PROGRESS.read::<(u64, Vec<f64>)>(&path)?, (7, vec![0.5, 1.5]));
/// # Ok::<(), bm_data::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sealed {
    name: &'static str,
    version: u32,
}

/// What follows the magic bytes: the format's name, its version and the encoded value.
type Envelope<'a> = (&'a str, u32, &'a [u8]);

fn encode(value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, bincode::config::legacy())
        .map_err(|cause| error!(Option, "this value cannot be stored: {cause}"))
}

/// Borrowing from the slice bounds every string by the size of the file.
fn decode<'a, T: serde::Deserialize<'a>>(bytes: &'a [u8]) -> Result<T> {
    let config = bincode::config::legacy().with_limit::<{ u32::MAX as usize }>();
    match bincode::serde::borrow_decode_from_slice(bytes, config) {
        Ok((value, used)) if used == bytes.len() => Ok(value),
        _ => Err(damaged("its content does not fit its format")),
    }
}

impl Sealed {
    /// The format with this name, at this version.
    pub const fn new(name: &'static str, version: u32) -> Self {
        Self { name, version }
    }

    /// Stores a value.
    pub fn write(&self, path: impl AsRef<Path>, value: &(impl Serialize + ?Sized)) -> Result<()> {
        let bytes = self.seal(value)?;
        write_atomically(path, |out| out.write_all(&bytes))
    }

    pub(crate) fn seal(&self, value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>> {
        let mut payload = encode(value)?;
        let head = encode(&(self.name, self.version, payload.len() as u64))?;
        check_held((MAGIC.len() + head.len() + payload.len() + CHECKSUM_BYTES) as u64)?;
        payload.splice(..0, MAGIC.iter().copied().chain(head));
        payload.extend(Sha256::digest(&payload));
        Ok(payload)
    }

    /// Reads a value stored with this name and exactly this version.
    pub fn read<T: DeserializeOwned>(&self, path: impl AsRef<Path>) -> Result<T> {
        let path = path.as_ref();
        read_whole(path).and_then(|bytes| self.open(&bytes)).map_err(|cause| cause.in_file(path))
    }

    /// The version, up to this one, that a file has. It tells which type to read an old file as.
    #[doc(hidden)]
    pub fn version_of(&self, path: impl AsRef<Path>) -> Result<u32> {
        let path = path.as_ref();
        read_whole(path).and_then(|bytes| Ok(self.unseal(&bytes)?.1)).map_err(|e| e.in_file(path))
    }

    pub(crate) fn open<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T> {
        let (name, version, payload) = self.unseal(bytes)?;
        if version != self.version {
            bail!(Unsupported, "it has the older version {version} of the {name} format");
        }
        decode(payload)
    }

    fn unseal<'a>(&self, bytes: &'a [u8]) -> Result<Envelope<'a>> {
        if bytes.iter().zip(MAGIC).any(|(found, wanted)| found != wanted) {
            bail!(Malformed, "it is not a {} file, or its start is damaged", self.name);
        }
        let (body, checksum) = bytes.split_last_chunk::<CHECKSUM_BYTES>().ok_or_else(truncated)?;
        if Sha256::digest(body).as_slice() != checksum {
            return Err(damaged("its checksum does not match"));
        }
        let envelope: Envelope = decode(body.get(MAGIC.len()..).ok_or_else(truncated)?)?;
        super::check_format((envelope.0, envelope.1.into()), (self.name, self.version))?;
        Ok(envelope)
    }
}
