//! The data layout message in an object's header, where the HDF5 crate needs help with it.
//!
//! The crate misparses version 2 of the message and compact data in version 1, which libraries
//! before HDF5 1.6.3 wrote, and with them early MATLAB v7.3. Such headers have no checksum, so the
//! crate is shown an equivalent message that it parses rightly. The file itself is never changed.

use std::collections::BTreeMap;
use std::sync::{PoisonError, RwLock};

use hdf5_reader::error::Result;
use hdf5_reader::{FileStorage, Hdf5File, Storage, StorageBuffer};

const LAYOUT_MESSAGE: u64 = 0x08;
const CONTINUATION_MESSAGE: u64 = 0x10;
/// The blocks of one header that are searched. It ends a cycle in a damaged file.
const MAX_BLOCKS: usize = 1024;

/// A file, with some of its bytes replaced as they are read.
pub(super) struct PatchedFile {
    file: FileStorage,
    /// The replacements by their position in the file. They do not overlap.
    patches: RwLock<BTreeMap<u64, Vec<u8>>>,
}

impl PatchedFile {
    pub(super) fn new(file: FileStorage) -> Self {
        Self { file, patches: RwLock::default() }
    }

    pub(super) fn patch(&self, position: u64, bytes: Vec<u8>) {
        self.patches.write().unwrap_or_else(PoisonError::into_inner).insert(position, bytes);
    }
}

impl Storage for PatchedFile {
    fn len(&self) -> u64 {
        self.file.len()
    }

    fn read_range(&self, offset: u64, len: usize) -> Result<StorageBuffer> {
        let stored = self.file.read_range(offset, len)?;
        let patches = self.patches.read().unwrap_or_else(PoisonError::into_inner);
        let earlier = patches.range(..offset + len as u64).rev();
        let inside: Vec<_> =
            earlier.take_while(|(start, patch)| **start + patch.len() as u64 > offset).collect();
        if inside.is_empty() {
            return Ok(stored);
        }
        let mut bytes = stored.to_vec();
        for (&start, patch) in inside {
            let targets = bytes.iter_mut().skip(start.saturating_sub(offset) as usize);
            let sources = patch.iter().skip(offset.saturating_sub(start) as usize);
            targets.zip(sources).for_each(|(target, source)| *target = *source);
        }
        Ok(StorageBuffer::from_vec(bytes))
    }
}

/// A data layout message as it is stored.
pub(super) struct LayoutMessage {
    /// Counted from the superblock, as all HDF5 addresses are.
    pub address: u64,
    bytes: Vec<u8>,
}

/// The little-endian number of `width` bytes at `start`.
fn number(bytes: &[u8], start: usize, width: usize) -> Option<u64> {
    let digits = bytes.get(start..start + width)?;
    Some(digits.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)))
}

impl LayoutMessage {
    /// The message in the object header at `address`; `None` for a group or a damaged header.
    pub(super) fn find(file: &Hdf5File, address: u64) -> Option<Self> {
        let read = |start: u64, length: u64| {
            let length = length.min(hdf5_reader::DEFAULT_MAX_OBJECT_HEADER_BYTES as u64);
            let length = length.min(file.storage().len().checked_sub(start)?);
            file.storage().read_range(start, length as usize).ok()
        };
        let prefix = read(address, 40)?;
        let is_version_2 = prefix.starts_with(b"OHDR");
        // Each message starts with its type and size, in `head` bytes in all.
        let (first_block, type_width, head) = if is_version_2 {
            let flags = *prefix.get(5)?;
            let (times, phases, ordered) = (flags & 0x20 != 0, flags & 0x10 != 0, flags & 4 != 0);
            let (at, width) =
                (6 + 16 * usize::from(times) + 4 * usize::from(phases), 1 << (flags & 3));
            let block = (address + (at + width) as u64, number(&prefix, at, width)?);
            (block, 1, 4 + 2 * usize::from(ordered))
        } else {
            ((address + 16, number(&prefix, 8, 4)?), 2, 8)
        };
        let offset_size = usize::from(file.superblock().offset_size);
        let mut blocks = vec![first_block];
        for _ in 0..MAX_BLOCKS {
            let (start, length) = blocks.pop()?;
            let (block, mut at) = (read(start, length)?, 0);
            while at + head <= block.len() {
                let (kind, size) =
                    (number(&block, at, type_width)?, number(&block, at + type_width, 2)?);
                let body = block.get(at + head..at + head + size as usize)?;
                if kind == LAYOUT_MESSAGE {
                    return Some(Self {
                        address: start + (at + head) as u64,
                        bytes: body.to_vec(),
                    });
                } else if kind == CONTINUATION_MESSAGE {
                    let next = number(body, 0, offset_size)?;
                    let length = number(body, offset_size, file.superblock().length_size.into())?;
                    // In version 2 a block has a signature before it and a checksum after it.
                    let margin = if is_version_2 { 4 } else { 0 };
                    blocks.push((next.checked_add(margin)?, length.checked_sub(2 * margin)?));
                }
                at += head + size as usize;
            }
        }
        None
    }

    /// The bytes to put over the start of a message that the crate would misparse.
    pub(super) fn patch(&self) -> Option<Vec<u8>> {
        match self.bytes[..] {
            // Compact data follow eight bytes, the dimensions and a size. Version 3 has only the size.
            [1 | 2, dimensions, 0, ..] => {
                let at = 8 + 4 * usize::from(dimensions);
                let size = u16::try_from(number(&self.bytes, at, 4)?).ok()?;
                let data = self.bytes.get(at + 4..at + 4 + usize::from(size))?;
                Some([&[3, 0], &size.to_le_bytes()[..], data].concat())
            }
            // Versions 1 and 2 are laid out alike.
            [2, ..] => Some(vec![1]),
            _ => None,
        }
    }

    /// Why a dataset with this layout is not read, if it is not.
    pub(super) fn objection(&self) -> Option<&'static str> {
        match self.bytes[..] {
            [4 | 5, 3, ..] => Some(
                "a virtual dataset, whose values lie elsewhere; copy them into a plain dataset",
            ),
            // The crate would run the filters backwards on these chunks too.
            [4 | 5, 2, flags, ..] if flags & 1 == 1 => Some(
                "chunks at its edges that bypass its filters; save it again without that setting",
            ),
            _ => None,
        }
    }
}
