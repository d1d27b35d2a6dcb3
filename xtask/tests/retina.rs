//! Exact fits of the first 20 retinal cells, against the values of an independent implementation.

use bm_data::{ReadOptions, read_recording};
use bm_train::{Fit, Rule, Settings, Warning, fit};

fn fitted(rule: Rule) -> Fit {
    let counts =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/retina-schneidman2006-counts.json");
    let all = read_recording(counts, &ReadOptions::default()).unwrap().moments;
    fit(&all.select_units(&Vec::from_iter(0..20)).unwrap(), &Settings::new(rule)).unwrap()
}

#[test]
fn specific_heat_and_firing_match_to_the_digits_given() {
    for (rule, heat, digits, firing) in [
        (Rule::None, "8.38", 2, "0.034"),
        (Rule::Unlearning(0.9), "8.70", 2, "0.036"),
        (Rule::Unlearning(0.8), "17.5", 1, "0.077"),
        (Rule::Unlearning(0.7), "28.7", 1, "0.157"),
        (Rule::Heat(0.03), "6.65", 2, "0.027"),
        (Rule::Heat(0.1), "4.84", 2, "0.019"),
    ] {
        let fit = fitted(rule.clone());
        assert_eq!(format!("{:.digits$}", fit.specific_heat), heat, "{rule:?}");
        assert_eq!(format!("{:.3}", fit.moments.mean_firing_probability()), firing, "{rule:?}");
    }
}

#[test]
fn the_lower_of_two_minima_is_kept_whichever_start_found_it() {
    let excess = |fit: &Fit| {
        fit.warnings.iter().find_map(|warning| match warning {
            Warning::SeveralMinima { excess } => Some(format!("{excess:.3}")),
            _ => None,
        })
    };
    assert_eq!(excess(&fitted(Rule::Unlearning(0.9))), None);
    assert_eq!(excess(&fitted(Rule::Unlearning(0.8))).unwrap(), "0.001");
    // Here the Hebbian start ends higher.
    let from_plain = fitted(Rule::Unlearning(0.5));
    assert!(excess(&from_plain).is_some());
    assert!((from_plain.specific_heat - 30.45).abs() < 0.01);
}
