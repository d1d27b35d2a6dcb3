//! The automatic fit, on recordings that each test makes.

use std::ops::ControlFlow;

use bm_workflow::bm_data::{ReadOptions, Recording};
use bm_workflow::bm_metrics::coupling_std;
use bm_workflow::bm_sampling::{DrawSettings, draw};
use bm_workflow::bm_train::{self, Family, Outcome, Rule, Settings};
use bm_workflow::ising_core::{Model, sherrington_kirkpatrick, stream};
use bm_workflow::{AutoFit, Dataset, Event, auto_fit, unobserved};

fn glass(units: usize, spread: f64) -> Model {
    sherrington_kirkpatrick(units, Some(spread), &mut stream(4, 0)).unwrap()
}

fn recording(truth: &Model, samples: usize) -> Dataset {
    let drawn = draw(truth, samples, &DrawSettings::default(), &mut |_| ControlFlow::Continue(()));
    let recording = Recording::from_raster(drawn.unwrap().patterns, None, &ReadOptions::default());
    Dataset::new(recording.unwrap()).unwrap()
}

fn auto(data: &Dataset, rule: Rule) -> AutoFit {
    auto_fit(data, &Settings::new(rule), None, &mut unobserved).unwrap()
}

#[test]
fn the_prior_follows_the_true_couplings_and_the_explicit_settings_give_the_same_model() {
    for (units, spread) in [(70, 0.04), (16, 0.2)] {
        let truth = glass(units, spread);
        let data = recording(&truth, 1000);
        let auto = auto(&data, Rule::None);
        // Student's prior gives each coupling its own factor on the scale.
        let factors = auto.settings.prior_scales.as_deref().unwrap_or(&[1.0]);
        let rms = (factors.iter().map(|factor| factor * factor).sum::<f64>()
            / factors.len() as f64)
            .sqrt();
        let ratio = auto.settings.prior.unwrap() * rms / coupling_std(&truth);
        assert!(auto.fit.outcome == Outcome::Converged && (0.4..1.5).contains(&ratio), "{ratio}");
        assert!(auto.held_out_gain.unwrap().value > 0.0);
        let explicit = bm_train::fit(&data.recording().moments, &auto.settings).unwrap();
        assert_eq!(explicit.model, auto.fit.model);
    }
}

#[test]
fn a_small_model_gets_a_potential_only_if_it_needs_one() {
    let pairwise = glass(10, 0.1);
    let wavy =
        pairwise.clone().with_potential((0..11).map(|k| (2.0 * f64::from(k)).sin()).collect());
    for (truth, family) in [(pairwise, Family::Pairwise), (wavy.unwrap(), Family::KPairwise)] {
        let auto = auto(&recording(&truth, 5000), Rule::Heat(0.02));
        assert_eq!((auto.settings.family, auto.fit.outcome), (family, Outcome::Converged));
        assert!(matches!(auto.settings.rule, Rule::Heat(_)));
    }
}

#[test]
fn a_stop_gives_the_best_model_so_far() {
    let data = recording(&glass(16, 0.2), 1000);
    let at_once =
        auto_fit(&data, &Settings::default(), None, &mut |_| ControlFlow::Break(())).unwrap();
    assert_eq!((at_once.fit.outcome, at_once.held_out_gain), (Outcome::Interrupted, None));
    let stopped = auto_fit(&data, &Settings::default(), None, &mut |event| match event {
        Event::Step(step) if step.index == 2 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })
    .unwrap();
    assert_eq!(stopped.fit.outcome, Outcome::Interrupted);
}

/// Sparse units whose rates rise and fall together, slowly and each by its own amount.
#[test]
fn a_drift_does_not_leave_the_correlations_too_weak() {
    use rand::RngExt;
    let (units, samples, mut rng) = (100, 8000, stream(1, 0));
    let loadings: Vec<f64> = (0..units).map(|_| rng.random_range(-1.5..1.5)).collect();
    let mut raster = bm_workflow::ising_core::Patterns::new(units).unwrap();
    for sample in 0..samples {
        let drift = 2.0 * f64::from(sample) / f64::from(samples) - 1.0;
        let is_active = |loading: &f64| rng.random_bool(0.04 * (loading * drift).exp());
        raster.push(&loadings.iter().map(is_active).collect::<Vec<_>>()).unwrap();
    }
    let recording = Recording::from_raster(raster, None, &ReadOptions::default()).unwrap();
    let found = auto(&Dataset::new(recording).unwrap(), Rule::None);
    // The true covariance of two spins is four times that of their probabilities over the drift.
    let mean = |rate: f64| 0.04 * rate.sinh() / rate;
    let truth = bm_workflow::ising_core::pairs(units).map(|(i, j)| {
        4.0 * (0.04 * mean(loadings[i] + loadings[j]) - mean(loadings[i]) * mean(loadings[j]))
    });
    let (mut along, mut square) = (0.0, 0.0);
    for (truth, fitted) in truth.zip(found.fit.moments.covariances()) {
        (along, square) = (along + truth * fitted, square + truth * truth);
    }
    assert!(found.fit.outcome.met_stop() && along / square > 0.4, "{}", along / square);
}

#[test]
fn data_with_wells_of_their_own_are_tempered_rather_than_flattened() {
    let magnet = bm_workflow::ising_core::CurieWeiss::new(66, 2.0).unwrap().model().unwrap();
    let data = recording(&Model::new(&[0.01; 66], magnet.couplings()).unwrap(), 1000);
    let AutoFit { fit, failed_priors, .. } = auto(&data, Rule::None);
    assert!(fit.outcome == Outcome::Converged && !failed_priors.is_empty(), "{failed_priors:?}");
    assert!(fit.warnings.contains(&bm_train::Warning::NeedsTempering));
    let firing = [&fit.moments, &data.recording().moments].map(|m| m.mean_firing_probability());
    assert!((firing[0] - firing[1]).abs() < 0.04, "{firing:?}");
    assert!((0.8..1.3).contains(&fit.agreement.slope.unwrap()), "{:?}", fit.agreement.slope);
}
