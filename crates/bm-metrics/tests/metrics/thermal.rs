//! Thermodynamics against closed forms and exact sums, and whether its errors are honest.

use std::ops::ControlFlow;

use crate::common::sparse_model;
use bm_metrics::{
    Error, Estimate, Method, ThermalSettings, Thermodynamics, Warning, symmetric_kl, thermodynamics,
};
use bm_sampling::unobserved;
use ising_core::{CurieWeiss, Model, pair_count, sherrington_kirkpatrick, stream};
use serde_json::{Value, from_value};

fn run(
    model: &Model,
    betas: &[f64],
    method: Method,
    change: impl FnOnce(&mut ThermalSettings),
) -> Thermodynamics {
    let mut settings = ThermalSettings::default();
    settings.method = method;
    change(&mut settings);
    let mut reported = 0.0;
    let mut progress = |done: f64| {
        assert!((reported..=1.0).contains(&done), "progress went from {reported} to {done}");
        reported = done;
        unobserved(done)
    };
    let result = thermodynamics(model, betas, &settings, &mut progress).unwrap();
    assert_eq!(reported, 1.0);
    result
}

#[track_caller]
fn assert_holds(found: Estimate, expected: f64) {
    let allowed = 4.0 * found.error + 1e-7 * expected.abs().max(1.0);
    assert!(found.error.is_finite(), "{found}");
    assert!((found.value - expected).abs() <= allowed, "{found} ≠ {expected}");
}

fn ferromagnet(units: usize, coupling: f64) -> Model {
    Model::new(&vec![0.0; units], &vec![coupling / units as f64; pair_count(units)]).unwrap()
}

/// Every estimate of a result, by kind.
fn estimates(result: &Thermodynamics) -> [Vec<Estimate>; 8] {
    let points = || result.points.iter();
    let moments = points().filter_map(|p| Some((p.moments.as_ref()?, &p.moment_errors)));
    let moments = moments.flat_map(|(moments, errors)| {
        moments.statistics().iter().enumerate().map(|(k, &value)| {
            let mut estimate = Estimate::exact(value);
            estimate.error = errors.get(k).copied().unwrap_or(0.0);
            estimate
        })
    });
    [
        points().map(|p| p.log_z).collect(),
        points().map(|p| p.energy).collect(),
        points().map(|p| p.entropy).collect(),
        points().map(|p| p.specific_heat).collect(),
        points().map(|p| p.firing_probability).collect(),
        points().filter_map(|p| p.symmetric_kl).collect(),
        result.peak.iter().flat_map(|peak| [peak.beta, peak.specific_heat]).collect(),
        moments.collect(),
    ]
}

#[test]
fn the_exact_peak_is_that_of_the_closed_form() {
    let closed = CurieWeiss::new(20, 1.0).unwrap();
    let fine = (0..20_000).map(|step| 1.4 + 5e-6 * f64::from(step));
    let heights = fine.map(|beta| (closed.specific_heat(beta), beta));
    let (height, beta) = heights.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    for betas in [&[3.0, 0.0, 1.0, 1.0][..], &[1.3, 1.4, 1.5, 1.6], &[0.1, 2.0, 50.0]] {
        let result = run(&ferromagnet(20, 1.0), betas, Method::Auto, |_| {});
        let peak = result.peak.unwrap();
        assert_eq!((result.method, result.points[0].beta), (Method::Exact, betas[0]));
        assert!((peak.beta.value - beta).abs() < 1e-5, "{peak:?} ≠ {beta}");
        assert_holds(peak.specific_heat, height);
    }
    assert_eq!(run(&ferromagnet(20, 1.0), &[0.2, 0.4, 0.6], Method::Auto, |_| {}).peak, None);
}

#[test]
fn the_symmetric_kl_along_beta_is_that_of_the_rescaled_model() {
    let model = sparse_model(8);
    let [cold, one] = [1.7, 1.0].map(|beta| {
        run(&model, &[beta], Method::Exact, |settings| settings.moments = true).points.remove(0)
    });
    let [a, b] = [&one, &cold].map(|point| point.moments.as_ref().unwrap());
    let expected = symmetric_kl(&model, a, &model.rescaled(1.7).unwrap(), b).unwrap();
    assert_holds(cold.symmetric_kl.unwrap(), expected);
    assert_eq!(one.symmetric_kl, Some(Estimate::exact(0.0)));
}

#[test]
fn about_95_percent_of_two_sigma_intervals_hold_the_exact_value() {
    let (model, betas) = (sparse_model(10), [0.25, 0.65, 1.3]);
    let exact = estimates(&run(&model, &betas, Method::Exact, |s| s.moments = true));
    let mut scores = [(); 8].map(|()| Vec::new());
    for seed in 0..100 {
        // At this target some runs stop at once and others are extended.
        let result = run(&model, &betas, Method::MonteCarlo, |s| {
            (s.seed, s.moments, s.target_error) = (seed, seed % 4 == 0, Some(0.011));
        });
        assert_eq!(result.warnings, []);
        for ((scores, found), exact) in scores.iter_mut().zip(estimates(&result)).zip(&exact) {
            scores.extend(found.iter().zip(exact).map(|(a, b)| (a.value - b.value) / a.error));
        }
    }
    for (kind, scores) in scores.iter().enumerate() {
        let count = scores.len() as f64;
        let held = scores.iter().filter(|z| z.abs() <= 2.0).count() as f64 / count;
        let rms = (scores.iter().map(|z| z * z).sum::<f64>() / count).sqrt();
        // Three standard deviations for 100 runs. The rms also catches errors that are too wide.
        assert!(held >= 0.885 && (0.79..1.23).contains(&rms), "kind {kind}: {held}, rms z {rms}");
    }
}

#[test]
fn the_default_run_finds_the_exact_values_of_forty_retinal_cells() {
    let reference: Value =
        serde_json::from_str(include_str!("../reference/retina40.json")).unwrap();
    let rows: Vec<Vec<f64>> = from_value(reference["J"].clone()).unwrap();
    let fields: Vec<f64> = from_value(reference["h"].clone()).unwrap();
    let model = Model::from_matrix(&fields, &rows).unwrap();
    let result = run(&model, &[1.0, 0.5, 0.8], Method::Auto, |_| {});
    assert_eq!((result.method, &result.warnings[..]), (Method::MonteCarlo, &[][..]));
    let (point, exact) = (&result.points[0], &reference["thermal"][0]);
    assert!(point.log_z.error <= 0.01);
    assert_holds(point.log_z, exact["log_z"].as_f64().unwrap());
    assert_holds(point.energy, exact["energy"].as_f64().unwrap());
    assert_holds(point.entropy, exact["entropy"].as_f64().unwrap());
    assert_holds(point.specific_heat, exact["specific_heat"].as_f64().unwrap());
}

#[test]
fn beyond_exact_sums_tempering_matches_the_closed_form() {
    let (closed, betas) = (CurieWeiss::new(70, 1.0).unwrap(), [0.5, 1.0, 1.2, 1.6]);
    let result = run(&ferromagnet(70, 1.0), &betas, Method::Auto, |s| s.target_error = Some(0.05));
    assert_eq!(result.warnings, []);
    for point in result.points {
        assert_holds(point.specific_heat, closed.specific_heat(point.beta));
        assert_holds(point.firing_probability, 0.5);
    }
}

#[test]
fn tempering_is_right_for_trivial_and_for_frozen_models() {
    let glass = sherrington_kirkpatrick(9, None, &mut stream(0, 0)).unwrap();
    let one = Model::new(&[-0.8], &[]).unwrap();
    for (model, beta) in [
        (&Model::zero(3).unwrap(), 2.0),
        (&one, 1.0),
        (&glass, 0.0),
        (&glass, 1e-4),
        (&glass, 300.0),
        (&sparse_model(6), 1000.0),
    ] {
        let [exact, sampled] = [Method::Exact, Method::MonteCarlo].map(|method| {
            run(model, &[beta], method, |s| (s.symmetric_kl, s.target_error) = (false, Some(0.1)))
        });
        assert_eq!(sampled.warnings, []);
        for (found, exact) in estimates(&sampled).concat().iter().zip(estimates(&exact).concat()) {
            assert_holds(*found, exact.value);
        }
    }
}

#[test]
fn a_run_cut_short_says_so() {
    let model = sherrington_kirkpatrick(100, Some(1.0), &mut stream(0, 0)).unwrap();
    let result = run(&model, &[3.0], Method::MonteCarlo, |settings| settings.effort = 1e-6);
    assert!(matches!(result.warnings.last(), Some(Warning::Imprecise { .. })), "{result:?}");
    assert!(result.warnings.len() > 1, "{result:?}");
}

#[test]
fn the_bits_do_not_depend_on_the_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let change = |s: &mut ThermalSettings| (s.moments, s.target_error) = (true, Some(1.0));
        pool.install(|| run(&sparse_model(7), &[0.1, 0.6, 2.0], Method::MonteCarlo, change))
    });
    assert_eq!(one, three);
}

#[test]
fn bad_requests_are_refused_and_work_can_be_stopped() {
    let model = sparse_model(50);
    let attempt = |betas: &[f64], change: fn(&mut ThermalSettings)| {
        let mut settings = ThermalSettings::default();
        change(&mut settings);
        match thermodynamics(&model, betas, &settings, &mut |_| ControlFlow::Break(())) {
            Err(Error::Sampling(error)) => error.to_string(),
            other => panic!("{other:?}"),
        }
    };
    assert!(attempt(&[], |_| {}).contains("number of β"));
    assert!(attempt(&[1.0, f64::NAN], |_| {}).contains("β is NaN"));
    assert!(attempt(&[1.0], |s| s.target_error = Some(0.0)).contains("target error"));
    assert!(attempt(&[1.0], |s| s.effort = -1.0).contains("effort"));
    assert!(attempt(&[1.0], |s| s.method = Method::Exact).contains("at most 40 units"));
    assert!(attempt(&[1.0], |_| {}).contains("stopped"));
}

#[test]
fn soft_units_are_resolved_beside_stiff_ones() {
    let many = |stiff: f64, soft: &[f64]| [&[stiff; 40], soft].concat();
    for (fields, beta) in [
        (vec![1000.0, 0.5], 1.0),
        (many(-20.0, &[0.1, -0.2, 0.6, 0.1, -0.5]), 1.0),
        (many(-2.0, &[0.05]), 10.0),
    ] {
        let model = Model::new(&fields, &vec![0.0; pair_count(fields.len())]).unwrap();
        let found =
            &run(&model, &[beta], Method::MonteCarlo, |s| s.target_error = Some(0.02)).points[0];
        let scaled = || fields.iter().map(|field| (beta * field).abs());
        assert_holds(found.log_z, scaled().map(|x| x + (-2.0 * x).exp().ln_1p()).sum());
        assert_holds(found.specific_heat, scaled().map(|x| (x / x.cosh()).powi(2)).sum());
    }
}
