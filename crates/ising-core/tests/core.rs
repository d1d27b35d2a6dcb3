//! Models, patterns and moments against their definitions and the reference values.

use ising_core::*;
use rand::RngExt;

fn random_model(units: usize, seed: u64) -> Model {
    let mut rng = stream(seed, 0);
    let parameters = (0..units + pair_count(units)).map(|_| rng.random_range(-1.0..1.0)).collect();
    Model::from_parameters(units, parameters).unwrap()
}

#[test]
fn pair_index_follows_pair_order() {
    for (k, (i, j)) in pairs(9).enumerate() {
        assert_eq!((pair_index(9, i, j), pair_index(9, j, i)), (Some(k), Some(k)));
    }
    assert_eq!((pair_index(9, 3, 3), pair_index(9, 3, 9)), (None, None));
}

#[test]
fn energies_agree_with_the_definition_and_with_local_fields() {
    for units in [1, 2, 13, 70] {
        let model = random_model(units, 1);
        let patterns = Patterns::random(units, 70, &mut stream(2, 0)).unwrap();
        for (sample, energy) in model.energies(&patterns).unwrap().into_iter().enumerate() {
            let mut spins = patterns.spins(sample).unwrap();
            let s = |i: usize| f64::from(spins[i]);
            let direct = -(0..units).map(|i| model.fields()[i] * s(i)).sum::<f64>()
                - pairs(units).map(|(i, j)| model.coupling(i, j) * s(i) * s(j)).sum::<f64>();
            assert!((energy - direct).abs() < 1e-10);
            let cost = 2.0 * s(0) * model.local_fields(&spins).unwrap()[0];
            spins[0] *= -1;
            assert!((model.energy(&spins).unwrap() - direct - cost).abs() < 1e-10);
        }
    }
}

#[test]
fn codings_convert_both_ways() {
    let two = Model::new(&[0.5, -1.0], &[0.25]).unwrap();
    assert_eq!(two.to_binary(), (vec![0.5, -2.5], vec![1.0]));
    let model = random_model(11, 3);
    let (fields, couplings) = model.to_binary();
    let back = Model::from_binary(&fields, &couplings).unwrap();
    assert!(model.parameters().iter().zip(back.parameters()).all(|(a, b)| (a - b).abs() < 1e-14));
}

#[test]
fn bad_input_is_refused() {
    let asymmetric = Model::from_matrix(&[0.0; 2], &[[0.0, 1.0], [2.0, 0.0]]);
    assert!(matches!(asymmetric, Err(Error::Asymmetric { row: 0, column: 1, .. })));
    assert!(Model::from_matrix(&[0.0; 2], &[[0.0, 1.0], [f64::NAN, 0.0]]).is_err());
    assert!(Model::from_matrix(&[0.0; 2], &[[1.0, 1.0], [1.0, 0.0]]).is_err());
    let message = Model::new(&[0.0; 3], &[0.0, 0.0, f64::NAN]).unwrap_err().to_string();
    assert!(message.contains("J[1][2]"), "{message}");
    assert_eq!(Model::zero(0), Err(Error::UnitCount(0)));
    assert!(Model::zero(2).unwrap().energy(&[1, 0]).is_err());
    assert!(matches!(Patterns::silent(100, usize::MAX), Err(Error::TooLarge { .. })));
    assert_eq!(Patterns::new(2).unwrap().moments(), Err(Error::NoSamples));
    assert_eq!(Counts::new(10, &[8, 8], &[5]), Err(Error::ImpossiblePair(0, 1)));
    assert_eq!(Moments::from_probabilities(&[0.1, 0.2], &[0.15]), Err(Error::ImpossiblePair(0, 1)));
}

#[test]
fn selections_keep_every_bit() {
    let all = Patterns::random(5, 300, &mut stream(4, 0)).unwrap();
    let ranges = [3..70, 70..70, 64..256, 299..300];
    let mut expected = Patterns::new(2).unwrap();
    for sample in ranges.iter().cloned().flatten() {
        expected.push(&[all.get(sample, 4), all.get(sample, 1)]).unwrap();
    }
    let chosen = all.select_samples(ranges).unwrap();
    assert_eq!(chosen.select_units(&[4, 1]).unwrap(), expected);
    assert_eq!(chosen.counts().select_units(&[4, 1]).unwrap(), expected.counts());
    assert_eq!(chosen.moments().unwrap().select_units(&[4, 1]), expected.moments());
    assert_eq!(expected.firing_counts(), expected.counts().firing());
}

#[test]
fn moments_convert_between_spins_and_probabilities() {
    let moments = Counts::new(8, &[4, 2], &[2]).unwrap().moments().unwrap();
    assert_eq!(moments.statistics(), [0.0, -0.5, 0.5]);
    assert_eq!(moments.cofiring_probabilities(), [0.25]);
    let back = Moments::from_probabilities(&[0.5, 0.25], &[0.25]).unwrap();
    assert_eq!(back.with_samples(8).unwrap(), moments);
}

#[test]
fn generators_have_their_scale() {
    let sk = sherrington_kirkpatrick(200, None, &mut stream(5, 0)).unwrap();
    let variance = sk.couplings().iter().map(|j| j * j).sum::<f64>() / pair_count(200) as f64;
    assert!((200.0 * variance - 1.0).abs() < 0.04);
    let mut memory = Patterns::new(3).unwrap();
    memory.push(&[true, false, true]).unwrap();
    assert_eq!(hopfield(&memory).unwrap().couplings(), [-1.0 / 3.0, 1.0 / 3.0, -1.0 / 3.0]);
}

#[test]
fn curie_weiss_matches_a_sum_over_states() {
    let closed = CurieWeiss::new(6, 1.3).unwrap();
    let model = closed.model().unwrap();
    let spins = |state: u32| (0..6).map(|i| (state >> i & 1) as i8 * 2 - 1).collect::<Vec<_>>();
    let energies: Vec<f64> = (0..64).map(|state| model.energy(&spins(state)).unwrap()).collect();
    let z: f64 = energies.iter().map(|e| (-0.7 * e).exp()).sum();
    let mean: f64 = energies.iter().map(|e| e * (-0.7 * e).exp() / z).sum();
    assert!(
        (closed.log_z(0.7) - z.ln()).abs() < 1e-12 && (closed.energy(0.7) - mean).abs() < 1e-12
    );
}

#[test]
fn curie_weiss_fixed_points_match_the_reference() {
    let cases: Vec<serde_json::Value> =
        serde_json::from_str(include_str!("reference/curie_weiss.json")).unwrap();
    assert_eq!(cases.len(), 20);
    for case in cases {
        let number = |key: &str| case[key].as_f64().unwrap();
        let (a, data_beta) = (number("a"), number("data_beta"));
        let truth = CurieWeiss::new(number("n") as usize, 1.0).unwrap();
        let fit = truth.unlearning_fixed_point(data_beta, a).unwrap();
        for (key, value) in [
            ("J", fit.coupling()),
            ("c_data", truth.correlation(data_beta)),
            ("c_1", fit.correlation(1.0)),
            ("c_a", fit.correlation(a)),
            ("specific_heat", fit.specific_heat(1.0)),
        ] {
            assert!((value - number(key)).abs() < 1e-8, "{key} is {value} in {case}");
        }
    }
}

#[test]
fn a_potential_lowers_the_energy_and_follows_beta() {
    let pairwise = Model::new(&[0.1, -0.2, 0.3], &[0.5, 0.0, -0.4]).unwrap();
    let model = pairwise.clone().with_potential(vec![0.0, 1.0, 3.0, -2.0]).unwrap();
    let mut patterns = Patterns::new(3).unwrap();
    patterns.push(&[true, false, true]).unwrap();
    let expected = pairwise.energy(&[1, -1, 1]).unwrap() - 3.0;
    assert!((model.energy(&[1, -1, 1]).unwrap() - expected).abs() < 1e-12);
    assert!((model.energies(&patterns).unwrap()[0] - expected).abs() < 1e-12);
    assert_eq!(patterns.activity(), [0.0, 0.0, 1.0, 0.0]);
    assert_eq!(model.rescaled(2.0).unwrap().potential(), Some(&[0.0, 2.0, 6.0, -4.0][..]));
    assert!(pairwise.with_potential(vec![0.0; 3]).is_err());
}

#[test]
fn the_noise_of_moments_follows_their_units() {
    let moments = Moments::new(&[0.0; 3], &[0.0; 3]).unwrap().with_samples(600).unwrap();
    assert_eq!((moments.effective_samples(), moments.variance_inflation(4)), (Some(600.0), 1.0));
    assert!(moments.clone().with_variance_inflation(0.5, None).is_err());
    let each = vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let chosen = moments.with_variance_inflation(3.0, Some(each)).unwrap().select_units(&[2, 0]);
    let chosen = chosen.unwrap();
    assert_eq!([0, 1, 2].map(|k| chosen.variance_inflation(k)), [3.0, 1.0, 5.0]);
    assert_eq!(chosen.effective_samples(), Some(200.0));
}

#[test]
fn active_counts_match_a_reading_bit_by_bit() {
    for (units, samples) in [(1, 1), (2, 65), (8, 700), (64, 64), (130, 63)] {
        let patterns = Patterns::random(units, samples, &mut stream(0, 0)).unwrap();
        let mut expected = Vec::new();
        patterns.for_each_active(|active| expected.push(active.len() as u32));
        assert_eq!(patterns.active_counts(), expected);
    }
}

#[test]
fn the_centred_path_runs_from_the_base_to_the_model() {
    let model = Model::new(&[-1.0, 0.5], &[0.25]).unwrap();
    let base = ising_core::independent_fields(&[-0.5, 1.0], Some(9));
    assert_eq!(base, [(-0.5f64).atanh(), 0.9f64.atanh()]);
    assert_eq!(model.rescaled_about(&[2.0, -1.0], 1.0).unwrap(), model);
    assert_eq!(model.rescaled_about(&base, 0.0).unwrap(), Model::new(&base, &[0.0]).unwrap());
    assert_eq!(model.rescaled_about(&[1.0, 0.0], 2.0).unwrap().parameters(), [-3.0, 1.0, 0.5]);
    assert!(model.rescaled_about(&[0.0], 0.5).is_err());
    assert!(model.rescaled_about(&[0.0, f64::NAN], 0.5).is_err());
    let log_z = ising_core::independent_log_z(&[0.3, -1000.0]);
    assert!((log_z - (2.0 * 0.3f64.cosh()).ln() - 1000.0).abs() < 1e-12);
}
