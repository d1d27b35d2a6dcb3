//! Writing a file so that it is either the old one or the whole new one.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, ErrorKind, Result};

/// Writes a file through `fill`, and puts it in place only when all of it is on the disk.
///
/// An existing file stays whole if `fill` fails, the disk fills up or the process is killed; it
/// keeps its permissions. A symbolic link is followed, not replaced. A device or a pipe, such as
/// `/dev/null` or `/dev/stdout`, is written to directly.
pub fn write_atomically(
    path: impl AsRef<Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    let path = path.as_ref();
    let pour = |file: &File| {
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        fill(&mut writer)?;
        writer.flush()
    };
    let write = || {
        let Some(target) = regular_target(path)? else {
            return pour(&OpenOptions::new().append(true).open(path)?);
        };
        let draft = draft_for(&target)?;
        pour(draft.as_file())?;
        draft.as_file().sync_all()?;
        draft.persist(&target)?;
        // This makes the rename survive a power cut. Not every system can sync a folder.
        let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
        Ok(())
    };
    write().map_err(|cause| cannot_write(path, &cause))
}

/// Checks, without changing anything, that [`write_atomically`] could write here. Call it before
/// long work.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    let check = || match regular_target(path)? {
        Some(target) => draft_for(&target)?.write_all(b"\n"),
        None => Ok(()),
    };
    check().map_err(|cause| cannot_write(path, &cause))
}

/// The regular file, existing or not, at the end of any links; `None` for a device or a pipe.
fn regular_target(path: &Path) -> io::Result<Option<PathBuf>> {
    let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(found) if !found.is_file() => return Ok(None),
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => return Err(cause),
        _ if names_folder || path.file_name().is_none() => {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        _ => {}
    }
    // A cycle of links has already failed above.
    let mut target = path.to_owned();
    loop {
        // An open descriptor may be redirected to a regular file, which is not ours to replace.
        if target.starts_with("/dev/fd") || target.starts_with("/proc") {
            return Ok(None);
        }
        match fs::read_link(&target) {
            Ok(next) => target = folder_of(&target).join(next),
            Err(_) => return Ok(Some(target)),
        }
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A temporary file beside `target`, with the permissions that `target` should end up with.
fn draft_for(target: &Path) -> io::Result<NamedTempFile> {
    // Opening with the default mode lets the umask decide, as for any new file.
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let draft = tempfile::Builder::new()
        .prefix(".bm-")
        .suffix(".tmp")
        .make_in(folder_of(target), create)?;
    if let Ok(old) = fs::metadata(target) {
        // A rename would get round the old file's write protection.
        OpenOptions::new().append(true).open(target)?;
        // Some network and FAT file systems have no permissions to set.
        let _ = draft.as_file().set_permissions(old.permissions());
    }
    Ok(draft)
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    let reason = match cause.kind() {
        io::ErrorKind::NotFound => "its folder does not exist; create that first".into(),
        io::ErrorKind::IsADirectory => "it is a folder; give the name of a file".into(),
        io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem => {
            "the file or its folder is write-protected; choose another place".into()
        }
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => {
            "the disk is full, and any old file is unchanged; free some space".into()
        }
        _ => cause.to_string(),
    };
    Error::new(ErrorKind::Io(cause.kind()), format!("cannot write: {reason}")).in_file(path)
}
