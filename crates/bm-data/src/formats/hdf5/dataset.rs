//! One HDF5 dataset as an array that is read a slab at a time.

use std::rc::Rc;

use hdf5_reader::{
    ByteOrder, Dataset, Datatype, H5Type, SliceInfo, SliceInfoElem, StringSize, VarLenKind,
};

use super::chunks::Chunks;
use super::file::{File, fault};
use crate::error::{Result, damaged};
use crate::formats::array::{Array, Values, is_grid, size};
use crate::formats::element::{Element, Visit};
use crate::formats::panics::catch_panic;
use crate::formats::text::decode_field;
use crate::formats::tree::Node;
use crate::limits::{MAX_NODES, check_held};

/// A dataset larger than this is read in slabs of about this size.
const SLAB_BYTES: usize = 16 << 20;

const UNUSUAL_TYPE: &str = "a type of data that is not read; save plain arrays of numbers or text";

/// The bytes of one element, as they are stored.
#[derive(Clone)]
struct Raw<const N: usize>([u8; N]);

impl<const N: usize> H5Type for Raw<N> {
    fn hdf5_type() -> Datatype {
        Datatype::Opaque { size: N as u32, tag: String::new() }
    }

    fn from_bytes(bytes: &[u8], _: &Datatype) -> hdf5_reader::error::Result<Self> {
        let short = || hdf5_reader::error::Error::InvalidData("an element is cut short".into());
        bytes.first_chunk().copied().map(Self).ok_or_else(short)
    }

    fn element_size(_: &Datatype) -> usize {
        N
    }

    fn decode_vec(
        raw: &[u8],
        _: &Datatype,
        count: usize,
    ) -> Option<hdf5_reader::error::Result<Vec<Self>>> {
        Some(Ok(raw.as_chunks().0.get(..count)?.iter().copied().map(Self).collect()))
    }
}

fn element(datatype: &Datatype) -> Option<Element> {
    let (kind, size, order) = match *datatype {
        Datatype::FixedPoint { size, signed: true, byte_order } => (b'i', size, byte_order),
        Datatype::FixedPoint { size, byte_order, .. } | Datatype::Bitfield { size, byte_order } => {
            (b'u', size, byte_order)
        }
        Datatype::FloatingPoint { size: size @ ..=8, byte_order } => (b'f', size, byte_order),
        // h5py stores booleans as an enumeration.
        Datatype::Enum { ref base, .. } => return element(base),
        _ => return None,
    };
    Element::new(kind, size.into(), order == ByteOrder::BigEndian)
}

/// Whether the bits of a number lie as [`Element`] expects. HDF5 also allows integers with spare
/// bits and floats of any make, and the crate does not tell those from the usual ones.
fn has_usual_bits(dataset: &Dataset) -> bool {
    let Ok(message) = dataset.raw_datatype() else { return false };
    // The class, three bytes of flags and the size, then the offset and the precision in bits.
    let [class, flags, _, _, bytes, _, _, _, 0, 0, precision, 0, ref rest @ ..] = message[..]
    else {
        return matches!(dataset.dtype(), Datatype::Enum { .. });
    };
    let is_full = u32::from(precision) == 8 * u32::from(bytes);
    match (class & 0x0f, rest) {
        // Spare high bits are zeros, which is harmless unless the number has a sign.
        (0 | 4, _) => is_full || flags & 0b1110 == 0,
        // Bit 6 marks VAX order. Then come the place and size of the exponent, as in IEEE 754.
        (1, [10, 5, ..] | [23, 8, ..] | [52, 11, ..]) => is_full && flags & 0x40 == 0,
        (1, _) => false,
        _ => true,
    }
}

pub(super) fn shape(dataset: &Dataset) -> Vec<usize> {
    dataset.shape().iter().map(|&side| side.try_into().unwrap_or(usize::MAX)).collect()
}

pub(super) fn raw_bytes(file: &File, dataset: &Dataset) -> Result<Vec<u8>> {
    check_held(dataset.raw_byte_len().map_err(fault)? as u64)?;
    let Some(chunks) = Chunks::find(file, dataset)? else {
        return dataset.read_raw_bytes().map_err(fault);
    };
    let mut bytes = Vec::new();
    chunks.for_each_slab(|slab| {
        bytes.extend_from_slice(slab);
        Ok(())
    })?;
    Ok(bytes)
}

/// A dataset as a node. A failure matters only if the node is then needed.
pub(super) fn node(file: &File, dataset: Dataset) -> Node {
    let shape = shape(&dataset);
    let count = size(&shape);
    if let Some(element) = element(dataset.dtype()).filter(|_| has_usual_bits(&dataset)) {
        let file = file.clone();
        let feed = move |visit: Visit| catch_panic(|| feed(&file, &dataset, element, visit));
        let values = Values::Dense(Rc::new(feed));
        return Node::Array(Array { shape, column_major: false, values, measure: None });
    }
    let whole = || {
        check_held((count as u64).saturating_mul(size_of::<String>() as u64))?;
        let (raw, stride) =
            (raw_bytes(file, &dataset)?, dataset.raw_element_size().map_err(fault)?);
        let cells: Vec<_> = raw.chunks_exact(stride.max(1)).collect();
        column(&dataset, dataset.dtype(), &cells, is_grid(&shape))
    };
    let decoded = match dataset.dtype() {
        Datatype::String { .. } | Datatype::VarLen { .. } | Datatype::Compound { .. } => {
            catch_panic(whole).ok()
        }
        _ => None,
    };
    decoded.unwrap_or_else(|| Node::unreadable(UNUSUAL_TYPE, Some(count)))
}

fn feed(file: &File, dataset: &Dataset, element: Element, visit: Visit) -> Result<()> {
    let shape = shape(dataset);
    let count = size(&shape);
    if count == 0 {
        return Ok(());
    }
    if let Some(chunks) = Chunks::find(file, dataset)? {
        return chunks.for_each_slab(|slab| element.feed(slab, slab.len() / element.bytes, visit));
    }
    if count.saturating_mul(element.bytes) <= SLAB_BYTES {
        return element.feed(raw_bytes(file, dataset)?.as_slice(), count, visit);
    }
    // Whole chunks, so that none is decompressed twice.
    let chunk = dataset.chunks().and_then(|sides| sides.first().copied()).unwrap_or(1).max(1);
    let row_bytes = size(&shape[1..]).saturating_mul(element.bytes);
    let height = (SLAB_BYTES / row_bytes).max(1).next_multiple_of(chunk as usize).min(shape[0]);
    check_held(row_bytes.saturating_mul(height) as u64)?;
    for start in (0..shape[0]).step_by(height) {
        let mut slab = SliceInfo::all(shape.len());
        let end = start.saturating_add(height).min(shape[0]) as u64;
        slab.selections[0] = SliceInfoElem::Slice { start: start as u64, end, step: 1 };
        let bytes = match element.bytes {
            1 => slab_bytes::<1>(dataset, &slab),
            2 => slab_bytes::<2>(dataset, &slab),
            4 => slab_bytes::<4>(dataset, &slab),
            _ => slab_bytes::<8>(dataset, &slab),
        }?;
        element.feed(bytes.as_slice(), bytes.len() / element.bytes, visit)?;
    }
    Ok(())
}

fn slab_bytes<const N: usize>(dataset: &Dataset, slab: &SliceInfo) -> Result<Vec<u8>> {
    let (elements, _) =
        dataset.read_slice::<Raw<N>>(slab).map_err(fault)?.into_raw_vec_and_offset();
    Ok(elements.into_iter().map(|raw| raw.0).collect::<Vec<_>>().into_flattened())
}

fn numbers(element: Element, raw: &[u8]) -> Node {
    let mut values = Vec::new();
    element.decode(raw, &mut values);
    Node::list(values)
}

/// Decodes one value of `datatype` from the start of each of the `cells`.
fn column(dataset: &Dataset, datatype: &Datatype, cells: &[&[u8]], grid: bool) -> Result<Node> {
    let starts = |bytes: usize| {
        cells
            .iter()
            .map(move |cell| cell.get(..bytes).ok_or_else(|| damaged("an element is cut short")))
    };
    let text = |bytes: &[u8]| {
        decode_field(bytes.split(|&byte| byte == 0).next().unwrap_or(&[])).into_owned()
    };
    // A value of variable length is a reference to the file's heap. An empty one may point nowhere.
    let mut held = 0;
    let mut follow = |reference: Result<&[u8]>, bytes: usize| match reference? {
        [0, 0, 0, 0, ..] => Ok(Vec::new()),
        reference => {
            let raw = dataset.resolve_vlen_reference_bytes(reference, bytes).map_err(fault)?;
            held += 8 * (raw.len() / bytes) as u64;
            check_held(held).map(|()| raw)
        }
    };
    let references = starts(dataset.vlen_reference_size());
    if let Some(element) = element(datatype) {
        return Ok(numbers(element, &starts(element.bytes).collect::<Result<Vec<_>>>()?.concat()));
    }
    Ok(match datatype {
        Datatype::String { size: StringSize::Fixed(bytes), .. } => {
            Node::Texts(starts(*bytes as usize).map(|cell| cell.map(text)).collect::<Result<_>>()?)
        }
        Datatype::String { .. } | Datatype::VarLen { kind: VarLenKind::String, .. } => {
            Node::Texts(references.map(|cell| Ok(text(&follow(cell, 1)?))).collect::<Result<_>>()?)
        }
        // Lists of variable length, as h5py's `vlen_dtype` writes them.
        Datatype::VarLen { base, .. }
            if let Some(element) = element(base)
                && cells.len() <= MAX_NODES =>
        {
            let items = references.map(|cell| Ok(numbers(element, &follow(cell, element.bytes)?)));
            Node::List { items: items.collect::<Result<_>>()?, grid }
        }
        // A table of named columns.
        Datatype::Compound { fields, .. } => {
            check_held((cells.len() as u64).saturating_mul(8 * fields.len() as u64))?;
            let mut members = Vec::new();
            for field in fields {
                let start = field.byte_offset as usize;
                let parts: Vec<_> =
                    cells.iter().map(|cell| cell.get(start..).unwrap_or(&[])).collect();
                members.push((field.name.clone(), column(dataset, &field.datatype, &parts, grid)?));
            }
            Node::Record(members)
        }
        // Waveforms, say. They are no list with one value an element, so they get no length.
        Datatype::Array { .. } => Node::unreadable(UNUSUAL_TYPE, None),
        _ => Node::unreadable(UNUSUAL_TYPE, Some(cells.len())),
    })
}
