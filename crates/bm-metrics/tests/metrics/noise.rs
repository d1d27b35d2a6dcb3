//! The noise of correlated samples, on processes whose noise is known.

use bm_metrics::bm_sampling::{DrawSettings, draw, unobserved};
use bm_metrics::{
    Dependence, Noise, ThermalSettings, ZScores, compare, moments_with_noise, thermodynamics,
};
use ising_core::{Model, Moments, Patterns, stream};
use rand::RngExt;

const UNITS: usize = 8;

/// Sparse units with positive couplings, as in a recording of neurons.
fn model(field: f64) -> Model {
    Model::new(&[field; UNITS], &[0.06; UNITS * (UNITS - 1) / 2]).unwrap()
}

fn exact(model: &Model) -> Moments {
    let mut settings = ThermalSettings::default();
    settings.moments = true;
    let mut curve = thermodynamics(model, &[1.0], &settings, &mut unobserved).unwrap();
    curve.points.remove(0).moments.unwrap()
}

/// Samples of which each is a copy of the one before with probability `stay`. Every moment then has
/// the variance inflation `(1 + stay)/(1 − stay)`.
fn sticky(model: &Model, samples: usize, stay: f64, seed: u64) -> Patterns {
    let mut settings = DrawSettings::default();
    settings.seed = seed;
    let fresh = draw(model, samples, &settings, &mut unobserved).unwrap().patterns;
    let (mut rng, mut source) = (stream(seed, 99), 0);
    let rows = (0..samples).map(|sample| {
        source = if rng.random_bool(stay) { source } else { sample };
        source..source + 1
    });
    fresh.select_samples(rows).unwrap()
}

#[test]
fn independent_samples_are_found_so() {
    let found = (0..100).map(|seed| Noise::measure(&sticky(&model(-0.5), 3000, 0.0, seed)));
    assert!(found.filter(|noise| noise.dependence == Dependence::NotFound).count() >= 95);
}

#[test]
fn the_effective_number_of_samples_is_right() {
    for (stay, samples) in [(0.3, 5000), (0.8, 20_000), (0.95, 100_000)] {
        let effective = |seed| {
            let moments = moments_with_noise(&sticky(&model(-0.5), samples, stay, seed)).unwrap();
            moments.effective_samples().unwrap()
        };
        let mean = (0..10).map(effective).sum::<f64>() / 10.0;
        let expected = samples as f64 * (1.0 - stay) / (1.0 + stay);
        assert!((mean / expected - 1.0).abs() < 0.08, "{stay}: {mean} against {expected}");
    }
}

#[test]
fn the_true_model_of_a_slow_process_has_z_near_one_and_a_wrong_one_is_caught() {
    let (truth, wrong) = (exact(&model(-0.5)), exact(&model(-0.4)));
    let (mut squares, mut passed, mut caught, runs) = (0.0, 0, 0, 100);
    for seed in 0..runs {
        let raster = sticky(&model(-0.5), 40_000, 0.9, seed);
        let noise = Noise::measure(&raster);
        let data = noise.moments(&raster).unwrap();
        let [right, off] = [&truth, &wrong].map(|model| compare(model, &data).unwrap().z.unwrap());
        squares += (right.rms_means.powi(2) + right.rms_pairs.powi(2)) / 2.0;
        passed += u64::from(right.within_chance(&data, noise.degrees_of_freedom));
        caught += u64::from(!off.within_chance(&data, noise.degrees_of_freedom));
    }
    let rms = (squares / runs as f64).sqrt();
    assert!((rms - 1.0).abs() < 0.08 && passed >= 95 && caught == runs, "{rms} {passed} {caught}");
}

#[test]
fn two_recordings_of_one_process_agree_within_their_joint_noise() {
    let square = |seed| {
        let [first, second] = [(10_000, seed), (30_000, 1000 + seed)].map(|(length, seed)| {
            moments_with_noise(&sticky(&model(-0.5), length, 0.8, seed)).unwrap()
        });
        let z = ZScores::with_training_noise(&first, &second, first.effective_samples().unwrap());
        z.unwrap().unwrap().rms_pairs.powi(2)
    };
    let rms = ((0..60).map(square).sum::<f64>() / 60.0).sqrt();
    assert!((rms - 1.0).abs() < 0.1, "{rms}");
}

#[test]
fn a_drift_and_a_short_recording_are_named() {
    let mut drifting = Patterns::new(UNITS).unwrap();
    for part in 0..8 {
        drifting.append(&sticky(&model(-0.8 + 0.1 * part as f64), 1000, 0.0, part)).unwrap();
    }
    assert_eq!(Noise::measure(&drifting).dependence, Dependence::StillGrowing);
    drifting.truncate(127);
    assert_eq!(Noise::measure(&drifting).dependence, Dependence::TooFewSamples);
    assert_eq!(moments_with_noise(&drifting).unwrap().typical_variance_inflation(), None);
    let constant = Patterns::silent(1, 500).unwrap();
    assert_eq!(moments_with_noise(&constant).unwrap().effective_samples(), Some(500.0));
}
