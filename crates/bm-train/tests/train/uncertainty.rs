//! Error bars against the spread of fits to many simulated recordings.

use bm_train::bm_metrics::Noise;
use bm_train::bm_sampling::{DrawSettings, draw, unobserved};
use bm_train::ising_core::{Model, Patterns, pair_count, stream};
use bm_train::{Family, Fit, Method, Rule, Settings, Uncertainty, fit};
use rand::RngExt;

const UNITS: usize = 8;

/// Units that fire in 10% to 70% of the samples, with couplings of both signs, a third of them zero.
fn truth() -> Model {
    let mut rng = stream(7, 0);
    let fields: Vec<f64> = (0..UNITS).map(|i| -0.8 + 0.17 * i as f64).collect();
    let coupling = |k| if k % 3 == 0 { 0.0 } else { rng.random_range(-0.15..0.3) };
    Model::new(&fields, &(0..pair_count(UNITS)).map(coupling).collect::<Vec<_>>()).unwrap()
}

/// Samples of which each repeats the one before with probability `stay`.
fn recording(samples: usize, stay: f64, seed: u64) -> Patterns {
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    let fresh = draw(&truth(), samples, &settings, &mut unobserved).unwrap().patterns;
    let (mut rng, mut source) = (stream(seed, 99), 0);
    let rows = (0..samples).map(|sample| {
        source = if rng.random_bool(stay) { source } else { sample };
        source..source + 1
    });
    fresh.select_samples(rows).unwrap()
}

fn fit_with_errors(raster: &Patterns, settings: &Settings, has_raster: bool) -> (Fit, Uncertainty) {
    let noise = Noise::measure(raster);
    let data = noise.moments(raster).unwrap();
    let fitted = fit(&data, settings).unwrap();
    let recording = has_raster.then_some((raster, &noise));
    let errors = Uncertainty::of(&fitted, settings, &data, recording, &mut unobserved).unwrap();
    assert!(errors.is_sound && errors.from_blocks == has_raster);
    (fitted, errors)
}

fn repeat(
    runs: u64,
    (samples, stay): (usize, f64),
    settings: &Settings,
    has_raster: bool,
) -> Vec<(Fit, Uncertainty)> {
    let run = |seed| {
        let mut settings = settings.clone();
        settings.seed = seed;
        fit_with_errors(&recording(samples, stay, seed), &settings, has_raster)
    };
    (0..runs).map(run).collect()
}

fn all(errors: &Uncertainty) -> Vec<f64> {
    [&errors.fields[..], &errors.couplings].concat()
}

/// 100 recordings of 36 parameters fix the share to about half a percent.
#[track_caller]
fn assert_coverage(length: (usize, f64), method: Method, has_raster: bool) {
    let mut settings = Settings::default();
    settings.method = method;
    let (mut held, runs) = (0, repeat(100, length, &settings, has_raster));
    for (fitted, errors) in &runs {
        let misses = fitted.model.parameters().iter().zip(truth().parameters().to_vec());
        held +=
            misses.zip(all(errors)).filter(|((a, b), error)| (*a - b).abs() <= 2.0 * error).count();
    }
    let share = held as f64 / (runs.len() * truth().parameters().len()) as f64;
    println!("coverage {share:.4}");
    assert!((0.93..=0.97).contains(&share), "{share}");
}

#[test]
fn two_errors_hold_the_truth_for_exact_fits_of_independent_samples() {
    assert_coverage((5000, 0.0), Method::Exact, true);
}

#[test]
fn two_errors_hold_the_truth_for_exact_fits_of_slow_samples() {
    assert_coverage((50_000, 0.9), Method::Exact, true);
}

#[test]
fn two_errors_hold_the_truth_for_sampled_fits_of_independent_samples() {
    assert_coverage((20_000, 0.0), Method::MonteCarlo, true);
}

#[test]
fn two_errors_hold_the_truth_for_sampled_fits_of_slow_samples() {
    assert_coverage((30_000, 0.85), Method::MonteCarlo, true);
}

#[test]
fn two_errors_hold_the_truth_for_moments_alone() {
    assert_coverage((20_000, 0.7), Method::Exact, false);
}

/// The rms over some quantities of their spread between runs, over their rms stated error.
fn spread_over_error(runs: &[Vec<(f64, f64)>]) -> f64 {
    let count = runs.len() as f64;
    let ratio = |k: usize| {
        let mean = runs.iter().map(|run| run[k].0).sum::<f64>() / count;
        let variance =
            runs.iter().map(|run| (run[k].0 - mean).powi(2)).sum::<f64>() / (count - 1.0);
        variance / (runs.iter().map(|run| run[k].1.powi(2)).sum::<f64>() / count)
    };
    ((0..runs[0].len()).map(ratio).sum::<f64>() / runs[0].len() as f64).sqrt()
}

#[test]
fn the_errors_of_a_penalized_fit_are_its_spread() {
    let mut k_pairwise = Settings::default();
    k_pairwise.family = Family::KPairwise;
    let rules = [Rule::L2(0.3), Rule::Heat(0.1), Rule::Unlearning(0.5), Rule::Unlearning(1.5)];
    for settings in rules.map(Settings::new).into_iter().chain([k_pairwise]) {
        let runs = repeat(60, (5000, 0.0), &settings, true);
        let couplings = |(fitted, errors): &(Fit, Uncertainty)| {
            let values = fitted.model.couplings();
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            let gauge = if fitted.model.potential().is_some() { mean } else { 0.0 };
            values.iter().map(|value| value - gauge).zip(errors.couplings.clone()).collect()
        };
        let ratio = spread_over_error(&runs.iter().map(couplings).collect::<Vec<_>>());
        assert!((ratio - 1.0).abs() < 0.07, "{settings:?}: {ratio}");
        let heat =
            runs.iter().map(|(fitted, errors)| vec![(fitted.specific_heat, errors.specific_heat)]);
        let ratio = spread_over_error(&heat.collect::<Vec<_>>());
        assert!((ratio - 1.0).abs() < 0.3, "C_v of {settings:?}: {ratio}");
    }
}

/// The data move the base too, which is half of what moves the fields at this a.
#[test]
fn the_errors_of_a_centred_fit_are_its_spread() {
    let mut settings = Settings::new(Rule::Unlearning(0.4));
    settings.centred = true;
    let runs = repeat(200, (5000, 0.0), &settings, true);
    for part in [0..UNITS, UNITS..UNITS + pair_count(UNITS)] {
        let with_errors = |(fitted, errors): &(Fit, Uncertainty)| {
            let errors = all(errors);
            part.clone().map(|k| (fitted.model.parameters()[k], errors[k])).collect()
        };
        let ratio = spread_over_error(&runs.iter().map(with_errors).collect::<Vec<_>>());
        assert!((ratio - 1.0).abs() < 0.1, "{part:?}: {ratio}");
    }
}

#[test]
fn the_share_of_resamples_follows_how_often_l1_keeps_a_coupling() {
    let runs = repeat(60, (5000, 0.0), &Settings::new(Rule::L1(0.03)), true);
    let mut extremes = [0; 2];
    for pair in 0..pair_count(UNITS) {
        let kept =
            runs.iter().filter(|run| run.0.model.couplings()[pair] != 0.0).count() as f64 / 60.0;
        let share =
            runs.iter().map(|run| run.1.nonzero_share.as_ref().unwrap()[pair]).sum::<f64>() / 60.0;
        // A resample adds its noise to the recording's own, which draws the share toward a half.
        assert!((share - kept).abs() < 0.17, "pair {pair}: {share} against {kept}");
        extremes[0] += usize::from(share < 0.2);
        extremes[1] += usize::from(share > 0.99);
    }
    assert!(extremes.iter().all(|&count| count >= 2), "{extremes:?}");
}

#[test]
fn a_coupling_that_only_the_prior_holds_is_marked_and_wide() {
    let mut raster = recording(3000, 0.0, 0).select_units(&[0, 1, 5, 6]).unwrap();
    for sample in 0..raster.samples() {
        let is_rare_spike = !raster.get(sample, 0) && sample % 200 == 0;
        raster.set(sample, 1, is_rare_spike).unwrap();
        raster.set(sample, 3, false).unwrap();
    }
    let (_, errors) = fit_with_errors(&raster, &Settings::default(), true);
    assert_eq!(errors.held_by_prior, [true, false, true, false, true, true]);
    assert!(errors.couplings[0] > 0.3 && errors.couplings[1] < 0.05, "{errors:?}");
    assert!(all(&errors).iter().all(|error| error.is_finite() && *error > 0.0));
}

#[test]
fn a_fit_that_is_not_a_minimum_has_no_errors() {
    for settings in
        [Settings::early_stop(Rule::Unlearning(0.5)), Settings::new(Rule::Unlearning(0.0))]
    {
        assert_eq!(Uncertainty::check(&settings).unwrap_err().suggestions()[0].option, "errors");
    }
}
