//! Model files: ours, and those of other tools.

use bm_data::ErrorKind::{Ambiguous, Malformed, NewerVersion, Unsupported};
use bm_data::{FitRecord, ModelFile, ModelFormat, Sealed};
use ising_core::{Model, sherrington_kirkpatrick, stream};
use serde_json::{Value, json};

use crate::support::*;

pub(crate) const FORMATS: [ModelFormat; 7] = {
    use ModelFormat::*;
    [Json, Bincode, Npz, Csv, Dimod, Coniii, Ace]
};

/// The model in the fixtures of version 1.
pub(crate) fn example() -> ModelFile {
    let mut file = ModelFile::new(Model::new(&[0.5, -1.0, 0.0], &[0.25, -0.125, 2.0]).unwrap());
    file.names = Some(["=A1", "<b>, \"x\"", "細胞 7"].map(String::from).to_vec());
    let mut fit = FitRecord::default();
    fit.data_sha256 = Some("ab".repeat(32));
    fit.data_description = Some("made up".into());
    fit.bin_width = Some(0.02);
    fit.settings.extend([("rule".into(), json!("unlearning")), ("a".into(), json!(0.4))]);
    fit.seed = Some(u64::MAX);
    fit.outcome = "converged".into();
    fit.warnings = vec!["none".into()];
    fit.summary.insert("rms_z".into(), json!(0.5));
    file.fit = Some(fit);
    file
}

pub(crate) fn written(model: &ModelFile, format: ModelFormat) -> Vec<u8> {
    let target = file("");
    model.write_as(&target, format).unwrap();
    std::fs::read(&target).unwrap()
}

#[test]
fn files_of_version_1_still_open() {
    for name in ["model.json", "model.bin"] {
        let opened = ModelFile::read(fixture("version1").join(name)).unwrap();
        assert_eq!(opened, example());
        assert!(opened.fit.unwrap().settings.keys().eq(["rule", "a"]));
    }
}

#[test]
fn each_format_keeps_what_it_has_room_for() {
    for (rank, format) in FORMATS.into_iter().enumerate() {
        let back = ModelFile::read_as(file(written(&example(), format)), format).unwrap();
        assert_eq!(back.model, example().model, "{format:?}");
        assert_eq!(back.names, example().names.filter(|_| rank < 5), "{format:?}");
        assert_eq!(back.fit, example().fit.filter(|_| rank < 2), "{format:?}");
    }
}

#[test]
fn every_bit_of_a_parameter_survives() {
    for units in [1, 2, 3, 40] {
        let couplings = sherrington_kirkpatrick(units, None, &mut stream(3, 0)).unwrap();
        let fields: Vec<f64> = (0..units).map(|i| 1.234e-7 * 7f64.powi(i as i32)).collect();
        let original = ModelFile::new(Model::new(&fields, couplings.couplings()).unwrap());
        for &format in &FORMATS[..6] {
            let back = ModelFile::read_as(file(written(&original, format)), format);
            assert_eq!(back.unwrap(), original, "{format:?}");
        }
    }
}

#[test]
fn exports_follow_each_tools_convention() {
    let list = |format| -> Vec<f64> {
        String::from_utf8(written(&example(), format))
            .unwrap()
            .lines()
            .map(|x| x.parse().unwrap())
            .collect()
    };
    assert_eq!(list(ModelFormat::Coniii), [0.5, -1.0, 0.0, 0.25, -0.125, 2.0]);
    assert_eq!(list(ModelFormat::Ace), [0.75, -6.5, -3.75, 1.0, -0.5, 8.0]);
    refused(ModelFile::read(file(written(&example(), ModelFormat::Ace))), Ambiguous, "`from=ace`");
    let dimod: Value = serde_json::from_slice(&written(&example(), ModelFormat::Dimod)).unwrap();
    assert_eq!(dimod["linear_biases"], json!([-0.5, 1.0, 0.0]));
    assert_eq!(dimod["quadratic_biases"], json!([-0.25, 0.125, -2.0]));
    let table = String::from_utf8(written(&example(), ModelFormat::Csv)).unwrap();
    assert_eq!(table.matches("\"'=A1\"").count(), 2);
}

#[test]
fn a_binary_dimod_model_is_recoded_and_put_in_order() {
    let text = r#"{"type": "BinaryQuadraticModel", "version": {"bqm_schema": "3.0.0"},
        "variable_labels": [2, 0, 1], "variable_type": "BINARY", "offset": 3,
        "linear_biases": [3.75, -0.75, 6.5], "quadratic_biases": [-1, 0.5, -8],
        "quadratic_head": [2, 0, 0], "quadratic_tail": [1, 1, 2]}"#;
    assert_eq!(ModelFile::read(file(text)).unwrap(), ModelFile::new(example().model));
}

#[test]
fn h_and_j_alone_are_a_model_and_units_may_be_a_count() {
    let open = |more: &str| {
        ModelFile::read(file(format!(r#"{{{more} "h": [1, 2], "J": [[0, 3], [3, 0]]}}"#)))
    };
    assert_eq!(open("").unwrap(), ModelFile::new(Model::new(&[1.0, 2.0], &[3.0]).unwrap()));
    assert_eq!(open(r#""units": 2, "note": [],"#), open(""));
    assert_eq!(open(r#""units": ["a", 7],"#).unwrap().names.unwrap(), ["a", "7"]);
    refused(open(r#""units": 3,"#), Malformed, "\"units\"");
    refused(open(r#""format": "bm-counts","#), Unsupported, "bm-counts");
}

#[test]
fn a_bad_model_is_refused_with_the_cause() {
    let open = |text: &str| ModelFile::read(file(text));
    refused(open(r#"{"h": [0, 0], "J": [[0, 1], [2, 0]]}"#), Malformed, "not symmetric");
    refused(open(r#"{"h": [NaN], "J": [[0]]}"#), Malformed, "finite");
    refused(open(r#"{"h": [0, 0], "J": [[0, 1], [1"#), Malformed, "truncated");
    refused(open(&raster_text("0", "1", ",")), Malformed, "order of the arguments");
    refused(
        open(r#"{"format": "bm-model", "version": 3, "h": "changed"}"#),
        NewerVersion,
        "version 3",
    );
    let newer = file("");
    Sealed::new("bm-model", 3).write(&newer, "changed").unwrap();
    refused(ModelFile::read(&newer), NewerVersion, "version 3");
}
