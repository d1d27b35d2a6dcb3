//! Checkpoints: the work that a fit has done, and the file that keeps it.

mod file;
mod lock;
mod state;

pub use self::file::CheckpointFile;
pub(super) use self::file::is_stream;
pub(super) use self::state::{CHOICE, Identity, MAIN, State};
