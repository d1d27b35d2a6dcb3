//! Optima and descents on the SK instance, against an independent implementation.

use bm_metrics::{coupling_std, symmetric_kl};
use bm_sampling::{Detail, Enumerator};
use bm_train::{Fit, Method, Outcome, Rule, Settings, Stop, fit};
use ising_core::{Model, Moments};
use serde_json::Value;

fn instance() -> (Value, Model, Moments) {
    let reference: Value = serde_json::from_str(include_str!("../reference/sk18.json")).unwrap();
    let rows: Vec<Vec<f64>> = serde_json::from_value(reference["J"].clone()).unwrap();
    let truth = Model::from_matrix(&[0.0; 18], &rows)
        .unwrap()
        .rescaled(number(&reference, "data_beta"))
        .unwrap();
    let mut enumerator = Enumerator::new(18).unwrap();
    let sums = enumerator.sum(&truth, 1.0, Detail::Heat).unwrap();
    assert!((sums.specific_heat.unwrap() - number(&reference, "data_specific_heat")).abs() < 1e-9);
    (reference, truth, sums.moments().unwrap())
}

fn number(case: &Value, key: &str) -> f64 {
    case[key].as_f64().unwrap()
}

fn rule(case: &Value) -> Rule {
    let strength = number(case, "strength");
    match case["rule"].as_str().unwrap() {
        "unlearning" => Rule::Unlearning(strength),
        "l1" => Rule::L1(strength),
        "l2" => Rule::L2(strength),
        "heat" => Rule::Heat(strength),
        other => panic!("unknown rule {other}"),
    }
}

fn assert_matches(fit: &Fit, truth: &Model, data: &Moments, expected: &Value, tolerance: f64) {
    for (key, value) in [
        ("symmetric_kl", symmetric_kl(&fit.model, &fit.moments, truth, data).unwrap()),
        ("specific_heat", fit.specific_heat),
        ("slope", fit.agreement.slope.unwrap()),
        ("pearson", fit.agreement.pearson.unwrap()),
        ("coupling_std", coupling_std(&fit.model)),
    ] {
        let wanted = number(expected, key);
        assert!(
            (value - wanted).abs() < tolerance * wanted.abs(),
            "{key} is {value} in {expected}"
        );
    }
}

#[test]
fn optima_match() {
    let (reference, truth, data) = instance();
    for case in reference["converged"].as_array().unwrap() {
        let fit = fit(&data, &Settings::new(rule(case))).unwrap();
        assert_eq!(fit.outcome, Outcome::Converged);
        assert!(fit.largest_gradient < 1e-6);
        assert_matches(&fit, &truth, &data, case, 1e-4);
        let nonzero = fit.model.couplings().iter().filter(|&&j| j != 0.0).count();
        assert_eq!(nonzero as f64, number(case, "nonzero_couplings"));
    }
}

#[test]
fn sampled_optima_match_within_their_noise() {
    let (reference, truth, data) = instance();
    for case in reference["converged"].as_array().unwrap() {
        let mut settings = Settings::new(rule(case));
        (settings.method, settings.precision) = (Method::MonteCarlo, Some(200_000));
        let fit = fit(&data, &settings).unwrap();
        assert_eq!(fit.outcome, Outcome::Converged, "{case}");
        assert_matches(&fit, &truth, &data, case, 0.015);
        let nonzero = fit.model.couplings().iter().filter(|&&j| j != 0.0).count();
        assert!(
            (nonzero as f64 - number(case, "nonzero_couplings")).abs() <= 2.0,
            "{nonzero} in {case}"
        );
    }
}

#[test]
fn descents_match_step_for_step() {
    let (reference, truth, data) = instance();
    for case in reference["descent"].as_array().unwrap() {
        let mut settings = Settings::early_stop(rule(case));
        settings.rate = Some(number(case, "rate"));
        let crossing = fit(&data, &settings).unwrap();
        assert_eq!(crossing.outcome, Outcome::EarlyStopped);
        assert_eq!(crossing.steps as f64, number(case, "slope_crosses_one_after_steps"));
        assert_matches(&crossing, &truth, &data, &case["at_crossing"], 1e-6);
        settings.stop = Stop::Steps(5);
        assert_matches(
            &fit(&data, &settings).unwrap(),
            &truth,
            &data,
            &case["after_5_steps"],
            1e-6,
        );
    }
}
