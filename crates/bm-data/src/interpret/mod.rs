//! Interpreting: from a decoded table or tree to named units, with their spike times or raster.
//!
//! Every format passes through this one stage.

mod coding;
mod found;
mod labs;
mod list;
mod long_table;
mod reading;
pub(crate) mod selection;
mod table;
mod tree;

pub(crate) use found::{Content, Found, Trains};
pub(crate) use reading::Reading;
pub(crate) use table::read as read_table;
pub use table::read_intervals;

use crate::error::Result;
use crate::formats::array::{Container, Node};

/// Finds the recording in a tree of arrays.
pub(crate) fn read_tree(root: Node, container: Container, reading: &mut Reading) -> Result<Found> {
    match labs::read(&root, container, reading)? {
        Some(found) => Ok(found),
        None => tree::read(&root, container.name(), reading),
    }
}
