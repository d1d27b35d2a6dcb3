//! HDF5 files, and the two formats built on them: NWB and MATLAB v7.3.

mod dataset;
mod lzf;
mod matlab;
mod nwb;

use std::path::Path;
use std::rc::Rc;

use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, FilterRegistry, Hdf5File, OpenOptions};

use crate::arrays::array::{Array, Node};
use crate::error::{Error, Result, error, truncated};
use crate::found::{Found, Reading, printable};
use crate::limits::{MAX_HELD_BYTES, check_node};
use crate::{arrays, vocabulary};

fn fault(cause: hdf5_reader::error::Error) -> Error {
    error!(
        Malformed,
        "the HDF5 data are damaged, truncated or of a kind that is not read ({}); copy the file \
         again, or save it with gzip or no compression",
        printable(&cause.to_string())
    )
}

pub(crate) fn read(path: &Path, is_matlab: bool, reading: &mut Reading) -> Result<Found> {
    let mut filters = FilterRegistry::new();
    filters.register(lzf::FILTER, Box::new(lzf::filter));
    // No resolver is set, so links to other files are never followed.
    let options = OpenOptions::default()
        .with_filter_registry(filters)
        .with_max_read_bytes(MAX_HELD_BYTES.try_into().unwrap_or(usize::MAX));
    let file = Hdf5File::open_with_options(path, options).map_err(fault)?;
    if std::fs::metadata(path)?.len() < file.superblock().eof_address {
        return Err(truncated());
    }
    let root = file.root_group().map_err(fault)?;
    if is_matlab {
        return arrays::read(&matlab::tree(&root)?, "MATLAB v7.3", reading);
    }
    let wanted = reading.options.variable.as_deref().map(|name| name.trim_matches('/'));
    if matches!(wanted, None | Some("units" | "units/spike_times"))
        && let Some(found) = nwb::read(&root, reading)?
    {
        return Ok(found);
    }
    let is_nwb = root.attribute("nwb_version").is_ok();
    let tree = tree(&root, &mut Vec::new(), &mut 0)?;
    if is_nwb && wanted.is_none() && !nwb::has_spike_times(&tree) {
        return Err(error!(
            Unsupported,
            "this NWB file has no table of units with spike times; sort its spikes first, or pick \
             a raster in it with --variable NAME"
        ));
    }
    arrays::read(&tree, if is_nwb { "NWB" } else { "HDF5" }, reading)
}

/// What attributes say the values are counted in.
fn measure(attributes: &[Attribute]) -> Option<Rc<str>> {
    let states = |attribute: &&Attribute| {
        ["unit", "units"].iter().any(|name| attribute.name.eq_ignore_ascii_case(name))
            || vocabulary::is_time_unit(&attribute.name)
    };
    attributes.iter().filter(states).find_map(|a| a.read_string().ok()).map(Into::into)
}

/// Gives a measure to the arrays in a node that have none of their own.
fn mark(node: &mut Node, measure: &Rc<str>) {
    match node {
        Node::Array(array) => {
            array.measure.get_or_insert_with(|| measure.clone());
        }
        Node::List { items, .. } => items.iter_mut().for_each(|item| mark(item, measure)),
        Node::Record(members) => members.iter_mut().for_each(|member| mark(&mut member.1, measure)),
        Node::Texts(_) | Node::Other(_) => {}
    }
}

/// A group's members. `above` holds the addresses of the groups that it lies in.
fn tree(group: &Group, above: &mut Vec<u64>, nodes: &mut usize) -> Result<Node> {
    let mut members = Vec::new();
    above.push(group.address());
    let (groups, datasets) = group.members().map_err(fault)?;
    for dataset in datasets {
        check_node(above.len(), nodes)?;
        let (name, measure) = (dataset.name().to_owned(), measure(&dataset.attributes()));
        let mut node = dataset::node(dataset)?;
        if let Some(measure) = measure {
            mark(&mut node, &measure);
        }
        members.push((name, node));
    }
    for child in groups {
        check_node(above.len(), nodes)?;
        if !above.contains(&child.address()) {
            members.push((child.name().to_owned(), tree(&child, above, nodes)?));
        }
    }
    above.pop();
    let attributes = group.attributes().unwrap_or_default();
    // A group's "units" may as well be its neurons.
    if let Some(measure) = measure(&attributes).filter(|text| vocabulary::clock(text).is_some()) {
        members.iter_mut().for_each(|member| mark(&mut member.1, &measure));
    }
    for attribute in attributes {
        if vocabulary::is_sample_rate(&attribute.name)
            && let Ok(rate) = attribute.read_as_f64()
        {
            members.push((attribute.name, Node::Array(Array::in_memory(vec![1], vec![rate]))));
        }
    }
    Ok(Node::Record(members))
}
