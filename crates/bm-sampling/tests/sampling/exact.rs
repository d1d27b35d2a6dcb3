//! Exact sums and samples against reference values and the plain sum over states.

use std::ops::ControlFlow;

use bm_sampling::{Detail, Enumerator, Error, ExactSums, MAX_EXACT_UNITS, unobserved};
use ising_core::{CurieWeiss, Model, pair_count, pairs, stream};
use rand::RngExt;
use serde_json::{Value, from_value};

const DETAILS: [Detail; 5] =
    [Detail::LogZ, Detail::Energy, Detail::Moments, Detail::Heat, Detail::HeatGradient];

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64, context: &str) {
    assert_eq!(found.len(), expected.len(), "{context}");
    for (k, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance * b.abs().max(1.0), "{context}, entry {k}: {a} ≠ {b}");
    }
}

fn random_model(units: usize, fields: f64, couplings: f64, seed: u64) -> Model {
    let mut rng = stream(seed, units as u64);
    let mut draw = |count, size: f64| -> Vec<f64> {
        (0..count).map(|_| size * rng.random_range(-1.0..1.0)).collect()
    };
    Model::new(&draw(units, fields), &draw(pair_count(units), couplings)).unwrap()
}

/// Rare spikes, and every third pair all but forbidden.
fn sparse_model(units: usize) -> Model {
    let noise = random_model(units, 2.0, 1.5, 7);
    let fields: Vec<f64> = noise.fields().iter().map(|h| h - 5.0).collect();
    let forbid = |(k, &j): (usize, &f64)| if k % 3 == 0 { -14.0 } else { j + 1.0 };
    let couplings: Vec<f64> = noise.couplings().iter().enumerate().map(forbid).collect();
    Model::from_binary(&fields, &couplings).unwrap()
}

fn exact(model: &Model, beta: f64, detail: Detail) -> ExactSums {
    Enumerator::new(model.units()).unwrap().sum(model, beta, detail).unwrap().clone()
}

#[derive(Default)]
struct Expected {
    log_z: f64,
    energy: f64,
    entropy: f64,
    specific_heat: f64,
    statistics: Vec<f64>,
    heat_gradient: Vec<f64>,
    probabilities: Vec<f64>,
}

fn plain_sum(model: &Model, beta: f64) -> Expected {
    let units = model.units();
    let statistics = |state: usize| {
        let spin = move |i: usize| (state >> i & 1) as f64 * 2.0 - 1.0;
        (0..units).map(spin).chain(pairs(units).map(move |(i, j)| spin(i) * spin(j)))
    };
    let gain = |state| statistics(state).zip(model.parameters()).map(|(s, x)| s * x).sum();
    let gains: Vec<f64> = (0..1 << units).map(gain).collect();
    let best = gains.iter().copied().fold(f64::MIN, f64::max);
    let z: f64 = gains.iter().map(|g| (beta * (g - best)).exp()).sum();
    let probabilities: Vec<f64> = gains.iter().map(|g| (beta * (g - best)).exp() / z).collect();
    let states = || probabilities.iter().zip(&gains);
    let mean = best + states().map(|(p, g)| p * (g - best)).sum::<f64>();
    let variance: f64 = states().map(|(p, g)| p * (g - mean).powi(2)).sum();
    let mut moments = vec![0.0; model.parameters().len()];
    let mut heat_gradient = moments.clone();
    for (state, (p, g)) in states().enumerate() {
        let slope = beta * beta * (2.0 * (g - mean) + beta * ((g - mean).powi(2) - variance));
        for (k, s) in statistics(state).enumerate() {
            moments[k] += p * s;
            heat_gradient[k] += p * s * slope;
        }
    }
    Expected {
        log_z: z.ln() + beta * best,
        energy: -mean,
        entropy: z.ln() + beta * (best - mean),
        specific_heat: beta * beta * variance,
        statistics: moments,
        heat_gradient,
        probabilities,
    }
}

/// Checks every detail, with one enumerator so that what one sum leaves behind meets the next.
fn check(enumerator: &mut Enumerator, model: &Model, beta: f64, expected: &Expected) {
    for detail in DETAILS {
        let context = format!("{} units, β = {beta}, {detail:?}", model.units());
        let sums = enumerator.sum(model, beta, detail).unwrap();
        let compare = |found: &[f64], expected: &[f64], asked: bool| {
            assert_close(found, if asked { expected } else { &[] }, 1e-9, &context);
        };
        let heat = detail == Detail::Energy || detail >= Detail::Heat;
        compare(&[sums.log_z], &[expected.log_z], true);
        compare(sums.energy.as_slice(), &[expected.energy], detail > Detail::LogZ);
        compare(sums.entropy().as_slice(), &[expected.entropy], detail > Detail::LogZ);
        compare(sums.specific_heat.as_slice(), &[expected.specific_heat], heat);
        compare(&sums.statistics, &expected.statistics, detail >= Detail::Moments);
        assert_eq!(sums.moments().is_some(), detail >= Detail::Moments);
        if !expected.heat_gradient.is_empty() {
            // The gradient has the units of β, and so has its rounding error.
            let scaled = |list: &[f64]| list.iter().map(|g| g / beta.max(1.0)).collect::<Vec<_>>();
            let asked = detail == Detail::HeatGradient;
            compare(&scaled(&sums.heat_gradient), &scaled(&expected.heat_gradient), asked);
        }
    }
}

#[test]
fn matches_the_reference_values() {
    let cases: Vec<Value> = serde_json::from_str(include_str!("../reference/exact.json")).unwrap();
    assert_eq!(cases.len(), 6);
    let list = |value: &Value| from_value::<Vec<f64>>(value.clone()).unwrap();
    for case in cases {
        let rows: Vec<Vec<f64>> = from_value(case["J"].clone()).unwrap();
        let model = Model::from_matrix(&list(&case["h"]), &rows).unwrap();
        let mut enumerator = Enumerator::new(model.units()).unwrap();
        for point in case["thermal"].as_array().unwrap() {
            let number = |key: &str| point[key].as_f64().unwrap();
            let expected = Expected {
                log_z: number("log_z"),
                energy: number("energy"),
                entropy: number("entropy"),
                specific_heat: number("specific_heat"),
                statistics: [list(&point["means"]), list(&point["pairs"])].concat(),
                ..Expected::default()
            };
            check(&mut enumerator, &model, number("beta"), &expected);
        }
    }
}

#[test]
fn matches_the_plain_sum_from_hot_to_frozen() {
    for units in 1..=11 {
        let mut enumerator = Enumerator::new(units).unwrap();
        let models = [
            random_model(units, 1.0, 1.0, 1),
            random_model(units, 0.0, 1.0, 2),
            random_model(units, 1.0, 0.0, 3),
            Model::zero(units).unwrap(),
            // A frustrated antiferromagnet, with many ground states.
            Model::new(&vec![0.0; units], &vec![-1.0; pair_count(units)]).unwrap(),
            sparse_model(units),
        ];
        for model in &models {
            for beta in [0.0, 1e-6, 0.4, 1.0, 5.0, 30.0, 100.0, 400.0] {
                check(&mut enumerator, model, beta, &plain_sum(model, beta));
            }
        }
    }
}

/// Two independent halves with their units interleaved, so that each spans blocks and tiles.
fn interleaved(halves: &[Model; 2]) -> Model {
    let units = 2 * halves[0].units();
    let fields: Vec<f64> = (0..units).map(|i| halves[i % 2].fields()[i / 2]).collect();
    let coupling = |(i, j): (usize, usize)| {
        if i % 2 == j % 2 { halves[i % 2].coupling(i / 2, j / 2) } else { 0.0 }
    };
    Model::new(&fields, &pairs(units).map(coupling).collect::<Vec<_>>()).unwrap()
}

#[test]
fn many_tiles_match_the_plain_sums_of_two_independent_halves() {
    let mut enumerator = Enumerator::new(24).unwrap();
    let glasses = |fields| [4, 5].map(|seed| random_model(12, fields, 0.6, seed));
    let glasses = [(0.5, 0.7), (0.0, 1.0), (0.5, 6.0), (0.5, 20.0), (0.5, 300.0), (0.0, 300.0)]
        .map(|(fields, beta)| (glasses(fields), beta));
    let sparse = [1.0, 2.0, 3.0].map(|beta| ([sparse_model(12), sparse_model(12)], beta));
    for (halves, beta) in glasses.into_iter().chain(sparse) {
        let [a, b] = halves.each_ref().map(|half| plain_sum(half, beta));
        let mut statistics = Vec::new();
        let mean = |i: usize| [&a, &b][i % 2].statistics[i / 2];
        statistics.extend((0..24).map(mean));
        statistics.extend(pairs(24).map(|(i, j)| match ising_core::pair_index(12, i / 2, j / 2) {
            Some(pair) if i % 2 == j % 2 => [&a, &b][i % 2].statistics[12 + pair],
            _ => mean(i) * mean(j),
        }));
        let expected = Expected {
            log_z: a.log_z + b.log_z,
            energy: a.energy + b.energy,
            entropy: a.entropy + b.entropy,
            specific_heat: a.specific_heat + b.specific_heat,
            statistics,
            ..Expected::default()
        };
        check(&mut enumerator, &interleaved(&halves), beta, &expected);
    }
}

#[test]
fn long_jobs_match_the_curie_weiss_closed_form() {
    let model = Model::new(&[0.0; 28], &vec![1.0 / 28.0; pair_count(28)]).unwrap();
    let expected = CurieWeiss::new(28, 1.0).unwrap().specific_heat(1.2);
    let found = exact(&model, 1.2, Detail::Energy).specific_heat;
    assert_close(found.as_slice(), &[expected], 1e-11, "C_v");
}

#[test]
fn the_heat_gradient_matches_finite_differences() {
    for (units, fields, beta, stride) in [(6, 0.7, 1.3, 1), (7, 0.0, 1.0, 1), (23, 0.4, 0.8, 11)] {
        let model = random_model(units, fields, 0.5, 6);
        let gradient = exact(&model, beta, Detail::HeatGradient).heat_gradient;
        for k in (0..gradient.len()).step_by(stride) {
            let [above, below] = [1e-5, -1e-5].map(|step| {
                let mut parameters = model.parameters().to_vec();
                parameters[k] += step;
                let moved = Model::from_parameters(units, parameters).unwrap();
                exact(&moved, beta, Detail::Energy).specific_heat.unwrap()
            });
            assert_close(&[gradient[k]], &[(above - below) / 2e-5], 1e-7, &format!("θ[{k}]"));
        }
    }
}

#[test]
fn without_fields_the_means_are_exactly_zero() {
    for units in [1, 2, 18, 23] {
        let sums = exact(&random_model(units, 0.0, 0.5, 8), 1.0, Detail::HeatGradient);
        assert!(sums.statistics[..units].iter().all(|&mean| mean == 0.0));
        assert!(sums.heat_gradient[..units].iter().all(|&slope| slope == 0.0));
    }
}

#[test]
fn extreme_scales_give_finite_answers() {
    for (size, beta) in [(1e99, 1.0), (1.0, 1e100), (1e99, 1e100), (1e-200, 1.0), (1e99, 1e-99)] {
        for units in [3, 9, 22] {
            let sums = exact(&random_model(units, size, size, 9), beta, Detail::Heat);
            let bound = units as f64 * 2f64.ln() + 1e-9;
            assert!((0.0..bound).contains(&sums.entropy().unwrap()), "{size} {beta}: {sums:?}");
            assert!(sums.log_z.is_finite() && sums.moments().is_some());
            assert!((0.0..100.0).contains(&sums.specific_heat.unwrap()), "{size} {beta}: {sums:?}");
        }
    }
}

#[test]
fn samples_follow_the_probability_of_every_state() {
    let count = 40_000;
    let frustrated = Model::new(&[0.0; 7], &[-1.0; 21]).unwrap();
    for (model, beta) in [
        (random_model(1, 1.0, 0.0, 1), 1.0),
        (Model::zero(1).unwrap(), 1.0),
        (random_model(7, 0.5, 0.5, 2), 1.0),
        (random_model(6, 0.0, 0.5, 3), 1.0),
        (frustrated, 500.0),
    ] {
        let mut enumerator = Enumerator::new(model.units()).unwrap();
        let samples = enumerator.sample(&model, beta, count, 0, &mut unobserved).unwrap();
        let mut seen = vec![0.0; 1 << model.units()];
        samples.for_each_active(|on| seen[on.iter().map(|i| 1 << i).sum::<usize>()] += 1.0);
        for (seen, p) in seen.iter().zip(plain_sum(&model, beta).probabilities) {
            let expected = p * count as f64;
            let allowed = if p == 0.0 { 0.0 } else { 4.5 * expected.sqrt() + 2.0 };
            assert!((seen - expected).abs() <= allowed, "{seen} of {expected}");
        }
    }
}

#[test]
fn any_stretch_of_samples_from_many_tiles_has_the_exact_moments() {
    for fields in [0.0, 0.3] {
        let model = random_model(24, fields, 0.3, 10);
        let mut enumerator = Enumerator::new(24).unwrap();
        let samples = enumerator.sample(&model, 1.0, 100_001, 1, &mut unobserved).unwrap();
        let expected = &enumerator.sum(&model, 1.0, Detail::Moments).unwrap().statistics;
        for stretch in [0..100_001, 0..5_000] {
            let noise = 1.0 / (stretch.len() as f64).sqrt();
            let found = samples.select_samples([stretch]).unwrap().moments().unwrap();
            assert_close(found.statistics(), expected, 4.5 * noise, "moments");
        }
    }
}

#[test]
fn the_bits_do_not_depend_on_the_number_of_threads() {
    let model = random_model(27, 0.3, 0.3, 11);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let samples = Enumerator::new(27).unwrap().sample(&model, 1.0, 999, 2, &mut unobserved);
            (exact(&model, 1.0, Detail::Heat), samples.unwrap())
        })
    });
    assert_eq!(one, three);
}

#[test]
fn bad_requests_are_refused_and_work_can_be_stopped() {
    let units = MAX_EXACT_UNITS + 1;
    let refusal = Error::TooManyUnits { units, limit: MAX_EXACT_UNITS };
    assert_eq!(Enumerator::new(units).unwrap_err(), refusal);
    assert!(Enumerator::new(0).is_err());
    let model = Model::zero(MAX_EXACT_UNITS).unwrap();
    let mut enumerator = Enumerator::new(MAX_EXACT_UNITS).unwrap();
    for beta in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(enumerator.sum(&model, beta, Detail::LogZ), Err(Error::Setting { .. })));
    }
    assert!(enumerator.sum(&Model::zero(3).unwrap(), 1.0, Detail::LogZ).is_err());
    assert!(enumerator.sample(&model, 1.0, usize::MAX, 0, &mut unobserved).is_err());
    assert_eq!(enumerator.sample(&model, 1.0, 0, 0, &mut unobserved).unwrap().samples(), 0);
    let mut stop = |done| if done > 0.0 { ControlFlow::Break(()) } else { unobserved(done) };
    let stopped = enumerator.sum_with_progress(&model, 1.0, Detail::LogZ, &mut stop);
    assert_eq!(stopped.unwrap_err(), Error::Stopped);
}

#[test]
fn a_repeated_small_sum_allocates_nothing() {
    for (fields, beta) in [(0.3, 1.0), (0.0, 1.0), (0.3, 1000.0)] {
        let (model, mut enumerator) =
            (random_model(18, fields, 0.3, 12), Enumerator::new(18).unwrap());
        let mut sum = || {
            for detail in DETAILS {
                enumerator.sum(&model, beta, detail).unwrap();
            }
        };
        assert!(allocation_counter::measure(&mut sum).count_total > 0);
        assert_eq!(allocation_counter::measure(&mut sum).count_total, 0);
    }
}
