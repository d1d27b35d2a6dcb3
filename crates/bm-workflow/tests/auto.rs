//! The automatic fit, on recordings that each test makes.

use std::ops::ControlFlow;

use bm_workflow::bm_data::{ReadOptions, Recording};
use bm_workflow::bm_metrics::coupling_std;
use bm_workflow::bm_sampling::{DrawSettings, draw};
use bm_workflow::bm_train::{self, Family, Outcome, Rule, Settings};
use bm_workflow::ising_core::{Model, sherrington_kirkpatrick, stream};
use bm_workflow::{AutoFit, Dataset, Event, auto_fit, unobserved};

fn glass(units: usize, spread: f64) -> Model {
    sherrington_kirkpatrick(units, Some(spread), &mut stream(4, 0)).unwrap()
}

fn recording(truth: &Model, samples: usize) -> Dataset {
    let drawn = draw(truth, samples, &DrawSettings::default(), &mut |_| ControlFlow::Continue(()));
    let recording = Recording::from_raster(drawn.unwrap().patterns, None, &ReadOptions::default());
    Dataset::new(recording.unwrap()).unwrap()
}

fn auto(data: &Dataset, rule: Rule) -> AutoFit {
    auto_fit(data, &Settings::new(rule), None, &mut unobserved).unwrap()
}

#[test]
fn the_prior_follows_the_true_couplings_and_the_explicit_settings_give_the_same_model() {
    for (units, spread) in [(70, 0.04), (16, 0.2)] {
        let truth = glass(units, spread);
        let data = recording(&truth, 1000);
        let auto = auto(&data, Rule::None);
        let ratio = auto.settings.prior.unwrap() / coupling_std(&truth);
        assert!(auto.fit.outcome == Outcome::Converged && (0.4..1.5).contains(&ratio), "{ratio}");
        assert!(auto.held_out_gain.unwrap().value > 0.0);
        let explicit = bm_train::fit(&data.recording().moments, &auto.settings).unwrap();
        assert_eq!(explicit.model, auto.fit.model);
    }
}

#[test]
fn a_small_model_gets_a_potential_only_if_it_needs_one() {
    let pairwise = glass(10, 0.1);
    let wavy =
        pairwise.clone().with_potential((0..11).map(|k| (2.0 * f64::from(k)).sin()).collect());
    for (truth, family) in [(pairwise, Family::Pairwise), (wavy.unwrap(), Family::KPairwise)] {
        let auto = auto(&recording(&truth, 5000), Rule::Heat(0.02));
        assert_eq!((auto.settings.family, auto.fit.outcome), (family, Outcome::Converged));
        assert!(matches!(auto.settings.rule, Rule::Heat(_)));
    }
}

#[test]
fn a_stop_gives_the_best_model_so_far() {
    let data = recording(&glass(16, 0.2), 1000);
    let at_once =
        auto_fit(&data, &Settings::default(), None, &mut |_| ControlFlow::Break(())).unwrap();
    assert_eq!((at_once.fit.outcome, at_once.held_out_gain), (Outcome::Interrupted, None));
    let stopped = auto_fit(&data, &Settings::default(), None, &mut |event| match event {
        Event::Step(step) if step.index == 2 => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    })
    .unwrap();
    assert_eq!(stopped.fit.outcome, Outcome::Interrupted);
}
