//! Files that lab software wrote itself; `fixtures/make_labs.py` says what each holds.

use bm_data::ErrorKind::{Ambiguous, Unsupported};
use bm_data::{Error, Recording, is_part_of_input, read_recording};

use crate::support::*;

fn open(name: &str, options: &str) -> Result<Recording, Error> {
    read_recording(fixture("labs").join(name), &parsed(options))
}

#[test]
fn pynapple_keeps_its_epochs_and_its_silent_unit() {
    let group = open("pynapple_group.npz", "").unwrap();
    assert_eq!((&bins(&group)[..3], group.samples()), (&BINS.map(<[usize]>::to_vec)[..], 30));
    assert_eq!(group.warnings, ["1 unit never fires: 3"]);
    assert_eq!(open("pynapple_group.npz", "start=5").unwrap().samples(), 15);
    says(&told(&open("pynapple_group.npz", "intervals=duration.csv")), "by the file's epochs");
    clean(open("pynapple_frame.npz", ""));
}

#[test]
fn spikeinterface_keeps_the_order_of_its_units() {
    assert_eq!(clean(open("spikeinterface_sorting.npz", "")).names, ["z", "b", "a"]);
    refused(open("spikeinterface_segments.npz", ""), Ambiguous, "`variable=spike_indexes_seg0`");
    clean(open("spikeinterface_segments.npz", "variable=spike_indexes_seg1"));
}

#[test]
fn sonata_keeps_its_populations_apart() {
    assert_eq!(clean(open("sonata.csv", "")).names, ["exc_0", "exc_1", "inh_0"]);
    if cfg!(feature = "hdf5") {
        assert_eq!(clean(open("sonata.h5", "")).names, ["exc_0", "exc_1", "inh_0"]);
        assert_eq!(bins(&open("sonata.h5", "variable=spikes/inh").unwrap()), [BINS[2]]);
    }
}

#[test]
fn nest_counts_in_milliseconds() {
    let text =
        format!("senders,times\n{}", spike_text(|unit, time| format!("{unit},{}", time * 1e3)));
    says(&clean(read(text)).notes, "NEST");
}

#[test]
fn folders_of_alf_phy_and_suite2p() {
    clean(open("alf", ""));
    clean(open("phy", ""));
    assert_eq!(open("phy", "good_only").unwrap().names, ["0"]);
    for name in ["suite2p", "suite2p/spks.npy", "Fall.mat"] {
        assert_eq!(clean(open(name, "threshold=0")).names, ["0", "2", "3"]);
        assert_eq!(open(name, "threshold=0 keep_noise").unwrap().units(), 4);
    }
    clean(open("Fall.mat", "variable=F threshold=mean"));
    refused(open("", ""), Ambiguous, "folders below it");
}

#[test]
fn the_files_of_a_folder_are_part_of_the_input() {
    let labs = fixture("labs");
    for (file, input) in [
        ("alf/_ibl_spikes.clusters.npy", "alf"),
        ("suite2p/iscell.npy", "suite2p/spks.npy"),
        ("phy/cluster_info.tsv", "phy/params.py"),
    ] {
        assert!(is_part_of_input(labs.join(file), labs.join(input)), "{file}");
        assert!(!is_part_of_input(labs.join(file), labs.join("Fall.mat")), "{file}");
    }
}

#[cfg(feature = "hdf5")]
#[test]
fn nwb_and_hdf5_beyond_the_usual() {
    clean(open("processing.nwb", ""));
    clean(open("processing.nwb", "variable=processing/ecephys/sorted"));
    refused(open("growing.h5", ""), Unsupported, "elsewhere.h5");
    clean(open("growing.h5", "ignore_columns=spike_times"));
}

#[test]
fn zarr_is_refused_by_name() {
    for key in [".zgroup", "zarr.json"] {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(key), "{}").unwrap();
        refused(read_recording(&folder, &parsed("")), Unsupported, "Zarr");
        let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
        archive.start_file(key, zip::write::SimpleFileOptions::default()).unwrap();
        refused(read(archive.finish().unwrap().into_inner()), Unsupported, "Zarr");
    }
}
