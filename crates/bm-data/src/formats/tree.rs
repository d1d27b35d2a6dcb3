//! The tree of named arrays into which every binary format is decoded.

use super::array::Array;
use crate::error::{Result, bail};

/// The kind of file or folder that a tree came from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "hdf5"), allow(dead_code))]
pub(crate) enum Container {
    Npy,
    Npz,
    Matlab5,
    Matlab73,
    Hdf5,
    Nwb,
    Phy,
    Alf,
    Suite2p,
}

impl Container {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Npy => "NumPy array",
            Self::Npz => "NumPy archive",
            Self::Matlab5 => "MATLAB v5",
            Self::Matlab73 => "MATLAB v7.3",
            Self::Hdf5 => "HDF5",
            Self::Nwb => "NWB",
            Self::Phy => "Kilosort/Phy folder",
            Self::Alf => "ALF folder",
            Self::Suite2p => "suite2p folder",
        }
    }
}

/// What a MATLAB, NumPy or HDF5 file holds, or a folder of such files.
pub(crate) enum Node {
    Array(Array),
    Texts(Vec<String>),
    /// A cell array or an array of structs, and whether it has several rows and several columns.
    List {
        items: Vec<Node>,
        grid: bool,
    },
    /// A struct, a group or an archive.
    Record(Vec<(String, Node)>),
    /// Something that cannot be decoded: why not, and how many elements it has if that is known.
    Unreadable {
        reason: String,
        len: Option<usize>,
    },
}

impl Node {
    pub(crate) fn unreadable(reason: impl Into<String>, len: Option<usize>) -> Self {
        Self::Unreadable { reason: reason.into(), len }
    }

    pub(crate) fn list(values: Vec<f64>) -> Self {
        Self::Array(Array::in_memory(vec![values.len()], values))
    }

    /// The values of the array at a path, in the order of storage.
    pub(crate) fn numbers(&self, path: &str) -> Result<Vec<f64>> {
        match self.at(path) {
            Some(Self::Array(array)) => array.to_vec(),
            Some(Self::Unreadable { reason, .. }) => bail!(Unsupported, "{path} holds {reason}"),
            _ => bail!(Malformed, "{path} must be an array of numbers; save the file again"),
        }
    }

    /// The node at a path such as `units/id`.
    pub(crate) fn at(&self, path: &str) -> Option<&Self> {
        path.split('/').filter(|name| !name.is_empty()).try_fold(self, |node, name| match node {
            Self::Record(members) => member(members, name),
            _ => None,
        })
    }
}

/// The named parts of a [`Node::Record`].
pub(crate) type Members = [(String, Node)];

pub(crate) fn member<'a>(members: &'a Members, name: &str) -> Option<&'a Node> {
    members.iter().find(|member| member.0 == name).map(|member| &member.1)
}

/// The array in a node, if it has one long side at most.
pub(crate) fn vector(node: &Node) -> Option<&Array> {
    match node {
        Node::Array(array) if array.is_vector() => Some(array),
        _ => None,
    }
}

/// A list of names or ids, as text.
pub(crate) fn labels(node: &Node) -> Option<Vec<String>> {
    match node {
        Node::Texts(texts) => Some(texts.clone()),
        Node::List { items, .. } => items.iter().map(single_label).collect(),
        _ => Some(vector(node)?.to_vec().ok()?.iter().map(f64::to_string).collect()),
    }
}

/// The name or id in a node that holds just one.
pub(crate) fn single_label(node: &Node) -> Option<String> {
    if length(node) == Some(1) { labels(node)?.pop() } else { None }
}

/// How many items a node has, if it is a list of any kind.
pub(crate) fn length(node: &Node) -> Option<usize> {
    match node {
        Node::Texts(texts) => Some(texts.len()),
        Node::List { items, .. } => Some(items.len()),
        Node::Unreadable { len, .. } => *len,
        _ => vector(node).map(Array::len),
    }
}
