//! The LZF filter, which h5py offers beside gzip and the HDF5 reader lacks.

use hdf5_reader::FilterRegistry;
use hdf5_reader::error::{Error, Result};
use hdf5_reader::messages::filter_pipeline::FilterDescription;

const FILTER: u16 = 32000;

/// The crate's own filters, and this one.
pub(super) fn registry() -> FilterRegistry {
    let mut filters = FilterRegistry::new();
    filters.register(FILTER, Box::new(filter));
    filters
}

fn filter(_: &FilterDescription, packed: &[u8], _: usize) -> Result<Vec<u8>> {
    unpack(packed, hdf5_reader::DEFAULT_MAX_CHUNK_BYTES)
        .ok_or_else(|| Error::InvalidData("bad LZF data".into()))
}

/// Each step is a run of literal bytes, or a length and a distance to copy from.
fn unpack(mut packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut out = Vec::new();
    while let Some(&control) = packed.split_off_first() {
        let (mut length, low_bits) = (usize::from(control >> 5), usize::from(control & 31));
        if length == 0 {
            out.extend_from_slice(packed.split_off(..=low_bits)?);
        } else {
            if length == 7 {
                length += usize::from(*packed.split_off_first()?);
            }
            let distance = (low_bits << 8) + usize::from(*packed.split_off_first()?) + 1;
            let from = out.len().checked_sub(distance)?;
            (from..from + length + 2).for_each(|place| out.push(out[place]));
        }
        if out.len() > limit {
            return None;
        }
    }
    Some(out)
}

#[cfg(test)]
mod tests {
    use super::unpack;

    #[test]
    fn copies_may_overlap_but_not_escape() {
        assert_eq!(unpack(&[1, b'a', b'b', 0x40, 1], 99).unwrap(), b"ababab");
        assert_eq!(unpack(&[0, b'a', 0xe0, 1, 0], 99).unwrap(), [b'a'; 11]);
        assert_eq!(unpack(&[0, b'a', 0xe0, 1, 0], 10), None);
        assert_eq!(unpack(&[0, b'a', 0x20, 1], 99), None);
        assert_eq!(unpack(&[3, b'a'], 99), None);
    }
}
