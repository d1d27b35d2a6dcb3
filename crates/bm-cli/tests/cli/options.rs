//! The options of a fit, alone and together: each is used or refused, and the record repeats them.

use bm_data::ModelFile;

use crate::support::Desk;

/// Ways to fit, with each solver, optimizer and stop.
const MODES: [&str; 8] = [
    "",
    "--auto",
    "--method mc --precision 1000",
    "--rate 0.05 --steps 6",
    "--unlearning 0.4 --early-stop",
    "--solver pseudolikelihood",
    "--solver pseudolikelihood --l1 ebic",
    "--solver mean-field",
];

/// Options that ask for another model than any mode gives without them.
const OPTIONS: [&str; 18] = [
    "--family k-pairwise",
    "--unlearning 0.7",
    "--centred",
    "--l1 0.02",
    "--ebic-gamma 20",
    "--l2 0.1",
    "--heat 0.05",
    "--couplings-only",
    "--prior 0.05",
    "--prior 0.02 --prior-tail 3",
    "--ridge 0.3",
    "--max-steps 0",
    "--steps 0",
    "--rate 0.03",
    "--init zero",
    "--init mean-field",
    "--init truth.json",
    "--method mc --samples-per-step 256",
];

#[cfg(unix)]
#[test]
fn each_option_changes_the_model_or_is_refused_and_the_command_gives_that_model_again() {
    let desk = Desk::with_data(5);
    let model = || ModelFile::read(desk.path("model.json")).unwrap().model;
    for mode in MODES {
        desk.ok(&format!("fit data.csv {mode} -o model.json"));
        let plain = model();
        for option in OPTIONS {
            let outcome = desk.run(&format!("fit data.csv {mode} {option} -o model.json --json"));
            if outcome.code == Some(2) {
                continue;
            }
            assert!(matches!(outcome.code, Some(0 | 3)), "{mode} {option}: {}", outcome.stderr);
            let (found, json) = (model(), outcome.stdout.parse::<serde_json::Value>().unwrap());
            // The extended BIC spares the fields without being asked.
            let holds_already = mode.ends_with("ebic") && option == "--couplings-only";
            assert_eq!(found == plain, holds_already, "{mode} {option}");
            desk.shell(&format!("rm model.json; {} || true", json["command"].as_str().unwrap()));
            assert_eq!(model(), found, "{mode} {option}");
        }
    }
}

#[test]
fn an_option_without_a_use_is_refused_by_name() {
    let desk = Desk::with_data(5);
    for (line, name) in [
        ("fit data.csv --solver pseudolikelihood --l1 ebic --centred", "--centred"),
        ("fit data.csv --solver mean-field --steps 3", "--steps"),
        ("fit data.csv --solver mean-field --no-weak-prior", "--no-weak-prior"),
        ("fit data.csv --l2 0.1 --no-compare", "--no-compare"),
        ("fit data.csv --method exact --precision 1000", "--precision"),
        ("fit data.csv --auto --weak-prior", "--weak-prior"),
    ] {
        desk.fails(&format!("{line} -o output"), 2, name);
    }
    desk.fails("fit data.csv --precision 1000 -o model.json", 0, "need no --precision");
    desk.fails("scan data.csv --rules none --penalize-fields -o scan", 0, "uses --penalize-fields");
    desk.fails(
        "thermo truth.json --method exact --target-error 0.1",
        0,
        "--target-error is ignored",
    );
}

#[test]
fn a_format_does_not_drop_error_bars_or_a_missed_stop_in_silence() {
    let desk = Desk::with_data(5);
    desk.fails("fit data.csv --errors -o model.csv", 2, "no place for error bars");
    desk.ok("fit data.csv --errors -o model.json");
    desk.fails("convert model.json -q -o model.csv", 0, "no place for the error bars");
    assert_eq!(desk.ok("convert model.json -q -o model.npz").stderr, "");
    desk.fails("fit data.csv --steps 1 -o model.json", 3, "did not converge");
    let found = desk.json("convert model.json --to dimod -o bqm.json");
    assert!(found["warnings"][0].as_str().unwrap().contains("did not meet its stop"));
}

#[test]
fn the_short_help_fits_a_screen() {
    let desk = Desk::new();
    let help = desk.command("fit -h").env("COLUMNS", "80").output().unwrap().stdout;
    let help = String::from_utf8(help).unwrap();
    assert!(
        help.lines().count() <= 24 && help.lines().all(|line| line.chars().count() <= 80),
        "{help}"
    );
    assert!(help.contains("--auto") && desk.ok("fit --help").stdout.contains("--samples-per-step"));
}
