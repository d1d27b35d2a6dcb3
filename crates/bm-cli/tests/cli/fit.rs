//! `fit`: rules, stops, exit codes and refusals.

use bm_data::ModelFile;
use serde_json::{Value, json};

use crate::support::{Desk, assert_near, number};

fn record(desk: &Desk, name: &str) -> Value {
    serde_json::from_str::<Value>(&desk.read(name)).unwrap()["fit"].take()
}

/// Sparse units of which `a` and `b` never fire together.
fn sparse() -> Desk {
    let desk = Desk::new();
    let rows =
        [("0,0,0", 900), ("1,0,0", 20), ("0,1,0", 30), ("0,0,1", 20), ("1,0,1", 15), ("0,1,1", 15)];
    let body: String = rows.iter().map(|(row, count)| format!("{row}\n").repeat(*count)).collect();
    desk.write("data.csv", format!("a,b,c\n{body}"));
    desk
}

#[test]
fn a_plain_fit_finds_the_true_model_and_says_how_it_went() {
    let desk = Desk::with_data(6);
    let outcome = desk.ok("fit data.csv -o model.bin --quiet");
    assert_eq!(outcome.stderr, "");
    for words in ["converged", "Gaussian", ": within sampling noise", "ω", "ρ", "active", "C_v(1)"]
    {
        assert!(outcome.stdout.contains(words), "{words}\n{}", outcome.stdout);
    }
    let [truth, found] =
        ["truth.json", "model.bin"].map(|name| ModelFile::read(desk.path(name)).unwrap());
    let mut pairs = truth.model.parameters().iter().zip(found.model.parameters());
    assert!(pairs.all(|(a, b)| (a - b).abs() < 0.1));
    assert_eq!(found.fit.unwrap().data_sha256.unwrap().len(), 64);
}

#[test]
fn counts_and_probabilities_give_the_fit_of_the_raster() {
    let desk = sparse();
    desk.ok("bin data.csv -o counts.json");
    desk.write("moments.p", "0.035\n0.045\n0.05\n0\n0.015\n0.015\n");
    let heat = |data: &str| desk.json(&format!("fit {data} -o model.json"))["specific_heat"].take();
    let expected = number(&heat("data.csv"));
    assert_near(&heat("counts.json"), expected, 0.0);
    assert_near(&heat("moments.p --layout moments --samples 1000"), expected, 1e-4);
}

#[test]
fn each_rule_flag_reaches_its_rule() {
    let desk = Desk::with_data(6);
    let fit = |flags: &str| desk.json(&format!("fit data.csv -o model.json {flags}"));
    let plain = number(&fit("")["specific_heat"]);
    for (rule, strength) in [("l1", 0.2), ("l2", 1.0), ("heat", 0.1), ("unlearning", 0.5)] {
        let found = fit(&format!("--{rule} {strength}"));
        assert_eq!(found["settings"]["rule"], rule);
        assert!(found["settings"]["prior"].is_null());
        assert!(number(&found["largest_gradient"]) < 1e-6);
        assert!(number(&found["specific_heat"]) < 0.95 * plain, "{rule}");
        assert_eq!(found["zero_couplings"] != 0, rule == "l1");
    }
    assert!(number(&fit("--l2 1 --couplings-only")["rms_z_means"]) < 1e-3);
    assert_eq!(fit("--unlearning 0.4 --early-stop")["outcome"], "early-stopped");
    assert_eq!(fit("--unlearning inf --rate 0.01 --steps 3")["settings"]["strength"], "inf");
}

#[test]
fn steps_are_the_stop_of_descent_and_otherwise_a_limit() {
    let desk = Desk::with_data(6);
    let done =
        desk.json("fit data.csv --rate 0.1 --steps 4 --init zero --trace trace.csv -o a.json");
    assert_eq!((&done["outcome"], &done["steps"]), (&json!("steps-done"), &json!(4)));
    assert!(desk.read("trace.csv").lines().last().unwrap().starts_with("4,0.4,"));
    desk.fails("fit data.csv --steps 1 -o b.json", 3, "did not converge");
    assert_eq!(record(&desk, "b.json")["outcome"], "not-converged");
    assert!(desk.ok("thermo b.json").stderr.contains("did not meet its stop"));
    desk.fails("fit data.csv --early-stop --rate 1e-6 --steps 3 -o c.json", 3, "never crossed");
}

#[test]
fn a_loss_without_a_minimum_is_saved_and_reported() {
    let desk = sparse();
    desk.ok("fit data.csv -o model.json");
    desk.fails("fit data.csv --no-weak-prior -o model.json", 3, "no finite minimum");
    desk.fails("fit data.csv --heat 0.01 -o model.json", 3, "--weak-prior");
    assert_eq!(record(&desk, "model.json")["summary"]["met_stop"], false);
    desk.ok("fit data.csv --heat 0.01 --weak-prior -o model.json");
    desk.fails(
        "fit data.csv --unlearning 0.7 -o model.json",
        0,
        "more critical than the plain fit",
    );
}

#[test]
fn the_bytes_follow_from_the_seed_and_not_the_threads() {
    let desk = Desk::with_data(6);
    let bytes = |flags: &str| {
        desk.ok(&format!("fit data.csv --method mc --precision 5000 -o model.json {flags}"));
        desk.read("model.json")
    };
    let first = bytes("--threads 1");
    assert_eq!(first, bytes("--threads 3"));
    assert_ne!(first.lines().rev().nth(2), bytes("--seed 1").lines().rev().nth(2));
}

#[test]
fn a_starting_model_is_matched_by_name() {
    let desk = sparse();
    desk.ok("fit data.csv -o first.json");
    desk.ok("fit data.csv --names c,a,b --init first.json --rate 0.1 --steps 0 -o second.json");
    let [first, second] =
        ["first.json", "second.json"].map(|name| ModelFile::read(desk.path(name)).unwrap());
    assert_eq!(second.model, first.model.select_units(&[2, 0, 1]).unwrap());
    desk.fails(
        "fit data.csv --names a,b --init first.json -o x.json",
        1,
        "only the model has \"c\"",
    );
    desk.fails("fit data.csv --init hebian -o x.json", 1, "hebbian, zero, random");
}

#[test]
fn bad_requests_name_the_cause_and_damage_nothing() {
    let desk = Desk::with_data(6);
    desk.write("old.json", "precious");
    desk.ok("generate sk -n 50 --beta 0.3 -o wide.json");
    desk.ok("sample wide.json -n 200 -o wide.npy");
    let cases = [
        ("data.csv --l2 -1e-3", 2, "the L2 strength is -0.001"),
        ("data.csv --unlearning -inf", 2, "the unlearning parameter a"),
        ("data.csv --heat nan", 2, "the heat strength"),
        ("data.csv --l1 1 --l2 1", 2, "cannot be used with"),
        ("data.csv --couplings-only", 2, "only L1 and L2"),
        ("data.csv --rate -1", 2, "above 0"),
        ("data.csv --rate 1e3 --steps 500", 1, "lower rate"),
        ("data.csv --checkpoint ./old.json", 2, "two outputs"),
        ("data.csv --checkpoint data.csv", 1, "is an input"),
        ("data.csv --init old.json", 1, "is an input"),
        ("absent.csv --checkpoint nowhere/fit.ckpt", 1, "folder does not exist"),
        ("absent.csv", 1, "no such file"),
        ("wide.npy --method exact", 1, "Monte Carlo"),
    ];
    for (flags, code, words) in cases {
        desk.fails(&format!("fit {flags} -o old.json"), code, words);
    }
    assert_eq!(desk.read("old.json"), "precious");
    desk.fails("fit data.csv -o data.csv", 1, "is an input");
}

#[test]
#[ignore = "reads the recordings in BM_DATASETS"]
fn the_retina_is_fitted_within_noise_and_is_near_its_peak() {
    let folder =
        std::path::PathBuf::from(std::env::var_os("BM_DATASETS").expect("set BM_DATASETS"));
    let desk = Desk::new();
    std::fs::copy(folder.join("dati2-berry.dat"), desk.path("retina.dat")).unwrap();
    assert_eq!(desk.json("fit retina.dat -o retina.json")["within_noise"], true);
    let curve = desk.json("thermo retina.json --beta 0.6:1:0.05");
    assert_near(&curve[8]["specific_heat"], 15.3, 0.5);
    assert_near(&curve[0]["peak_specific_heat"], 26.0, 1.5);
    assert_near(&curve[0]["peak_beta"], 0.78, 0.03);
}
