//! The default optimizer on sampled averages: real counts, the stop, and the warnings of its check.

use std::sync::Arc;

use crate::common::*;
use bm_metrics::compare;
use bm_sampling::{Chains, Enumerator, Tempering, unobserved};
use bm_train::*;
use ising_core::{Counts, CurieWeiss, Model, Moments, Patterns, sherrington_kirkpatrick, stream};

fn retina() -> Moments {
    let path =
        concat!(env!("CARGO_MANIFEST_DIR"), "/../../datasets/retina-schneidman2006-counts.json");
    let file: serde_json::Value =
        serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let list = |key: &str| -> Vec<u64> { serde_json::from_value(file[key].clone()).unwrap() };
    let counts = Counts::new(file["samples"].as_u64().unwrap(), &list("firing"), &list("cofiring"));
    counts.unwrap().moments().unwrap()
}

#[test]
fn the_forty_retinal_cells_are_fitted_to_sampling_noise() {
    let data = retina();
    let fit = fit(&data, &Settings::default()).unwrap();
    assert_eq!(
        (fit.model.units(), fit.outcome, &fit.warnings[..]),
        (40, Outcome::Converged, &[][..])
    );
    // Chains of the test's own judge the model, on 25 times the data's samples.
    let mut chains = Chains::dispersed(40, 1024, 99).unwrap();
    chains.run(&fit.model, 1.0, 500).unwrap();
    let moments = chains.record(&fit.model, 1.0, 4000, 2).unwrap().moments().unwrap();
    let z = compare(&moments, &data).unwrap().z.unwrap();
    assert!(z.within_noise(), "{z:?}");
    assert!((fit.specific_heat / 15.3 - 1.0).abs() < 0.01, "{}", fit.specific_heat);
    assert!((0.01..0.1).contains(&fit.specific_heat_fit_noise));
}

/// Samples of a magnet whose two modes lie too far apart for chains at one temperature.
fn two_modes(samples: usize) -> Moments {
    let couplings = CurieWeiss::new(18, 2.8).unwrap().model().unwrap();
    let cold = Model::new(&[0.02; 18], couplings.couplings()).unwrap();
    let raster = Enumerator::new(18).unwrap().sample(&cold, 1.0, samples, 0, &mut unobserved);
    raster.unwrap().moments().unwrap()
}

#[test]
fn a_model_with_two_far_modes_is_fitted_by_tempering_and_says_so() {
    let data = two_modes(20_000);
    let fit = fit(&data, &sampled(Rule::None)).unwrap();
    assert_eq!((fit.outcome, fit.warnings), (Outcome::Converged, vec![Warning::NeedsTempering]));
    let z = compare(&exact_moments(&fit.model), &data).unwrap().z.unwrap();
    assert!(z.within_noise(), "{z:?}");
}

#[test]
fn a_glass_without_equilibrium_fails_the_check() {
    let glass = sherrington_kirkpatrick(210, Some(0.5), &mut stream(0, 0)).unwrap();
    let data = Patterns::random(210, 200, &mut stream(0, 1)).unwrap().moments().unwrap();
    let settings = with(Rule::None, |s| {
        (s.start, s.stop, s.precision) = (Start::Model(glass), Stop::Steps(0), Some(100));
    });
    let fit = fit(&data, &settings).unwrap();
    assert_eq!((fit.outcome, fit.warnings), (Outcome::FailedCheck, vec![Warning::NoEquilibrium]));
}

/// Repeats each independent sample a thousand times, as a very slow chain would.
#[derive(Debug)]
struct Sluggish;

impl Sampler for Sluggish {
    fn sample(
        &self,
        model: &Model,
        count: usize,
        seed: u64,
    ) -> Result<Patterns, Box<dyn std::error::Error + Send + Sync>> {
        let few = count.div_ceil(1000);
        let drawn =
            Enumerator::new(model.units())?.sample(model, 1.0, few, seed, &mut unobserved)?;
        Ok(drawn.select_samples((0..count).map(|k| k % few..k % few + 1))?)
    }
}

fn on_slow_samples(rule: Rule, data: &Moments) -> Fit {
    let settings = with(rule, |s| {
        (s.method, s.precision) = (Method::Custom(Arc::new(Sluggish)), Some(4000));
    });
    fit(data, &settings).unwrap()
}

#[test]
fn a_regularized_fit_that_noise_holds_back_says_how_imprecise_it_is() {
    let fit = on_slow_samples(Rule::L2(0.5), &glass());
    let [Warning::Imprecise { noise }] = fit.warnings[..] else { panic!("{:?}", fit.warnings) };
    // The largest sample has 400 times the precision, and is worth a thousandth of its size.
    assert!(
        fit.outcome == Outcome::Converged && (noise / 2.5f64.sqrt() - 1.0).abs() < 0.25,
        "{noise}"
    );
}

#[test]
fn a_fit_that_stalls_has_met_its_stop_only_within_the_real_noise_of_the_data() {
    let data = glass().with_samples(20_000).unwrap();
    assert_eq!(on_slow_samples(Rule::None, &data).outcome, Outcome::NotConverged);
    let slow = data.with_variance_inflation(200.0, None).unwrap();
    assert_eq!(on_slow_samples(Rule::None, &slow).outcome, Outcome::Converged);
}

#[test]
fn a_prior_is_weighed_against_the_effective_samples() {
    let data = sparse().with_variance_inflation(30.0, None).unwrap();
    let narrow = fit(&data, &with(Rule::None, |s| s.prior = Some(0.1))).unwrap();
    let ridge = fit(&data, &with(Rule::L2(0.1), |s| s.couplings_only = true)).unwrap();
    assert!(
        (narrow.prior.unwrap() - 0.1).abs() < 1e-12 && distance(&narrow.model, &ridge.model) < 1e-5
    );
}

#[test]
fn a_slow_fit_is_announced_before_its_first_step() {
    let forecast = |precision| {
        let settings = with(Rule::None, |s| s.precision = Some(precision));
        Trainer::new(&retina(), &settings).unwrap().forecast()
    };
    assert_eq!(forecast(100_000), None);
    let warning = forecast(1 << 40).unwrap();
    assert!(matches!(warning, Warning::Slow { seconds: Some(seconds) } if seconds > 1e4));
    assert_eq!(warning.suggestions()[0].option, "auto");
}

#[test]
fn wrong_weights_of_two_wells_are_caught_and_mended_in_a_large_model() {
    const UNITS: usize = 204;
    let magnet = CurieWeiss::new(UNITS, 1.4).unwrap();
    let products = vec![magnet.correlation(1.0); magnet.model().unwrap().couplings().len()];
    let data = Moments::new(&[0.0; UNITS], &products).unwrap().with_samples(1000).unwrap();
    // The data weigh the wells equally, and so do chains from any start. This model puts 96% in one.
    let tilted = Model::new(&[0.01; UNITS], magnet.model().unwrap().couplings()).unwrap();
    let settings =
        with(Rule::None, |s| (s.start, s.precision) = (Start::Model(tilted), Some(1000)));
    let fit = fit(&data, &settings).unwrap();
    assert!(fit.outcome == Outcome::Converged && fit.warnings.contains(&Warning::NeedsTempering));

    let mut ladders = Tempering::new(&fit.model, 1.0, 128, 7, &mut unobserved).unwrap();
    ladders.run(&fit.model, 300).unwrap();
    let activity = ladders.record(&fit.model, 1000, 1).unwrap().activity();
    let weight: f64 = activity[UNITS / 2..].iter().sum();
    assert!((weight - 0.5).abs() < 0.04, "{weight}");
}
