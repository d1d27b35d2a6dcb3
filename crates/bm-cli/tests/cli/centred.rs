//! Centred unlearning in `fit`, `thermo` and `scan`.

use serde_json::Value;

use crate::support::{Desk, assert_near, number};

/// With 20,000 samples of six units that fire rarely, and together, in `data.csv`.
fn with_sparse_data() -> Desk {
    let desk = Desk::new();
    let row = |i| (0..6).map(|j| if i == j { 0.0 } else { 0.25 }).collect::<Vec<f64>>();
    let model = serde_json::json!({"h": ([-0.6; 6]), "J": (0..6).map(row).collect::<Vec<_>>()});
    desk.write("truth.json", model.to_string());
    desk.ok("sample truth.json -n 20000 -o data.csv");
    desk
}

#[test]
fn the_warning_on_sparse_data_points_to_the_rule_that_keeps_the_rates() {
    let desk = with_sparse_data();
    desk.fails("fit data.csv --unlearning 0.4 -o papers.json", 0, "--centred");
    let fit = desk.json("fit data.csv --unlearning 0.4 --centred -o centred.json");
    assert_eq!(fit["settings"]["centred"], true);
    assert!(!fit["warnings"].to_string().contains("centred"), "{}", fit["warnings"]);
    let observed = number(&fit["data_firing_probability"]);
    assert_near(&fit["firing_probability"], observed, 0.1 * observed);

    let early = "fit data.csv --unlearning 0.4 --centred --early-stop --steps 500 -o early.json";
    desk.fails(early, 3, "an early stop is unlikely to come");
    desk.fails(early, 3, "can be run to its optimum");

    // Where the means are 0 the two rules are one, and the advice would be idle.
    let glass = Desk::with_data(6);
    assert!(!glass.ok("fit data.csv --unlearning 3 -o m.json").stderr.contains("--centred"));
    desk.fails("fit data.csv --l2 0.1 --centred -o m.json", 2, "--unlearning 0.5");
}

#[test]
fn thermo_follows_the_centred_path_from_the_base_that_any_fit_records() {
    let desk = with_sparse_data();
    for (flags, file) in [("", "plain.json"), ("--solver pseudolikelihood", "fast.bin")] {
        let fit = desk.json(&format!("fit data.csv {flags} -o {file}"));
        let curve = desk.json(&format!("thermo {file} --centred --beta 0,1"));
        assert_near(
            &curve[0]["firing_probability"],
            number(&fit["data_firing_probability"]),
            1e-12,
        );
        assert_near(&curve[0]["interaction_heat"], 0.0, 1e-12);
        assert!(number(&curve[1]["interaction_heat"]) > 0.1);
        let papers = desk.json(&format!("thermo {file}"));
        assert_near(&curve[1]["log_z"], number(&papers[0]["log_z"]), 1e-10);
        assert_eq!(papers[0]["interaction_heat"], Value::Null);
    }
    desk.ok("convert fast.bin --to json -o fast.json");
    assert!(desk.ok("thermo fast.json --centred").stdout.contains("interaction heat"));
    desk.fails("thermo truth.json --centred", 1, "\"base\"");
    desk.write("short.json", r#"{"h": [0, 0], "J": [[0, 1], [1, 0]], "base": [0]}"#);
    desk.fails("thermo short.json", 1, "a list of 2 finite numbers");
}

#[test]
fn a_scan_recommends_the_rule_with_its_flag() {
    let scan =
        with_sparse_data().json("scan data.csv -o s --rules none --centred 0.3 --max-loss 9");
    assert_eq!(scan["robust"]["rule"], "centred");
    assert!(scan["robust"]["command"].as_str().unwrap().contains("--unlearning 0.3 --centred"));
}

/// The first release made this folder in `tests/fixtures`, by the command below with `--shard 1/2`.
#[cfg(unix)]
#[test]
fn a_default_scan_of_the_first_release_is_finished_with_its_own_rules() {
    let desk = Desk::new();
    desk.shell(&format!("cp -r '{}'/tests/fixtures/scan-v1* .", env!("CARGO_MANIFEST_DIR")));
    let scan = "scan scan-v1.csv -o scan-v1-default --points 1";
    assert_eq!(desk.json(&format!("{scan} --shard 1/2"))["fitted"], 0);
    desk.fails(&format!("{scan} --shard 2/2"), 0, "begun without centred unlearning");
    let rules = |scan: Value| -> Vec<Value> {
        scan["points"].as_array().unwrap().iter().map(|point| point["rule"].clone()).collect()
    };
    let first = ["none", "l1", "l2", "heat", "unlearning", "early"];
    assert_eq!(rules(desk.json(&format!("{scan} --merge"))), first);
    assert_eq!(
        rules(desk.json(&scan.replace("-default", "-new"))),
        [&first[..], &["centred"]].concat()
    );
    desk.fails(&format!("{scan} --centred 0.5"), 1, "\"runs\"");
}
