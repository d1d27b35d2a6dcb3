//! NumPy's `.npy` format, versions 1 to 3, and `.npz` archives of it.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::Path;
use std::rc::Rc;

use flate2::read::DeflateDecoder;
use zip::{CompressionMethod, ZipArchive};

use super::array::{Array, Element, Node, Values, member, size};
use super::panics::catch_panic;
use crate::error::{Result, bail, damaged, truncated};
use crate::limits::{self, MAX_STREAMED_BYTES};
use crate::source::hold;
use crate::wording::printable;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";

/// The header of a version 1 file in C order.
pub(crate) fn header(descr: &str, shape: &[usize]) -> Vec<u8> {
    let sides: String = shape.iter().map(|side| format!("{side}, ")).collect();
    let text = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({sides}), }}");
    let length = (text.len() + 11).next_multiple_of(64) - 10;
    let padded = format!("{text:0$}\n", length - 1);
    [MAGIC, &[1, 0], &(length as u16).to_le_bytes(), padded.as_bytes()].concat()
}

struct Header {
    /// The type: a string, or for a structured array a list of fields.
    descr: String,
    column_major: bool,
    shape: Vec<usize>,
    bytes: u64,
}

/// What follows a key in the header's Python dictionary.
fn entry<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    let (_, after) = text.rsplit_once(&format!("'{key}'"))?;
    Some(after.trim_start().strip_prefix(':')?.trim_start())
}

fn read_header(stream: &mut impl Read) -> Result<Header> {
    let mut start = [0; 8];
    stream.read_exact(&mut start)?;
    let width = match (start.starts_with(MAGIC), start[6]) {
        (false, _) => bail!(Malformed, "it is not a NumPy array; save it again with numpy.save"),
        (_, 1) => 2,
        (_, 2 | 3) => 4,
        (_, version) => {
            bail!(NewerVersion, "it has version {version} of the .npy format; 1 to 3 are read")
        }
    };
    let mut length = [0; 4];
    stream.read_exact(&mut length[..width])?;
    let length = u32::from_le_bytes(length) as usize;
    if length > 1 << 20 {
        return Err(damaged("its header claims more than a megabyte"));
    }
    let mut text = vec![0; length];
    stream.read_exact(&mut text)?;
    let text = String::from_utf8_lossy(&text).replace('"', "'");
    let parse = || {
        let descr = entry(&text, "descr")?;
        let descr = match descr.strip_prefix('\'') {
            Some(rest) => rest.split_once('\'')?.0,
            None => descr.rsplit_once(']')?.0,
        };
        let order = entry(&text, "fortran_order")?;
        let column_major = order.starts_with("True");
        let sides = entry(&text, "shape")?.strip_prefix('(')?.split_once(')')?.0.split(',');
        // Python 2 wrote long integers with an L.
        let sides = sides.map(|side| side.trim().trim_end_matches('L')).filter(|s| !s.is_empty());
        let shape = sides.map(|side| side.parse().ok()).collect::<Option<_>>()?;
        let bytes = (8 + width + length) as u64;
        (column_major || order.starts_with("False")).then(|| Header {
            descr: descr.to_owned(),
            column_major,
            shape,
            bytes,
        })
    };
    parse().ok_or_else(|| damaged("its header is not that of a NumPy array"))
}

/// The byte order, kind and size in a type string such as `<f8`.
fn split_type(descr: &str) -> Option<(bool, u8, usize)> {
    let rest = descr.trim_start_matches(['<', '>', '|', '=']);
    let kind = *rest.as_bytes().first()?;
    let count: u16 = rest.get(1..)?.parse().ok()?;
    let bytes = usize::from(count) * if kind == b'U' { 4 } else { 1 };
    (bytes > 0).then_some((descr.starts_with('>'), if kind == b'b' { b'u' } else { kind }, bytes))
}

/// Strings or numbers from their bytes.
fn from_bytes(raw: Vec<u8>, descr: &str, shape: Vec<usize>, column_major: bool) -> Option<Node> {
    let (big_endian, kind, bytes) = split_type(descr)?;
    let text = |item: &[u8]| -> String {
        let code = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let text: String = match kind {
            b'U' => item.as_chunks().0.iter().filter_map(|&c| char::from_u32(code(c))).collect(),
            _ => crate::formats::text::decode_field(item).into_owned(),
        };
        text.trim_end_matches('\0').to_owned()
    };
    if matches!(kind, b'U' | b'S') {
        return Some(Node::Texts(raw.chunks_exact(bytes).map(text).collect()));
    }
    let (element, raw) = (Element::new(kind, bytes, big_endian)?, Rc::<[u8]>::from(raw));
    let open = move || Ok(std::io::Cursor::new(raw.clone()));
    Some(Node::Array(Array::streamed(shape, column_major, element, open)))
}

/// The names and types in `[('unit', '<i4'), ('time', '<f8')`.
fn fields(descr: &str) -> Option<Vec<(&str, &str)>> {
    let field = |text| match str::split(text, '\'').collect::<Vec<_>>()[..] {
        [_, name, _, descr, ""] => Some((name, descr)),
        _ => None,
    };
    descr.split(')').filter(|text| text.contains('\'')).map(field).collect()
}

/// Reads an array of `length` bytes in all, which `open` streams from its start.
fn read<R: Read>(length: u64, open: impl Fn() -> Result<R> + 'static) -> Result<Node> {
    let mut stream = open()?;
    let Header { descr, column_major, shape, bytes } = read_header(&mut stream)?;
    let parts = if descr.starts_with('[') { fields(&descr) } else { Some(vec![("", &descr[..])]) };
    let sizes = parts.iter().flatten().map(|part| split_type(part.1).map(|found| found.2));
    let unsupported = Node::Other(match descr.ends_with('O') {
        true => "pickled Python objects, which are not safe to load; save a numeric array, or one \
                 array a unit with numpy.savez"
            .to_owned(),
        false => format!("the type {}, which is not read; save real numbers", printable(&descr)),
    });
    let (Some(sizes), Some(parts)) = (sizes.collect::<Option<Vec<usize>>>(), &parts) else {
        return Ok(unsupported);
    };
    let stride: usize = sizes.iter().sum();
    let claimed = (size(&shape) as u64).saturating_mul(stride as u64);
    if claimed > length.saturating_sub(bytes) {
        return Err(
            truncated().at(format!("its header claims {claimed} bytes, but it has {length}"))
        );
    }
    let element = split_type(&descr).and_then(|(big, kind, bytes)| Element::new(kind, bytes, big));
    if let Some(element) = element {
        let open_values = move || {
            let mut stream = open()?;
            read_header(&mut stream).map(|_| stream)
        };
        return Ok(Node::Array(Array::streamed(shape, column_major, element, open_values)));
    }
    limits::check_held(claimed.saturating_mul(8))?;
    let raw = hold(stream.take(claimed))?;
    let (mut members, mut offset) = (Vec::new(), 0);
    for (&(name, descr), &bytes) in parts.iter().zip(&sizes) {
        let column = raw.chunks_exact(stride).flat_map(|row| &row[offset..offset + bytes]);
        let node = from_bytes(column.copied().collect(), descr, shape.clone(), column_major);
        members.extend(node.map(|node| (name.to_owned(), node)));
        offset += bytes;
    }
    Ok(match descr.starts_with('[') {
        true => Node::Record(members),
        false => members.pop().map_or(unsupported, |member| member.1),
    })
}

pub(crate) fn read_file(path: &Path) -> Result<Node> {
    let (length, path) = (std::fs::metadata(path)?.len(), path.to_owned());
    read(length, move || Ok(File::open(&path)?))
}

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
        |side: usize| match Array::sparse(side, &values("indptr")?, &values("indices")?, &data)?
            .values
        {
            Values::Sparse(entries) => Ok(Rc::unwrap_or_clone(entries)),
            Values::Dense(_) => Err(truncated()),
        };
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
    Ok(Some(Array {
        shape,
        column_major: true,
        values: Values::Sparse(Rc::new(entries)),
        measure: None,
    }))
}
