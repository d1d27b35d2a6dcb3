//! HDF5 files, and the two formats built on them: NWB and MATLAB v7.3.
//!
//! The `hdf5-reader` crate does the parsing. `chunks`, `header` and `links` each work round one of
//! its faults, and `tests/compare_h5py.py` holds the whole against h5py.

mod chunks;
mod dataset;
mod file;
mod header;
mod links;
mod lzf;
mod matlab;

use std::path::Path;
use std::rc::Rc;

use file::{File, Member, Object, fault};
use hdf5_reader::Attribute;
use hdf5_reader::group::Group;

use super::tree::{Container, Node};
use crate::error::Result;
use crate::heuristics::vocabulary;
use crate::limits::check_node;

/// The tree of a file, or as much of it as the `wanted` variable needs.
pub(super) fn read(
    path: &Path,
    is_matlab: bool,
    wanted: Option<&str>,
) -> Result<(Node, Container)> {
    let file = File::open(path)?;
    let root = file.inner.root_group().map_err(fault)?;
    if is_matlab {
        return Ok((matlab::tree(&file, &root)?, Container::Matlab73));
    }
    let mut walk = Walk { file: &file, above: Vec::new(), nodes: 0 };
    // An NWB file may hold thousands of other datasets beside its table of units.
    if matches!(
        wanted.map(|name| name.trim_matches('/')),
        None | Some("units" | "units/spike_times")
    ) {
        let part = walk.group(&root, |name| ["units", "intervals"].contains(&name))?;
        if ["units/id", "units/spike_times_index"].iter().all(|path| part.at(path).is_some()) {
            return Ok((part, Container::Nwb));
        }
    }
    let is_nwb = root.attribute("nwb_version").is_ok();
    Ok((walk.group(&root, |_| true)?, if is_nwb { Container::Nwb } else { Container::Hdf5 }))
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
        Node::Texts(_) | Node::Unreadable { .. } => {}
    }
}

/// A depth-first walk through the groups.
struct Walk<'a> {
    file: &'a File,
    /// The addresses of the groups that the walk is in. A link back to one of them is not followed.
    above: Vec<u64>,
    nodes: usize,
}

impl Walk<'_> {
    /// The members of a group that are `wanted` by name, with its attributes' sample rate among them.
    fn group(&mut self, group: &Group, wanted: fn(&str) -> bool) -> Result<Node> {
        let mut members = Vec::new();
        self.above.push(group.address());
        for Member { name, object, .. } in self.file.members(group, wanted)? {
            check_node(self.above.len(), &mut self.nodes)?;
            let node = match object {
                Object::Dataset(dataset) => {
                    let measure = measure(&dataset.attributes());
                    let mut node = dataset::node(self.file, *dataset);
                    measure.iter().for_each(|measure| mark(&mut node, measure));
                    node
                }
                Object::Group(child) if self.above.contains(&child.address()) => continue,
                Object::Group(child) => self.group(&child, |_| true)?,
                Object::Unreadable(reason) => Node::unreadable(reason, None),
            };
            members.push((name, node));
        }
        self.above.pop();
        let attributes = group.attributes().unwrap_or_default();
        // An attribute "units" of a group may list its neurons, so only a known unit of time counts.
        if let Some(measure) = measure(&attributes).filter(|text| vocabulary::clock(text).is_some())
        {
            members.iter_mut().for_each(|member| mark(&mut member.1, &measure));
        }
        for attribute in attributes {
            if vocabulary::is_sample_rate(&attribute.name)
                && let Ok(rate) = attribute.read_as_f64()
            {
                members.push((attribute.name, Node::list(vec![rate])));
            }
        }
        Ok(Node::Record(members))
    }
}
