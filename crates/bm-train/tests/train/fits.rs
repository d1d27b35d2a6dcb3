//! What a fit promises, on small data that each test makes.

use std::sync::Arc;

use crate::common::*;
use bm_metrics::{compare, least_stability};
use bm_sampling::{Enumerator, unobserved};
use bm_train::*;
use ising_core::{
    Counts, CurieWeiss, Model, Moments, Patterns, pair_count, sherrington_kirkpatrick, stream,
};
use rand::RngExt;

#[test]
fn exact_moments_give_back_their_model_from_every_start() {
    let truth = Model::new(
        &[0.3; 9],
        sherrington_kirkpatrick(9, None, &mut stream(1, 0)).unwrap().couplings(),
    )
    .unwrap();
    for start in [
        Start::Auto,
        Start::Hebbian,
        Start::Zero,
        Start::Random,
        Start::Model(truth.rescaled(3.0).unwrap()),
    ] {
        let fit = fit(&exact_moments(&truth), &with(Rule::None, |s| s.start = start)).unwrap();
        assert_eq!((fit.outcome, fit.prior), (Outcome::Converged, None));
        assert!(distance(&fit.model, &truth) < 1e-5);
    }
}

#[test]
fn unlearning_finds_the_curie_weiss_fixed_point() {
    let truth = CurieWeiss::new(10, 1.0).unwrap();
    for a in [0.0, 0.1, 0.5, 3.0, 50.0] {
        let fit = fit(&exact_moments(&truth.model().unwrap()), &Settings::new(Rule::Unlearning(a)))
            .unwrap();
        assert_eq!(fit.outcome, Outcome::Converged);
        assert!(
            distance(&fit.model, &truth.unlearning_fixed_point(1.0, a).unwrap().model().unwrap())
                < 1e-6,
            "a = {a}"
        );
    }
}

#[test]
fn sampled_fits_are_within_noise_when_judged_exactly() {
    let bursting = spikes(18, 40_000, 0.03, [0.002, 0.7]).moments().unwrap();
    let mirrored: Vec<f64> = sparse().means().iter().map(|m| -m).collect();
    let mostly_on =
        Moments::new(&mirrored, sparse().pairs()).unwrap().with_samples(30_000).unwrap();
    let cold =
        Model::new(&[0.03; 14], CurieWeiss::new(14, 2.5).unwrap().model().unwrap().couplings())
            .unwrap();
    let two_modes =
        Enumerator::new(14).unwrap().sample(&cold, 1.0, 5000, 0, &mut unobserved).unwrap();
    for (name, data) in [
        ("sparse", sparse()),
        ("mostly on", mostly_on),
        ("bursting", bursting),
        ("two modes", two_modes.moments().unwrap()),
    ] {
        let fit = fit(&data, &sampled(Rule::None)).unwrap();
        assert_eq!(fit.outcome, Outcome::Converged, "{name}");
        let z = compare(&exact_moments(&fit.model), &data).unwrap().z.unwrap();
        assert!(z.within_noise(), "{name}: {z:?}");
    }
}

#[test]
fn sampled_and_exact_optima_agree_on_sparse_data() {
    let data = sparse();
    for (rule, couplings_only) in [
        (Rule::L1(0.002), false),
        (Rule::L1(0.002), true),
        (Rule::L2(0.01), false),
        (Rule::Heat(0.05), false),
        (Rule::Unlearning(0.9), false),
    ] {
        let mut settings = with(rule.clone(), |s| s.couplings_only = couplings_only);
        let exact = fit(&data, &settings).unwrap();
        settings.method = Method::MonteCarlo;
        let sampled = fit(&data, &settings).unwrap();
        assert_eq!([exact.outcome, sampled.outcome], [Outcome::Converged; 2], "{rule:?}");
        let z =
            compare(&exact_moments(&sampled.model), &exact.moments.with_samples(30_000).unwrap())
                .unwrap()
                .z
                .unwrap();
        assert!(z.within_noise(), "{rule:?}: {z:?}");
    }
}

#[test]
fn sparing_the_fields_keeps_firing_rates_exact() {
    let fit = fit(&sparse(), &with(Rule::L1(0.01), |s| s.couplings_only = true)).unwrap();
    assert!(fit.moments.means().iter().zip(sparse().means()).all(|(a, b)| (a - b).abs() < 1e-6));
    assert!(fit.model.couplings().contains(&0.0));
}

#[test]
fn a_loss_without_a_finite_minimum_is_named_and_the_prior_cures_it() {
    let never_together = Counts::new(1000, &[100, 200, 300], &[0, 50, 70]).unwrap();
    // Every pair shows all four states, but the three units are never all alike.
    let never_alike = Counts::new(600, &[300; 3], &[100; 3]).unwrap();
    for (counts, pairs) in [(never_together, 1), (never_alike, 0)] {
        let data = counts.moments().unwrap();
        for rule in [Rule::L2(0.0), Rule::Unlearning(1.0)] {
            let fit = fit(&data, &Settings::new(rule)).unwrap();
            assert_eq!(
                (fit.outcome, fit.warnings),
                (Outcome::NoFiniteMinimum, vec![Warning::NoFiniteMinimum { pairs }])
            );
        }
        let plain = fit(&data, &Settings::default()).unwrap();
        assert_eq!(
            (plain.outcome, plain.prior),
            (Outcome::Converged, Some(1.0 / counts.samples() as f64))
        );
        assert!(
            plain.agreement.z.unwrap().within_noise()
                && distance(&plain.model, &Model::zero(3).unwrap()) < 3.0
        );
    }
}

#[test]
fn constant_units_get_a_finite_field_and_no_couplings() {
    let data =
        Counts::new(100, &[0, 30, 100, 40], &[0, 0, 0, 30, 20, 40]).unwrap().moments().unwrap();
    for settings in [Settings::default(), sampled(Rule::None), Settings::early_stop(Rule::L2(0.1))]
    {
        let fit = fit(&data, &with(Rule::None, |s| *s = settings)).unwrap();
        assert!(fit.warnings.contains(&Warning::ConstantUnits(vec![0, 2])));
        assert!(
            (-3.0..-2.0).contains(&fit.model.fields()[0])
                && (2.0..3.0).contains(&fit.model.fields()[2])
        );
        assert_eq!(
            fit.model.couplings().iter().map(|&j| j != 0.0).collect::<Vec<_>>(),
            [false, false, false, false, true, false]
        );
    }
    let silent = Patterns::silent(3, 10).unwrap().moments().unwrap();
    assert_eq!(fit(&silent, &Settings::default()).unwrap_err(), Error::ConstantData);
}

#[test]
fn one_unit_is_enough() {
    let data = Counts::new(100, &[25], &[]).unwrap().moments().unwrap();
    for settings in [Settings::default(), sampled(Rule::None)] {
        assert!((fit(&data, &settings).unwrap().model.fields()[0] + 0.5f64.atanh()).abs() < 0.02);
    }
}

#[test]
fn unlearning_warns_when_it_is_more_critical() {
    let fit = fit(&sparse(), &Settings::new(Rule::Unlearning(0.6))).unwrap();
    let [Warning::MoreCritical { specific_heat: [own, plain], .. }, ..] = fit.warnings[..] else {
        panic!("{:?}", fit.warnings)
    };
    assert_eq!(own, fit.specific_heat);
    assert!(
        (plain - bm_train::fit(&sparse(), &Settings::default()).unwrap().specific_heat).abs()
            < 1e-6
    );
}

#[test]
fn running_out_of_steps_keeps_the_progress_made() {
    let cut_short = |rule| fit(&sparse(), &with(rule, |s| s.max_steps = Some(3))).unwrap();
    let unlearning = cut_short(Rule::Unlearning(0.6));
    assert_eq!(unlearning.outcome, Outcome::NotConverged);
    assert_eq!(unlearning.model, cut_short(Rule::None).model);
}

#[test]
fn a_fit_held_back_by_a_second_mode_says_so() {
    let is_blamed = |raster: Patterns, steps| {
        let fit = fit(&raster.moments().unwrap(), &with(Rule::None, |s| s.max_steps = Some(steps)))
            .unwrap();
        assert_eq!(fit.outcome, Outcome::NotConverged);
        fit.warnings.contains(&Warning::SecondMode)
    };
    assert!((2..5).any(|steps| is_blamed(spikes(100, 20_000, 0.1, [0.04, 0.2]), steps)));
    assert!(!is_blamed(spikes(100, 20_000, 0.0, [0.04, 0.2]), 1));
}

#[test]
fn an_early_stop_warns_when_noise_blurs_the_crossing() {
    // Covariances that are nearly equal leave the slope little to go by.
    let (mut alike, mut rng) = (Patterns::new(10).unwrap(), stream(3, 0));
    for _ in 0..30_000 {
        let rate = if rng.random_bool(0.2) { 0.28 } else { 0.06 };
        alike
            .push(&std::array::from_fn::<_, 10, _>(|i| {
                rng.random_bool(rate * (1.0 - 0.01 * i as f64))
            }))
            .unwrap();
    }
    let is_noisy = |data: Moments| {
        let mut settings = Settings::early_stop(Rule::Unlearning(0.4));
        settings.method = Method::MonteCarlo;
        let fit = fit(&data, &settings).unwrap();
        assert_eq!(fit.outcome, Outcome::EarlyStopped);
        fit.warnings.iter().any(|warning| matches!(warning, Warning::NoisySlope { .. }))
    };
    assert!(is_noisy(alike.moments().unwrap()));
    assert!(!is_noisy(glass()));
}

#[test]
fn a_fit_warns_when_its_firing_rate_is_far_off() {
    let data = sparse();
    let flipped: Vec<f64> = data.means().iter().map(|mean| -mean).collect();
    for data in [Moments::new(&flipped, data.pairs()).unwrap(), data] {
        let strong = fit(&data, &Settings::new(Rule::L2(1.0))).unwrap();
        let firing_probability = [&strong.moments, &data].map(Moments::mean_firing_probability);
        assert_eq!(strong.warnings, [Warning::FiringRate { firing_probability }]);
        assert_eq!(fit(&data, &Settings::new(Rule::L2(1e-4))).unwrap().warnings, []);
    }
}

#[test]
fn missed_stops_are_reported() {
    let mut settings = Settings::early_stop(Rule::Unlearning(0.3));
    (settings.start, settings.rate) = (Start::Zero, Some(0.1));
    assert_eq!(fit(&glass(), &settings).unwrap().outcome, Outcome::NeverCrossed);
    for mut settings in [Settings::default(), sampled(Rule::None)] {
        settings.max_steps = Some(1);
        assert_eq!(fit(&sparse(), &settings).unwrap().outcome, Outcome::NotConverged);
    }
}

#[test]
fn descent_reaches_the_same_optimum_with_the_same_zeros() {
    let optimum = fit(&glass(), &Settings::new(Rule::L1(0.1))).unwrap().model;
    let descent =
        fit(&glass(), &with(Rule::L1(0.1), |s| s.optimizer = Optimizer::Descent)).unwrap();
    assert!(descent.outcome == Outcome::Converged && distance(&descent.model, &optimum) < 1e-4);
    assert!(
        optimum
            .couplings()
            .iter()
            .zip(descent.model.couplings())
            .all(|(a, b)| (*a == 0.0) == (*b == 0.0))
    );
}

#[test]
fn early_stops_land_on_a_slope_of_one() {
    for (a, method) in [(0.4, Method::MonteCarlo), (f64::INFINITY, Method::Exact)] {
        let mut settings = Settings::early_stop(Rule::Unlearning(a));
        settings.method = method;
        let fit = fit(&glass(), &settings).unwrap();
        assert_eq!(fit.outcome, Outcome::EarlyStopped);
        assert!(
            (bm_metrics::slope(&exact_moments(&fit.model), &glass()).unwrap() - 1.0).abs() < 0.03
        );
    }
}

#[test]
fn a_rate_that_diverges_is_an_error() {
    for method in [Method::Exact, Method::MonteCarlo] {
        for (rate, steps) in [(1.5, 300), (5.0, 10), (1e6, 2), (1e300, 2)] {
            let settings = with(Rule::None, |s| {
                (s.method, s.rate, s.stop) = (method.clone(), Some(rate), Stop::Steps(steps))
            });
            assert!(
                matches!(fit(&glass(), &settings), Err(Error::Diverged { .. })),
                "{method:?} at {rate}"
            );
        }
    }
}

#[test]
fn a_mode_that_training_never_saw_fails_the_check() {
    // Silence is metastable here, and nearly all the weight is on the state with every unit active.
    let trap = Model::new(&[0.1; 24], &vec![0.3; pair_count(24)]).unwrap();
    let data = spikes(24, 1000, 0.0, [0.02, 0.0]).moments().unwrap();
    let settings = with(Rule::None, |s| (s.start, s.stop) = (Start::Model(trap), Stop::Steps(0)));
    let fit = fit(&data, &settings).unwrap();
    assert_eq!(fit.outcome, Outcome::FailedCheck);
    assert!(fit.warnings.iter().any(|w| matches!(w, Warning::HiddenMode { firing_probability: [seen, actual] } if *seen < 0.1 && *actual > 0.9)));
}

#[test]
fn bad_settings_are_refused() {
    for rule in
        [Rule::L1(-1.0), Rule::L2(f64::NAN), Rule::Heat(f64::INFINITY), Rule::Unlearning(-0.1)]
    {
        assert!(matches!(fit(&glass(), &Settings::new(rule)), Err(Error::Setting { .. })));
    }
    assert!(
        fit(&glass(), &with(Rule::None, |s| s.start = Start::Model(Model::zero(3).unwrap())))
            .is_err()
    );
    let large = spikes(60, 200, 0.5, [0.3, 0.5]).moments().unwrap();
    let refused = fit(&large, &with(Rule::None, |s| s.method = Method::Exact));
    assert!(matches!(refused, Err(Error::Sampling(bm_sampling::Error::TooManyUnits { .. }))));
}

#[test]
fn checkpoints_and_thread_counts_change_no_bit() {
    let on = |threads, work: &(dyn Fn() -> Fit + Sync)| {
        let fit =
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work);
        (fit.model, fit.steps, fit.specific_heat, fit.warnings)
    };
    let descent =
        with(Rule::Unlearning(0.5), |s| (s.method, s.stop) = (Method::MonteCarlo, Stop::Steps(9)));
    for settings in [Rule::Heat(0.05), Rule::Unlearning(0.6)]
        .map(Settings::new)
        .into_iter()
        .chain([sampled(Rule::Unlearning(0.9)), descent])
    {
        let data = sparse();
        let resumed_at_every_step = || {
            let mut trainer = Trainer::new(&data, &settings).unwrap();
            while let Some(checkpoint) = trainer.checkpoint().unwrap() {
                let stored =
                    serde_json::from_str(&serde_json::to_string(&checkpoint).unwrap()).unwrap();
                trainer = Trainer::resume(&data, &settings, &stored).unwrap();
                trainer.step().unwrap();
            }
            trainer.finish().unwrap()
        };
        assert_eq!(on(1, &|| fit(&data, &settings).unwrap()), on(3, &resumed_at_every_step));
    }
}

#[test]
fn a_checkpoint_of_another_fit_is_refused() {
    let checkpoint =
        Trainer::new(&sparse(), &Settings::default()).unwrap().checkpoint().unwrap().unwrap();
    for (data, settings, word) in [
        (glass(), Settings::default(), "data"),
        (sparse(), with(Rule::None, |s| s.seed = 1), "seed"),
    ] {
        let message = Trainer::resume(&data, &settings, &checkpoint).err().unwrap().to_string();
        assert!(message.contains(&format!("its {word} (")), "{message}");
    }
}

#[derive(Debug)]
struct Ridge(f64);

impl Penalty for Ridge {
    fn evaluate(&self, model: &Model, _: &Moments, _: &[Averages], gradient: &mut [f64]) -> f64 {
        gradient.iter_mut().zip(model.parameters()).for_each(|(g, theta)| *g += self.0 * theta);
        0.5 * self.0 * model.parameters().iter().map(|theta| theta * theta).sum::<f64>()
    }
}

#[derive(Debug)]
struct Perfect;

impl Sampler for Perfect {
    fn sample(
        &self,
        model: &Model,
        count: usize,
        seed: u64,
    ) -> Result<Patterns, Box<dyn std::error::Error + Send + Sync>> {
        Ok(Enumerator::new(model.units())?.sample(model, 1.0, count, seed, &mut unobserved)?)
    }
}

#[test]
fn a_rule_and_a_sampler_from_outside_work() {
    let built_in = fit(&glass(), &Settings::new(Rule::L2(0.5))).unwrap().model;
    let mut settings = Settings::new(Rule::Custom(Arc::new(Ridge(0.5))));
    assert!(distance(&fit(&glass(), &settings).unwrap().model, &built_in) < 1e-6);
    settings.method = Method::Custom(Arc::new(Perfect));
    assert!(distance(&fit(&glass(), &settings).unwrap().model, &built_in) < 0.02);
}

#[test]
fn hebbian_unlearning_stabilizes_memories_and_then_destroys_them() {
    let memories = Patterns::random(60, 18, &mut stream(0, 0)).unwrap();
    let mut unlearning = HebbianUnlearning::new(&memories, 0.02, 0).unwrap();
    let mut stabilities = Vec::new();
    for _ in 0..30 {
        stabilities.push(least_stability(unlearning.model(), &memories).unwrap());
        unlearning.run(50).unwrap();
    }
    assert!(
        stabilities[0] < 0.0 && stabilities[29] < 0.0 && stabilities.iter().any(|&s| s > 0.2),
        "{stabilities:?}"
    );
}
