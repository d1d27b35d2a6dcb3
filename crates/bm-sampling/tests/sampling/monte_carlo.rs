//! Each sampler against exact moments, and each kernel against the others.

use bm_sampling::*;
use ising_core::{CurieWeiss, Kernel, Model, Patterns, pair_count, stream};
use rand::RngExt;

const UPDATES: [Update; 3] = [Update::HeatBath, Update::Metropolis, Update::RandomSiteMetropolis];

fn random_model(units: usize, scale: f64) -> Model {
    let mut rng = stream(7, units as u64);
    let draw = |_| scale * rng.random_range(-1.0..1.0);
    Model::from_parameters(units, (0..units + pair_count(units)).map(draw).collect()).unwrap()
}

fn two_modes() -> Model {
    Model::new(&[0.05; 16], CurieWeiss::new(16, 4.0).unwrap().model().unwrap().couplings()).unwrap()
}

/// The largest deviation from the exact moments, in standard errors of independent samples.
fn worst_z(model: &Model, beta: f64, samples: &Patterns) -> f64 {
    let mut enumerator = Enumerator::new(model.units()).unwrap();
    let exact = &enumerator.sum(model, beta, Detail::Moments).unwrap().statistics;
    let count = samples.samples() as f64;
    let z = |(x, y): (&f64, &f64)| (x - y).abs() / ((1.0 - x * x + 10.0 / count) / count).sqrt();
    exact.iter().zip(samples.moments().unwrap().statistics()).map(z).fold(0.0, f64::max)
}

fn drawn(model: &Model, beta: f64, sampler: Sampler) -> Draw {
    let mut settings = DrawSettings::default();
    (settings.beta, settings.sampler) = (beta, sampler);
    draw(model, 100_000, &settings, &mut unobserved).unwrap()
}

#[test]
fn every_sampler_gives_the_exact_moments() {
    let models = [random_model(1, 1.0), random_model(13, 0.5), Model::zero(6).unwrap()];
    for model in &models {
        for beta in [0.0, 0.05, 1.0] {
            for sampler in
                [Sampler::Auto, Sampler::HeatBath, Sampler::Metropolis, Sampler::Tempering]
            {
                let samples = drawn(model, beta, sampler);
                assert_eq!((samples.patterns.samples(), &samples.warnings[..]), (100_000, &[][..]));
                let z = worst_z(model, beta, &samples.patterns);
                assert!(z < 4.5, "{sampler:?} at β = {beta}, N = {}: z = {z}", model.units());
            }
        }
    }
}

#[test]
fn one_metropolis_chain_mixes_without_couplings() {
    let model = Model::zero(6).unwrap();
    let mut chain = Chains::new(6, 1, 0).unwrap().with_update(Update::Metropolis);
    assert!(worst_z(&model, 1.0, &chain.record(&model, 1.0, 5000, 10).unwrap()) < 4.5);
}

#[test]
fn metropolis_thins_enough_where_spins_flip_in_almost_every_sweep() {
    let mut partly_free = vec![-2.0; 8];
    partly_free[3] = 0.0;
    for fields in [vec![0.0; 8], vec![0.02; 8], partly_free] {
        let model = Model::new(&fields, &[0.0; pair_count(8)]).unwrap();
        let Draw { patterns, chains, .. } = drawn(&model, 1.0, Sampler::Metropolis);
        let steps = patterns.samples() - chains;
        let kept = (0..steps).filter(|&k| patterns.get(k, 3) == patterns.get(k + chains, 3));
        let correlation = 2.0 * kept.count() as f64 / steps as f64 - 1.0;
        assert!(correlation.abs() < 0.05, "{fields:?}: {correlation}");

        let mut settings = DrawSettings::default();
        (settings.sampler, settings.thin) = (Sampler::Metropolis, Some(2));
        let warnings = draw(&model, 100, &settings, &mut unobserved).unwrap().warnings;
        assert!(matches!(warnings[..], [DrawWarning::Correlated { .. }]));
    }
}

#[test]
fn random_site_metropolis_keeps_the_distribution() {
    let model = random_model(7, 0.5);
    let mut chains = Chains::new(7, 50_000, 0).unwrap().with_update(Update::RandomSiteMetropolis);
    chains.run(&model, 1.0, 60).unwrap();
    assert!(worst_z(&model, 1.0, chains.states()) < 4.5);
}

#[test]
fn tempering_weighs_two_modes_where_plain_chains_fail_and_say_so() {
    let model = two_modes();
    let plain = drawn(&model, 1.0, Sampler::HeatBath);
    assert!(matches!(plain.warnings[..], [DrawWarning::ChainsDisagree { tempered: false, .. }]));
    assert!(worst_z(&model, 1.0, &plain.patterns) > 50.0);

    let tempered = drawn(&model, 1.0, Sampler::Tempering);
    assert!(tempered.warnings.is_empty());
    assert!(worst_z(&model, 1.0, &tempered.patterns) < 4.5);
    assert!(tempered.swap_rates.iter().all(|&rate| rate > 0.4), "{:?}", tempered.swap_rates);
}

#[test]
fn auto_turns_to_tempering_when_chains_disagree() {
    let model = CurieWeiss::new(30, 3.0).unwrap().model().unwrap();
    let samples = draw(&model, 1000, &DrawSettings::default(), &mut unobserved).unwrap();
    assert_eq!((samples.sampler, samples.warnings.len()), (Sampler::Tempering, 0));
}

#[test]
fn short_thinning_and_burn_in_are_obeyed_and_flagged() {
    let model = CurieWeiss::new(30, 1.1).unwrap().model().unwrap();
    let mut settings = DrawSettings::default();
    (settings.chains, settings.thin, settings.burn_in) = (Some(3), Some(1), Some(0));
    let samples = draw(&model, 1000, &settings, &mut unobserved).unwrap();
    assert_eq!(
        (samples.chains, samples.thin, samples.burn_in, samples.patterns.samples()),
        (3, 1, 0, 1000)
    );
    assert!(matches!(
        samples.warnings[..],
        [DrawWarning::Correlated { .. }, DrawWarning::ShortBurnIn { .. }]
    ));
    // Following the advice ends both warnings.
    let advised = |warning: &DrawWarning, option: &str| {
        let suggestion = warning.suggestions().into_iter().find(|s| s.option == option)?;
        suggestion.value?.parse().ok()
    };
    settings.thin = advised(&samples.warnings[0], "thin");
    settings.burn_in = advised(&samples.warnings[1], "burn_in");
    assert!(settings.thin.is_some() && settings.burn_in.is_some());
    assert_eq!(draw(&model, 1000, &settings, &mut unobserved).unwrap().warnings, []);
}

#[test]
fn all_kernels_give_the_same_bits() {
    for units in [1, 2, 3, 4, 5, 13, 65] {
        let model = random_model(units, 0.6);
        for update in UPDATES {
            let run = |kernel| {
                let mut chains =
                    Chains::new(units, 130, 3).unwrap().with_update(update).with_kernel(kernel);
                let record = chains.record(&model, 0.8, 3, 2).unwrap();
                chains.quench(&model).unwrap();
                (record, chains.states().clone())
            };
            let scalar = run(Kernel::Portable);
            Kernel::available()
                .into_iter()
                .for_each(|kernel| assert_eq!(run(kernel), scalar, "{kernel:?}"));
        }
    }
}

#[test]
fn kernel_energies_match_the_plain_sum() {
    for units in [1, 5, 67] {
        let model = random_model(units, 2.0);
        let patterns = Patterns::random(units, 4200, &mut stream(0, 0)).unwrap();
        let scale: f64 = model.parameters().iter().map(|x| x.abs()).sum();
        let fast = energies(&model, &patterns).unwrap();
        let plain = model.energies(&patterns).unwrap();
        assert_eq!(fast.len(), plain.len());
        assert!(fast.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-8 * scale));
    }
}

#[test]
fn thread_count_changes_no_bit() {
    let model = random_model(30, 0.2);
    let run = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            [Sampler::HeatBath, Sampler::Tempering].map(|s| drawn(&model, 0.5, s).patterns)
        })
    };
    assert!(run(1) == run(3));
}

#[test]
fn large_models_give_the_same_bits_however_blocks_are_teamed() {
    let model = random_model(523, 0.03);
    for update in [Update::HeatBath, Update::RandomSiteMetropolis] {
        let run = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut chains = Chains::new(523, 300, 1).unwrap().with_update(update);
            pool.install(|| chains.record(&model, 1.0, 3, 2).unwrap())
        };
        assert!(run(1) == run(5) && run(2) == run(5));
    }
}

#[test]
fn saved_states_go_on_with_the_same_bits() {
    let model = random_model(9, 0.5);
    let mut chains = Chains::new(9, 70, 1).unwrap();
    chains.run(&model, 1.0, 3).unwrap();
    let mut copy = Chains::from_states(chains.states().clone(), chains.seed()).unwrap();
    assert_eq!(chains.record(&model, 1.0, 2, 2), copy.record(&model, 1.0, 2, 2));

    let mut tempering = Tempering::new(&model, 1.0, 64, 1, &mut unobserved).unwrap();
    let mut copy = Tempering::from_states(&tempering.states().unwrap(), tempering.seed()).unwrap();
    assert_eq!(tempering.record(&model, 3, 3), copy.record(&model, 3, 3));
}

#[test]
fn tempering_records_the_energies_of_its_states() {
    let model = two_modes();
    let mut tempering = Tempering::new(&model, 1.0, 128, 1, &mut unobserved).unwrap();
    for rung in tempering.record_rungs(&model, 20, 5).unwrap() {
        let plain = model.energies(&rung.states).unwrap();
        assert!(rung.energies.iter().zip(plain).all(|(a, b)| (a - b).abs() < 1e-6));
    }
    assert!(tempering.round_trips() > 1.0);
}

#[test]
fn quenches_end_at_fixed_points_even_with_ties() {
    let memories = Patterns::random(33, 8, &mut stream(0, 0)).unwrap();
    for model in
        [random_model(21, 1.0), ising_core::hopfield(&memories).unwrap(), Model::zero(3).unwrap()]
    {
        let mut chains = Chains::new(model.units(), 100, 0).unwrap();
        let starts = chains.states().clone();
        chains.quench(&model).unwrap();
        for chain in 0..100 {
            let mut single = starts.spins(chain).unwrap();
            quench(&model, &mut single, &mut stream(1, chain as u64)).unwrap();
            for spins in [single, chains.states().spins(chain).unwrap()] {
                let local = model.local_fields(&spins).unwrap();
                assert!(local.iter().zip(spins).all(|(field, s)| field * f64::from(s) > -1e-6));
            }
        }
    }
}

#[test]
fn bad_requests_are_refused() {
    let model = Model::zero(60).unwrap();
    let mut settings = DrawSettings::default();
    assert!(draw(&model, 0, &settings, &mut unobserved).is_err());
    assert!(draw(&model, usize::MAX, &settings, &mut unobserved).is_err());
    let stopped = draw(&model, 10, &settings, &mut |_| std::ops::ControlFlow::Break(()));
    assert!(matches!(stopped, Err(Error::Stopped)));
    settings.sampler = Sampler::Exact;
    assert!(matches!(
        draw(&model, 10, &settings, &mut unobserved),
        Err(Error::TooManyUnits { .. })
    ));
    assert!(Chains::new(60, 1, 0).unwrap().run(&model, f64::NAN, 1).is_err());
    assert!(Chains::new(59, 1, 0).unwrap().run(&model, 1.0, 1).is_err());
    assert!(Tempering::from_states(&[], 0).is_err());
}

#[test]
fn a_given_schedule_is_followed_without_a_pilot_and_judged_by_its_own_samples() {
    let mut settings = DrawSettings::default();
    (settings.burn_in, settings.thin) = (Some(20), Some(10));
    for count in [1, 600, 20_000] {
        let quick = draw(&random_model(40, 0.05), count, &settings, &mut unobserved).unwrap();
        assert_eq!((quick.patterns.samples(), quick.warnings), (count, vec![]));
        // A pilot would have turned to tempering.
        let stuck = draw(&two_modes(), count, &settings, &mut unobserved).unwrap();
        let sweeps = 10 * count.div_ceil(512);
        assert_eq!(stuck.warnings, [DrawWarning::Unmeasured { sweeps }]);
    }
}

#[test]
fn lanes_of_16_bits_give_the_exact_moments() {
    let model = random_model(19, 0.3);
    for update in [Update::HeatBath, Update::Metropolis] {
        let chains = Chains::new(19, 2048, 0).unwrap().with_update(update);
        let mut chains = chains.with_layout(ChainLayout::Lanes);
        chains.run(&model, 0.7, 50).unwrap();
        assert!(worst_z(&model, 0.7, &chains.record(&model, 0.7, 200, 16).unwrap()) < 4.5);
    }
}
