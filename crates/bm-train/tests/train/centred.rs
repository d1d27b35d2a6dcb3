//! Centred unlearning, under every optimizer and on both kinds of averages.

use crate::common::{distance, exact_moments, glass, sparse, spikes, with};
use bm_train::{
    Error, Family, Method, Optimizer, Outcome, Rule, Settings, Start, Stop, Trainer, Warning, fit,
};
use ising_core::{Model, Moments, sherrington_kirkpatrick, stream};

fn centred(a: f64, change: impl FnOnce(&mut Settings)) -> Settings {
    with(Rule::Unlearning(a), |settings| {
        settings.centred = true;
        change(settings);
    })
}

/// The largest entry of `q_1 − a·d − (1 − a)q_a`, with `P_a` written out from its definition.
fn residual(model: &Model, data: &Moments, a: f64) -> f64 {
    let base = |k: usize| data.means().get(k).map_or(0.0, |mean| mean.atanh());
    let tempered = model.parameters().iter().enumerate().map(|(k, x)| base(k) + a * (x - base(k)));
    let tempered = Model::from_parameters(model.units(), tempered.collect()).unwrap();
    let [own, tempered] = [model, &tempered].map(exact_moments);
    let entry = |k: usize| {
        own.statistics()[k] - a * data.statistics()[k] - (1.0 - a) * tempered.statistics()[k]
    };
    (0..data.statistics().len()).map(|k| entry(k).abs()).fold(0.0, f64::max)
}

/// Units with fields and couplings of both signs.
fn biased_glass() -> Moments {
    let couplings = sherrington_kirkpatrick(8, Some(0.3), &mut stream(2, 0)).unwrap();
    let fields: Vec<f64> = (0..8).map(|unit| 0.05 * f64::from(unit) - 0.25).collect();
    exact_moments(&Model::new(&fields, couplings.couplings()).unwrap())
}

#[test]
fn the_optimum_solves_its_equation_and_keeps_the_rates_that_the_papers_rule_loses() {
    let data = sparse();
    let rate = |settings: &Settings| {
        let fitted = fit(&data, settings).unwrap();
        assert_eq!(fitted.outcome, Outcome::Converged);
        (fitted.moments.mean_firing_probability() / data.mean_firing_probability(), fitted.model)
    };
    for a in [0.0, 0.3, 0.7, 1.5] {
        let (ratio, model) = rate(&centred(a, |_| ()));
        assert!(residual(&model, &data, a) < 2e-6, "{a}");
        assert!((ratio - 1.0).abs() < 0.05, "{a}: {ratio}");
    }
    assert!(rate(&Settings::new(Rule::Unlearning(0.3))).0 > 2.0);
}

#[test]
fn without_means_it_is_the_papers_rule() {
    let steps = Stop::Steps(20);
    for (a, stop) in
        [(0.4, Stop::Converged), (0.3, Stop::Early), (0.0, steps), (f64::INFINITY, steps)]
    {
        let change = |settings: &mut Settings| settings.stop = stop;
        let [own, papers] = [centred(a, change), with(Rule::Unlearning(a), change)]
            .map(|settings| fit(&glass(), &settings).unwrap());
        assert!(own.outcome.met_stop() && distance(&own.model, &papers.model) < 1e-6, "{a}");
    }
}

#[test]
fn descent_ends_at_the_same_optimum() {
    let data = biased_glass();
    let descended = fit(&data, &centred(0.5, |s| s.optimizer = Optimizer::Descent)).unwrap();
    assert_eq!(descended.outcome, Outcome::Converged);
    assert!(residual(&descended.model, &data, 0.5) < 2e-6);
}

#[test]
fn the_early_stop_ends_at_a_slope_of_one_on_both_kinds_of_averages() {
    // The optimum has ω above 1, so a start that is colder than the data must cross on its way there.
    let cold = fit(&biased_glass(), &Settings::default()).unwrap().model.rescaled(1.5).unwrap();
    let stopped = |method: Method| {
        let mut settings = centred(0.3, |s| (s.stop, s.method) = (Stop::Early, method));
        settings.start = Start::Model(cold.clone());
        let fitted = fit(&biased_glass(), &settings).unwrap();
        assert_eq!(fitted.outcome, Outcome::EarlyStopped);
        let slope = bm_metrics::slope(&exact_moments(&fitted.model), &biased_glass()).unwrap();
        assert!((slope - 1.0).abs() < 0.03, "{slope}");
        fitted.model
    };
    assert!(distance(&stopped(Method::Exact), &stopped(Method::MonteCarlo)) < 0.03);
}

#[test]
fn sampled_averages_find_the_exact_optimum_within_the_noise_of_the_data() {
    let raster = spikes(12, 30_000, 0.2, [0.01, 0.15]);
    let data = raster.moments().unwrap().with_activity(raster.activity()).unwrap();
    for (a, family) in [(0.5, Family::Pairwise), (0.0, Family::Pairwise), (0.5, Family::KPairwise)]
    {
        let [exact, sampled] = [Method::Exact, Method::MonteCarlo].map(|method| {
            let fitted = fit(&data, &centred(a, |s| (s.method, s.family) = (method, family)));
            let fitted = fitted.unwrap();
            assert_eq!(fitted.outcome, Outcome::Converged, "{a}, {family:?}");
            exact_moments(&fitted.model).with_samples(30_000).unwrap()
        });
        let z = bm_metrics::compare(&sampled, &exact).unwrap().z.unwrap();
        assert!(z.within_noise(), "{a}, {family:?}: {z:?}");
    }
}

#[test]
fn a_constant_unit_is_set_aside() {
    let mut raster = spikes(6, 5000, 0.2, [0.05, 0.4]);
    (0..5000).for_each(|sample| raster.set(sample, 2, false).unwrap());
    let fitted = fit(&raster.moments().unwrap(), &centred(0.5, |_| ())).unwrap();
    assert_eq!(fitted.outcome, Outcome::Converged);
    assert!(fitted.warnings.contains(&Warning::ConstantUnits(vec![2])));
}

#[test]
fn a_checkpoint_resumes_with_the_same_bits_and_only_under_the_same_rule() {
    let (data, settings) = (sparse(), centred(0.5, |s| s.method = Method::MonteCarlo));
    let whole = fit(&data, &settings).unwrap();
    let mut trainer = Trainer::new(&data, &settings).unwrap();
    (0..whole.steps - 1).for_each(|_| drop(trainer.step().unwrap()));
    let checkpoint = trainer.checkpoint().unwrap().unwrap();
    let resumed = Trainer::resume(&data, &settings, &checkpoint).unwrap().finish().unwrap();
    assert_eq!(resumed.model, whole.model);

    let papers = with(Rule::Unlearning(0.5), |s| s.method = Method::MonteCarlo);
    assert!(matches!(Trainer::resume(&data, &papers, &checkpoint), Err(Error::Checkpoint(_))));
}

#[test]
fn only_unlearning_can_be_centred() {
    let refusal = with(Rule::L2(0.1), |s| s.centred = true).validate().unwrap_err();
    assert_eq!(refusal.suggestions()[0].option, "unlearning");
}
