//! Arrays, tables and spike trains that a program holds.

use std::io;

use bm_data::{
    ArraySource, BinWidth, Coding, ErrorKind, ModelFile, ReadOptions, Recording, Segment,
};

/// Each sample as a string of digits.
fn rows(recording: &Recording) -> Vec<String> {
    let raster = recording.raster.as_ref().unwrap();
    let digit = |sample, unit| if raster.get(sample, unit) { '1' } else { '0' };
    (0..raster.samples()).map(|t| (0..raster.units()).map(|i| digit(t, i)).collect()).collect()
}

fn dense(shape: [usize; 2], column_major: bool, values: &'static [f64]) -> ArraySource {
    ArraySource::dense(shape.into(), column_major, || {
        values.chunks(4).map(|piece| Ok(piece.into()))
    })
}

#[test]
fn rows_are_samples_in_either_order() {
    let read = |source| Recording::from_array(source, &ReadOptions::default()).unwrap();
    let values = &[1.0, 0.0, 0.0, 1.0, 1.0, 0.0];
    assert_eq!(rows(&read(dense([3, 2], false, values))), ["10", "01", "10"]);
    assert_eq!(rows(&read(dense([3, 2], true, values))), ["11", "01", "00"]);
    let wide = read(dense([2, 3], false, values));
    assert_eq!(rows(&wide), ["100", "110"]);
    assert!(wide.warnings[0].contains("look transposed"));
}

#[test]
fn a_faulty_source_is_an_error() {
    let failing = || [Err(io::ErrorKind::TimedOut.into())].into_iter();
    for (source, kind) in [
        (dense([5, 3], false, &[1.0; 14]), ErrorKind::Malformed),
        (dense([5, 3], false, &[1.0; 16]), ErrorKind::Malformed),
        (ArraySource::sparse([5, 3], || [Ok(vec![(0, 3, 1.0)])].into_iter()), ErrorKind::Malformed),
        (ArraySource::dense(vec![5, 3], false, failing), ErrorKind::Io(io::ErrorKind::TimedOut)),
    ] {
        assert_eq!(
            Recording::from_array(source, &ReadOptions::default()).unwrap_err().kind(),
            kind
        );
    }
}

#[test]
fn the_zeros_of_a_large_sparse_matrix_are_read_in_parts() {
    let entries = [(0, 0, 1.0), (2_999_999, 1, 1.0), (5, 2, 1.0), (2_999_998, 2, 1.0)];
    let source = || ArraySource::sparse([3_000_000, 3], move || [Ok(entries.into())].into_iter());
    let mut options = ReadOptions::default();
    for (coding, expected) in
        [(Coding::Equal(0.0), [2_999_999, 2_999_999, 2_999_998]), (Coding::AboveMean, [1, 1, 2])]
    {
        options.coding = coding;
        let recording = Recording::from_array(source(), &options).unwrap();
        assert_eq!(recording.firing_counts(), expected);
        assert_eq!(recording.raster.unwrap().get(2_999_998, 2), coding == Coding::AboveMean);
    }
}

#[test]
fn a_table_takes_a_raster_from_its_numbers_and_anything_else_from_its_text() {
    let read = |text: &str| {
        let numbers = dense([3, 2], false, &[0.0, 0.0, 1.0, 1.0, 0.0, 1.0]);
        let numbers = numbers.with_names(vec!["a".into(), "b".into()]).unwrap();
        Recording::from_table(text.as_bytes(), Some(numbers), &ReadOptions::default()).unwrap()
    };
    assert_eq!(rows(&read("a,b\n0,0\n1,1\n")), ["00", "11", "01"]);
    assert_eq!(rows(&read("unit,time\n7,0.01\n8,0.03\n7,0.05\n")), ["10", "01", "10"]);
}

#[test]
fn segments_are_binned_from_their_own_starts_and_keep_their_own_spikes() {
    let mut segments = vec![Segment::default(); 3];
    segments[0].times = vec![vec![10.5, 12.7], vec![11.0, 9.0]];
    segments[0].epochs = Some(std::iter::once(10.0..12.5).collect());
    segments[1].times = vec![vec![], vec![]];
    segments[2].times = vec![vec![0.0, -0.6], vec![1.99]];
    let mut options = ReadOptions::default();
    options.bin = Some(BinWidth::Seconds(1.0));
    let recording = Recording::from_segments(segments.clone(), None, None, &options).unwrap();
    assert_eq!(rows(&recording), ["10", "01", "10", "01"]);
    assert!(recording.notes.contains(&"dropped 3 spikes outside their segments".into()));

    segments[1].times.pop();
    assert!(Recording::from_segments(segments, None, None, &options).is_err());
}

#[test]
fn a_model_comes_back_from_its_text() {
    let mut file = ModelFile::new(ising_core::Model::new(&[0.1, -1.0 / 3.0], &[1e-300]).unwrap());
    file.names = Some(vec!["a".into(), "b".into()]);
    let text = file.to_json().unwrap();
    assert_eq!(ModelFile::from_json(&text), Ok(file));
    let newer = ModelFile::from_json(&text.replace("\"version\": 1", "\"version\": 99"));
    assert_eq!(newer.unwrap_err().kind(), ErrorKind::NewerVersion);
}
