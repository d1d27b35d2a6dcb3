//! Rasters, counts, the sealed container, and atomic writing.

use std::fs;
use std::io::ErrorKind as Os;

use bm_data::ErrorKind::{Io, Malformed, NewerVersion, Option as BadOption, Unsupported};
use bm_data::{
    BinWidth, ReadOptions, Sealed, check_writable, read_recording, write_atomically, write_counts,
    write_raster,
};
use ising_core::{Patterns, stream};

use crate::support::*;

#[test]
fn rasters_and_awkward_names_survive_a_round_trip() {
    let folder = tempfile::tempdir().unwrap();
    let lists: [&[&str]; 8] = [
        &["a"],
        &["7"],
        &["0", "1"],
        &["=A1", "'=A1", "+1", "-2", "@x", "'quoted"],
        &["a,b", "c;d", "e\"f", " g ", "h\ni", "j\tk"],
        &["#1", "%2", "NaN", "true"],
        &["unit", "time", "index"],
        &["1.0", "1", "細胞", "<b>"],
    ];
    for (index, names) in lists.into_iter().enumerate() {
        let names: Vec<String> = names.iter().map(|&name| name.into()).collect();
        let raster = Patterns::random(names.len(), 61 + index, &mut stream(0, 0)).unwrap();
        for kind in ["npy", "csv"] {
            let path = folder.path().join("raster").with_extension(kind);
            write_raster(&path, &raster, Some(&names)).unwrap();
            let back = read_recording(&path, &ReadOptions::default()).unwrap();
            assert_eq!(back.given_names(), (kind == "csv").then_some(&names[..]));
            assert_eq!(back.raster.unwrap(), raster);
        }
    }
    let raster = Patterns::silent(2, 5).unwrap();
    refused(write_raster(folder.path().join("x.png"), &raster, None), BadOption, ".npy or .csv");
}

#[test]
fn counts_keep_all_that_a_fit_needs_and_show_damage() {
    let original = read(spike_text(|unit, time| format!("{},{time}", NAMES[unit]))).unwrap();
    let target = file("");
    write_counts(&target, &original).unwrap();
    let text = fs::read_to_string(&target).unwrap();
    for content in
        [text.replace('\n', "\r\n\t"), fs::read_to_string(fixture("version1/counts.json")).unwrap()]
    {
        let back = read(content).unwrap();
        assert_eq!((&back.counts, &back.moments), (&original.counts, &original.moments));
        assert_eq!((back.given_names(), back.bin_width), (original.given_names(), Some(0.02)));
    }
    assert!(text.contains(original.sha256.as_ref().unwrap()));
    assert_eq!(read_with(&text, |o| o.units = Some(vec![2, 0])).unwrap().firing_counts(), [4, 5]);
    refused(read(text.replace("[5,3,4]", "[5,4,4]")), Malformed, "checksum");
    refused(read(text.replace("\"version\": 1", "\"version\": 2")), NewerVersion, "version 2");
    refused(read_with(&text, |o| o.bin = Some(BinWidth::Seconds(0.01))), BadOption, "20 ms");
    refused(read_with(&text, |o| o.end = Some(0.1)), BadOption, "totals");
}

#[test]
fn the_checksum_is_the_files_sha256() {
    assert_eq!(
        read("0,1\n1,1\n").unwrap().sha256.unwrap(),
        "8d67c447abfad4920286f763adec483856c0586a45102527114aba0a8c089051"
    );
}

#[test]
fn a_sealed_file_shows_any_damage() {
    let (format, target) = (Sealed::new("test", 2), file(""));
    format.write(&target, &(u128::MAX, "text", vec![0.1, f64::INFINITY])).unwrap();
    type Stored = (u128, String, Vec<f64>);
    assert_eq!(format.read(&target), Ok((u128::MAX, "text".to_owned(), vec![0.1, f64::INFINITY])));
    refused(Sealed::new("test", 1).read::<Stored>(&target), NewerVersion, "version 2");
    refused(Sealed::new("test", 3).read::<Stored>(&target), Unsupported, "older");
    assert_eq!(Sealed::new("test", 3).version_of(&target), Ok(2));
    refused(Sealed::new("other", 2).read::<Stored>(&target), Unsupported, "\"test\"");
    refused(format.read::<String>(&target), Malformed, "does not fit");
    let bytes = fs::read(&target).unwrap();
    for place in 0..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[place] ^= 1;
        refused(format.read::<Stored>(file(flipped)), Malformed, "damaged");
        refused(format.read::<Stored>(file(&bytes[..place])), Malformed, "truncated");
    }
}

#[test]
fn a_failed_write_leaves_the_old_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    fs::write(&path, "old").unwrap();
    let outcome = write_atomically(&path, |out| {
        out.write_all(&[0; 200_000])?;
        // This is what a kill at this moment would leave.
        assert_eq!(fs::read(&path)?, b"old");
        Err(Os::StorageFull.into())
    });
    refused(outcome, Io(Os::StorageFull), "disk is full");
    check_writable(&path).unwrap();
    check_writable(folder.path().join("new")).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    refused(
        check_writable(folder.path().join("absent/x")),
        Io(Os::NotFound),
        "folder does not exist",
    );
    refused(check_writable(&folder), Io(Os::IsADirectory), "is a folder");
}

#[cfg(unix)]
#[test]
fn links_permissions_and_devices_are_respected() {
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let [link, real, plain] = ["link", "real", "plain"].map(|name| folder.path().join(name));
    let mode = |path| fs::metadata(path).unwrap().permissions().mode() & 0o777;
    symlink("real", &link).unwrap();
    write_atomically(&link, |out| out.write_all(b"first")).unwrap();
    fs::write(&plain, "").unwrap();
    assert_eq!(mode(&real), mode(&plain));
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    write_atomically(&link, |out| out.write_all(b"second")).unwrap();
    assert!(link.is_symlink());
    assert_eq!((fs::read(&real).unwrap(), mode(&real)), (b"second".to_vec(), 0o640));

    // A socket stands in for a device: it is not a regular file, so it must not be replaced.
    let socket = folder.path().join("socket");
    let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
    assert!(write_atomically(&socket, |_| Ok(())).is_err());
    assert!(fs::metadata(&socket).unwrap().file_type().is_socket());
}

fn with_potential_and_errors() -> bm_data::ModelFile {
    let model = ising_core::Model::new(&[0.1, -0.2, 0.3], &[0.5, 0.0, -0.25]).unwrap();
    let mut file =
        bm_data::ModelFile::new(model.with_potential(vec![0.0, 0.0, 0.0, -1.5]).unwrap());
    let mut errors = bm_data::ParameterErrors::new(vec![0.01, 0.02, 0.03], vec![0.125, 0.5, 0.25]);
    (errors.held_by_prior[1], errors.nonzero_share) = (true, Some(vec![1.0, 0.0, 0.75]));
    (errors.degrees_of_freedom, errors.covers) = (Some(63.0), "the data's noise".into());
    (file.names, file.errors) = (Some(["a", "b", "c,d"].map(Into::into).into()), Some(errors));
    file
}

#[test]
fn a_potential_and_errors_come_back_or_are_refused() {
    use bm_data::{ModelFile, ModelFormat};
    let (folder, mut file) = (tempfile::tempdir().unwrap(), with_potential_and_errors());
    let errors = file.errors.as_mut().unwrap();
    (errors.p_values, errors.false_discovery_rate) = (Some(vec![0.5, 0.015625, 0.0625]), 0.1);
    let path = |name: &str| folder.path().join(name);
    for name in ["model.json", "model.bin"] {
        file.write(path(name)).unwrap();
        assert_eq!(ModelFile::read(path(name)).unwrap(), file);
    }
    assert!(std::fs::read_to_string(path("model.json")).unwrap().contains("\"version\": 2"));
    assert_eq!(bm_data::Sealed::new("bm-model", 9).version_of(path("model.bin")), Ok(2));
    file.write(path("model.npz")).unwrap();
    assert_eq!(ModelFile::read(path("model.npz")).unwrap().model, file.model);
    for format in [ModelFormat::Ace, ModelFormat::Coniii, ModelFormat::Dimod, ModelFormat::Csv] {
        let refusal = file.write_as(path("other"), format).unwrap_err().to_string();
        assert!(refusal.contains("cannot hold the V(K)") && !path("other").exists(), "{refusal}");
    }

    file.write_as(path("edges.csv"), ModelFormat::Edges).unwrap();
    let edges = std::fs::read_to_string(path("edges.csv")).unwrap();
    assert_eq!(
        edges.lines().nth(3),
        Some("\"b\",\"c,d\",-0.25,0.25,-1.0,1.0,false,0.75,0.0625,0.09375,true")
    );

    // Errors alone need no new version.
    let mut pairwise = file.clone();
    pairwise.model = ising_core::Model::new(file.model.fields(), file.model.couplings()).unwrap();
    pairwise.write(path("model.bin")).unwrap();
    assert_eq!(bm_data::Sealed::new("bm-model", 9).version_of(path("model.bin")), Ok(1));
    assert_eq!(ModelFile::read(path("model.bin")).unwrap(), pairwise);
}

#[test]
fn counts_keep_the_noise_and_the_activity() {
    let folder = tempfile::tempdir().unwrap();
    let (path, options) = (folder.path().join("counts.json"), bm_data::ReadOptions::default());
    let raster = ising_core::Patterns::random(2, 64, &mut ising_core::stream(0, 0)).unwrap();
    let activity = raster.activity();
    let mut recording = bm_data::Recording::from_raster(raster, None, &options).unwrap();
    let noisy = recording.moments.with_variance_inflation(4.0, Some(vec![8.0, 4.0, 2.5])).unwrap();
    recording.moments = noisy.with_activity(activity).unwrap();
    bm_data::write_counts(&path, &recording).unwrap();
    assert_eq!(bm_data::read_recording(&path, &options).unwrap().moments, recording.moments);
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, text.replace("\"effective_samples\": 16.0", "\"effective_samples\": 65"))
        .unwrap();
    assert!(bm_data::read_recording(&path, &options).is_err());
}

/// Later versions must open these files. They hold the model of [`with_potential_and_errors`].
#[test]
fn models_of_version_2_open() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/version2");
    for name in ["model.json", "model.bin"] {
        assert_eq!(
            bm_data::ModelFile::read(folder.join(name)).unwrap(),
            with_potential_and_errors()
        );
    }
}
