//! Chunked datasets that may still grow, up to a finite maximum shape.
//!
//! Since HDF5 1.10 their chunks are numbered on the grid of the maximum shape. The HDF5 crate numbers
//! them on the grid of the present shape, and so puts chunks in the wrong places and loses others.
//! This module finds and assembles them rightly.

use hdf5_reader::chunk_index::{ChunkEntry, collect_implicit_chunk_entries};
use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::fixed_array::collect_fixed_array_chunk_entries_storage;
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::{ChunkIndexing, DataLayout};
use hdf5_reader::{DEFAULT_MAX_CHUNK_BYTES, Dataset};

use super::file::{File, fault};
use super::lzf;
use crate::error::{Result, damaged};
use crate::formats::array::size;
use crate::limits::check_held;

pub(super) struct Chunks {
    file: File,
    shape: Vec<usize>,
    chunk_shape: Vec<usize>,
    /// The bytes of an element that was never written.
    fill: Vec<u8>,
    filters: Vec<FilterDescription>,
    /// The chunks that lie inside the present shape, in the order of their offsets.
    entries: Vec<ChunkEntry>,
}

impl Chunks {
    /// The chunks of a dataset that the crate would misread; `None` for any other dataset.
    pub(super) fn find(file: &File, dataset: &Dataset) -> Result<Option<Self>> {
        let (shape, Some(chunk), Some(most)) =
            (dataset.shape(), dataset.chunks(), dataset.max_dims())
        else {
            return Ok(None);
        };
        // The first axis counts slowest, so its maximum changes no chunk's number.
        if shape.get(1..) == most.get(1..) {
            return Ok(None);
        }
        let (mut index, mut filters) = (None, Vec::new());
        for message in &file.inner.get_or_parse_header(dataset.address()).map_err(fault)?.messages {
            match message {
                HdfMessage::FilterPipeline(pipeline) => filters.clone_from(&pipeline.filters),
                HdfMessage::DataLayout(message) => {
                    if let DataLayout::Chunked { address, chunk_indexing: Some(kind), .. } =
                        &message.layout
                    {
                        index = Some((*address, kind.clone()));
                    }
                }
                _ => {}
            }
        }
        let (storage, superblock) = (file.inner.storage(), file.inner.superblock());
        let element = dataset.raw_element_size().map_err(fault)?;
        let chunk_shape: Vec<usize> = chunk.iter().map(|&side| side as usize).collect();
        let chunk_bytes = size(&chunk_shape).saturating_mul(element);
        if chunk.len() != shape.len() || !(1..=DEFAULT_MAX_CHUNK_BYTES).contains(&chunk_bytes) {
            return Err(damaged("a dataset's chunks have a bad shape"));
        }
        let mut entries = match index {
            Some((address, _)) if Cursor::is_undefined_offset(address, superblock.offset_size) => {
                return Ok(None);
            }
            Some((address, ChunkIndexing::Implicit)) => {
                collect_implicit_chunk_entries(address, most, &chunk, element, None, storage.len())
            }
            Some((address, ChunkIndexing::FixedArray { .. })) => {
                collect_fixed_array_chunk_entries_storage(
                    storage,
                    address,
                    superblock.offset_size,
                    superblock.length_size,
                    most,
                    &chunk,
                    None,
                )
            }
            _ => return Ok(None),
        }
        .map_err(fault)?;
        entries.retain(|entry| entry.offsets.iter().zip(shape).all(|(offset, side)| offset < side));
        entries.sort_by(|a, b| a.offsets.cmp(&b.offsets));
        let fill = dataset.fill_value().and_then(|fill| fill.value.clone());
        let fill = fill.filter(|fill| fill.len() == element).unwrap_or_else(|| vec![0; element]);
        let shape = shape.iter().map(|&side| side as usize).collect();
        Ok(Some(Self { file: file.clone(), shape, chunk_shape, fill, filters, entries }))
    }

    /// Passes the dataset's bytes to `visit` in row-major order, one row of chunks at a time.
    pub(super) fn for_each_slab(&self, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (element, registry) = (self.fill.len(), lzf::registry());
        let chunk_bytes = size(&self.chunk_shape) * element;
        let mut entries = self.entries.iter().peekable();
        for top in (0..self.shape[0]).step_by(self.chunk_shape[0]) {
            let mut slab_shape = self.shape.clone();
            slab_shape[0] = self.chunk_shape[0].min(self.shape[0] - top);
            check_held(size(&slab_shape).saturating_mul(element) as u64)?;
            let mut slab = self.fill.repeat(size(&slab_shape));
            while let Some(entry) = entries.next_if(|entry| entry.offsets[0] == top as u64) {
                let stored = if entry.size > 0 { entry.size as usize } else { chunk_bytes };
                let stored =
                    self.file.inner.storage().read_range(entry.address, stored).map_err(fault)?;
                let limit = Some(chunk_bytes + 1);
                let chunk = apply_pipeline_with_limit(
                    &stored,
                    &self.filters,
                    entry.filter_mask,
                    element,
                    Some(&registry),
                    limit,
                )
                .map_err(fault)?;
                if chunk.len() != chunk_bytes {
                    return Err(damaged("a chunk's size differs from its shape"));
                }
                let mut corner: Vec<usize> = entry.offsets.iter().map(|&at| at as usize).collect();
                corner[0] = 0;
                copy_block(&chunk, &self.chunk_shape, &mut slab, &slab_shape, &corner);
            }
            visit(&slab)?;
        }
        Ok(())
    }
}

/// Copies as much of one row-major block as fits into another, with its first element at `corner`.
fn copy_block(
    from: &[u8],
    from_shape: &[usize],
    to: &mut [u8],
    to_shape: &[usize],
    corner: &[usize],
) {
    let (from_step, to_step) = (from.len() / from_shape[0], to.len() / to_shape[0]);
    let to = &mut to[corner[0] * to_step..];
    if from_shape.len() == 1 {
        let length = from.len().min(to.len());
        return to[..length].copy_from_slice(&from[..length]);
    }
    for (from, to) in from.chunks_exact(from_step).zip(to.chunks_exact_mut(to_step)) {
        copy_block(from, &from_shape[1..], to, &to_shape[1..], &corner[1..]);
    }
}
