//! Exact fits of some retinal cells, against the values of an independent implementation.

use bm_data::{ReadOptions, read_recording};
use bm_metrics::{ThermalSettings, log_likelihood, thermodynamics};
use bm_sampling::unobserved;
use bm_train::{Fit, Rule, Settings, Warning, fit};
use ising_core::{Moments, independent_fields};

fn retina() -> Moments {
    let counts =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../datasets/retina-schneidman2006-counts.json");
    read_recording(counts, &ReadOptions::default()).unwrap().moments
}

/// A fit of the first 20 cells.
fn fitted(rule: Rule) -> Fit {
    fit(&retina().select_units(&Vec::from_iter(0..20)).unwrap(), &Settings::new(rule)).unwrap()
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

#[test]
fn the_rules_on_the_most_active_cells_match_to_the_digits_given() {
    let (all, mut cells) = (retina(), Vec::from_iter(0..40));
    cells.sort_by(|&a, &b| all.means()[b].total_cmp(&all.means()[a]));
    let data = all.select_units(&cells[..14]).unwrap();
    let mut centred_path = ThermalSettings::default();
    centred_path.base = Some(independent_fields(data.means(), data.samples()));
    let mut plain_likelihood = None;
    // KL above the plain fit, interaction heat, C_v(1), and mean firing probability.
    for (rule, expected) in [
        (Rule::None, "0.0000 1.721 7.40 0.0465"),
        (Rule::Unlearning(0.7), "0.0024 1.121 7.19 0.0445"),
        (Rule::Unlearning(0.5), "0.0166 0.614 7.04 0.0444"),
        (Rule::Unlearning(0.3), "0.0583 0.201 6.75 0.0456"),
        (Rule::L2(0.01), "0.0023 1.524 7.43 0.0465"),
        (Rule::L2(0.03), "0.0106 1.192 7.40 0.0465"),
        (Rule::L2(0.1), "0.0439 0.461 7.06 0.0465"),
        (Rule::Heat(0.03), "0.0174 0.594 6.06 0.0369"),
    ] {
        let mut settings = Settings::new(rule.clone());
        settings.weak_prior = Some(false);
        settings.centred = matches!(rule, Rule::Unlearning(_));
        settings.couplings_only = matches!(rule, Rule::L2(_));
        let fit = fit(&data, &settings).unwrap();
        let curve = thermodynamics(&fit.model, &[1.0], &centred_path, &mut unobserved).unwrap();
        let likelihood = log_likelihood(&fit.model, curve.points[0].log_z.value, &data).unwrap();
        let found = format!(
            "{:.4} {:.3} {:.2} {:.4}",
            *plain_likelihood.get_or_insert(likelihood) - likelihood,
            curve.points[0].specific_heat.value,
            fit.specific_heat,
            fit.moments.mean_firing_probability()
        );
        assert_eq!(found, expected, "{rule:?}");
    }
}
