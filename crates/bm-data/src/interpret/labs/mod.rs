//! The conventions by which lab software lays out a recording in a tree of arrays.

mod nwb;
mod pynapple;
mod sonata;
mod sorters;

use crate::error::Result;
use crate::formats::tree::{Container, Node};
use crate::heuristics::names::canonical;
use crate::interpret::{Content, Found, Reading};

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

/// Puts the units in the order of a file's own list, whose units without spikes are kept as silent.
fn with_listed_units(mut found: Found, listed: Option<Vec<String>>) -> Found {
    if let (Some(listed), Some(names), Content::Spikes(trains)) =
        (listed, &mut found.names, &mut found.content)
    {
        let mut units: std::collections::BTreeMap<_, _> =
            names.drain(..).zip(trains.times.drain(..)).collect();
        let take = |name: String| {
            let times = units.remove(&canonical(&name)).unwrap_or_default();
            (name, times)
        };
        let ordered: Vec<_> = listed.into_iter().map(take).collect();
        (*names, trains.times) = ordered.into_iter().chain(units).unzip();
    }
    found
}
