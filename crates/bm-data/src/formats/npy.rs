//! NumPy's `.npy` format, versions 1 to 3.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use super::array::{Array, size};
use super::element::Element;
use super::tree::Node;
use crate::error::{Result, bail, damaged, truncated};
use crate::limits;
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
    let count: u16 = rest.get(1..)?.split('[').next()?.parse().ok()?;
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

/// One field of a structured array, or all of a plain one.
struct Field<'a> {
    name: &'a str,
    /// The type string; empty if the field is itself structured or has a shape.
    descr: &'a str,
    bytes: usize,
}

/// The items of a Python list or tuple, given without its outer brackets.
fn items(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0, false);
    let separates = |c: char| {
        quoted ^= c == '\'';
        if !quoted {
            depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        }
        c == ',' && depth == 0 && !quoted
    };
    text.split(separates).map(str::trim).filter(|item| !item.is_empty()).collect()
}

/// The fields in `('unit', '<i4'), ('waveform', '<f4', (8,))`; `None` if a size is not known.
fn fields(list: &str, depth: usize) -> Option<Vec<Field<'_>>> {
    let field = |text| {
        let parts = items(str::strip_prefix(text, '(')?.strip_suffix(')')?);
        let (name, descr) = (parts.first()?.trim_matches('\''), parts.get(1)?.trim_matches('\''));
        let (descr, bytes) = match descr.strip_prefix('[') {
            Some(_) if depth > limits::MAX_DEPTH => return None,
            Some(inner) => ("", stride(&fields(inner.strip_suffix(']')?, depth + 1)?)?),
            None => (descr, split_type(descr)?.2),
        };
        let sides = parts.get(2).map_or(Vec::new(), |shape| items(shape.trim_matches(['(', ')'])));
        let count = size(&sides.iter().map(|side| side.parse().ok()).collect::<Option<Vec<_>>>()?);
        Some(Field {
            name,
            descr: if count == 1 { descr } else { "" },
            bytes: bytes.checked_mul(count)?,
        })
    };
    items(list).into_iter().map(field).collect()
}

/// The bytes in one element.
fn stride(fields: &[Field]) -> Option<usize> {
    fields.iter().try_fold(0usize, |sum, field| sum.checked_add(field.bytes)).filter(|&sum| sum > 0)
}

/// Reads an array of `length` bytes in all, which `open` streams from its start.
pub(super) fn read<R: Read>(length: u64, open: impl Fn() -> Result<R> + 'static) -> Result<Node> {
    let mut stream = open()?;
    let Header { descr, column_major, shape, bytes } = read_header(&mut stream)?;
    let structured = descr.strip_prefix('[');
    let fields = match structured {
        Some(list) => fields(list, 0),
        None => {
            split_type(&descr).map(|found| vec![Field { name: "", descr: &descr, bytes: found.2 }])
        }
    };
    let unsupported = |descr: &str| {
        let reason = match descr.ends_with('O') || descr.contains("O'") {
            true => {
                "pickled Python objects, which are not safe to load; save arrays of numbers or \
                     of str, such as one array a unit with numpy.savez"
                    .to_owned()
            }
            false => format!("the type {}, which is not read; save real numbers", printable(descr)),
        };
        Node::unreadable(reason, Some(size(&shape)))
    };
    let Some((stride, fields)) = fields.and_then(|fields| Some((stride(&fields)?, fields))) else {
        return Ok(unsupported(&descr));
    };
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
    limits::check_held(claimed)?;
    let raw = hold(stream.take(claimed))?;
    if raw.len() as u64 != claimed {
        return Err(truncated());
    }
    let (mut members, mut offset) = (Vec::new(), 0);
    for Field { name, descr, bytes } in fields {
        let column = raw.chunks_exact(stride).flat_map(|row| &row[offset..offset + bytes]);
        let node = match descr {
            // Waveforms, say. They are no list with one value an element, so they get no length.
            "" => Node::unreadable("several values in each element; save them apart", None),
            _ => from_bytes(column.copied().collect(), descr, shape.clone(), column_major)
                .unwrap_or_else(|| unsupported(descr)),
        };
        if structured.is_none() {
            return Ok(node);
        }
        // A field without a name is padding.
        if !name.is_empty() {
            members.push((name.to_owned(), node));
        }
        offset += bytes;
    }
    Ok(Node::Record(members))
}

pub(crate) fn read_file(path: &Path) -> Result<Node> {
    let (length, path) = (std::fs::metadata(path)?.len(), path.to_owned());
    read(length, move || Ok(File::open(&path)?))
}
