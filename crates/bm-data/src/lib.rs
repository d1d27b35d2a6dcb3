#![doc = include_str!("../README.md")]

mod alignment;
mod arrays;
mod binning;
mod clock;
mod coding;
mod error;
mod found;
#[cfg(feature = "hdf5")]
mod hdf5;
mod health;
mod limits;
mod list;
mod long_table;
mod models;
mod options;
mod phy;
mod read;
mod recording;
mod selection;
mod series;
mod shield;
mod source;
#[cfg(feature = "spreadsheet")]
mod spreadsheet;
mod store;
mod text;
mod vocabulary;

pub use alignment::Aligned;
pub use error::{Error, ErrorKind};
pub use models::{FitRecord, ModelFile, ModelFormat};
pub use options::{BinWidth, Coding, Layout, ReadOptions, TimeUnit};
pub use read::{is_part_of_input, read_recording};
pub use recording::Recording;
pub use store::atomic::{check_writable, write_atomically};
pub use store::counts::write_counts;
pub use store::raster::{RasterFormat, write_raster};
pub use store::sealed::Sealed;
pub use text::read_intervals;

// Re-exported so that a user needs only one dependency.
pub use ising_core;
