//! One HDF5 dataset as an array that is read a slab at a time.

use std::rc::Rc;

use hdf5_reader::{
    ByteOrder, Dataset, Datatype, H5Type, SliceInfo, SliceInfoElem, StringSize, VarLenKind,
};

use super::fault;
use crate::error::{Result, damaged};
use crate::formats::array::{Array, Element, Node, Values, Visit, size};
use crate::formats::panics::catch_panic;
use crate::limits::{MAX_NODES, check_held, check_units};

/// A dataset larger than this is read in slabs of about this size.
const SLAB_BYTES: usize = 16 << 20;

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

pub(super) fn shape(dataset: &Dataset) -> Vec<usize> {
    dataset.shape().iter().map(|&side| side.try_into().unwrap_or(usize::MAX)).collect()
}

pub(super) fn raw_bytes(dataset: &Dataset) -> Result<Vec<u8>> {
    check_held(dataset.raw_byte_len().map_err(fault)? as u64)?;
    dataset.read_raw_bytes().map_err(fault)
}

/// The values of a numeric dataset.
pub(super) fn numbers(dataset: Dataset) -> Result<Vec<f64>> {
    match node(dataset)? {
        Node::Array(array) => array.to_vec(),
        _ => Err(damaged("a list of numbers holds something else")),
    }
}

pub(super) fn node(dataset: Dataset) -> Result<Node> {
    let shape = shape(&dataset);
    let count = size(&shape);
    if let Some(element) = element(dataset.dtype()) {
        let feed = move |visit: Visit| catch_panic(|| feed(&dataset, element, visit));
        return Ok(Node::Array(Array {
            shape,
            column_major: false,
            values: Values::Dense(Rc::new(feed)),
            measure: None,
        }));
    }
    // What cannot be read matters only if it is then chosen.
    let unread = |what: &str| Node::Other(format!("{what} that cannot be read; save plain arrays"));
    Ok(match dataset.dtype() {
        Datatype::String { .. } | Datatype::VarLen { kind: VarLenKind::String, .. }
            if count <= 8 * MAX_NODES =>
        {
            dataset.read_strings().map_or_else(|_| unread("text"), Node::Texts)
        }
        Datatype::VarLen { base, .. } => {
            let lists = element(base).and_then(|element| ragged(&dataset, element).ok());
            lists.unwrap_or_else(|| unread("lists"))
        }
        Datatype::Compound { .. } => compound(&dataset).unwrap_or_else(|_| unread("a table")),
        _ => unread("a type"),
    })
}

fn feed(dataset: &Dataset, element: Element, visit: Visit) -> Result<()> {
    let shape = shape(dataset);
    let count = size(&shape);
    if count == 0 {
        return Ok(());
    }
    if count.saturating_mul(element.bytes) <= SLAB_BYTES {
        return element.feed(raw_bytes(dataset)?.as_slice(), count, visit);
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

fn vector(element: Element, raw: &[u8]) -> Node {
    let mut values = Vec::new();
    element.decode(raw, &mut values);
    Node::Array(Array::in_memory(vec![values.len()], values))
}

/// Lists of variable length, as h5py's `vlen_dtype` writes them.
fn ragged(dataset: &Dataset, element: Element) -> Result<Node> {
    check_units(size(&shape(dataset)))?;
    let mut held = 0;
    let list = |reference: &[u8]| {
        let raw = dataset.resolve_vlen_reference_bytes(reference, element.bytes).map_err(fault)?;
        held += 8 * (raw.len() / element.bytes) as u64;
        check_held(held).map(|()| vector(element, &raw))
    };
    let items = raw_bytes(dataset)?
        .chunks_exact(dataset.vlen_reference_size())
        .map(list)
        .collect::<Result<_>>()?;
    Ok(Node::List { items, grid: dataset.shape().iter().filter(|&&side| side > 1).count() > 1 })
}

/// A table of named columns.
fn compound(dataset: &Dataset) -> Result<Node> {
    let mut members = Vec::new();
    if let Datatype::Compound { size: stride @ 1.., fields } = dataset.dtype() {
        check_held((size(&shape(dataset)) as u64).saturating_mul(8 * fields.len() as u64))?;
        let raw = raw_bytes(dataset)?;
        for field in fields {
            let start = field.byte_offset as usize;
            let cells = |bytes| {
                raw.chunks_exact(*stride as usize)
                    .filter_map(move |row| row.get(start..start + bytes))
            };
            let node = match (element(&field.datatype), &field.datatype) {
                (Some(element), _) => {
                    vector(element, &cells(element.bytes).collect::<Vec<_>>().concat())
                }
                (_, &Datatype::String { size: StringSize::Fixed(bytes), .. }) => {
                    let text = |cell| {
                        crate::formats::text::decode_field(cell).trim_end_matches('\0').to_owned()
                    };
                    Node::Texts(cells(bytes as usize).map(text).collect())
                }
                _ => continue,
            };
            members.push((field.name.clone(), node));
        }
    }
    Ok(Node::Record(members))
}
