#![doc = include_str!("../README.md")]

// From bytes to a raster: `source`, `formats`, `interpret`, `recording`. Each stage imports only
// those before it, and `read` runs them in turn.
mod alignment;
mod error;
mod formats;
mod heuristics;
mod interpret;
mod labels;
mod limits;
mod memory;
mod models;
mod options;
mod read;
mod recording;
mod source;
mod store;
mod wording;

pub use alignment::Aligned;
pub use error::{Error, ErrorKind};
pub use interpret::{read_intervals, read_labels};
pub use labels::{Groups, Label};
pub use memory::ArraySource;
pub use models::{FitRecord, LabelledFile, ModelFile, ModelFormat, ParameterErrors};
pub use options::{BinWidth, Coding, Layout, ReadOptions, TimeUnit};
pub use read::{is_part_of_input, read_recording, read_recordings};
pub use recording::{Census, Recording, Segment};
pub use store::atomic::{check_writable, write_atomically};
pub use store::counts::write_counts;
pub use store::extension;
pub use store::numbers::write_numbers;
pub use store::raster::{RasterFormat, quoted, write_raster, write_trials};
pub use store::sealed::Sealed;

// Re-exported so that a user needs only one dependency.
pub use ising_core;
