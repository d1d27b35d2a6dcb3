//! Real recordings, from the folder named by `BM_DATASETS`. They are not part of the project.

use std::path::Path;

use bm_data::{Recording, read_recording};

use crate::support::*;

/// Reads a file, and checks its units, bins and unit-bins with a spike.
#[track_caller]
fn check(name: &str, options: &str, expected: (usize, u64, u64)) -> Recording {
    let folder =
        std::env::var_os("BM_DATASETS").expect("set BM_DATASETS to the recordings' folder");
    let recording = read_recording(Path::new(&folder).join(name), &parsed(options)).unwrap();
    assert_eq!(
        (recording.units(), recording.samples(), recording.firing_counts().iter().sum()),
        expected
    );
    recording
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn marker_list() {
    let recording = check("dati2-berry.dat", "", (40, 158_978, 151_962));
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
    check("bint_fishmovie32_100.mat", "", (160, 283_041, 1_622_436));
    let track = check("formats/linear_track_spikes.mat", "", (37, 318_258, 25_751));
    says(&track.warnings, "6 units never fire");
    says(&track.warnings, "`start=4397`");
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn phy_folder() {
    check("formats/phy", "sample_rate=25000", (62, 597, 313));
}

#[cfg(feature = "hdf5")]
#[test]
#[ignore = "needs BM_DATASETS"]
fn hdf5() {
    check("formats/example50.mat", "", (50, 40_000, 175_945));
    check("formats/A8604-211122.nwb", "", (3, 54_368, 18_565));
    let waves = check("formats/Demas2003_P9_CTRL_MY1_1A.h5", "", (26, 178_686, 23_609));
    assert_eq!(waves.warnings, [""; 0], "the silence between waves is no gap");
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn tables_of_answers_and_signals() {
    for (name, expected) in [
        ("large/senate109.csv", (99, 645, 39_784)),
        ("formats/ADHD.csv", (19, 355, 2378)),
        ("formats/fmri_testdata_1.dat", (7, 2390, 8432)),
    ] {
        let recording = check(name, "", expected);
        assert!(!recording.holds_spikes());
        assert!(recording.warnings.iter().all(|warning| warning.contains("nearly copies")));
    }
}

#[test]
#[ignore = "needs BM_DATASETS"]
fn large_recordings() {
    check("large/data_mouse_hippocampus.mat", "", (1485, 70_338, 1_932_417));
    check("large/C7_M4_A_finalEventsMat_1.mat", "threshold=0", (439, 25_519, 12_995));
    if cfg!(feature = "hdf5") {
        let waves =
            check("large/Stafford2009_WT_37C_Dorsal_2008-10-11-0.h5", "", (477, 359_864, 829_996));
        says(&waves.notes, "of those of 5255 with 5371");
        assert_eq!(waves.warnings, [""; 0]);
    }
}
