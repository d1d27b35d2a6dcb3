//! Honest noise: slow and short data, overfitting, and error bars.

use serde_json::Value;

use crate::support::{Desk, assert_near, number};

/// Two recordings of one slow process, and 40 rows of 15 coin flips.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("slow-a.csv", include_bytes!("../fixtures/noise/slow-a.csv"));
    desk.write("slow-b.csv", include_bytes!("../fixtures/noise/slow-b.csv"));
    desk.write("coins.csv", include_bytes!("../fixtures/noise/coins.csv"));
    desk
}

fn model(desk: &Desk, name: &str) -> Value {
    serde_json::from_str(&desk.read(name)).unwrap()
}

#[test]
fn a_model_of_a_slow_process_suits_another_recording_of_it() {
    let desk = desk();
    let fit = desk.json("fit slow-a.csv -o model.json");
    assert!(number(&fit["effective_samples"]) < 0.2 * number(&fit["samples"]), "{fit}");
    assert_eq!(desk.json("evaluate model.json slow-b.csv")["within_noise"], true);
    assert_eq!(desk.json("report model.json slow-b.csv -o page.html")["verdict"], "good");

    desk.ok("fit slow-a.csv --independent -o naive.json");
    let naive = desk.json("evaluate naive.json slow-b.csv --independent");
    assert_eq!((&naive["within_noise"], &naive["noise"]), (&false.into(), &"declared".into()));
    // A fit to a recording of another process is caught, even with the noise of both.
    desk.ok("generate sk -n 7 -o other.json");
    desk.ok("sample other.json -n 2400 -o other.npy");
    desk.ok("fit other.npy -o wrong.json");
    assert_eq!(desk.json("evaluate wrong.json slow-b.csv")["within_noise"], false);
}

#[test]
fn counts_carry_the_noise_and_shuffled_rows_have_none() {
    let desk = desk();
    let effective =
        |data: &str| number(&desk.json(&format!("inspect {data}"))["effective_samples"]);
    desk.ok("bin slow-a.csv -o counts.json");
    assert!((effective("counts.json") / effective("slow-a.csv") - 1.0).abs() < 1e-12);

    let text = desk.read("slow-a.csv");
    let mut rows: Vec<(u64, &str)> = (0..).zip(text.lines()).collect();
    rows[1..].sort_by_key(|&(row, _)| ising_core::derive_seed(0, row));
    desk.write("shuffled.csv", rows.iter().map(|row| row.1).collect::<Vec<_>>().join("\n"));
    let samples = number(&desk.json("inspect slow-a.csv")["samples"]);
    assert_eq!([effective("shuffled.csv"), effective("counts.json --independent")], [samples; 2]);
}

#[test]
fn forty_rows_cannot_fix_120_parameters() {
    let desk = desk();
    let words = "40 samples cannot fix 120 free parameters";
    desk.fails("fit coins.csv --errors -o model.json", 0, words);
    desk.fails("evaluate model.json coins.csv", 0, words);
    desk.fails("report model.json coins.csv -o page.html", 0, words);
    assert!(desk.ok("evaluate model.json coins.csv").stdout.contains("which is no evidence"));
    assert_eq!(desk.json("report model.json coins.csv -o page.html")["verdict"], "bad");
    let fitted = model(&desk, "model.json");
    assert_eq!(fitted["fit"]["summary"]["significant_couplings"], 0);
    assert!(
        fitted["error_covers"].as_str().unwrap().contains("assuming that they are 40 independent")
    );
}

#[test]
fn data_that_overlap_the_training_data_are_no_evidence() {
    let desk = desk();
    let coins = desk.read("coins.csv");
    desk.write("fewer.csv", coins.trim_end().rsplit_once('\n').unwrap().0);
    desk.ok("fit coins.csv -o model.json");
    assert_eq!(desk.json("evaluate model.json fewer.csv")["familiarity"], "overlapping");
    assert_eq!(desk.json("report model.json fewer.csv -o page.html")["verdict"], "bad");
    desk.ok("fit coins.csv --auto --prior 5 -o model.json");
    assert_eq!(desk.json("report model.json coins.csv -o page.html")["verdict"], "bad");

    desk.ok("scan slow-a.csv --rules none -o scan");
    for (data, expected) in [("slow-a.csv", "overlapping"), ("slow-b.csv", "new")] {
        assert_eq!(
            desk.json(&format!("evaluate scan/models/none.json {data}"))["familiarity"],
            expected
        );
    }
}

#[test]
fn a_scan_of_slow_data_has_longer_blocks_unless_its_folder_has_the_usual_ones() {
    let desk = Desk::new();
    let state = |row: u64, unit| ising_core::derive_seed(unit, row / 50) % 2;
    let row = |row| format!("{},{},{}\n", state(row, 0), state(row, 1), state(row, 2));
    desk.write("data.csv", String::from_iter((0..20_000).map(row)));
    let blocks = |arguments: &str| {
        desk.ok(&format!("scan data.csv --rules none {arguments}"));
        number(
            &model(&desk, &format!("{}/scan.json", &arguments[arguments.len() - 3..]))["scan"]["blocks"],
        )
    };
    assert!((20.0..60.0).contains(&blocks("-o new")));
    assert_eq!([blocks("--blocks 80 -o old"), blocks("-o old")], [80.0; 2]);
}

#[test]
fn a_table_that_may_be_a_survey_is_told_of_independent_rows() {
    let desk = desk();
    desk.write("table.csv", format!("a,b,c,d,e,f,g\n{}", desk.read("slow-a.csv")));
    assert!(desk.ok("inspect table.csv").stdout.contains("give --independent"));
    assert!(!desk.ok("inspect table.csv --independent").stdout.contains("give --independent"));
}

#[test]
fn no_solver_gives_a_constant_unit_an_error_of_zero() {
    let desk = Desk::new();
    desk.write("data.csv", format!("a,b,c\n{}", "0,0,0\n0,0,1\n0,1,0\n0,1,1\n0,1,1\n".repeat(40)));
    for solver in ["likelihood", "pseudolikelihood", "mean-field"] {
        desk.ok(&format!("fit data.csv --solver {solver} --errors -o model.json"));
        let fitted = model(&desk, "model.json");
        assert!(fitted["J_error"][0][1] == 1.0 && number(&fitted["h_error"][0]) > 2.0, "{solver}");
    }
}

#[test]
fn errors_reach_the_file_the_edges_and_the_report() {
    let desk = Desk::with_data(6);
    let fit = desk.json("fit data.csv --errors -o model.json");
    assert_eq!(fit["warnings"], serde_json::json!([]));
    let (fitted, truth) = (model(&desk, "model.json"), model(&desk, "truth.json"));
    for (i, j) in ising_core::pairs(6) {
        let error = number(&fitted["J_error"][j][i]);
        assert!((0.01..0.03).contains(&error), "{error}");
        assert_near(&fitted["J"][i][j], number(&truth["J"][i][j]), 4.0 * error);
    }
    assert_eq!(fitted["h_error"].as_array().unwrap().len(), 6);

    desk.ok("convert model.json --to edges -o edges.csv");
    let edges = desk.read("edges.csv");
    let last: Vec<&str> = edges.lines().nth(15).unwrap().split(',').collect();
    let (coupling, error) = (number(&fitted["J"][4][5]), number(&fitted["J_error"][4][5]));
    assert_eq!(
        [2, 3, 4].map(|k| last[k].parse::<f64>().unwrap()),
        [coupling, error, 4.0 * coupling]
    );

    desk.ok("report model.json data.csv -o page.html");
    let drawn = format!("a network of 6 nodes and {} edges", fit["significant_couplings"]);
    assert!(
        number(&fit["significant_couplings"]) >= 8.0 && desk.read("page.html").contains(&drawn)
    );

    desk.ok("fit data.csv --l1 0.05 --errors -o sparse.json");
    assert!(model(&desk, "sparse.json")["J_nonzero_share"][0][1].is_number());
    desk.fails(
        "fit data.csv --unlearning 0.5 --early-stop --errors -o x.json",
        2,
        "leave out --errors",
    );
    desk.fails("fit data.csv --steps 1 --errors -o x.json", 3, "has no error bars");
}

#[test]
#[ignore = "reads the recordings in BM_DATASETS"]
fn the_retina_is_not_overfitted_and_the_senate_ends_well() {
    let folder =
        std::path::PathBuf::from(std::env::var_os("BM_DATASETS").expect("set BM_DATASETS"));
    let desk = Desk::new();
    std::fs::copy(folder.join("dati2-berry.dat"), desk.path("retina.dat")).unwrap();
    std::fs::copy(folder.join("large/senate109.csv"), desk.path("senate.csv")).unwrap();
    let retina = desk.json("fit retina.dat --errors -o retina.json");
    assert!(!retina["warnings"].to_string().contains("overfitting"), "{retina}");
    assert_eq!(retina["couplings_held_by_prior"], 10);
    let senate = desk.json("fit senate.csv -o senate.json");
    assert!(senate["warnings"].to_string().contains("overfitting"), "{senate}");
    assert_eq!((&senate["outcome"], &senate["within_noise"]), (&"converged".into(), &true.into()));
}
