//! How MATLAB v7.3 lays out its arrays, cells and structs in HDF5.

use std::collections::HashMap;

use hdf5_reader::group::Group;
use hdf5_reader::reference::read_object_references;
use hdf5_reader::{Dataset, Datatype};

use super::dataset;
use super::file::{File, Object, fault};
use crate::error::{Result, damaged};
use crate::formats::array::{Array, is_grid};
use crate::formats::matlab::{OBJECT, texts};
use crate::formats::tree::Node;
use crate::limits::check_node;

struct Walk<'a> {
    file: &'a File,
    /// What cells and struct arrays point to, by address. Each is used once, so cycles end.
    referred: HashMap<u64, Object>,
    offset_size: u8,
    nodes: usize,
}

pub(super) fn tree(file: &File, root: &Group) -> Result<Node> {
    let referred =
        root.group("#refs#").map_or(Ok(Vec::new()), |refs| file.members(&refs, |_| true))?;
    let referred = referred.into_iter().filter_map(|m| Some((m.address?, m.object))).collect();
    Walk { file, referred, offset_size: root.offset_size(), nodes: 0 }.group(root, 0)
}

fn class(dataset: &Dataset) -> Option<String> {
    dataset.attribute("MATLAB_class").and_then(|class| class.read_string()).ok()
}

fn empty() -> Node {
    Node::Array(Array::in_memory(vec![0, 0], Vec::new()))
}

impl Walk<'_> {
    fn object(&mut self, object: Object, depth: usize) -> Result<Node> {
        check_node(depth, &mut self.nodes)?;
        match object {
            Object::Group(group) => self.group(&group, depth),
            Object::Dataset(dataset) => self.dataset(*dataset, depth),
            Object::Unreadable(reason) => Ok(Node::unreadable(reason, None)),
        }
    }

    fn group(&mut self, group: &Group, depth: usize) -> Result<Node> {
        // MATLAB's own groups are #refs# and #subsystem#.
        let members = self.file.members(group, |name| !name.starts_with('#'))?;
        if let Ok(rows) = group.attribute("MATLAB_sparse") {
            // A matrix of zeros has neither "ir" nor "data".
            let part = |name| match members.iter().find(|m| m.name == name).map(|m| &m.object) {
                None => Ok(Vec::new()),
                Some(Object::Dataset(part))
                    if let Node::Array(list) = dataset::node(self.file, (**part).clone()) =>
                {
                    list.to_vec()
                }
                _ => Err(damaged("a sparse matrix holds something other than numbers")),
            };
            let rows = rows.read_as_f64().map_err(fault)? as usize;
            return Array::sparse(rows, &part("jc")?, &part("ir")?, &part("data")?)
                .map(Node::Array);
        }
        // An array of structs holds, for each field, references that have no class of their own.
        let is_field_list = |object: &Object| {
            matches!(object, Object::Dataset(d) if matches!(d.dtype(), Datatype::Reference { .. })
                && d.attribute("MATLAB_class").is_err())
        };
        let is_array =
            depth > 0 && !members.is_empty() && members.iter().all(|m| is_field_list(&m.object));
        let fields = members.into_iter().map(|m| Ok((m.name, self.object(m.object, depth + 1)?)));
        let fields: Vec<(String, Node)> = fields.collect::<Result<_>>()?;
        if !is_array {
            return Ok(Node::Record(fields));
        }
        let (mut records, mut any_grid) = (Vec::<Vec<_>>::new(), false);
        for (name, node) in fields {
            let Node::List { items, grid } = node else { return Ok(node) };
            any_grid |= grid;
            records.resize_with(records.len().max(items.len()), Vec::new);
            records
                .iter_mut()
                .zip(items)
                .for_each(|(record, item)| record.push((name.clone(), item)));
        }
        Ok(Node::List { items: records.into_iter().map(Node::Record).collect(), grid: any_grid })
    }

    fn dataset(&mut self, dataset: Dataset, depth: usize) -> Result<Node> {
        let is_text = class(&dataset).is_some_and(|class| class == "char");
        // An empty array stores its shape in place of its values.
        if dataset.attribute("MATLAB_empty").is_ok_and(|flag| flag.read_as_f64().ok() != Some(0.0))
        {
            return Ok(if is_text { Node::Texts(Vec::new()) } else { empty() });
        }
        if dataset.attribute("MATLAB_object_decode").is_ok() {
            return Ok(Node::unreadable(OBJECT, None));
        }
        if matches!(dataset.dtype(), Datatype::Reference { .. }) {
            let raw = dataset::raw_bytes(self.file, &dataset)?;
            let mut items = Vec::new();
            for address in read_object_references(&raw, self.offset_size).map_err(fault)? {
                items.push(self.follow(address, depth + 1)?);
            }
            return Ok(Node::List { items, grid: is_grid(&dataset::shape(&dataset)) });
        }
        let Node::Array(mut array) = dataset::node(self.file, dataset) else {
            return Ok(Node::unreadable("complex numbers or another type that is not read", None));
        };
        array.shape.reverse();
        array.column_major = true;
        let rows = array.shape.first().copied().unwrap_or(1);
        Ok(if is_text { texts(&array.to_vec()?, rows) } else { Node::Array(array) })
    }

    fn follow(&mut self, address: u64, depth: usize) -> Result<Node> {
        check_node(depth, &mut self.nodes)?;
        // All cells that were never filled point to one empty array.
        if let Some(Object::Dataset(shared)) = self.referred.get(&address)
            && class(shared).is_some_and(|class| class == "canonical empty")
        {
            return Ok(empty());
        }
        let object =
            self.referred.remove(&address).ok_or_else(|| damaged("a cell points nowhere"))?;
        self.object(object, depth)
    }
}
