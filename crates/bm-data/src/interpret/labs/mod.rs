//! The conventions by which lab software lays out a recording in a tree of arrays.

mod nwb;
mod phy;

use crate::error::{Result, bail};
use crate::formats::array::{Container, Node};
use crate::interpret::{Found, Reading};

/// The recording, if the tree follows a known convention.
pub(super) fn read(
    root: &Node,
    container: Container,
    reading: &mut Reading,
) -> Result<Option<Found>> {
    let wanted = reading.options.variable.as_deref().map(|name| name.trim_matches('/'));
    match (container, wanted) {
        (Container::Phy, _) => phy::read(root, reading).map(Some),
        (Container::Nwb, None) if !nwb::has_spike_times(root) => bail!(
            Unsupported,
            "this NWB file has no table of units with spike times; sort its spikes first, or pick \
             a raster in it with `variable`"
        ),
        (Container::Nwb, None | Some("units" | "units/spike_times")) => nwb::read(root, reading),
        _ => Ok(None),
    }
}
