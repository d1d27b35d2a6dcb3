//! The names in a group, listed without opening what they point to.
//!
//! The HDF5 crate fails a whole group for one member that it cannot parse, and leaves out links to
//! other files without a word. Listing the links here lets each member succeed or fail alone.

use hdf5_reader::btree_v2::{BTreeV2Header, BTreeV2Record, collect_btree_v2_records_storage};
use hdf5_reader::error::Result;
use hdf5_reader::fractal_heap::{FractalHeap, FractalHeapDirectBlockCache};
use hdf5_reader::io::Cursor;
use hdf5_reader::local_heap::LocalHeap;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::link::{self, LinkMessage, LinkTarget};
use hdf5_reader::messages::link_info::LinkInfoMessage;
use hdf5_reader::messages::symbol_table_msg::SymbolTableMessage;
use hdf5_reader::symbol_table::SymbolTableNode;
use hdf5_reader::{Hdf5File, btree_v1};

/// The links of the group whose header is at `address`.
pub(super) fn list(file: &Hdf5File, address: u64) -> Result<Vec<LinkMessage>> {
    let mut links = Vec::new();
    for message in &file.get_or_parse_header(address)?.messages {
        match message {
            HdfMessage::Link(link) => links.push(link.clone()),
            HdfMessage::SymbolTable(table) => links.extend(in_symbol_table(file, table)?),
            HdfMessage::LinkInfo(info) => links.extend(in_fractal_heap(file, info)?),
            _ => {}
        }
    }
    links.sort_by(|a, b| (a.creation_order, &a.name).cmp(&(b.creation_order, &b.name)));
    Ok(links)
}

/// The links of a group in the format before HDF5 1.8.
fn in_symbol_table(file: &Hdf5File, table: &SymbolTableMessage) -> Result<Vec<LinkMessage>> {
    /// The cache type that marks an entry as a soft link.
    const SOFT_LINK: u32 = 2;
    let (storage, offsets, lengths) =
        (file.storage(), file.superblock().offset_size, file.superblock().length_size);
    let heap = LocalHeap::parse_at_storage(storage, table.heap_address, offsets, lengths)?;
    let names = storage.read_range(heap.data_segment_address, heap.data_segment_size as usize)?;
    let name_at = |offset: u64| {
        let name =
            names.get(offset as usize..).and_then(|rest| rest.split(|&byte| byte == 0).next());
        crate::formats::text::decode_field(name.unwrap_or_default()).into_owned()
    };
    let nodes = btree_v1::collect_btree_v1_leaves_storage(
        storage,
        table.btree_address,
        offsets,
        lengths,
        None,
        &[],
        None,
    )?;
    let mut links = Vec::new();
    for (_, address) in nodes {
        // Eight bytes that end in the number of entries, and then the entries.
        let head = storage.read_range(address, 8)?;
        let entries = usize::from(u16::from_le_bytes([head[6], head[7]]));
        let bytes = storage.read_range(address, 8 + entries * (2 * usize::from(offsets) + 24))?;
        for entry in SymbolTableNode::parse(&mut Cursor::new(&bytes), offsets, lengths)?.entries {
            let [a, b, c, d, ..] = entry.scratch;
            let target = match entry.cache_type {
                SOFT_LINK => {
                    LinkTarget::Soft { path: name_at(u32::from_le_bytes([a, b, c, d]).into()) }
                }
                _ => LinkTarget::Hard { address: entry.object_header_address },
            };
            links.push(LinkMessage {
                name: name_at(entry.link_name_offset),
                target,
                creation_order: None,
            });
        }
    }
    Ok(links)
}

/// The links of a group that has too many for its header.
fn in_fractal_heap(file: &Hdf5File, info: &LinkInfoMessage) -> Result<Vec<LinkMessage>> {
    let (storage, offsets, lengths) =
        (file.storage(), file.superblock().offset_size, file.superblock().length_size);
    if Cursor::is_undefined_offset(info.fractal_heap_address, offsets) {
        return Ok(Vec::new());
    }
    let heap = FractalHeap::parse_at_storage(storage, info.fractal_heap_address, offsets, lengths)?;
    let index =
        BTreeV2Header::parse_at_storage(storage, info.btree_name_index_address, offsets, lengths)?;
    let (mut links, mut cache) = (Vec::new(), FractalHeapDirectBlockCache::default());
    for record in
        collect_btree_v2_records_storage(storage, &index, offsets, lengths, None, &[], None)?
    {
        if let BTreeV2Record::LinkNameHash { heap_id, .. } = record {
            let bytes = heap.get_object_storage_cached_with_registry(
                &heap_id, storage, offsets, lengths, &mut cache, None,
            )?;
            links.push(link::parse(&mut Cursor::new(&bytes), offsets, lengths, bytes.len())?);
        }
    }
    Ok(links)
}
