//! One small recording, and ways to read and check files.

use std::path::{Path, PathBuf};

use bm_data::{
    BinWidth, Coding, Error, ErrorKind, Layout, ReadOptions, Recording, TimeUnit, read_intervals,
    read_recording,
};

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

/// Sets an option from the name and the value by which a message suggests it.
pub(crate) fn set(o: &mut ReadOptions, name: &str, value: &str) {
    let (text, number) = (Some(value.to_owned()), value.parse::<f64>().ok());
    let list = || value.split(',').map(String::from).collect::<Vec<_>>();
    match (name, value) {
        ("active", _) => o.coding = Coding::Equal(number.unwrap()),
        ("bin", _) => o.bin = number.map(BinWidth::Seconds),
        ("count_column", _) => o.count_column = text,
        ("decimal", _) => o.decimal_comma = Some(value == "comma"),
        ("drop_bad_rows", _) => o.drop_bad_rows = true,
        ("end", _) => o.end = number,
        ("good_only", _) => o.good_only = true,
        ("header", _) => o.header = Some(value == "yes"),
        ("ignore_columns", _) => o.ignore_columns = list(),
        ("intervals", _) => {
            o.intervals = Some(read_intervals(fixture("cases").join(value)).unwrap())
        }
        ("keep_noise", _) => o.keep_noise = true,
        ("layout", "answers") => o.layout = Some(Layout::Answers),
        ("layout", "columns") => o.layout = Some(Layout::Columns),
        ("layout", "lines") => o.layout = Some(Layout::Lines),
        ("layout", "markers") => o.layout = Some(Layout::Markers),
        ("layout", "moments") => o.layout = Some(Layout::Moments),
        ("layout", "raster") => o.layout = Some(Layout::Raster),
        ("layout", "table") => o.layout = Some(Layout::Table),
        ("min_rate", _) => o.min_rate = number,
        ("missing", _) => o.missing = list(),
        ("names", _) => o.names = Some(list()),
        ("row_names", _) => o.row_names = Some(value == "yes"),
        ("sample_column", _) => o.sample_column = text,
        ("sample_rate", _) => o.sample_rate = number,
        ("samples", _) => o.samples = value.parse().ok(),
        ("start", _) => o.start = number,
        ("threshold", "mean") => o.coding = Coding::AboveMean,
        ("threshold", "median") => o.coding = Coding::AboveMedian,
        ("threshold", _) => o.coding = Coding::Above(number.unwrap()),
        ("time_column", _) => o.time_column = text,
        ("time_unit", "ms") => o.time_unit = Some(TimeUnit::Milliseconds),
        ("time_unit", "s") => o.time_unit = Some(TimeUnit::Seconds),
        ("time_unit", "samples") => o.time_unit = Some(TimeUnit::Samples),
        ("unit_axis", _) => o.unit_axis = value.parse().ok().or(Some((value == "columns").into())),
        ("unit_column", _) => o.unit_column = text,
        ("units", _) => o.units = Some(list().iter().map(|unit| unit.parse().unwrap()).collect()),
        ("value_column", _) => o.value_column = text,
        ("variable", _) => o.variable = text,
        _ => panic!("there is no option {name}={value}"),
    }
}

/// Options from a line such as `missing=9 drop_bad_rows`.
pub(crate) fn parsed(line: &str) -> ReadOptions {
    let words = line.split_whitespace().map(|word| word.split_once('=').unwrap_or((word, "")));
    options(|o| words.for_each(|(name, value)| set(o, name, value)))
}

/// Units, samples and active values.
pub(crate) fn sizes(recording: &Recording) -> (usize, u64, u64) {
    (recording.units(), recording.samples(), recording.firing_counts().iter().sum())
}

/// The warnings, or else the error.
pub(crate) fn told(outcome: &Result<Recording, Error>) -> Vec<String> {
    outcome.as_ref().map_or_else(|fault| vec![fault.to_string()], |read| read.warnings.clone())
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

/// Reads with options from a line such as `missing=9 drop_bad_rows`.
pub(crate) fn read_as(content: impl AsRef<[u8]>, options: &str) -> Result<Recording, Error> {
    read_recording(file(content), &parsed(options))
}

/// The recording as text under the header `a,b,ç`, with one more column.
pub(crate) fn with_column(heading: &str, cell: impl Fn(usize) -> String) -> String {
    let body = raster_text("0", "1", ",");
    let rows = body.lines().enumerate().map(|(bin, row)| format!("{row},{}\n", cell(bin)));
    format!("a,b,ç,{heading}\n{}", rows.collect::<String>())
}

/// Seeded spikes of `units` independent units at 10 Hz each, as (unit, time) in order of time.
pub(crate) fn poisson(units: usize, seconds: f64) -> Vec<(usize, f64)> {
    use rand::RngExt;
    let (mut rng, mut time) = (ising_core::stream(5, 0), 0.0);
    let next = || {
        time -= (1.0 - rng.random::<f64>()).ln() / (10.0 * units as f64);
        (time < seconds).then(|| (rng.random_range(0..units), time))
    };
    std::iter::from_fn(next).collect()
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

/// An `.npz` file of lists.
pub(crate) fn npz(lists: &[(&str, &[f64])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, values) in lists {
        let bytes = values.iter().flat_map(|value| value.to_le_bytes());
        let array = npy("<f8", &format!("{},", values.len()), bytes);
        archive
            .start_file(format!("{name}.npy"), zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut archive, &array).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Asserts that a file gave the small recording, without a warning.
#[track_caller]
pub(crate) fn clean(outcome: Result<Recording, Error>) -> Recording {
    let recording = same(outcome);
    assert_eq!(recording.warnings, [""; 0]);
    recording
}
