//! The one entry point for recordings: it takes a file through the stages, from bytes to a raster.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Result, bail};
use crate::formats::folder::{self, Folder};
use crate::formats::text::Hints;
use crate::formats::{self, Decoded};
use crate::interpret::{Found, Reading};
use crate::{ReadOptions, Recording, interpret, source, store};

/// From this size on, the checksum takes longer than starting a thread for it does.
const PARALLEL_CHECKSUM_BYTES: u64 = 1 << 20;

/// Reads a recording from a file, a pipe or a folder of Kilosort, Phy, ALF or suite2p. The format is told from the
/// content, never from the name.
///
/// Spike times are binned as by [`Recording::from_spike_times`].
///
/// A panic in a third-party reader of HDF5 or zip files comes back as an error. To keep it from
/// printing, the first such file wraps the panic hook; other panics print as before.
pub fn read_recording(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Recording> {
    options.validate()?;
    read(path.as_ref(), options).map_err(|cause| cause.in_file(path.as_ref()))
}

/// Reads one file, or [joins](Recording::join) several, each under its name without the extension.
pub fn read_recordings(paths: &[impl AsRef<Path>], options: &ReadOptions) -> Result<Recording> {
    if let [only] = paths {
        return read_recording(only, options);
    }
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let stems: std::collections::HashSet<_> =
        paths.iter().map(|path| stem(path.as_ref())).collect();
    let (each, mut parts) = (options.for_each_part(), Vec::new());
    for path in paths.iter().map(AsRef::as_ref) {
        let name = if stems.len() == paths.len() { stem(path) } else { path.display().to_string() };
        parts.push((name, read_recording(path, &each)?));
    }
    Recording::join(&parts, options)
}

impl ReadOptions {
    /// Reads the [`intervals`](Self::intervals) from a file. Its further columns become labels.
    #[doc(hidden)]
    pub fn read_intervals(&mut self, path: &Path) -> Result<()> {
        // A pipe cannot be read again.
        let table = path.is_file().then(|| crate::read_labels(path).ok()).flatten();
        // Trials may be given by their starts alone.
        let of_starts = |fault| table.as_deref().and_then(crate::recording::intervals).ok_or(fault);
        let intervals = crate::read_intervals(path).or_else(of_starts)?;
        self.labels.extend(
            table.filter(|table| table.len() > 2 && table[0].numbers().len() == intervals.len()),
        );
        self.intervals = Some(intervals);
        Ok(())
    }
}

fn read(path: &Path, options: &ReadOptions) -> Result<Recording> {
    let piped = source::spool_pipe(path)?;
    let path = piped.as_ref().map_or(path, |copy| copy.path());
    let folder = Folder::find(path)?;
    let files = folder.as_ref().map_or_else(|| vec![path], Folder::files);
    let interpret = || {
        let mut reading = Reading::new(options);
        let found = match &folder {
            Some(folder) => interpret::read_tree(folder.read()?, folder.container, &mut reading),
            None => read_file(path, &mut reading),
        };
        Recording::assemble(found?, reading)
    };
    let bytes: u64 =
        files.iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum();
    let (mut recording, sha256) = if bytes < PARALLEL_CHECKSUM_BYTES {
        (interpret()?, source::sha256(&files, || true))
    } else {
        let failed = AtomicBool::new(false);
        std::thread::scope(|scope| {
            let checksum =
                scope.spawn(|| source::sha256(&files, || !failed.load(Ordering::Relaxed)));
            let recording = interpret();
            failed.store(recording.is_err(), Ordering::Relaxed);
            let sha256 = checksum.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            recording.map(|recording| (recording, sha256))
        })?
    };
    recording.sha256 = Some(sha256?);
    Ok(recording)
}

fn read_file(path: &Path, reading: &mut Reading) -> Result<Found> {
    match source::unpack_gzip(path)? {
        Some(unpacked) => Ok(read_plain(unpacked.path(), reading)?.within("gzip")),
        None => read_plain(path, reading),
    }
}

fn read_plain(path: &Path, reading: &mut Reading) -> Result<Found> {
    let head = source::head(path)?;
    if head.starts_with(store::sealed::MAGIC) {
        bail!(
            Unsupported,
            "it is a model or a checkpoint, not a recording; check the order of the arguments"
        );
    }
    let options = reading.options;
    let hints = Hints {
        delimiter: None,
        decimal_comma: options.decimal_comma,
        header: options.header,
        missing: options.missing.clone(),
        keeps_all_rows: false,
    };
    match formats::decode(path, &head, options.variable.as_deref(), &hints)? {
        Decoded::Json(text) => store::counts::read(&text, reading),
        Decoded::Text(mut table) => {
            if options.variable.is_some() {
                reading.warn("`variable` is ignored: text has no variables");
            }
            Ok(interpret::read_table(&mut table, reading)?.within(table.dialect.describe()))
        }
        Decoded::Sheet(mut table, sheet) => match interpret::read_table(&mut table, reading) {
            Ok(found) => Ok(found.within(format!("Excel workbook, {sheet}"))),
            Err(fault) => Err(fault.at(sheet)),
        },
        Decoded::Tree(root, container) => interpret::read_tree(root, container, reading),
    }
}

/// Whether `file` is `input`, or belongs to the folder that `input` stands for, as the files of a
/// spike sorter do. A program asks this before it overwrites `file`.
#[doc(hidden)]
pub fn is_part_of_input(file: impl AsRef<Path>, input: impl AsRef<Path>) -> bool {
    let (Ok(file), Ok(input)) = (file.as_ref().canonicalize(), input.as_ref().canonicalize())
    else {
        return false;
    };
    file == input || folder::belongs_to(&file, &input)
}
