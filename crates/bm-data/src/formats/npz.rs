//! `.npz` archives of NumPy arrays, and SciPy's sparse matrices in them.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::array::{Array, compressed_entries};
use super::npy::read;
use super::panics::catch_panic;
use super::tree::{Node, member};
use crate::error::{Result, bail, damaged, truncated};
use crate::limits::{self, MAX_STREAMED_BYTES};
use crate::wording::printable;

/// Checks the CRC-32 of an archive's member when its end is reached.
struct Checked {
    stream: flate2::CrcReader<Box<dyn Read>>,
    crc: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        match self.stream.read(buffer)? {
            0 if !buffer.is_empty() && self.stream.crc().sum() != self.crc => {
                Err(std::io::Error::new(std::io::ErrorKind::InvalidData, "wrong checksum"))
            }
            length => Ok(length),
        }
    }
}

/// The arrays in a zip archive; `None` if it has none.
pub(crate) fn read_archive(path: &Path) -> Result<Option<Node>> {
    catch_panic(|| read_members(path))
}

fn read_members(path: &Path) -> Result<Option<Node>> {
    let mut archive = ZipArchive::new(BufReader::new(File::open(path)?)).map_err(damaged)?;
    let (mut members, mut nodes) = (Vec::new(), 0);
    for index in 0..archive.len() {
        limits::check_node(0, &mut nodes)?;
        let entry = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let Some(name) = name.strip_suffix(".npy") else { continue };
        let (start, packed, crc) = (entry.data_start(), entry.compressed_size(), entry.crc32());
        let deflated = entry.compression() != CompressionMethod::Stored;
        // Deflate cannot pack more than 1032 bytes into one.
        if entry.size() > MAX_STREAMED_BYTES.min(packed.saturating_mul(1040)) {
            bail!(
                Limit,
                "{} claims {} bytes: it is damaged, or past the limit of 64 GiB",
                printable(name),
                entry.size()
            );
        }
        let path = path.to_owned();
        let open = move || {
            let mut file = File::open(&path)?;
            file.seek(SeekFrom::Start(start.ok_or_else(truncated)?))?;
            let part = file.take(packed);
            let stream: Box<dyn Read> =
                if deflated { Box::new(DeflateDecoder::new(part)) } else { Box::new(part) };
            Ok(Checked { stream: flate2::CrcReader::new(stream), crc })
        };
        members
            .push((name.to_owned(), read(entry.size(), open).map_err(|e| e.at(printable(name)))?));
    }
    if let Some(matrix) = scipy_sparse(&members)? {
        return Ok(Some(Node::Array(matrix)));
    }
    Ok((!members.is_empty()).then_some(Node::Record(members)))
}

/// The matrix that `scipy.sparse.save_npz` wrote, if that is what the archive holds.
fn scipy_sparse(members: &[(String, Node)]) -> Result<Option<Array>> {
    let Some(Node::Texts(format)) = member(members, "format") else { return Ok(None) };
    let values = |name| match member(members, name) {
        Some(Node::Array(array)) => array.to_vec(),
        _ => Ok(Vec::new()),
    };
    let [rows, columns] = values("shape")?[..] else { return Ok(None) };
    let shape = vec![rows as usize, columns as usize];
    let data = values("data")?;
    let compressed =
        |side: usize| compressed_entries(side, &values("indptr")?, &values("indices")?, &data);
    let entries: Vec<_> = match format.first().map(String::as_str) {
        Some("csc") => compressed(shape[0])?,
        Some("csr") => compressed(shape[1])?.into_iter().map(|(c, r, x)| (r, c, x)).collect(),
        Some("coo") => {
            let places = values("row")?.into_iter().zip(values("col")?);
            places.zip(&data).map(|((r, c), &x)| (r as usize, c as usize, x)).collect()
        }
        _ => bail!(Unsupported, "this kind of sparse matrix is not read; save it after .tocsr()"),
    };
    if entries.len() != data.len() || entries.iter().any(|e| e.0 >= shape[0] || e.1 >= shape[1]) {
        return Err(damaged("the indices of a sparse matrix are inconsistent"));
    }
    Ok(Some(Array::of_entries(shape, entries)))
}
