//! One small recording, and ways to read and check files.

use std::path::{Path, PathBuf};

use bm_data::{Error, ErrorKind, ReadOptions, Recording, read_recording};

/// The 20 ms bins, of 30, in which each unit fires. Unit `k` fires `k` ms into its bin.
pub(crate) const BINS: [&[usize]; 3] = [&[0, 3, 7, 12, 29], &[1, 3, 20], &[2, 7, 8, 28]];
pub(crate) const NAMES: [&str; 3] = ["a", "b", "ç"];

pub(crate) fn times(unit: usize) -> impl Iterator<Item = f64> {
    BINS[unit].iter().map(move |bin| (20 * bin + unit) as f64 / 1e3)
}

/// The recording as text, one row a bin.
pub(crate) fn raster_text(silent: &str, active: &str, delimiter: &str) -> String {
    let row =
        |bin| BINS.map(|bins| if bins.contains(&bin) { active } else { silent }).join(delimiter);
    (0..30).map(|bin| row(bin) + "\n").collect()
}

/// The recording as text, one line a spike.
pub(crate) fn spike_text(line: impl Fn(usize, f64) -> String) -> String {
    let spikes = (0..3).flat_map(|unit| times(unit).map(move |time| (unit, time)));
    spikes.map(|(unit, time)| line(unit, time) + "\n").collect()
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// The files in a folder of fixtures that this build's features can read.
pub(crate) fn fixtures(folder: &str) -> Vec<PathBuf> {
    let readable = |path: &PathBuf| {
        let ends = |ending: &&str| path.to_string_lossy().ends_with(ending);
        (cfg!(feature = "hdf5") || ![".h5", ".nwb", "_v73.mat"].iter().any(ends))
            && (cfg!(feature = "spreadsheet") || !ends(&".xlsx"))
    };
    let entries = std::fs::read_dir(fixture(folder)).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).filter(readable).collect();
    paths.sort();
    paths
}

pub(crate) fn options(set: impl FnOnce(&mut ReadOptions)) -> ReadOptions {
    let mut options = ReadOptions::default();
    set(&mut options);
    options
}

/// A file with this content, under a name that says nothing of its format.
pub(crate) fn file(content: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    std::io::Write::write_all(&mut file, content.as_ref()).unwrap();
    file
}

pub(crate) fn read(content: impl AsRef<[u8]>) -> Result<Recording, Error> {
    read_with(content, |_| ())
}

pub(crate) fn read_with(
    content: impl AsRef<[u8]>,
    set: impl FnOnce(&mut ReadOptions),
) -> Result<Recording, Error> {
    read_recording(file(content), &options(set))
}

/// A `.npy` file.
pub(crate) fn npy(descr: &str, shape: &str, values: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let start = [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()];
    start.concat().into_iter().chain(values).collect()
}

/// The bins in which each unit fires.
pub(crate) fn bins(recording: &Recording) -> Vec<Vec<usize>> {
    let raster = recording.raster.as_ref().unwrap();
    let of = |unit| (0..raster.samples()).filter(|&bin| raster.get(bin, unit)).collect();
    (0..raster.units()).map(of).collect()
}

/// Asserts that a file gave the small recording.
#[track_caller]
pub(crate) fn same(outcome: Result<Recording, Error>) -> Recording {
    let recording = outcome.unwrap();
    assert_eq!(bins(&recording), BINS, "{}", recording.description);
    assert_eq!(recording.samples(), 30, "{}", recording.description);
    recording
}

#[track_caller]
pub(crate) fn refused<T: std::fmt::Debug>(outcome: Result<T, Error>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(words), "{error:?}");
}

#[track_caller]
pub(crate) fn says(remarks: &[String], words: &str) {
    assert!(remarks.iter().any(|remark| remark.contains(words)), "{remarks:?}");
}
