//! Interpreting: from a decoded table or tree to named units, with their spike times or raster.
//!
//! Every format passes through this one stage. `table` and `tree` find the layout, `labs` knows the
//! conventions of lab software, and all of them hand their values to `raster` or to `spikes`. Three
//! rules keep a guess from becoming a silent misread:
//!
//! 1. **Account for everything.** Each column or variable is used, is known to be harmless, or is
//!    named in a warning (`spikes/factor.rs`, `tree/accounting.rs`).
//! 2. **Choose first, then check.** What the user did not choose causes no error and drops no row
//!    (`raster/mod.rs`, `Reading::defer`).
//! 3. **Doubt what does not look binary.** One odd column or value is no unit and no spike
//!    (`raster/profile.rs`).

mod found;
mod label_file;
mod labs;
mod list;
pub(crate) mod memory;
mod raster;
mod reading;
pub(crate) mod selection;
mod spikes;
mod table;
mod tree;

pub(crate) use found::{Content, Found, OwnClocks, Trains};
pub use label_file::read_labels;
pub(crate) use reading::Reading;
pub(crate) use table::read as read_table;
pub use table::read_intervals;

use crate::error::Result;
use crate::formats::tree::{Container, Node};

/// Finds the recording in a tree of arrays.
pub(crate) fn read_tree(
    mut root: Node,
    container: Container,
    reading: &mut Reading,
) -> Result<Found> {
    tree::remove_ignored(&mut root, reading);
    let wanted = reading.options.variable.as_deref().map(|name| name.trim_matches('/'));
    match labs::read(&root, container, wanted, reading)? {
        Some(found) => Ok(found),
        None => tree::read(&root, container.name(), wanted.or(labs::main_variable(&root)), reading),
    }
}
