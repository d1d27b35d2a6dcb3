//! Which couplings are real, and the intervals of automatic and K-pairwise fits.

use bm_data::{ModelFile, ParameterErrors};
use ising_core::{Model, derive_seed, pairs};

use crate::support::{Desk, number};

const BOND: f64 = 0.5;
const UNITS: usize = 12;

/// With 5,000 samples of a chain of spins in `data.csv`.
fn chain() -> (Desk, Vec<f64>) {
    let desk = Desk::new();
    let truth = Vec::from_iter(pairs(UNITS).map(|(i, j)| if j == i + 1 { BOND } else { 0.0 }));
    ModelFile::new(Model::new(&[0.0; UNITS], &truth).unwrap())
        .write(desk.path("truth.json"))
        .unwrap();
    desk.ok("sample truth.json -n 5000 -o data.csv");
    (desk, truth)
}

fn fitted(desk: &Desk, arguments: &str) -> (Model, ParameterErrors) {
    desk.ok(&format!("fit {arguments} --errors -o model.json"));
    let file = ModelFile::read(desk.path("model.json")).unwrap();
    (file.model, file.errors.unwrap())
}

/// The last three cells of each edge: p, q and significant.
fn tests_of_edges(desk: &Desk, arguments: &str) -> Vec<Vec<String>> {
    desk.ok(&format!("convert {arguments} --to edges -o edges.csv"));
    let edges = desk.read("edges.csv");
    assert!(edges.lines().next().unwrap().ends_with(",p,q,significant"));
    edges.lines().skip(1).map(|line| line.split(',').skip(8).map(String::from).collect()).collect()
}

#[test]
fn every_rule_family_and_solver_finds_the_same_couplings() {
    let (desk, truth) = chain();
    let [on_samples, on_totals] = ["data.csv", "counts.json"];
    desk.ok("bin data.csv -o counts.json");
    let others = [
        "--auto",
        "--family k-pairwise",
        "--solver mean-field",
        "--solver pseudolikelihood --l1 ebic",
    ];
    for (data, others) in [(on_samples, &others[..]), (on_totals, &[])] {
        let plain = fitted(&desk, data).1;
        let is_real = plain.significant().unwrap();
        assert!(truth.iter().zip(&is_real).all(|(&j, &is_real)| is_real || j == 0.0));
        assert!(is_real.iter().filter(|&&is_real| is_real).count() <= UNITS + 2);
        for options in ["--l2 0.1", "--unlearning 0.5"].iter().chain(others) {
            assert_eq!(
                fitted(&desk, &format!("{data} {options}")).1.p_values,
                plain.p_values,
                "{options}"
            );
        }
    }
}

#[test]
fn the_automatic_fit_spares_strong_couplings_and_its_intervals_hold_them() {
    let (desk, truth) = chain();
    for (options, has_tails) in [("", true), ("--prior-tail inf", false), ("--prior 0.05", false)] {
        let (model, errors) = fitted(&desk, &format!("data.csv --auto {options}"));
        let misses =
            Vec::from_iter(model.couplings().iter().zip(&truth).map(|(a, b)| (a - b).abs()));
        let outside =
            misses.iter().zip(&errors.couplings).filter(|&(miss, error)| *miss > 2.0 * error);
        assert!(outside.count() <= truth.len() / 10, "{options}");
        let relative =
            (misses.iter().map(|x| x * x).sum::<f64>() / (UNITS - 1) as f64).sqrt() / BOND;
        assert_eq!(relative < 0.06, has_tails, "{options}: {relative}");

        let fit = desk.json(&format!("fit data.csv --auto {options} --errors -o model.json"));
        assert_eq!(fit["settings"]["prior_tail"] == 3.0, has_tails);
        desk.shell(&format!("rm model.json; {}", fit["command"].as_str().unwrap()));
        let again = ModelFile::read(desk.path("model.json")).unwrap();
        assert_eq!((again.model, again.errors), (model, Some(errors)), "{options}");
    }
    desk.fails("fit data.csv --prior-tail 3 -o model.json", 2, "needs the scale");
    desk.fails("fit data.csv --prior 0.1 --prior-tail 0 -o model.json", 2, "1 or more");
}

#[test]
fn the_rate_can_be_set_when_fitting_and_afterwards() {
    let (desk, _) = chain();
    let fit = desk.json("fit data.csv --errors --fdr 0.9 -o loose.bin");
    desk.ok("fit data.csv --errors -o model.json");
    let (loose, usual) = (tests_of_edges(&desk, "loose.bin"), tests_of_edges(&desk, "model.json"));
    assert_eq!(tests_of_edges(&desk, "model.json --fdr 0.9"), loose);
    let count = |tests: &[Vec<String>]| tests.iter().filter(|test| test[2] == "true").count();
    assert!(count(&loose) > count(&usual) && fit["significant_couplings"] == count(&loose));
    assert!(
        usual.iter().all(|test| (test[1].parse::<f64>().unwrap() <= 0.05).to_string() == test[2])
    );
    desk.fails("fit data.csv --fdr 0.1 -o model.json", 2, "add --errors");
    desk.fails("fit data.csv --errors --fdr 5 -o model.json", 2, "between 0 and 1");
    desk.fails(
        "convert truth.json --fdr 0.1 --to edges -o edges.csv",
        2,
        "needs a model with error bars",
    );
    desk.fails("convert model.json --fdr 0.1 -o model.npz", 2, "leave it out");
}

#[test]
fn a_file_without_tests_has_discoveries_only_if_its_fit_was_plain() {
    let (desk, _) = chain();
    for (options, first_edge) in [("", "true"), ("--l2 0.1", "")] {
        desk.ok(&format!("fit data.csv {options} --errors -o model.json"));
        let mut file = ModelFile::read(desk.path("model.json")).unwrap();
        file.errors.as_mut().unwrap().p_values = None;
        file.write(desk.path("old.json")).unwrap();
        assert_eq!(tests_of_edges(&desk, "old.json")[0][2], first_edge);
    }
    desk.fails("convert old.json --to edges -o edges.csv", 0, "were not tested");
}

#[test]
fn the_order_of_independent_rows_changes_nothing() {
    let (desk, _) = chain();
    let text = desk.read("data.csv");
    let mut rows: Vec<(u64, &str)> = (0..).zip(text.lines()).collect();
    rows[1..].sort_by_key(|&(row, _)| derive_seed(0, row));
    desk.write("shuffled.csv", Vec::from_iter(rows.iter().map(|row| row.1)).join("\n"));
    for options in ["", "--auto", "--solver mean-field"] {
        let [first, second] = ["data", "shuffled"]
            .map(|name| fitted(&desk, &format!("{name}.csv --independent {options}")));
        assert_eq!(first, second, "{options}");
    }
}

#[test]
fn a_potential_leaves_no_error_in_the_thousands() {
    let desk = Desk::new();
    let model = Model::from_binary(&[-3.0; 9], &[0.9; 36]).unwrap();
    ModelFile::new(model).write(desk.path("truth.json")).unwrap();
    for seed in 0..4 {
        desk.ok(&format!("sample truth.json -n 3000 --seed {seed} -o data.csv"));
        for options in [
            "",
            "--l1 0.01",
            "--l1 0.001 --couplings-only",
            "--l2 0.01 --couplings-only",
            "--heat 0.02",
        ] {
            let errors = fitted(&desk, &format!("data.csv --family k-pairwise {options}")).1;
            let mut all = errors.fields.iter().chain(&errors.couplings);
            assert!(all.all(|error| (1e-4..3.0).contains(error)), "{seed} {options}: {errors:?}");
        }
    }
}

#[test]
fn a_potential_does_not_switch_a_constant_unit() {
    let desk = Desk::new();
    let rows = [
        ("1,0,0,0", 900),
        ("1,1,0,0", 30),
        ("1,0,1,0", 30),
        ("1,0,0,1", 30),
        ("1,1,1,0", 5),
        ("1,0,1,1", 5),
    ];
    let rows = String::from_iter(rows.map(|(row, count)| format!("{row}\n").repeat(count)));
    desk.write("data.csv", format!("a,b,c,d\n{rows}"));
    let fit = desk.json("fit data.csv --independent --family k-pairwise --l2 0.01 -o model.json");
    let measured = desk.json("evaluate model.json data.csv --independent");
    assert!((number(&fit["max_z"]) - number(&measured["max_z"])).abs() < 0.05, "{fit} {measured}");
}
