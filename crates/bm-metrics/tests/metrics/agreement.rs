//! The measures that need only parameters and moments.

use bm_metrics::{
    Error, compare, coupling_std, least_stability, log_likelihood, pearson, slope, symmetric_kl,
};
use bm_sampling::{Detail, Enumerator};
use ising_core::{Counts, Model, Moments, Patterns, hopfield, stream};
use serde_json::Value;

fn moments(model: &Model) -> Moments {
    let mut enumerator = Enumerator::new(model.units()).unwrap();
    enumerator.sum(model, 1.0, Detail::Moments).unwrap().moments().unwrap()
}

#[test]
fn five_steps_of_pure_unlearning_give_the_reference_measures() {
    let reference: Value = serde_json::from_str(include_str!("../reference/sk18.json")).unwrap();
    let rows: Vec<Vec<f64>> = serde_json::from_value(reference["J"].clone()).unwrap();
    let truth = Model::from_matrix(&[0.0; 18], &rows).unwrap().rescaled(0.4).unwrap();
    let data = moments(&truth);
    let mut model = Model::new(&[0.0; 18], data.pairs()).unwrap();
    for _ in 0..5 {
        let own = moments(&model);
        let moved = model.parameters().iter().zip(own.statistics()).map(|(x, q)| x - 0.01 * q);
        model = Model::from_parameters(18, moved.collect()).unwrap();
    }
    let own = moments(&model);
    for (name, found) in [
        ("slope", slope(&own, &data).unwrap()),
        ("pearson", pearson(&own, &data).unwrap()),
        ("coupling_std", coupling_std(&model)),
        ("symmetric_kl", symmetric_kl(&model, &own, &truth, &data).unwrap()),
    ] {
        let expected = reference["descent"][1]["after_5_steps"][name].as_f64().unwrap();
        assert!((found - expected).abs() < 1e-9, "{name}: {found} ≠ {expected}");
    }
    let agreement = compare(&own, &data).unwrap();
    assert_eq!((agreement.slope, agreement.pearson), (slope(&own, &data), pearson(&own, &data)));
    assert_eq!((agreement.cosine_means, agreement.z), (None, None));
}

#[test]
fn z_scores_and_cosines_match_a_hand_calculation() {
    let data = Counts::new(100, &[20, 100, 0], &[20, 0, 0]).unwrap().moments().unwrap();
    let model = Moments::from_probabilities(&[0.28, 0.99, 0.05], &[0.28, 0.01, 0.05]).unwrap();
    let z = compare(&model, &data).unwrap().z.unwrap();
    // The units have z = 2, −1, 5 and the pairs 2, 1, 5.
    for (found, expected) in [(z.rms_means, 10.0), (z.rms_pairs, 10.0), (z.max, 25.0)] {
        assert!((found * found - expected).abs() < 1e-9, "{z:?}");
    }
    assert!(!z.within_noise());
    assert!(compare(&data, &data).unwrap().z.unwrap().within_noise());

    let a = Moments::new(&[0.3, 0.4], &[0.2]).unwrap();
    let b = Moments::new(&[0.4, 0.3], &[-0.1]).unwrap();
    let agreement = compare(&a, &b).unwrap();
    assert!((agreement.cosine_means.unwrap() - 0.96).abs() < 1e-15);
    assert!((agreement.cosine_pairs.unwrap() + 1.0).abs() < 1e-15);
}

#[test]
fn undefined_measures_are_none_and_mismatches_are_errors() {
    let uniform = moments(&Model::new(&[0.1; 9], &[0.07; 36]).unwrap());
    let one = Moments::new(&[0.5], &[]).unwrap();
    for (a, b) in [(&uniform, &uniform), (&one, &one), (&uniform, &one)] {
        assert_eq!((slope(a, b), pearson(a, b)), (None, None));
    }
    assert_eq!(compare(&uniform, &one), Err(Error::Units { model: 9, other: 1 }));
    assert!(log_likelihood(&Model::zero(2).unwrap(), 0.0, &one).is_err());
    assert_eq!(coupling_std(&Model::zero(1).unwrap()), 0.0);
}

#[test]
fn least_stability_matches_its_definition() {
    for (units, count) in [(30, 1), (40, 3), (20, 70)] {
        let memories = Patterns::random(units, count, &mut stream(0, 0)).unwrap();
        let model = hopfield(&memories).unwrap();
        let mut least = f64::INFINITY;
        for spins in (0..count).map(|memory| memories.spins(memory).unwrap()) {
            let fields = model.local_fields(&spins).unwrap();
            for (i, row) in model.coupling_matrix().iter().enumerate() {
                let norm = row.iter().map(|j| j * j).sum::<f64>().sqrt();
                least = least.min(f64::from(spins[i]) * fields[i] / norm);
            }
        }
        assert!((least_stability(&model, &memories).unwrap() - least).abs() < 1e-12);
        assert_eq!(least_stability(&Model::zero(units).unwrap(), &memories), Ok(0.0));
    }
}
