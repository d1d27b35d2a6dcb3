//! Evaluation and the time correlation against direct calculations on few units.

use crate::common::sparse_model;
use bm_metrics::{
    CorrelationSettings, Data, Error, EvaluateSettings, Evaluation, Method, Warning, evaluate,
    time_correlation,
};
use bm_sampling::{Enumerator, unobserved};
use ising_core::{Model, Patterns, pair_count, stream};

fn spins(state: usize, units: usize) -> Vec<i8> {
    (0..units).map(|i| (state >> i & 1) as i8 * 2 - 1).collect()
}

fn probabilities(model: &Model, beta: f64) -> Vec<f64> {
    let weight = |state| (-beta * model.energy(&spins(state, model.units())).unwrap()).exp();
    let total: f64 = (0..1 << model.units()).map(weight).sum();
    (0..1 << model.units()).map(|state| weight(state) / total).collect()
}

fn average(distribution: &[f64], of: impl Fn(usize) -> f64) -> f64 {
    distribution.iter().enumerate().map(|(state, p)| p * of(state)).sum()
}

fn triplet(distribution: &[f64], units: [usize; 3]) -> f64 {
    let spin = |state: usize, i: usize| (state >> i & 1) as f64 * 2.0 - 1.0;
    let means = units.map(|i| average(distribution, |state| spin(state, i)));
    average(distribution, |state| (0..3).map(|k| spin(state, units[k]) - means[k]).product())
}

fn sample(model: &Model, count: usize) -> Patterns {
    Enumerator::new(model.units()).unwrap().sample(model, 1.0, count, 9, &mut unobserved).unwrap()
}

fn judge(model: &Model, data: Data<'_>, change: impl FnOnce(&mut EvaluateSettings)) -> Evaluation {
    let mut settings = EvaluateSettings::default();
    change(&mut settings);
    evaluate(model, data, &settings, &mut unobserved).unwrap()
}

#[test]
fn every_number_matches_a_direct_calculation() {
    let model = sparse_model(6).rescaled(0.5).unwrap();
    let raster = sample(&model, 60_001);
    let (own, mut seen) = (probabilities(&model, 1.0), vec![0.0; 64]);
    raster.for_each_active(|on| seen[on.iter().map(|i| 1 << i).sum::<usize>()] += 1.0 / 60_001.0);
    let rates = raster.moments().unwrap().firing_probabilities();
    let independent = |state: usize| -> f64 {
        (0..6).map(|i| if state >> i & 1 == 1 { rates[i] } else { 1.0 - rates[i] }.ln()).sum()
    };
    let gain = |state: usize| own[state].ln() - independent(state);
    let variance = average(&seen, |s| gain(s).powi(2)) - average(&seen, gain).powi(2);

    let (mut exact_slope, mut triplet_slope) = (None, None);
    for method in [Method::Exact, Method::MonteCarlo] {
        let found = judge(&model, Data::Raster(&raster), |settings| settings.method = method);
        let holds = |estimate: bm_metrics::Estimate, expected: f64| {
            let difference = (estimate.value - expected).abs();
            assert!(difference <= 4.5 * estimate.error + 1e-10, "{estimate} ≠ {expected}");
        };
        assert_eq!((found.method, &found.warnings[..]), (method, &[][..]));
        assert!(found.model_samples >= 600_010);
        holds(found.log_likelihood, average(&seen, |state| own[state].ln()));
        assert!((found.independent_log_likelihood - average(&seen, independent)).abs() < 1e-10);
        let noise = found.gain_noise.unwrap() / (variance / 60_001.0).sqrt();
        assert!((0.6..1.4).contains(&noise), "{noise}");
        let slope = found.agreement.slope.unwrap();
        assert!((slope - *exact_slope.get_or_insert(slope)).abs() <= 4.5 * found.slope_error);
        assert!(found.agreement.z.unwrap().max < 4.0);
        for k in 0..=6 {
            let has_k = |state: usize| f64::from(state.count_ones() as usize == k);
            holds(found.activity.model[k], average(&own, has_k));
            assert!((found.activity.data[k].value - average(&seen, has_k)).abs() < 1e-10);
        }
        assert!(found.activity.total_variation.unwrap() < 0.01);
        let triplets = found.triplets.unwrap();
        assert_eq!(triplets.units.len(), 20);
        for (place, &units) in triplets.units.iter().enumerate() {
            holds(triplets.model[place], triplet(&own, units));
            assert!((triplets.data[place].value - triplet(&seen, units)).abs() < 1e-10);
        }
        let slope = triplets.slope.unwrap();
        if let Some(other) = triplet_slope.replace(slope) {
            assert!(
                slope != other && (slope - other).abs() <= 4.5 * 2f64.sqrt() * triplets.slope_error
            );
        }
        assert!((0.5..1.6).contains(&(triplets.rms_difference / triplets.rms_noise)));
    }
}

#[test]
fn a_wrong_model_is_seen_to_be_wrong() {
    let truth = sparse_model(9);
    let raster = sample(&truth, 20_000);
    let found = judge(&truth.rescaled(0.6).unwrap(), Data::Raster(&raster), |s| s.triplets = 30);
    assert!(!found.agreement.z.unwrap().within_noise());
    assert!(found.log_likelihood.value < found.independent_log_likelihood);
    let triplets = found.triplets.unwrap();
    assert!(triplets.rms_difference > 3.0 * triplets.rms_noise);
    assert!(triplets.units.len() == 30 && triplets.units.is_sorted_by(|a, b| a < b));
}

#[test]
fn moments_alone_and_tiny_rasters_give_what_they_can() {
    let model = sparse_model(2);
    let raster = sample(&model, 1);
    let whole = judge(&model, Data::Raster(&raster), |_| {});
    assert_eq!((whole.triplets, whole.gain_noise), (None, Some(f64::INFINITY)));
    let bare = judge(&model, Data::Moments(&raster.moments().unwrap()), |_| {});
    assert_eq!((bare.log_likelihood, bare.agreement), (whole.log_likelihood, whole.agreement));
    assert!(bare.activity.data.is_empty() && bare.gain_noise.is_none());

    let refusal = |raster: Patterns| {
        evaluate(&model, Data::Raster(&raster), &EvaluateSettings::default(), &mut unobserved)
    };
    let three = Patterns::random(3, 9, &mut stream(0, 0)).unwrap();
    assert_eq!(refusal(three), Err(Error::Units { model: 2, other: 3 }));
    assert_eq!(refusal(Patterns::new(2).unwrap()), Err(ising_core::Error::NoSamples.into()));
}

#[test]
fn a_model_whose_chains_keep_their_mode_gives_a_warning_and_the_right_weights() {
    let model = Model::new(&[0.02; 12], &vec![0.5; pair_count(12)]).unwrap();
    let raster = sample(&model, 1000);
    let found = judge(&model, Data::Raster(&raster), |s| s.method = Method::MonteCarlo);
    assert!(matches!(found.warnings[..], [Warning::FewEffectiveSamples { .. }]), "{found:?}");
    let (all, expected) = (found.activity.model[12], probabilities(&model, 1.0)[4095]);
    assert!((all.value - expected).abs() < 4.0 * all.error, "{all} ≠ {expected}");
}

/// C(t) from powers of the transition matrix.
fn exact_correlation(model: &Model, beta: f64, sweeps: usize) -> Vec<f64> {
    let (units, weights) = (model.units(), probabilities(model, beta));
    let mut values = vec![0.0; sweeps + 1];
    for unit in 0..units {
        let spin = |state: usize| f64::from(spins(state, units)[unit]);
        let mut expected: Vec<f64> = (0..weights.len()).map(spin).collect();
        for value in &mut values {
            let product = average(&weights, |state| spin(state) * expected[state]);
            *value += (product - average(&weights, spin).powi(2)) / units as f64;
            for _ in 0..units {
                let step = |state: usize| {
                    let change = |to: usize| {
                        (weights[to] / weights[state]).min(1.0) * (expected[to] - expected[state])
                    };
                    let changes = (0..units).map(|site| change(state ^ 1 << site));
                    expected[state] + changes.sum::<f64>() / units as f64
                };
                expected = (0..weights.len()).map(step).collect();
            }
        }
    }
    values
}

#[test]
fn the_time_correlation_and_its_errors_match_the_transition_matrix() {
    let k_pairwise = sparse_model(4).with_potential(vec![-1.0, 0.5, 2.0, 1.0, -40.0]).unwrap();
    for (model, beta) in [(sparse_model(5), 0.6), (Model::zero(6).unwrap(), 1.0), (k_pairwise, 0.6)]
    {
        let exact = exact_correlation(&model, beta, 3);
        let expected = exact.iter().copied().chain([exact.iter().sum()]);
        let mut scores = Vec::new();
        for seed in 0..100 {
            let mut settings = CorrelationSettings::default();
            (settings.beta, settings.sweeps, settings.chains, settings.seed) = (beta, 3, 1, seed);
            let found = time_correlation(&model, &settings, &mut unobserved).unwrap();
            let pairs = found.values.iter().chain([&found.sum]).zip(expected.clone());
            // Without fields C(0) is 1 to first order, which a jackknife judges too cautiously.
            scores.extend(pairs.skip(1).map(|(found, exact)| (found.value - exact) / found.error));
            assert!((found.values[0].value - exact[0]).abs() < 5.0 * found.values[0].error + 1e-3);
        }
        let rms = (scores.iter().map(|z| z * z).sum::<f64>() / scores.len() as f64).sqrt();
        assert!((0.8..1.25).contains(&rms), "rms z {rms}");
    }
}
