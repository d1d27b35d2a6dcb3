//! Thermodynamics along the centred path, against a sum over states written out from its definition.

use bm_metrics::{Method, ThermalPoint, ThermalSettings, thermodynamics};
use bm_sampling::unobserved;
use ising_core::{Model, sherrington_kirkpatrick, stream};

const UNITS: usize = 9;
const BETAS: [f64; 4] = [0.0, 0.4, 1.0, 1.6];

fn base() -> Vec<f64> {
    (0..UNITS).map(|unit| 0.2 * unit as f64 - 1.5).collect()
}

/// A pairwise model, one without fields, whose sums use its symmetry, and a K-pairwise one.
fn models() -> [Model; 3] {
    let glass = sherrington_kirkpatrick(UNITS, Some(0.2), &mut stream(1, 0)).unwrap();
    let pairwise = Model::new(&[-0.6; UNITS], glass.couplings()).unwrap();
    let potential = (0..=UNITS).map(|k| 0.4 * (k as f64).sin()).collect();
    [pairwise.clone(), glass, pairwise.with_potential(potential).unwrap()]
}

fn along(model: &Model, base: Vec<f64>, method: Method) -> Vec<ThermalPoint> {
    let mut settings = ThermalSettings::default();
    (settings.base, settings.method) = (Some(base), method);
    let found = thermodynamics(model, &BETAS, &settings, &mut unobserved).unwrap();
    assert_eq!(found.warnings, []);
    found.points
}

/// log Z, the interaction energy, the entropy, the interaction heat and the firing probability.
fn by_definition(model: &Model, beta: f64) -> [f64; 5] {
    let state = |bits: usize| {
        let spins: Vec<i8> = (0..UNITS).map(|unit| 2 * (bits >> unit & 1) as i8 - 1).collect();
        let of_base: f64 = base().iter().zip(&spins).map(|(h, &s)| h * f64::from(s)).sum();
        let energy = model.energy(&spins).unwrap() + of_base;
        [of_base - beta * energy, energy, f64::from(bits.count_ones()) / UNITS as f64]
    };
    let states: Vec<[f64; 3]> = (0..1 << UNITS).map(state).collect();
    let z: f64 = states.iter().map(|state| state[0].exp()).sum();
    let mean = |of: &dyn Fn(&[f64; 3]) -> f64| {
        states.iter().map(|state| state[0].exp() / z * of(state)).sum::<f64>()
    };
    let energy = mean(&|state| state[1]);
    let heat = beta * beta * mean(&|state| (state[1] - energy).powi(2));
    [z.ln(), energy, z.ln() - mean(&|state| state[0]), heat, mean(&|state| state[2])]
}

#[test]
fn both_methods_give_the_averages_of_the_definition() {
    for model in models() {
        let at_one = by_definition(&model, 1.0)[1];
        for method in [Method::Exact, Method::MonteCarlo] {
            for point in along(&model, base(), method) {
                let ThermalPoint { beta, log_z, energy, entropy, specific_heat, .. } = point;
                let found = [log_z, energy, entropy, specific_heat, point.firing_probability];
                let expected = by_definition(&model, beta);
                let divergence =
                    (point.symmetric_kl.unwrap(), (beta - 1.0) * (at_one - expected[1]));
                for (found, expected) in found.into_iter().zip(expected).chain([divergence]) {
                    assert!(found.error < 0.05 * expected.abs().max(1.0), "{found}");
                    let miss = (found.value - expected).abs();
                    assert!(miss < 4.0 * found.error + 1e-10, "β = {beta}: {found} ≠ {expected}");
                }
            }
        }
    }
}

#[test]
fn a_heat_that_rare_bursts_dominate_is_sampled_to_two_percent() {
    // Once in some hundred samples nearly all of these units are active.
    let model = Model::new(&[-0.35; UNITS], &[0.2; UNITS * (UNITS - 1) / 2]).unwrap();
    let [exact, sampled] = [Method::Exact, Method::MonteCarlo].map(|method| {
        let mut settings = ThermalSettings::default();
        (settings.base, settings.method) = (Some(vec![-1.8; UNITS]), method);
        thermodynamics(&model, &[1.0], &settings, &mut unobserved).unwrap().points[0].specific_heat
    });
    assert!(sampled.error <= 0.02 * sampled.value, "{sampled}");
    assert!((sampled.value - exact.value).abs() < 4.0 * sampled.error, "{sampled} ≠ {exact}");
}

#[test]
fn the_base_itself_has_no_interaction_heat() {
    let model = Model::zero(UNITS).unwrap().rescaled_about(&base(), 0.0).unwrap();
    for method in [Method::Exact, Method::MonteCarlo] {
        assert!(along(&model, base(), method).iter().all(|p| p.specific_heat.value < 1e-9));
    }
}

#[test]
fn a_base_that_does_not_suit_the_model_is_refused() {
    for base in [vec![0.0; UNITS + 1], vec![f64::NAN; UNITS]] {
        let mut settings = ThermalSettings::default();
        settings.base = Some(base);
        assert!(thermodynamics(&models()[0], &[1.0], &settings, &mut unobserved).is_err());
    }
}
