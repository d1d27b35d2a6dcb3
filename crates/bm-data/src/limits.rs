//! Sizes past which a file is refused before anything is allocated for it.

use ising_core::MAX_UNITS;

use crate::error::{Result, bail};

/// 116 days of 20 ms bins.
pub(crate) const MAX_BINS: usize = 500_000_000;
/// Units times bins: a raster of 4 GiB.
pub(crate) const MAX_UNIT_BINS: u64 = 1 << 35;
/// Levels of cells, structs or groups.
pub(crate) const MAX_DEPTH: usize = 32;
/// Cells, fields or datasets in one file.
pub(crate) const MAX_NODES: usize = 2_000_000;
/// Bytes that are decompressed or decoded into memory.
pub(crate) const MAX_HELD_BYTES: u64 = 4 << 30;
/// Bytes that are decompressed as a stream.
pub(crate) const MAX_STREAMED_BYTES: u64 = 64 << 30;
/// Bytes in a line of text.
pub(crate) const MAX_LINE_BYTES: usize = 256 << 20;

pub(crate) fn check_units(units: usize) -> Result<()> {
    if units > MAX_UNITS {
        bail!(Limit, "there are {units} units or more, and the limit is {MAX_UNITS}; save fewer");
    }
    Ok(())
}

pub(crate) fn check_raster(units: usize, bins: usize) -> Result<()> {
    check_units(units)?;
    if bins > MAX_BINS || (units as u64).saturating_mul(bins as u64) > MAX_UNIT_BINS {
        bail!(
            Limit,
            "{units} units × {bins} bins is past the limit of {MAX_BINS} bins and \
             {MAX_UNIT_BINS} unit-bins"
        );
    }
    Ok(())
}

pub(crate) fn check_held(bytes: u64) -> Result<()> {
    if bytes > MAX_HELD_BYTES {
        bail!(
            Limit,
            "{bytes} bytes would have to be held in memory, and the limit is 4 GiB; \
             if the file is not damaged, save only the data that you need"
        );
    }
    Ok(())
}

/// Counts one more node of a nested file, at `depth`.
pub(crate) fn check_node(depth: usize, nodes: &mut usize) -> Result<()> {
    *nodes += 1;
    if depth > MAX_DEPTH || *nodes > MAX_NODES {
        bail!(
            Limit,
            "the file is nested more than {MAX_DEPTH} deep or has more than {MAX_NODES} parts; \
             save only the data that you need"
        );
    }
    Ok(())
}
