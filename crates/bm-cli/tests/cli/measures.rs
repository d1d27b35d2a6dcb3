//! `thermo`, `sample`, `evaluate` and `report`, on models that can be solved by hand.

use serde_json::json;

use crate::support::{Desk, assert_near, number};

/// Two spins with the coupling 0.5 and no fields: Z = 4 cosh(β/2).
fn pair() -> Desk {
    let desk = Desk::new();
    desk.write("pair.json", r#"{"h": [0, 0], "J": [[0, 0.5], [0.5, 0]]}"#);
    desk
}

#[test]
fn thermo_matches_the_closed_form() {
    let desk = pair();
    let curve = desk.json("thermo pair.json --beta 0:4:0.5 --moments");
    assert_eq!(curve.as_array().unwrap().len(), 9);
    for point in curve.as_array().unwrap() {
        let x = 0.5 * number(&point["beta"]);
        assert_near(&point["log_z"], (4.0 * x.cosh()).ln(), 1e-12);
        assert_near(&point["energy"], -0.5 * x.tanh(), 1e-12);
        assert_near(&point["entropy"], (4.0 * x.cosh()).ln() - x * x.tanh(), 1e-12);
        assert_near(&point["specific_heat"], (x / x.cosh()).powi(2), 1e-12);
        assert_near(&point["symmetric_kl"], (x - 0.5) * (x.tanh() - 0.5f64.tanh()), 1e-12);
        assert_near(&point["pairs"][0], x.tanh(), 1e-12);
        assert!(point.get("log_z_error").is_none());
    }
    // The peak lies at x tanh x = 1.
    assert_near(&curve[0]["peak_beta"], 2.0 * 1.199_678_6, 1e-4);

    let sampled = &desk.json("thermo pair.json --method mc --moments")[0];
    assert_near(
        &sampled["log_z"],
        number(&curve[2]["log_z"]),
        4.0 * number(&sampled["log_z_error"]),
    );
    assert_near(&sampled["pairs"][0], 0.5f64.tanh(), 4.0 * number(&sampled["pairs_error"][0]));
}

#[test]
fn thermo_refuses_bad_models_and_temperatures() {
    let desk = pair();
    desk.fails("thermo pair.json --beta -1", 2, "0 or more");
    desk.fails("thermo pair.json --beta 2:1:0.1", 2, "upwards");
    desk.write("skew.json", r#"{"h": [0, 0], "J": [[0, 1], [2, 0]]}"#);
    desk.fails("thermo skew.json", 1, "symmetric");
    desk.ok("generate sk -n 60 -o wide.json");
    desk.fails("thermo wide.json --method exact", 1, "Monte Carlo");
}

#[test]
fn every_sampler_draws_the_model_at_the_given_beta() {
    let desk = pair();
    for sampler in ["exact", "metropolis", "heat-bath", "tempering"] {
        let line = format!("sample pair.json -n 2e4 --beta 2 --sampler {sampler} -o out.csv");
        assert_eq!(desk.json(&format!("{line} --threads 1"))["sampler"], sampler);
        let raster = desk.read("out.csv");
        assert_eq!(raster.lines().count(), 20_001);
        let alike = raster.lines().filter(|row| ["0,0", "1,1"].contains(row)).count();
        assert_near(&json!(alike as f64 / 1e4 - 1.0), 1f64.tanh(), 0.02);
        desk.ok(&format!("{line} --threads 3"));
        assert!(desk.read("out.csv") == raster);
    }
    desk.fails("sample pair.json -n 0 -o out.csv", 2, "from 1");
    desk.fails("sample pair.json -n 5 -o out.png", 2, ".npy or .csv");
}

#[test]
fn sample_warns_when_chains_disagree() {
    let desk = Desk::new();
    desk.ok("generate cw -n 30 --coupling 4 -o cold.json");
    desk.fails("sample cold.json -n 100 --sampler heat-bath -o out.npy", 0, "disagree");
}

#[test]
fn evaluate_gives_the_likelihood_worked_out_by_hand() {
    let desk = pair();
    desk.write(
        "data.csv",
        format!("a,b\n{}", "0,0\n1,1\n0,0\n1,1\n0,0\n1,1\n0,1\n1,0\n".repeat(50)),
    );
    let found = desk.json("evaluate pair.json data.csv");
    assert_near(&found["log_likelihood"], 0.25 - (4.0 * 0.5f64.cosh()).ln(), 1e-12);
    assert_near(&found["independent_log_likelihood"], -(4f64.ln()), 1e-12);
    let z = ((1.0 + 0.5f64.tanh()) / 4.0 - 0.375).abs() / (0.375 * 0.625 / 400.0f64).sqrt();
    assert_near(&found["rms_z_pairs"], z, 1e-9);
    assert_near(&found["max_z"], z, 1e-9);
    assert_near(&found["p_k"]["data"][1], 0.25, 1e-12);
}

#[test]
fn evaluate_matches_units_by_name() {
    let desk = Desk::with_data(5);
    desk.ok("fit data.csv --bin 10ms -o model.json");
    let straight = desk.json("evaluate model.json data.csv");
    let shuffled = desk.json("evaluate model.json data.csv --units 3,0,4,2,1");
    assert_near(&shuffled["log_likelihood"], number(&straight["log_likelihood"]), 1e-12);
    assert_near(&shuffled["slope"], 1.0, 1e-2);
    assert_eq!([&shuffled["fitted_to_these_data"], &shuffled["within_noise"]], [true, true]);
    assert_eq!(shuffled["triplets"]["count"], 10);
    desk.write("other.csv", "0,1,2,3,x\n0,0,1,0,1\n1,1,0,1,0\n");
    desk.fails(
        "evaluate model.json other.csv --header yes",
        1,
        "model has \"4\", and only the data have \"x\"",
    );
    desk.fails("evaluate model.json data.csv --bin 20ms", 0, "give --bin 10ms");

    desk.ok("bin data.csv -o unnamed.npy");
    desk.ok("fit unnamed.npy --units 2-4 -o part.json");
    desk.fails("evaluate part.json unnamed.npy", 1, "3 units and the data 5");
    desk.fails("evaluate part.json unnamed.npy --units 0-2", 0, "give --units 2-4");
}

#[test]
fn the_verdict_of_a_report_follows_the_fit() {
    let desk = Desk::with_data(5);
    let hostile = "<script>x</script>,$a_b$,a&b,d,e";
    desk.write(
        "data.csv",
        format!("{hostile}\n{}", desk.read("data.csv").split_once('\n').unwrap().1),
    );
    desk.ok("bin data.csv -o counts.json");
    for (flags, data, verdict) in [
        ("--steps 1", "data.csv", "bad"),
        ("--l2 1", "counts.json", "caution"),
        ("", "data.csv", "good"),
    ] {
        desk.run(&format!("fit data.csv {flags} -o model.json"));
        assert_eq!(
            desk.json(&format!("report model.json {data} -o page.html"))["verdict"],
            verdict
        );
        assert!(desk.read("page.html").contains(&format!("<div class=\"box {verdict}\"><p")));
    }
    let page = desk.read("page.html");
    assert!(!page.contains("<script") && page.contains("&lt;script&gt;") && page.contains("$a_b$"));
    assert_eq!(page.matches("<figure>").count(), 13);
    desk.fails("report model.json data.csv -o model.json", 1, "is an input");
}
