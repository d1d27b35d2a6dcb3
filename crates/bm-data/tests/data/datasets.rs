//! Real recordings, from the folder named by `BM_DATASETS`. They are not part of the project.

use std::path::Path;

use bm_data::{Recording, read_recording};

use crate::support::*;

/// Reads a file, and checks its units, bins and unit-bins with a spike.
#[track_caller]
fn check(name: &str, sample_rate: Option<f64>, expected: (usize, u64, u64)) -> Recording {
    let folder =
        std::env::var_os("BM_DATASETS").expect("set BM_DATASETS to the recordings' folder");
    let recording =
        read_recording(Path::new(&folder).join(name), &options(|o| o.sample_rate = sample_rate))
            .unwrap();
    assert_eq!(
        (recording.units(), recording.samples(), recording.firing_counts().iter().sum()),
        expected
    );
    recording
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn marker_list() {
    let recording = check("dati2-berry.dat", None, (40, 158_978, 151_962));
    let mut silent = 0;
    recording.raster.unwrap().for_each_active(|active| silent += usize::from(active.is_empty()));
    assert_eq!(silent, 88_756);
    assert_eq!(recording.notes, ["10 pairs of units never fire together"]);
    assert_eq!(recording.warnings, [""; 0]);
    assert!(recording.sha256.unwrap().starts_with("503adac28bfafb60"));
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn matlab_v5() {
    check("bint_fishmovie32_100.mat", None, (160, 283_041, 1_622_436));
    let track = check("formats/linear_track_spikes.mat", None, (37, 318_258, 25_751));
    says(&track.warnings, "6 units never fire");
    says(&track.warnings, "`start=4397`");
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn phy_folder() {
    check("formats/phy", Some(25_000.0), (62, 597, 313));
}

#[cfg(feature = "hdf5")]
#[test]
#[ignore = "needs BM_DATASETS"]
fn hdf5() {
    check("formats/example50.mat", None, (50, 40_000, 175_945));
    check("formats/A8604-211122.nwb", None, (3, 54_368, 18_565));
    let waves = check("formats/Demas2003_P9_CTRL_MY1_1A.h5", None, (26, 178_686, 23_609));
    assert_eq!(waves.warnings, [""; 0], "the silence between waves is no gap");
}
