//! Scores, landscapes, true models and Hebbian unlearning. The Python tests check their numbers against NumPy.

use serde_json::json;

use crate::support::{Desk, assert_near, number};

/// Two spins that prefer to agree, and a little more to be active.
const PAIR: &str = r#"{"h": [0.1, 0.1], "J": [[0, 1], [1, 0]], "units": ["a", "b"]}"#;

#[test]
fn each_sample_gets_its_numbers_with_the_units_matched_by_name() {
    let desk = Desk::new();
    desk.write("model.json", PAIR.replace("[0.1, 0.1]", "[0.3, 0.1]"));
    desk.write("data.csv", "b,a\n0,1\n1,0\n0,0\n");
    desk.ok("score model.json data.csv --bin 20ms -o scores.csv --conditional p.csv --minima minima.csv");
    let rows = |name: &str| {
        let cells = |line: &str| {
            Vec::from_iter(line.split(',').map(|cell| json!(cell.parse::<f64>().unwrap())))
        };
        Vec::from_iter(desk.read(name).lines().skip(1).map(cells))
    };
    assert!(desk.read("scores.csv").starts_with("time,energy,log_probability,minimum_energy\n"));
    let log_z = [1.4, 0.6, -0.8, -1.2].map(f64::exp).iter().sum::<f64>().ln();
    for (row, [time, energy, lowest]) in
        rows("scores.csv").iter().zip([[0.0, 0.8, -1.4], [0.02, 1.2, -1.4], [0.04, -0.6, -0.6]])
    {
        row.iter()
            .zip([time, energy, -energy - log_z, lowest])
            .for_each(|(found, right)| assert_near(found, right, 1e-12));
    }
    assert_near(&rows("p.csv")[0][0], 0.5 + 0.5 * 1.1f64.tanh(), 1e-12);
    assert_eq!(desk.read("minima.csv"), "b,a\n1,1\n1,1\n0,0\n");
    desk.fails("score model.json data.csv -o scores.txt", 2, ".npy or .csv");
}

#[test]
fn visits_end_at_gaps_and_need_an_order() {
    let desk = Desk::new();
    desk.write("model.json", PAIR);
    desk.write("data.csv", "a,b\n1,1\n1,1\n0,0\nNA,1\n0,0\n1,1\nNA,0\n0,0\n");
    let line = "landscape model.json data.csv --drop-bad-rows --resamples 0";
    let found = desk.json(&format!("{line} -o page.html"));
    assert_near(&found["saddles"][0][0], -1.2, 1e-12);
    assert_near(&found["saddles"][0][1], 1.0, 1e-12);
    assert_eq!(
        (&found["minima"][0]["state"], &found["transitions"]),
        (&json!([1, 1]), &json!([[0, 1], [1, 0]]))
    );
    assert_eq!([0, 1].map(|k| number(&found["minima"][k]["dwell_time"])), [1.5, 1.0]);
    assert!(desk.read("page.html").contains("The model has 2 local minima."));
    assert!(desk.json(&format!("{line} --independent"))["transitions"].is_null());
    for flag in ["--resamples 5", "--independent", "--units 0"] {
        desk.fails(&format!("landscape model.json {flag}"), 2, "is about DATA");
    }
}

#[test]
fn every_kind_of_fit_can_be_made_again_on_resamples() {
    let desk = Desk::new();
    desk.ok("generate sk -n 6 --beta 0.8 -o truth.json");
    desk.ok("sample truth.json -n 3000 -o data.csv");
    let kinds = [
        "--auto",
        "--family k-pairwise",
        "--solver mean-field",
        "--solver pseudolikelihood --l1 ebic",
        "--unlearning 0.8 --centred",
        "--unlearning 0.5 --early-stop",
        "--l2 0.01 --couplings-only",
        "--heat 0.01",
        "--prior 0.1 --prior-tail 3",
        "--rate 0.05 --steps 30 --init zero",
        "--unlearning inf --rate 0.001 --steps 3",
    ];
    for options in kinds {
        desk.ok(&format!("fit data.csv {options} -o model.json"));
        let found = desk.json("landscape model.json data.csv --resamples 3");
        assert_eq!(
            (&found["resamples"], &found["minima"][0]["survival"]),
            (&json!(3), &json!(1.0)),
            "{options}"
        );
    }
}

#[test]
fn a_true_model_stands_in_for_data() {
    let desk = Desk::new();
    desk.ok("generate sk -n 8 -o true.bin");
    let exact = desk.json("fit true.bin --beta 0.4 -o plain.json");
    assert_eq!((&exact["noise"], &exact["warnings"]), (&json!("exact"), &json!([])));
    assert_near(&desk.json("evaluate plain.json true.bin --beta 0.4")["symmetric_kl"], 0.0, 1e-9);
    for options in [
        "--unlearning 0.3",
        "--samples 2000 --auto --errors --seed 3",
        "--family k-pairwise --l2 0.1",
    ] {
        let fit = desk
            .json(&format!("fit true.bin --beta 0.4 {options} --trace trace.csv -o model.json"));
        let (found, trace) =
            (desk.json("evaluate model.json true.bin --beta 0.4"), desk.read("trace.csv"));
        let last = Vec::from_iter(
            trace.lines().last().unwrap().rsplit(',').take(2).map(|cell| cell.parse().unwrap()),
        );
        assert_near(&found["specific_heat"], last[0], 1e-9);
        assert_near(&found["symmetric_kl"], last[1], 1e-9);
        let model = desk.read("model.json");
        desk.shell(&format!("rm model.json; {}", fit["command"].as_str().unwrap()));
        assert!(options.contains("auto") || desk.read("model.json") == model, "{options}");
        assert_eq!(desk.json("evaluate model.json true.bin --beta 0.4"), found);
    }
    for flag in ["--auto", "--errors", "--prior 0.1", "--weak-prior", "--solver pseudolikelihood"] {
        desk.fails(&format!("fit true.bin {flag} -o model.json"), 1, "--samples 10000");
    }
    desk.fails("fit true.bin --units 0-3 -o model.json", 2, "DATA is a model");
    desk.fails("evaluate plain.json true.bin --samples 9", 2, "DATA is a model");
    desk.ok("sample true.bin -n 100 -o data.csv");
    desk.fails("fit data.csv --beta 0.4 -o model.json", 2, "--beta is for a true model");
}

#[test]
fn hebbian_unlearning_stabilizes_memories_that_hopfield_loses() {
    let desk = Desk::new();
    desk.ok("generate hopfield -n 60 --load 0.3 --memories memories.npy -o hopfield.json");
    let before = desk.json("unlearn memories.npy --steps 0 -o start.json");
    assert!(number(&before["least_stability"]) < 0.0 && before["warnings"][0].is_string());
    assert_eq!(
        desk.json("evaluate start.json hopfield.json --effort 0.01")["relative_coupling_error"],
        0.0
    );
    let after = desk.json("unlearn memories.npy -o model.json");
    assert!(number(&after["least_stability"]) > 0.0);
    desk.ok("score model.json memories.npy --unit-axis columns --effort 0.01 -o scores.csv --minima minima.npy");
    assert_eq!(
        std::fs::read(desk.path("minima.npy")).unwrap(),
        std::fs::read(desk.path("memories.npy")).unwrap()
    );
    desk.ok(&format!("unlearn memories.npy --steps {} -o again.json", after["steps"]));
    assert_eq!(desk.read("again.json"), desk.read("model.json"));
}

#[test]
fn starts_and_held_units_are_used_or_refused() {
    let desk = Desk::new();
    desk.write("model.json", PAIR.replace("1], [1", "9], [9"));
    desk.write("start.csv", "b,a\n0,1\n1,0\n");
    desk.ok("sample model.json -n 4 --start start.csv --hold a -o walks.csv");
    assert_eq!(desk.read("walks.csv"), "a,b\n1,1\n0,0\n1,1\n0,0\n");
    for (flags, words) in [
        ("--hold a", "needs its state"),
        ("--hold c=1", "for units among"),
        ("--hold a=1,b=0", "at least one free"),
        ("--hold a=1,a=0", "each once"),
        ("--start start.csv --sampler exact", "only chains"),
        ("--start start.csv --chains 1", "would not be used"),
    ] {
        desk.fails(&format!("sample model.json -n 4 {flags} -o walks.csv"), 1, words);
    }
}
