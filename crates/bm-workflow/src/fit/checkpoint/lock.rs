//! Keeps two running fits from saving to one checkpoint.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

/// A locked file beside the checkpoint, which itself is replaced at each save and so cannot be locked.
/// The system ends the lock with the process, so a file that a crash leaves behind does no harm.
#[derive(Debug)]
pub(super) struct Lock {
    path: PathBuf,
    _held: File,
}

/// Another process holds the lock.
pub(super) struct Taken;

impl Lock {
    /// Where the file system has no locks, the fit goes on without one.
    pub(super) fn take(checkpoint: &Path) -> Result<Option<Self>, Taken> {
        let path = checkpoint.with_added_extension("bm-lock");
        let Ok(file) = File::options().create(true).append(true).open(&path) else {
            return Ok(None);
        };
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Err(Taken),
            _ => Ok(Some(Self { path, _held: file })),
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
