//! The conventions by which lab software lays out a recording in a tree of arrays.

mod nwb;
mod pynapple;
mod sonata;
mod sorters;

use crate::error::Result;
use crate::formats::tree::{Container, Node};
use crate::interpret::{Found, Reading};

/// The recording, if the tree follows a known convention and the `wanted` variable is part of it.
pub(super) fn read(
    root: &Node,
    container: Container,
    wanted: Option<&str>,
    reading: &mut Reading,
) -> Result<Option<Found>> {
    match container {
        Container::Phy | Container::Alf => sorters::read_folder(root, container, reading).map(Some),
        Container::Nwb => nwb::read(root, wanted, reading),
        Container::Hdf5 if matches!(wanted, None | Some("spikes")) => sonata::read(root, reading),
        Container::Npz if root.at("spike_indexes_seg0").is_some() => {
            sorters::read_spikeinterface(root, wanted, reading)
        }
        Container::Npz if matches!(wanted, None | Some("t")) => pynapple::read(root, reading),
        _ => Ok(None),
    }
}

/// The variable that a convention makes the recording: of suite2p's traces, the deconvolved ones.
pub(super) fn main_variable(root: &Node) -> Option<&'static str> {
    root.at("iscell").and(root.at("spks")).map(|_| "spks")
}
