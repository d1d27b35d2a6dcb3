//! K-pairwise models: exact sums against brute force, and every sampler against exact sums.

use bm_sampling::*;
use ising_core::{Kernel, Model, Patterns, pair_count, pairs, stream};
use rand::RngExt;

/// A random model whose potential is rough up to `wall` active units, and falls steeply beyond.
fn walled_model(units: usize, wall: usize, steepness: f64) -> Model {
    let mut rng = stream(11, units as u64);
    let parameters = (0..units + pair_count(units)).map(|_| rng.random_range(-0.3..0.3)).collect();
    let potential =
        |k: usize| rng.random_range(-1.0..1.0) - steepness * k.saturating_sub(wall).pow(2) as f64;
    let potential = (0..=units).map(potential).collect();
    Model::from_parameters(units, parameters).unwrap().with_potential(potential).unwrap()
}

fn sums(model: &Model, beta: f64, detail: Detail) -> ExactSums {
    Enumerator::new(model.units()).unwrap().sum(model, beta, detail).unwrap().clone()
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (k, (a, b)) in found.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance * b.abs().max(1.0), "entry {k}: {a} against {b}");
    }
}

/// The largest deviation of the moments and of P(K), in standard errors of independent samples.
fn worst_z(model: &Model, beta: f64, samples: &Patterns) -> f64 {
    let (exact, count) = (sums(model, beta, Detail::Moments), samples.samples() as f64);
    let moments = samples.moments().unwrap();
    let as_probability = |(x, y): (&f64, &f64)| (0.5 + 0.5 * x, 0.5 + 0.5 * y);
    let activity = samples.activity();
    (exact.statistics.iter().zip(moments.statistics()).map(as_probability))
        .chain(exact.activity.iter().copied().zip(activity))
        .map(|(p, found)| (p - found).abs() / ((p * (1.0 - p) + 3.0 / count) / count).sqrt())
        .fold(0.0, f64::max)
}

#[test]
fn exact_sums_match_brute_force() {
    for (units, beta) in [(1, 1.0), (2, 0.7), (5, 0.0), (9, 1.3), (10, 40.0)] {
        let model = walled_model(units, 4, 50.0);
        let spins = |state: usize| (0..units).map(|i| (state >> i & 1) as i8 * 2 - 1).collect();
        let states: Vec<Vec<i8>> = (0..1 << units).map(spins).collect();
        let gains: Vec<f64> = states.iter().map(|s| -model.energy(s).unwrap()).collect();
        let z: f64 = gains.iter().map(|gain| (beta * gain).exp()).sum();
        let mean = |of: &dyn Fn(&[i8], f64) -> f64| {
            states.iter().zip(&gains).map(|(s, &x)| of(s, x) * (beta * x).exp() / z).sum::<f64>()
        };
        let statistic = |s: &[i8], k: usize| {
            let active = s.iter().filter(|&&spin| spin == 1).count();
            let products = pairs(units).map(|(i, j)| s[i] * s[j]);
            let indicators = (0..=units).map(|k| i8::from(k == active));
            f64::from(s.iter().copied().chain(products).chain(indicators).nth(k).unwrap())
        };
        let gain = mean(&|_, x| x);
        let variance = mean(&|_, x| (x - gain).powi(2));
        let weight = |x: f64| 2.0 * (x - gain) + beta * ((x - gain).powi(2) - variance);
        let all = 0..model.parameters().len() + units + 1;
        let statistics: Vec<f64> = all.clone().map(|k| mean(&|s, _| statistic(s, k))).collect();
        let gradient: Vec<f64> =
            all.map(|k| beta * beta * mean(&|s, x| statistic(s, k) * weight(x))).collect();

        let found = sums(&model, beta, Detail::HeatGradient);
        let scalars = [found.log_z, found.energy.unwrap(), found.specific_heat.unwrap()];
        assert_close(&scalars, &[z.ln(), -gain, beta * beta * variance], 1e-10);
        assert_eq!(found.moments().unwrap().activity(), Some(&found.activity[..]));
        assert_close(&[found.statistics, found.activity].concat(), &statistics, 1e-10);
        assert_close(
            &[found.heat_gradient, found.potential_heat_gradient].concat(),
            &gradient,
            1e-8,
        );
        assert_close(&[sums(&model, beta, Detail::LogZ).log_z], &[z.ln()], 1e-10);
    }
}

#[test]
fn a_quadratic_potential_over_many_tiles_is_a_shift_of_fields_and_couplings() {
    let (units, field, coupling) = (24, -0.2, 0.03);
    let mut parameters = walled_model(units, 0, 0.0).parameters().to_vec();
    parameters[..units].fill(0.0);
    let magnetization = |k: usize| 2.0 * k as f64 - units as f64;
    let potential =
        (0..=units).map(magnetization).map(|m| field * m + 0.5 * coupling * (m * m - units as f64));
    let model = Model::from_parameters(units, parameters.clone()).unwrap();
    let model = model.with_potential(potential.collect()).unwrap();
    parameters
        .iter_mut()
        .enumerate()
        .for_each(|(k, x)| *x += if k < units { field } else { coupling });
    let pairwise = Model::from_parameters(units, parameters).unwrap();

    let [found, expected] = [&model, &pairwise].map(|model| sums(model, 0.8, Detail::HeatGradient));
    assert_close(&[found.log_z], &[expected.log_z], 1e-12);
    assert_close(&found.statistics, &expected.statistics, 1e-11);
    assert_close(&found.heat_gradient, &expected.heat_gradient, 1e-9);
    let by_magnetization =
        |list: &[f64]| list.iter().enumerate().map(|(k, x)| x * magnetization(k)).sum();
    let over_units = |list: &[f64]| list[..units].iter().sum();
    assert_close(
        &[by_magnetization(&found.activity), by_magnetization(&found.potential_heat_gradient)],
        &[over_units(&expected.statistics), over_units(&expected.heat_gradient)],
        1e-9,
    );
    assert!(expected.activity.is_empty() && expected.potential_heat_gradient.is_empty());
}

#[test]
fn every_sampler_honours_a_steep_potential() {
    for (units, steepness) in [(1, 0.0), (13, 0.5), (13, 1e9), (23, 30.0)] {
        let model = walled_model(units, 5, steepness);
        for sampler in [Sampler::Exact, Sampler::HeatBath, Sampler::Metropolis, Sampler::Tempering]
        {
            let mut settings = DrawSettings::default();
            (settings.beta, settings.sampler) = (0.7, sampler);
            let drawn = draw(&model, 30_000, &settings, &mut unobserved).unwrap();
            let z = worst_z(&model, 0.7, &drawn.patterns);
            assert!(
                z < 4.5 && drawn.warnings.is_empty(),
                "{units}, {sampler:?}: {z} {:?}",
                drawn.warnings
            );
        }
    }
}

#[test]
fn both_layouts_reach_the_exact_distribution_with_the_same_bits_on_every_kernel() {
    let model = walled_model(14, 6, 2.0);
    for layout in [ChainLayout::Lanes, ChainLayout::Sparse] {
        for update in [Update::HeatBath, Update::Metropolis, Update::RandomSiteMetropolis] {
            let run = |kernel, count| {
                let chains = Chains::dispersed(14, count, 2).unwrap().with_update(update);
                let mut chains = chains.with_layout(layout).with_kernel(kernel);
                chains.record(&model, 0.6, 1, 100).unwrap()
            };
            let z = worst_z(&model, 0.6, &run(Kernel::current(), 20_000));
            assert!(z < 4.5, "{layout:?}, {update:?}: z = {z}");
            let portable = run(Kernel::Portable, 70);
            assert!(Kernel::available().into_iter().all(|kernel| run(kernel, 70) == portable));
        }
    }
}

#[test]
fn energies_include_the_potential() {
    let model = walled_model(11, 4, 1e4);
    let mut tempering = Tempering::new(&model, 1.0, 64, 1, &mut unobserved).unwrap();
    for rung in tempering.record_rungs(&model, 2, 3).unwrap() {
        let expected = model.energies(&rung.states).unwrap();
        assert_close(&rung.energies, &expected, 1e-7);
        assert_close(&energies(&model, &rung.states).unwrap(), &expected, 1e-7);
    }
}

#[test]
fn quenches_end_where_no_flip_lowers_the_energy() {
    let model = walled_model(12, 5, 1e12);
    let mut chains = Chains::dispersed(12, 70, 0).unwrap();
    let starts = chains.states().clone();
    chains.quench(&model).unwrap();
    for chain in 0..70 {
        let mut single = starts.spins(chain).unwrap();
        quench(&model, &mut single, &mut stream(1, chain as u64)).unwrap();
        for spins in [single, chains.states().spins(chain).unwrap()] {
            for unit in 0..12 {
                let mut flipped = spins.clone();
                flipped[unit] *= -1;
                assert!(model.energy(&flipped).unwrap() > model.energy(&spins).unwrap() - 1e-6);
            }
        }
    }
}

#[test]
fn rungs_below_a_reference_have_its_share_of_the_fields() {
    let model = walled_model(9, 3, 3.0);
    let reference = Reference::find(&model, 0.5, 0, &mut unobserved).unwrap().unwrap();
    let mut single = Patterns::silent(9, 10).unwrap();
    (0..9).for_each(|unit| single.set(unit, unit, true).unwrap());
    let log_q = reference.log_probabilities(&single).unwrap();
    let mut tempering =
        Tempering::with_reference(&model, 1.0, Some(reference), 128, 0, &mut unobserved).unwrap();
    tempering.add_rungs(&[0.2, 0.5]).unwrap();
    tempering.run(&model, 100).unwrap();
    for rung in tempering.record_rungs(&model, 150, 20).unwrap() {
        let scaled = model.rescaled(rung.beta).unwrap();
        let (mut parameters, power) =
            (scaled.parameters().to_vec(), (1.0 - rung.beta / 0.5).max(0.0));
        (0..9).for_each(|unit| parameters[unit] += 0.5 * power * (log_q[unit] - log_q[9]));
        let expected = Model::from_parameters(9, parameters).unwrap();
        let expected = expected.with_potential(scaled.potential().unwrap().to_vec()).unwrap();
        assert!(worst_z(&expected, 1.0, &rung.states) < 4.5, "β = {}", rung.beta);
    }
}
