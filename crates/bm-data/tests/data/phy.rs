//! Kilosort and Phy folders.

use std::fs;

use bm_data::ErrorKind::{Ambiguous, Malformed, Unsupported};
use bm_data::{Error, ReadOptions, Recording, read_recording};
use tempfile::TempDir;

use crate::support::*;

/// The small recording at 30 kHz as the clusters 2, 12 and 22, and one spike before time 0.
pub(crate) fn folder(files: &[(&str, &str)]) -> TempDir {
    let spikes =
        (0..3).flat_map(|unit| times(unit).map(move |time| (unit, (time * 3e4).round() as i64)));
    let (units, ticks): (Vec<usize>, Vec<i64>) = spikes.chain([(1, -7)]).unzip();
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: Vec<u8>| fs::write(folder.path().join(name), bytes).unwrap();
    write("spike_times.npy", npy("<u8", "13, 1", ticks.iter().flat_map(|tick| tick.to_le_bytes())));
    write("spike_clusters.npy", npy("|u1", "13,", units.iter().map(|&unit| 10 * unit as u8 + 2)));
    write("spike_templates.npy", npy("|u1", "13,", [0; 13]));
    files.iter().for_each(|&(name, text)| write(name, text.into()));
    folder
}

pub(crate) const PARAMS: (&str, &str) =
    ("params.py", "raise SystemExit\n# sample_rate = 1\nsample_rate = 30000. # Hz\r\n");

fn open(folder: &TempDir, set: impl FnOnce(&mut ReadOptions)) -> Result<Recording, Error> {
    read_recording(folder, &options(set))
}

#[test]
fn ids_are_clusters_and_negative_ticks_are_dropped() {
    let folder = folder(&[PARAMS]);
    let recording = same(open(&folder, |_| ()));
    assert_eq!(recording.names, ["2", "12", "22"]);
    says(&recording.warnings, "dropped 1 spike of 13");
    assert_eq!(
        read_recording(folder.path().join("params.py"), &ReadOptions::default()).unwrap(),
        recording
    );
}

#[test]
fn the_sample_rate_is_read_or_asked_for() {
    refused(open(&folder(&[]), |_| ()), Ambiguous, "`sample_rate");
    refused(
        open(&folder(&[("params.py", "sample_rate = 3 * rate")]), |_| ()),
        Ambiguous,
        "`sample_rate",
    );
    same(open(&folder(&[]), |o| o.sample_rate = Some(3e4)));
    same(open(&folder(&[("params.py", "sample_rate=np.float64(3e4)")]), |_| ()));
}

#[test]
fn labels_choose_the_clusters() {
    for labels in [
        "cluster_id\tgroup\n2\tnoise\n12\tgood\n",
        "Cluster Id\tKS Label\tGroup\n2\tgood\tnoise\n12\tmua\tgood\n",
        "cluster_id\tKSLabel\r\n2\tNoise\r\n\r\n12\tgood\r\n22\t\r\n99\tgood\r\n",
        "\u{feff}cluster_id\tKSLabel\tgroup\n2\tgood\tnoise\n12\tmua\tgood\n22\n",
    ] {
        let folder = folder(&[PARAMS, ("cluster_group.tsv", labels)]);
        let usual = open(&folder, |_| ()).unwrap();
        assert_eq!(usual.names, ["12", "22"]);
        says(&usual.notes, "1 good, 1 noise, 1 unsorted");
        assert_eq!(open(&folder, |o| o.good_only = true).unwrap().names, ["12"]);
        same(open(&folder, |o| o.keep_noise = true));
    }
    same(open(&folder(&[PARAMS, ("cluster_group.tsv", "cluster_id\tgroup\n")]), |_| ()));
}

#[test]
fn an_incomplete_folder_is_refused() {
    refused(open(&tempfile::tempdir().unwrap(), |_| ()), Unsupported, "spike_times.npy");
    let folder = folder(&[PARAMS]);
    fs::write(folder.path().join("spike_clusters.npy"), npy("|u1", "2,", [0, 1])).unwrap();
    refused(open(&folder, |_| ()), Malformed, "13 spike times but 2");
}
