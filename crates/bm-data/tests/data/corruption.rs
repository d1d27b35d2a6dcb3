//! Valid files, cut and corrupted: each reader gives an error or a valid result, never a panic.

use std::fs;

use bm_data::{Error, Layout, ModelFile, Recording, read_intervals, read_recording};
use ising_core::stream;
use rand::{Rng, RngExt};

use crate::support::*;
use crate::{models, phy};

fn corrupt(valid: &[u8], rng: &mut impl Rng) -> Vec<u8> {
    const AWKWARD: &[u8] = b"\0\x01\x7f\xff\n\",;\t -e9.#[(";
    let mut bytes = valid.to_vec();
    for _ in 0..rng.random_range(1..4) {
        let place = rng.random_range(0..bytes.len());
        match rng.random_range(0..6) {
            0 => bytes.truncate(place + 1),
            1 => bytes[place] ^= 1 << rng.random_range(0..8),
            2 => bytes[place] = AWKWARD[rng.random_range(0..AWKWARD.len())],
            3 => bytes.insert(place, AWKWARD[rng.random_range(0..AWKWARD.len())]),
            4 => bytes.iter_mut().skip(place).take(4).for_each(|byte| *byte = 0xff),
            _ => drop(bytes.drain(place + 1..(place + 9).min(bytes.len()))),
        }
    }
    bytes
}

/// Whether it was refused; if not, it must be consistent.
fn is_refused(outcome: Result<Recording, Error>) -> bool {
    let Ok(recording) = outcome else { return true };
    assert_eq!(recording.names.len(), recording.units());
    assert!(recording.samples() > 0);
    if let Some(raster) = &recording.raster {
        assert_eq!(raster.moments().unwrap(), recording.moments);
    }
    false
}

#[test]
fn recordings() {
    let mut rng = stream(11, 0);
    let files = fixtures("libraries").into_iter().chain([fixture("version1/counts.json")]);
    let texts = [
        "4000\n1\n0.5\n0.7\n4000\n2\n0.25\n",
        "0.25\n0.5\n0.125\n",
        "0110\n1011\n0001\n0100\n1000\n",
    ];
    let layouts = [
        Layout::Raster,
        Layout::Table,
        Layout::Columns,
        Layout::Lines,
        Layout::Markers,
        Layout::Moments,
    ];
    for valid in files.map(|path| fs::read(path).unwrap()).chain(texts.map(Vec::from)) {
        let refusals = (0..100).filter(|round| {
            is_refused(read_with(corrupt(&valid, &mut rng), |o| {
                o.layout = layouts.get(round % 24).copied();
                o.drop_bad_rows = round % 5 == 0;
                o.samples = Some(16);
                // A corrupted time may be valid but days long, which would only slow the test.
                o.end = (!valid.starts_with(b"{") && !valid.starts_with(b"0.25")).then_some(10.0);
            }))
        });
        assert!(refusals.count() > 0);
    }
}

#[test]
fn phy_folders_and_intervals() {
    let mut rng = stream(12, 0);
    let folder = phy::folder(&[
        phy::PARAMS,
        ("cluster_group.tsv", "cluster_id\tgroup\n2\tnoise\n12\tgood\n"),
    ]);
    let mut refusals = 0;
    for name in ["spike_times.npy", "spike_clusters.npy", "params.py", "cluster_group.tsv"] {
        let path = folder.path().join(name);
        let valid = fs::read(&path).unwrap();
        for _ in 0..100 {
            fs::write(&path, corrupt(&valid, &mut rng)).unwrap();
            refusals +=
                usize::from(is_refused(read_recording(&folder, &options(|o| o.end = Some(10.0)))));
        }
        fs::write(&path, valid).unwrap();
    }
    assert!((1..400).contains(&refusals));
    for _ in 0..200 {
        let intervals = read_intervals(file(corrupt(b"start,end\n0.5,1\n2,3.5\n", &mut rng)));
        assert!(intervals.iter().flatten().all(|interval| interval.start < interval.end));
    }
}

#[test]
fn models() {
    let mut rng = stream(13, 0);
    for format in models::FORMATS {
        let valid = models::written(&models::example(), format);
        for _ in 0..200 {
            if let Ok(opened) = ModelFile::read_as(file(corrupt(&valid, &mut rng)), format) {
                assert!(opened.names.is_none_or(|names| names.len() == opened.model.units()));
            }
        }
    }
}
