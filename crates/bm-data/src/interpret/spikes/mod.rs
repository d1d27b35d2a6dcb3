//! Spikes that come one a row, with a unit, a time and perhaps further columns. Text, workbooks and
//! arrays all come this way.

mod factor;
mod table;
mod trials;

pub(super) use factor::{Factor, Spike};
pub(super) use table::{Entry, Roles, SpikeTable};
