//! The fast solvers, the K-pairwise family and the time limit, as the command offers them.

use bm_data::ModelFile;

use crate::support::{Desk, assert_near, number};

fn largest_miss(desk: &Desk, name: &str) -> f64 {
    let [truth, found] =
        ["truth.json", name].map(|name| ModelFile::read(desk.path(name)).unwrap().model);
    truth
        .parameters()
        .iter()
        .zip(found.parameters())
        .map(|(a, b)| (a - b).abs())
        .fold(0.0, f64::max)
}

#[test]
fn a_fast_solver_finds_the_couplings_and_claims_no_moments() {
    let desk = Desk::with_data(6);
    for (solver, most) in [("pseudolikelihood", 0.1), ("mean-field", 0.25)] {
        let line = format!("fit data.csv --solver {solver} -o fast.json");
        let printed = desk.ok(&line).stdout;
        assert!(
            printed.contains("not matched") && !printed.contains("within sampling noise"),
            "{printed}"
        );
        let found = desk.json(&line);
        assert!(found["moments_matched"] == false && found["rms_z_pairs"].is_null(), "{found}");
        assert!(largest_miss(&desk, "fast.json") < most, "{solver}");

        let full = desk.json(&format!("fit data.csv --init {solver} -o full.json"));
        assert!(full["within_noise"] == true && full["settings"]["init"] == solver, "{full}");
    }
    desk.fails(
        "fit data.csv --solver mean-field --l1 0.1 -o x.json",
        2,
        "--solver pseudolikelihood",
    );
    desk.fails(
        "fit data.csv --solver pseudolikelihood --heat 0.1 -o x.json",
        2,
        "--solver likelihood",
    );
    desk.ok("bin data.csv -o counts.json");
    desk.fails("fit counts.json --solver pseudolikelihood -o x.json", 1, "the data are totals");
}

#[test]
fn the_extended_bic_names_a_strength_that_gives_its_model_again() {
    let desk = Desk::with_data(8);
    let solver = "fit data.csv --solver pseudolikelihood";
    let chosen = desk.json(&format!("{solver} --l1 ebic --ebic-gamma 1 -o chosen.json"));
    let again = desk.json(&format!(
        "{solver} --l1 {} --couplings-only -o again.json",
        chosen["settings"]["strength"]
    ));
    assert!(
        number(&chosen["zero_couplings"]) > 0.0
            && chosen["zero_couplings"] == again["zero_couplings"]
    );
    desk.fails("fit data.csv --l1 ebic -o x.json", 2, "add --solver pseudolikelihood");
}

#[test]
fn the_bootstrap_of_pseudolikelihood_agrees_with_the_errors_of_the_likelihood() {
    let desk = Desk::with_data(6);
    let mean_error = |flags: &str| {
        desk.ok(&format!("fit data.csv --errors {flags} -o model.json"));
        ModelFile::read(desk.path("model.json"))
            .unwrap()
            .errors
            .unwrap()
            .couplings
            .iter()
            .sum::<f64>()
    };
    let ratio = mean_error("--solver pseudolikelihood") / mean_error("");
    assert!((ratio - 1.0).abs() < 0.1, "{ratio}");
}

#[test]
fn a_k_pairwise_model_goes_through_every_command() {
    let desk = Desk::new();
    let rows: Vec<String> = (0..7)
        .map(|i| {
            format!(
                "{:?}",
                [0, 1, 2, 3, 4, 5, 6].map(|j| f64::from(i != j && (i + j) % 3 == 0) * 0.2)
            )
        })
        .collect();
    let potential = "[0, 1, -1, 0.5, 0, 1.5, -0.5, 1]";
    desk.write(
        "truth.json",
        format!(r#"{{"h": {:?}, "J": [{}], "V": {potential}}}"#, [-0.1; 7], rows.join(",")),
    );
    desk.ok("sample truth.json -n 20000 -o data.csv");
    let distance = |flags: &str| {
        desk.ok(&format!("fit data.csv {flags} -o model.json"));
        number(&desk.json("evaluate model.json data.csv")["p_k"]["total_variation"])
    };
    assert!(distance("") > 0.2);
    assert!(distance("--family k-pairwise --method mc") < 0.02);
    assert!(distance("--family k-pairwise --errors") < 0.01);
    let heat = |name: &str| desk.json(&format!("thermo {name}"))[0]["specific_heat"].take();
    assert_near(&heat("model.json"), number(&heat("truth.json")), 0.05);
    assert_eq!(desk.json("report model.json data.csv -o page.html")["verdict"], "good");

    let best = |family: &str| {
        let scan = desk
            .json(&format!("scan data.csv --family {family} --rules none --l2 0.1 -o {family}"));
        number(&scan["accurate"]["log_likelihood"])
    };
    assert!(best("k-pairwise") > best("pairwise") + 0.1);
    desk.fails("scan data.csv --rules none --l2 0.1 -o k-pairwise", 1, "\"family\"");
    desk.fails("convert model.json --to dimod -o x.json", 1, "cannot hold the V(K)");
    desk.fails("fit data.csv --family k-pairwise -o model.csv", 2, "cannot hold the V(K)");
    desk.ok("bin data.csv -o counts.json");
    desk.ok("fit counts.json --family k-pairwise -o model.json");
}

#[cfg(unix)]
#[test]
fn an_automatic_fit_prints_a_command_that_gives_its_model_and_can_be_resumed() {
    let desk = Desk::with_data(8);
    let parameters = |name: &str| ModelFile::read(desk.path(name)).unwrap().model;
    let line = "fit data.csv --units 1-7 --auto --heat 0.02 -o model.json";
    let found = desk.json(line);
    assert!(
        number(&found["held_out_gain"]) > 5.0 * number(&found["held_out_gain_error"]),
        "{found}"
    );
    let automatic = parameters("model.json");
    desk.shell(&format!("rm model.json && {}", found["command"].as_str().unwrap()));
    assert_eq!(parameters("model.json"), automatic);

    desk.fails(&format!("{line} --time-limit 0"), 3, "add --resume");
    desk.ok(&format!("{line} --resume"));
    assert_eq!(parameters("model.json"), automatic);
    desk.ok(&format!("{line} --checkpoint fit.ckpt --checkpoint-every 0"));
    desk.fails(&format!("{line} --checkpoint fit.ckpt --resume"), 0, "resuming from step");
    assert_eq!(parameters("model.json"), automatic);
}

#[test]
fn a_time_limit_leaves_a_model_and_a_checkpoint_that_goes_on() {
    let desk = Desk::with_data(8);
    let line = "fit data.csv --method mc -o model.json";
    desk.fails(&format!("{line} --time-limit 0"), 3, "model.json.checkpoint, so add --resume");
    assert!(desk.ok("thermo model.json").stderr.contains("did not meet its stop (interrupted)"));
    desk.ok(&format!("{line} --resume --time-limit 1h"));
    desk.ok("fit data.csv --method mc -o whole.json");
    assert!(desk.read("model.json") == desk.read("whole.json"));
    desk.fails(
        "fit data.csv --solver pseudolikelihood --time-limit 0 -o fast.json",
        3,
        "longer --time-limit",
    );
}
