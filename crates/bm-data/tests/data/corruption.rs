//! A fuzzer. Valid files are cut and corrupted, and each reader must give an error or a consistent
//! result, never a panic.
//!
//! By default it makes a few thousand runs. `BM_FUZZ_SECONDS` makes it run for that long instead, and
//! `BM_FUZZ_FIRST` starts at another run; a run's number fixes all that it does.

use std::fs;
use std::io::{Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::time::Instant;

use bm_data::{Error, ModelFile, ModelFormat, Recording, read_intervals, read_recording};
use ising_core::stream;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use crate::support::*;
use crate::{models, phy};

const DEFAULT_RUNS: u64 = 4000;
/// Larger fixtures would make each run slow.
const LARGEST_SEED: u64 = 200_000;
/// A smaller file is corrupted four times as often as a larger one, since its runs are cheaper.
const SMALL_SEED: usize = 7000;

const TEXTS: [&str; 5] = [
    "4000\n1\n0.5\n0.7\n4000\n2\n0.25\n",
    "0.25\n0.5\n0.125\n",
    "0110\n1011\n0001\n0100\n1000\n",
    "trial;tetrode;unit;time (ms);count\n1;1;a;0,5;1\n1;2;a;20,25;0\n2;1;b;61,5;2\n2;1;a;70;1\n",
    "a\t0\t1\t?\t1\t0\nb\t1\t1\t0\t9\t0\n",
];

const OPTIONS: [&str; 22] = [
    "drop_bad_rows",
    "layout=raster",
    "layout=table",
    "layout=columns",
    "layout=lines",
    "layout=markers",
    "layout=moments",
    "layout=answers",
    "threshold=mean",
    "threshold=median",
    "active=0",
    "missing=0,9,?",
    "count_column=1",
    "ignore_columns=0",
    "unit_axis=rows",
    "unit_column=0 time_column=1",
    "unit_column=0,1",
    "units=1,0",
    "header=yes",
    "row_names=yes",
    "sample_rate=30000",
    "good_only",
];

/// What reads a corrupted file.
enum Reader {
    Recording,
    /// The file is one of this folder's.
    Folder(PathBuf),
    Intervals,
    Model(ModelFormat),
}

fn corrupt(valid: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    const AWKWARD: &[u8] = b"\0\x01\x7f\xff\n\",;\t -e9.#[(<>'";
    const WORDS: [&str; 9] =
        ["NaN", "1e308", "-1e999", "yes", "4294967296", "\u{feff}", "total", "time", "-0"];
    let mut bytes = valid.to_vec();
    for _ in 0..rng.random_range(1..4) {
        if bytes.is_empty() {
            break;
        }
        // Binary files are mostly padding, so a few tries look for a byte that is in use.
        let mut places = (0..4).map(|_| rng.random_range(0..bytes.len()));
        let place = places.find(|&place| bytes[place] != 0).unwrap_or(0);
        let end = (place + rng.random_range(1..40)).min(bytes.len());
        match rng.random_range(0..12) {
            0 => bytes.truncate(place + 1),
            1..=3 => bytes[place] ^= 1 << rng.random_range(0..8),
            4 | 5 => bytes[place] = *AWKWARD.choose(rng).unwrap(),
            6 => bytes[place] = rng.random_range(b'0'..=b'9'),
            7 => bytes.insert(place, *AWKWARD.choose(rng).unwrap()),
            8 => bytes.iter_mut().skip(place).take(4).for_each(|byte| *byte = 0xff),
            9 => drop(bytes.splice(place..=place, WORDS.choose(rng).unwrap().bytes())),
            10 => drop(bytes.splice(place..place, bytes[place..end].to_vec())),
            _ => drop(bytes.drain(place..end)),
        }
    }
    bytes
}

/// Corrupts one member of a zip archive and packs it again, so that the checksum does not shield the
/// parsers of `.xlsx` and `.npz`.
fn corrupt_member(valid: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(valid)).unwrap();
    let mut packed = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let victim = rng.random_range(0..archive.len());
    for index in 0..archive.len() {
        if index != victim {
            packed.raw_copy_file(archive.by_index_raw(index).unwrap()).unwrap();
            continue;
        }
        let (mut member, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        let stored = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        packed.start_file(String::from_utf8_lossy(member.name_raw()), stored).unwrap();
        packed.write_all(&corrupt(&bytes, rng)).unwrap();
    }
    packed.finish().unwrap().into_inner()
}

/// Whether it was refused; if not, it must be consistent.
fn is_refused(outcome: Result<Recording, Error>) -> bool {
    let Ok(recording) = outcome else { return true };
    assert_eq!(recording.names.len(), recording.units());
    assert!(recording.samples() > 0);
    if let Some(raster) = &recording.raster {
        assert_eq!(raster.moments().unwrap().means(), recording.moments.means());
    }
    false
}

/// Each valid file: where its corrupted copy goes, its content and its reader.
fn seeds(scratch: &Path, phy: &Path) -> Vec<(PathBuf, Vec<u8>, Reader)> {
    let mut seeds = Vec::new();
    let mut add = |path: PathBuf, bytes: Vec<u8>, reader| seeds.push((path, bytes, reader));
    let loose = || scratch.join("input");
    let paths = ["libraries", "labs", "cases"].into_iter().flat_map(fixtures);
    for path in paths.chain([fixture("version1/counts.json"), phy.to_owned()]) {
        if path.is_dir() {
            let copy = tempfile::tempdir_in(scratch).unwrap().keep();
            for part in fixtures(path.to_str().unwrap()) {
                let (target, bytes) =
                    (copy.join(part.file_name().unwrap()), fs::read(part).unwrap());
                fs::write(&target, &bytes).unwrap();
                add(target, bytes, Reader::Folder(copy.clone()));
            }
        } else if path.metadata().unwrap().len() <= LARGEST_SEED {
            let mut bytes = fs::read(&path).unwrap();
            if path.extension().is_some_and(|ending| ending == "csv" || ending == "tsv") {
                bytes = bytes
                    .split_inclusive(|&byte| byte == b'\n')
                    .take(40)
                    .collect::<Vec<_>>()
                    .concat();
            }
            add(loose(), bytes, Reader::Recording);
        }
    }
    TEXTS.into_iter().for_each(|text| add(loose(), text.into(), Reader::Recording));
    for text in ["start,end\n0.5,1\n2,3.5\n", "0,1\n2.0,4.0\n", ",onset (ms),duration\n0,5,1\n"] {
        add(loose(), text.into(), Reader::Intervals);
    }
    for format in models::FORMATS {
        add(loose(), models::written(&models::example(), format), Reader::Model(format));
    }
    seeds
}

/// Reads a corrupted file with some options, and says whether it was refused.
fn read_once(path: &Path, valid: &[u8], reader: &Reader, rng: &mut impl Rng) -> bool {
    let count = rng.random_range(0..4usize).saturating_sub(1);
    let mut options = parsed(&OPTIONS.sample(rng, count).copied().collect::<Vec<_>>().join(" "));
    options.samples = (valid.starts_with(b"0.2") || rng.random_bool(0.05)).then_some(16);
    // A corrupted time may be valid but days long, which would only slow the run.
    options.end = (!valid.starts_with(b"{") && !valid.starts_with(b"0.25")).then_some(10.0);
    match reader {
        Reader::Recording => is_refused(read_recording(path, &options)),
        Reader::Folder(folder) => is_refused(read_recording(folder, &options)),
        Reader::Intervals => read_intervals(path)
            .inspect(|all| assert!(all.iter().all(|interval| interval.start < interval.end)))
            .is_err(),
        Reader::Model(format) => ModelFile::read_as(path, *format)
            .inspect(|file| {
                assert!(file.names.as_ref().is_none_or(|names| names.len() == file.model.units()))
            })
            .is_err(),
    }
}

#[test]
fn no_reader_panics_on_a_corrupted_file() {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse::<u64>().unwrap());
    let (seconds, first) = (setting("BM_FUZZ_SECONDS"), setting("BM_FUZZ_FIRST").unwrap_or(0));
    let scratch = tempfile::tempdir().unwrap();
    let phy = phy::folder(&[
        phy::PARAMS,
        ("cluster_group.tsv", "cluster_id\tgroup\n2\tnoise\n12\tgood\n"),
    ]);
    let seeds = seeds(scratch.path(), phy.path());
    let copies = |seed: &(_, Vec<u8>, _)| if seed.1.len() < SMALL_SEED { 4 } else { 1 };
    let turns: Vec<_> =
        seeds.iter().flat_map(|seed| std::iter::repeat_n(seed, copies(seed))).collect();
    let started = Instant::now();
    let goes_on = |run: &u64| {
        seconds.map_or(*run < first + DEFAULT_RUNS, |limit| started.elapsed().as_secs() < limit)
    };
    let (mut runs, mut refusals, mut panics) = (0, 0, Vec::new());
    for run in (first..).take_while(goes_on) {
        let (mut rng, (path, valid, reader)) = (stream(11, run), turns[run as usize % turns.len()]);
        let in_member = valid.starts_with(b"PK") && rng.random_bool(0.8);
        let bytes =
            if in_member { corrupt_member(valid, &mut rng) } else { corrupt(valid, &mut rng) };
        fs::write(path, bytes).unwrap();
        let before = Instant::now();
        match catch_unwind(AssertUnwindSafe(|| read_once(path, valid, reader, &mut rng))) {
            Ok(refused) => refusals += u64::from(refused),
            Err(_) => panics.push(run),
        }
        if matches!(reader, Reader::Folder(_)) {
            fs::write(path, valid).unwrap();
        }
        runs += 1;
        if runs % 10_000 == 0 || before.elapsed().as_secs() >= 10 {
            println!(
                "run {run} took {:.1?}; {refusals} refusals and the panics {panics:?} so far",
                before.elapsed()
            );
        }
    }
    println!(
        "{runs} runs on {} files in {:.0?}: {refusals} refusals",
        seeds.len(),
        started.elapsed()
    );
    assert_eq!(panics, [0; 0], "BM_FUZZ_FIRST repeats a run");
    assert!((1..runs).contains(&refusals));
}
