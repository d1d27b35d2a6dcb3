//! The measures of K-pairwise models, against brute force and against a closed form.

use bm_metrics::{
    Error, Estimate, Method, ThermalSettings, Thermodynamics, log_likelihood, symmetric_kl,
    thermodynamics,
};
use bm_sampling::{Detail, Enumerator, unobserved};
use ising_core::{Model, Moments, pair_count, sherrington_kirkpatrick, stream};

/// Rough up to `wall` active units, and falling steeply beyond.
fn potential(units: usize, wall: usize, steepness: f64) -> Vec<f64> {
    let value = |k: usize| (k as f64).sin() - steepness * k.saturating_sub(wall).pow(2) as f64;
    (0..=units).map(value).collect()
}

fn spin_glass(units: usize, seed: u64, potential: Vec<f64>) -> Model {
    let pairwise = sherrington_kirkpatrick(units, None, &mut stream(seed, 0)).unwrap();
    pairwise.with_potential(potential).unwrap()
}

fn run(model: &Model, betas: &[f64], method: Method, moments: bool) -> Thermodynamics {
    let mut settings = ThermalSettings::default();
    (settings.method, settings.moments, settings.effort) = (method, moments, 0.2);
    thermodynamics(model, betas, &settings, &mut unobserved).unwrap()
}

#[track_caller]
fn assert_holds(found: Estimate, expected: f64, largest_error: f64) {
    assert!(found.error < largest_error, "{found}");
    assert!((found.value - expected).abs() <= 4.0 * found.error + 1e-9, "{found} ≠ {expected}");
}

#[test]
fn likelihood_and_divergence_match_brute_force_and_need_the_activity() {
    let models = [spin_glass(7, 0, potential(7, 4, 1.0)), spin_glass(7, 1, potential(7, 2, 0.3))];
    let [(a, log_z, log_p), (b, _, log_q)] = models.each_ref().map(|model| {
        let spins =
            |state: usize| (0..7).map(|i| (state >> i & 1) as i8 * 2 - 1).collect::<Vec<_>>();
        let gains: Vec<f64> = (0..128).map(|state| -model.energy(&spins(state)).unwrap()).collect();
        let log_z = gains.iter().map(|gain| gain.exp()).sum::<f64>().ln();
        let mut enumerator = Enumerator::new(7).unwrap();
        let moments = enumerator.sum(model, 1.0, Detail::Moments).unwrap().moments().unwrap();
        (moments, log_z, gains.iter().map(|gain| gain - log_z).collect::<Vec<_>>())
    });
    let both = || log_p.iter().zip(&log_q);
    let expected: f64 = both().map(|(p, q)| q.exp() * p).sum();
    assert!((log_likelihood(&models[0], log_z, &b).unwrap() - expected).abs() < 1e-12);
    let expected: f64 = both().map(|(p, q)| (p.exp() - q.exp()) * (p - q)).sum();
    assert!((symmetric_kl(&models[0], &a, &models[1], &b).unwrap() - expected).abs() < 1e-12);

    let bare = Moments::new(b.means(), b.pairs()).unwrap();
    assert_eq!(log_likelihood(&models[0], log_z, &bare), Err(Error::MissingActivity));
    let pairwise = Model::zero(7).unwrap();
    assert_eq!(symmetric_kl(&pairwise, &bare, &models[0], &a), Err(Error::MissingActivity));
}

#[test]
fn tempering_from_the_uniform_distribution_copes_with_a_steep_potential() {
    for steepness in [0.5, 1e7] {
        let (model, betas) = (spin_glass(16, 2, potential(16, 5, steepness)), [0.3, 1.0, 1.5]);
        let [exact, sampled] =
            [Method::Exact, Method::MonteCarlo].map(|method| run(&model, &betas, method, true));
        assert_eq!(sampled.warnings, []);
        for (found, expected) in sampled.points.iter().zip(&exact.points) {
            assert_holds(found.log_z, expected.log_z.value, 0.0051);
            assert_holds(found.energy, expected.energy.value, 0.02);
            assert_holds(found.specific_heat, expected.specific_heat.value, 0.05);
            let [p, q] =
                [found, expected].map(|at| at.moments.as_ref().unwrap().activity().unwrap());
            assert!(p.iter().zip(q).all(|(p, q)| (p - q).abs() < 0.01));
        }
    }
}

/// With equal fields and couplings the energy depends on K alone, so a sum over K is exact.
#[test]
fn the_path_from_independent_units_gives_the_closed_form_of_a_large_model() {
    let units = 300;
    let pairwise = Model::from_binary(&vec![-4.5; units], &vec![0.05; pair_count(units)]).unwrap();
    let model = pairwise.with_potential(potential(units, 20, 0.5)).unwrap();
    let energy = |k: usize| {
        model.energy(&(0..units).map(|i| if i < k { 1 } else { -1 }).collect::<Vec<_>>()).unwrap()
    };
    let energies: Vec<f64> = (0..=units).map(energy).collect();
    let log_choices =
        |k: usize| (0..k).map(|i| ((units - i) as f64 / (i + 1) as f64).ln()).sum::<f64>();
    for betas in [&[1.0][..], &[0.7, 0.9, 1.3]] {
        let result = run(&model, betas, Method::Auto, false);
        assert_eq!(result.warnings, []);
        assert!(result.run.unwrap().betas.len() < 25);
        for point in result.points {
            let weight =
                |k: usize| (log_choices(k) - point.beta * (energies[k] - energies[0])).exp();
            let total: f64 = (0..=units).map(weight).sum();
            let mean = |of: &dyn Fn(usize) -> f64| {
                (0..=units).map(|k| weight(k) * of(k) / total).sum::<f64>()
            };
            let mean_energy = mean(&|k| energies[k]);
            let heat = point.beta.powi(2) * mean(&|k| (energies[k] - mean_energy).powi(2));
            assert_holds(point.log_z, total.ln() - point.beta * energies[0], 0.04);
            assert_holds(point.energy, mean_energy, 0.5);
            assert_holds(point.specific_heat, heat, 0.05 * heat);
            assert_holds(point.firing_probability, mean(&|k| k as f64 / units as f64), 1e-3);
        }
    }
}
