//! Fits of the potential V(K), judged by exact sums.

use crate::common::*;
use bm_metrics::compare;
use bm_train::*;
use ising_core::{Model, Moments, Patterns, sherrington_kirkpatrick, stream};

fn with_activity(raster: &Patterns) -> Moments {
    raster.moments().unwrap().with_activity(raster.activity()).unwrap()
}

fn raster() -> Patterns {
    spikes(14, 30_000, 0.2, [0.01, 0.2])
}

fn k_pairwise(rule: Rule, change: impl FnOnce(&mut Settings)) -> Settings {
    with(rule, |s| {
        s.family = Family::KPairwise;
        change(s);
    })
}

/// The largest difference between two P(K), in standard errors of 30,000 samples.
fn activity_z(a: &Moments, b: &Moments) -> f64 {
    let z = |(q, p): (&f64, &f64)| (q - p).abs() * 30_000.0 / (30_000.0 * p).max(1.0).sqrt();
    a.activity().unwrap().iter().zip(b.activity().unwrap()).map(z).fold(0.0, f64::max)
}

#[test]
fn exact_moments_give_back_their_distribution_and_a_pairwise_one_has_no_potential() {
    let couplings = sherrington_kirkpatrick(9, None, &mut stream(1, 0)).unwrap();
    let pairwise = Model::new(&[0.3; 9], couplings.couplings()).unwrap();
    let refit = |potential: Vec<f64>| {
        let truth = pairwise.clone().with_potential(potential).unwrap();
        let fit = fit(&exact_moments(&truth), &k_pairwise(Rule::None, |_| ())).unwrap();
        assert_eq!(fit.outcome, Outcome::Converged);
        let states = Patterns::random(9, 200, &mut stream(0, 0)).unwrap();
        let [found, wanted] = [&fit.model, &truth].map(|model| model.energies(&states).unwrap());
        let gap = |k: usize| found[k] - wanted[k];
        assert!((0..200).all(|k| (gap(k) - gap(0)).abs() < 1e-3));
        fit.model
    };
    refit((0..10).map(|k| f64::from(k).sin()).collect());
    let flat = refit(vec![0.0; 10]);
    assert!(
        distance(&flat, &pairwise) < 1e-4
            && flat.potential().unwrap().iter().all(|v| v.abs() < 1e-3)
    );
}

#[test]
fn the_activity_is_matched_and_the_tail_falls() {
    let data = with_activity(&raster());
    let largest = data.activity().unwrap().iter().rposition(|&p| p > 0.0).unwrap();
    for (method, bound) in [(Method::Exact, 1.0), (Method::MonteCarlo, 2.0)] {
        let fit = fit(&data, &k_pairwise(Rule::None, |s| s.method = method)).unwrap();
        let exact = exact_moments(&fit.model);
        assert_eq!((fit.outcome, fit.warnings), (Outcome::Converged, vec![]));
        assert!(
            compare(&exact, &data).unwrap().z.unwrap().within_noise()
                && activity_z(&exact, &data) < bound
        );
        let tail = &exact.activity().unwrap()[largest..];
        assert!(
            tail.len() > 3 && tail.windows(2).all(|p| p[1] > 0.0 && p[1] < 0.5 * p[0]),
            "{tail:?}"
        );
    }
    let pairwise =
        fit(&data, &Settings::default()).unwrap().model.with_potential(vec![0.0; 15]).unwrap();
    assert!(activity_z(&exact_moments(&pairwise), &data) > 5.0);
}

#[test]
fn sampled_and_exact_optima_agree_under_every_rule() {
    let data = with_activity(&raster());
    for rule in [Rule::L1(0.002), Rule::L2(0.01), Rule::Heat(0.05), Rule::Unlearning(0.9)] {
        let [exact, sampled] = [Method::Exact, Method::MonteCarlo]
            .map(|method| fit(&data, &k_pairwise(rule.clone(), |s| s.method = method)).unwrap());
        assert_eq!([exact.outcome, sampled.outcome], [Outcome::Converged; 2], "{rule:?}");
        let (found, wanted) =
            (exact_moments(&sampled.model), exact.moments.with_samples(30_000).unwrap());
        let z = compare(&found, &wanted).unwrap().z.unwrap();
        assert!(z.within_noise() && activity_z(&found, &wanted) < 3.0, "{rule:?}: {z:?}");
    }
}

#[test]
fn descent_reaches_the_same_distribution() {
    let data = with_activity(&Patterns::random(5, 300, &mut stream(0, 0)).unwrap());
    let fit = fit(&data, &k_pairwise(Rule::None, |s| s.optimizer = Optimizer::Descent)).unwrap();
    assert!(fit.outcome == Outcome::Converged && activity_z(&fit.moments, &data) < 0.01);
}

#[test]
fn constant_units_shift_the_potential() {
    let (varying, mut whole) = (raster(), Patterns::new(16).unwrap());
    for sample in 0..varying.samples() {
        let active = |unit: usize| unit == 0 || varying.get(sample, unit - 1);
        whole.push(&(0..16).map(active).collect::<Vec<_>>()).unwrap();
    }
    let data = with_activity(&whole);
    let fit = fit(&data, &k_pairwise(Rule::None, |_| ())).unwrap();
    assert_eq!(fit.warnings, [Warning::ConstantUnits(vec![0, 15])]);
    assert!(activity_z(&exact_moments(&fit.model), &data) < 2.0);
}

#[test]
fn a_fit_resumes_bit_for_bit_and_starts_from_its_own_result() {
    let data = with_activity(&raster());
    for settings in [
        k_pairwise(Rule::Unlearning(0.8), |_| ()),
        k_pairwise(Rule::L1(0.002), |s| s.method = Method::MonteCarlo),
        k_pairwise(Rule::None, |s| (s.method, s.stop) = (Method::MonteCarlo, Stop::Steps(5))),
    ] {
        let mut trainer = Trainer::new(&data, &settings).unwrap();
        while let Some(checkpoint) = trainer.checkpoint().unwrap() {
            trainer = Trainer::resume(&data, &settings, &checkpoint).unwrap();
            trainer.step().unwrap();
        }
        assert_eq!(trainer.finish().unwrap().model, fit(&data, &settings).unwrap().model);
    }
    let start = Start::Model(fit(&data, &k_pairwise(Rule::None, |_| ())).unwrap().model);
    let mut trainer =
        Trainer::new(&data, &k_pairwise(Rule::None, |s| s.start = start.clone())).unwrap();
    assert!(activity_z(&trainer.step().unwrap().unwrap().moments, &data) < 1.0);
    assert!(matches!(fit(&data, &with(Rule::None, |s| s.start = start)), Err(Error::Conflict(_))));
}

#[test]
fn moments_without_their_activity_are_refused() {
    assert_eq!(fit(&sparse(), &k_pairwise(Rule::None, |_| ())).unwrap_err(), Error::NoActivity);
}
