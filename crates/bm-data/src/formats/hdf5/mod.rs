//! HDF5 files, and the two formats built on them: NWB and MATLAB v7.3.

mod dataset;
mod lzf;
mod matlab;

use std::path::Path;
use std::rc::Rc;

use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, FilterRegistry, Hdf5File, OpenOptions};

use super::array::Container;
use crate::error::{Error, Result, error, truncated};
use crate::formats::array::{Array, Node};
use crate::heuristics::vocabulary;
use crate::limits::{MAX_HELD_BYTES, check_node};
use crate::wording::printable;

fn fault(cause: hdf5_reader::error::Error) -> Error {
    error!(
        Malformed,
        "the HDF5 data are damaged, truncated or of a kind that is not read ({}); copy the file \
         again, or save it with gzip or no compression",
        printable(&cause.to_string())
    )
}

/// The tree of a file, or as much of it as the `wanted` variable needs.
pub(super) fn read(
    path: &Path,
    is_matlab: bool,
    wanted: Option<&str>,
) -> Result<(Node, Container)> {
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
        return Ok((matlab::tree(&root)?, Container::Matlab73));
    }
    let is_nwb = root.attribute("nwb_version").is_ok();
    let container = if is_nwb { Container::Nwb } else { Container::Hdf5 };
    // An NWB file may hold thousands of other datasets beside its table of units.
    let wanted = wanted.map(|name| name.trim_matches('/'));
    if matches!(wanted, None | Some("units" | "units/spike_times"))
        && let Ok(units) = root.group("units")
        && ["id", "spike_times_index"].iter().all(|name| units.dataset(name).is_ok())
    {
        let mut members = vec![("units".into(), tree(&units, &mut Vec::new(), &mut 0)?)];
        if let Ok(invalid) = root.group("intervals").and_then(|all| all.group("invalid_times")) {
            let invalid = ("invalid_times".into(), tree(&invalid, &mut Vec::new(), &mut 0)?);
            members.push(("intervals".into(), Node::Record(vec![invalid])));
        }
        return Ok((Node::Record(members), Container::Nwb));
    }
    Ok((tree(&root, &mut Vec::new(), &mut 0)?, container))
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
