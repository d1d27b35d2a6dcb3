//! NumPy, MATLAB, HDF5 and Excel files.

use bm_data::ErrorKind::{Ambiguous, Limit, Malformed, Option as BadOption, Unsupported};
use bm_data::{ReadOptions, read_recording};

use crate::support::*;

/// A data element of a big-endian MATLAB v5 file, which no library of today writes.
fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&kind.to_be_bytes(), &(data.len() as u32).to_be_bytes(), data, &padding].concat()
}

fn matrix(class: u8, name: &str, shape: [i32; 2], body: &[u8]) -> Vec<u8> {
    let flags = element(6, &[0, 0, 0, class, 0, 0, 0, 0]);
    let shape = element(5, shape.map(i32::to_be_bytes).as_flattened());
    element(14, &[&flags, &shape, &element(1, name.as_bytes()), body].concat())
}

fn mat(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}", "MATLAB 5.0 MAT-file").as_bytes(), b"\x01\x00MI", &variables.concat()]
        .concat()
}

/// The small recording, one unit after the other.
fn values() -> Vec<u8> {
    BINS.iter().flat_map(|bins| (0..30).map(|bin| u8::from(bins.contains(&bin)))).collect()
}

#[test]
fn files_from_the_real_libraries_all_hold_the_same_recording() {
    let paths = fixtures("libraries");
    assert!(paths.len() >= 25);
    for path in paths {
        println!("{}", path.display());
        let recording = same(read(std::fs::read(&path).unwrap()));
        let named = path.file_name().unwrap().to_string_lossy().starts_with("named");
        assert_eq!(recording.names, if named { NAMES } else { ["0", "1", "2"] });
        assert_eq!(recording.warnings, [""; 0]);
    }
}

#[test]
fn several_candidates_are_listed_with_their_shapes() {
    let raster = matrix(6, "before", [30, 3], &element(2, &values()));
    let content = mat(&[raster, matrix(6, "after", [4, 2], &element(2, &[1; 8]))]);
    refused(read(&content), Ambiguous, "before (30 × 3), after (4 × 2); pick one with `variable");
    same(read_with(&content, |o| o.variable = Some("before".into())));
    refused(
        read_with(&content, |o| o.variable = Some("during".into())),
        BadOption,
        "before (30 × 3)",
    );
}

#[test]
fn a_workbook_of_several_sheets_needs_a_choice() {
    let path = fixture("two_sheets.xlsx");
    let outcome = read_recording(&path, &ReadOptions::default());
    if cfg!(feature = "spreadsheet") {
        refused(outcome, Ambiguous, "before (31 × 4), after (11 × 4)");
        same(read_recording(&path, &options(|o| o.variable = Some("before".into()))));
    } else {
        refused(outcome, Unsupported, "feature spreadsheet");
    }
}

#[test]
fn matlab_mislabels_the_values_of_a_logical_sparse_matrix() {
    let integers = |values: &[usize]| {
        element(5, &values.iter().flat_map(|&v| (v as i32).to_be_bytes()).collect::<Vec<_>>())
    };
    let body = [integers(&BINS.concat()), integers(&[0, 5, 8, 12]), element(9, &[1; 12])].concat();
    let mut variable = matrix(5, "x", [30, 3], &body);
    variable[18] = 2;
    same(read(mat(&[variable])));
}

#[test]
fn nan_in_an_array_is_an_error_or_drops_its_sample() {
    let mut cells: Vec<f32> = values().into_iter().map(f32::from).collect();
    cells[34] = f32::NAN;
    let content = npy("<f4", "3, 30", cells.iter().flat_map(|cell| cell.to_le_bytes()));
    refused(read(&content), Malformed, "row 2, column 5");
    let kept = read_with(&content, |o| o.drop_bad_rows = true).unwrap();
    assert_eq!((kept.samples(), &bins(&kept)[0][..]), (29, &[0, 3, 6, 11, 28][..]));
}

#[test]
fn the_axis_of_the_units_can_be_given() {
    let content = npy("|u1", "3, 2, 15", values());
    assert_eq!(read(&content).unwrap().units(), 2);
    same(read_with(&content, |o| o.unit_axis = Some(0)));
    refused(read(npy("|u1", "3, 2, 5, 3", values())), Ambiguous, "`unit_axis");
}

#[test]
fn huge_claims_and_deep_nests_are_refused_at_once() {
    refused(read(npy("|u1", "1000000, 9000000", [0; 64])), Malformed, "claims 9000000000000 bytes");
    refused(read(npy("<f8", "4294967296, 4294967296, 4294967296", [])), Malformed, "claims");
    refused(read(mat(&[matrix(6, "x", [i32::MAX; 2], &element(2, &[0; 8]))])), Malformed, "shape");
    refused(read(mat(&[matrix(1, "x", [i32::MAX; 2], &[])])), Malformed, "truncated");
    let nest = (0..40).fold(element(14, &[]), |inner, _| matrix(1, "x", [1, 1], &inner));
    refused(read(mat(&[nest])), Limit, "nested");
    refused(read(npy("|O", "3,", [0x80, 4])), Unsupported, "pickled");
}

#[test]
fn a_truncated_binary_file_is_never_accepted() {
    for path in fixtures("libraries").into_iter().filter(|path| path.extension().unwrap() != "csv")
    {
        let bytes = std::fs::read(&path).unwrap();
        for length in [bytes.len() / 2 + 1, bytes.len() - 9] {
            assert!(read(&bytes[..length]).is_err(), "{} cut to {length}", path.display());
        }
    }
}
