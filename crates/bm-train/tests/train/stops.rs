//! How fits end: early stops, losses without a minimum, and callbacks that stop the work.

use std::ops::ControlFlow;
use std::sync::Arc;

use crate::common::*;
use bm_train::*;
use ising_core::{Counts, Model, Moments};

#[test]
fn a_sampled_early_stop_goes_on_while_its_gradient_is_within_noise() {
    // For so short a recording the gradient is within noise long before ω crosses 1.
    let mut settings = Settings::early_stop(Rule::Unlearning(0.9));
    (settings.method, settings.rate, settings.precision) = (Method::Exact, Some(0.01), Some(100));
    let exact = fit(&glass(), &settings).unwrap();
    settings.method = Method::MonteCarlo;
    let sampled = fit(&glass(), &settings).unwrap();
    assert_eq!([exact.outcome, sampled.outcome], [Outcome::EarlyStopped; 2]);
    assert!(exact.steps > 100 && sampled.steps.abs_diff(exact.steps) < exact.steps / 4);
}

#[test]
fn an_early_stop_that_comes_to_rest_says_that_more_steps_cannot_help() {
    let mut settings = Settings::early_stop(Rule::Unlearning(0.3));
    (settings.start, settings.rate) = (Start::Zero, Some(0.1));
    let rested = fit(&glass(), &settings).unwrap();
    assert_eq!(rested.outcome, Outcome::NeverCrossed);
    assert_eq!(rested.warnings, [Warning::AtRest { slope: rested.agreement.slope.unwrap() }]);
    assert_eq!(rested.warnings[0].suggestions()[0].option, "init");
    settings.max_steps = Some(5);
    assert_eq!(fit(&glass(), &settings).unwrap().warnings, []);
}

/// `(γ/2) θ_k²` on one parameter.
#[derive(Debug)]
struct RidgeOn(usize);

impl Penalty for RidgeOn {
    fn evaluate(&self, model: &Model, _: &Moments, _: &[Averages], gradient: &mut [f64]) -> f64 {
        let theta = model.parameters()[self.0];
        gradient[self.0] += 0.01 * theta;
        0.005 * theta * theta
    }
}

#[test]
fn a_custom_rule_has_a_finite_minimum_only_if_it_holds_the_runaway_coupling() {
    // Units 0 and 1 never fire together. Their coupling is parameter 3.
    let data = Counts::new(1000, &[100, 200, 300], &[0, 50, 70]).unwrap().moments().unwrap();
    for method in [Method::Exact, Method::MonteCarlo] {
        for (held, outcome) in [(3, Outcome::Converged), (5, Outcome::NoFiniteMinimum)] {
            let settings =
                with(Rule::Custom(Arc::new(RidgeOn(held))), |s| s.method = method.clone());
            assert_eq!(fit(&data, &settings).unwrap().outcome, outcome, "{method:?}");
        }
    }
}

#[test]
fn a_fit_that_is_stopped_anywhere_goes_on_as_if_it_had_not_been() {
    let descent =
        |method| with(Rule::Unlearning(0.5), |s| (s.method, s.stop) = (method, Stop::Steps(9)));
    for settings in [
        Settings::default(),
        sampled(Rule::None),
        descent(Method::Exact),
        descent(Method::MonteCarlo),
    ] {
        let mut trainer = Trainer::new(&sparse(), &settings).unwrap();
        // Each try gets further than the one before, and breaks in the middle of a step or of the check.
        let tries = (0..).map(|tries| 1.5f64.powi(tries) as usize).map(|mut calls| {
            trainer.finish_with(&mut |_| {
                calls -= 1;
                if calls == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
        });
        let (stops, resumed) =
            tries.enumerate().find(|(_, fit)| !matches!(fit, Err(Error::Stopped))).unwrap();
        assert!(stops > 3);
        assert_eq!(resumed.unwrap().model, fit(&sparse(), &settings).unwrap().model);
    }
}

#[test]
fn the_best_model_so_far_is_at_hand_after_any_step() {
    for settings in [Settings::default(), sampled(Rule::None)] {
        let mut trainer = Trainer::new(&sparse(), &settings).unwrap();
        let start = trainer.best_so_far().unwrap();
        (0..6).for_each(|_| drop(trainer.step().unwrap()));
        let later = trainer.best_so_far().unwrap();
        assert!([&start, &later].iter().all(|fit| fit.outcome == Outcome::Interrupted));
        let [start, later] = [start, later].map(|fit| fit.agreement.z.unwrap().rms_pairs);
        assert!(later < start / 3.0, "{later} after {start}");
    }
}
